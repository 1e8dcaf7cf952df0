"""The Gymnasium view: one controller for all agents."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.actions import requests_of
from hmarl.core.episodes import Episodes
from hmarl.core.group import feature_space
from hmarl.core.parallel import agent_infos, by_agent
from hmarl.core.simulator import Simulator
from hmarl.core.view import View
from hmarl.errors import InputError


class GymEnv(View, gymnasium.Env[Array, Any]):
    """The observation is the global state, the action lists the agents' actions in order, the reward is their mean."""

    def __init__(self, name: str, episodes: Episodes, render_mode: str | None, action_mask: bool) -> None:
        super().__init__(name, episodes, render_mode, action_mask)
        self.observation_space = feature_space(self._model.state_features())
        self.action_space = joint_action_space(self.simulator)
        self._running = False

    def state(self) -> Array:
        return self._global_state()[0]

    def action_masks(self) -> Array:
        """Return the agents' masks for the next step, one after the other."""
        return np.concatenate(list(by_agent(self._model, self._masks()).values()))

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Array, dict[str, Any]]:
        """Begin an episode: on a random day of the split, or with `options={"day": n}` on its day n, from 0."""
        self._reset(seed, options)
        gymnasium.Env.reset(self, seed=None if seed is None else int(seed))
        self._running = True
        return self.state(), self._mask_info()

    def step(self, action: Any) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        if not self._running:
            raise RuntimeError("No episode is running. Call reset() first.")
        transition, rewards, truncated = self.episodes.step(requests_of(self.simulator, self.split_action(action), 1))
        is_terminated, is_truncated = transition.outcome.terminated.item(), truncated.item()
        self._running = not (is_terminated or is_truncated)
        infos = agent_infos(transition)
        info: dict[str, Any] = {}
        for agent, own in infos.items():
            for key, value in own.items():
                info.setdefault(key, {})[agent] = value
        info["cost"] = next(iter(infos.values()))["cost"]
        reward = sum(values.sum() for values in rewards.values()) / len(infos)
        return self.state(), float(reward), is_terminated, is_truncated, info | self._mask_info()

    def split_action(self, action: Any) -> dict[str, Array]:
        """Arrange the joint action by group, as a batch of one."""
        return split_joint_action(self.simulator, action, 1)

    def _mask_info(self) -> dict[str, Any]:
        return {"action_mask": self.action_masks()} if self.masks_in_infos else {}


def joint_action_space(simulator: Simulator) -> spaces.Space[Any]:
    """Return the space of all the agents' actions in order."""
    groups = simulator.model.groups.values()
    each: list[Any] = [group.action_space(simulator.discrete) for group in groups for _ in group.agents]
    if len(each) == 1:
        return each[0]
    if simulator.discrete:
        return spaces.MultiDiscrete([space.n for space in each])
    return spaces.flatten_space(spaces.Tuple(each))


def split_joint_action(simulator: Simulator, actions: Any, batch: int) -> ByGroup:
    """Arrange one joint action for each environment by group."""
    groups, values = simulator.model.groups, np.asarray(actions)
    widths = [1 if simulator.discrete else group.action_size for group in groups.values()]
    ends = np.cumsum([len(group.agents) * width for group, width in zip(groups.values(), widths, strict=True)])
    if values.size != batch * ends[-1] or (batch > 1 and len(values) != batch):
        each = f", for each of {batch} environments" if batch > 1 else ""
        raise InputError(
            f"The action has the shape {values.shape}; its space is {joint_action_space(simulator)}{each}."
        )
    pieces = np.split(values.reshape(batch, -1), ends[:-1], axis=1)
    return {name: piece.reshape(batch, -1, width) for name, piece, width in zip(groups, pieces, widths, strict=True)}
