"""The batched view: arrays by group, with episodes that restart by themselves."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode

from hmarl.base.arrays import Array, ByGroup, map_arrays
from hmarl.core.actions import requests_of
from hmarl.core.episodes import Episodes
from hmarl.core.group import feature_space
from hmarl.core.view import View


class VectorEnv(View):
    """Observations, actions and rewards are {group: array[num_envs, agents in the group, ...]}.

    A finished episode restarts in the same step: the observation returned begins the next episode, and
    `infos["final_obs"]` holds the last one wherever `infos["_final_obs"]` is true.
    """

    _RESET_OPTIONS = ("day", "reset_mask")

    def __init__(self, name: str, episodes: Episodes, render_mode: str | None, action_mask: bool) -> None:
        super().__init__(name, episodes, render_mode, action_mask)
        self.metadata["autoreset_mode"] = AutoresetMode.SAME_STEP
        self.num_envs = episodes.size
        groups = self._model.groups
        self._action_spaces = {name: group.action_space(self.simulator.discrete) for name, group in groups.items()}
        self._observation_spaces = {name: group.observation_space() for name, group in groups.items()}

    def action_space(self, group: str) -> spaces.Space[Any]:
        """Return the action space of one agent of the group."""
        return self._action_spaces[group]

    def observation_space(self, group: str) -> spaces.Space[Any]:
        """Return the observation space of one agent of the group."""
        return self._observation_spaces[group]

    @cached_property
    def state_space(self) -> spaces.Box:
        """The space of one environment's global state."""
        return feature_space(self._model.state_features())

    def state(self) -> Array:
        return self._global_state()

    def action_masks(self) -> ByGroup:
        """Return masks for the next step: 0 where the rules make an action equal to another."""
        return self._masks()

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[ByGroup, dict[str, Any]]:
        """Begin new episodes. Environment i gets the seed `seed + i`, or `seed[i]` of a list.

        `options` may hold `day`, the day of the split to start on, from 0, as one number or one an environment; and
        `reset_mask`, a boolean an environment, which leaves those that are false as they are.
        """
        self._reset(seed, options)
        return self.situation.observe(), self._mask_info()

    def step(
        self, actions: Mapping[str, Any], *, restart: bool = True
    ) -> tuple[ByGroup, ByGroup, Array, Array, dict[str, Any]]:
        """Take one step. With `restart=False`, it is for the caller to reset finished episodes, with `reset_mask`."""
        rewards, terminated, truncated, infos = self.advance(actions)
        finished = terminated | truncated
        if restart and finished.any():
            infos["final_obs"], infos["_final_obs"] = self.situation.observe(), finished
            self.episodes.restart(np.flatnonzero(finished))
        return self.situation.observe(), rewards, terminated, truncated, infos | self._mask_info()

    def advance(self, actions: Mapping[str, Any]) -> tuple[ByGroup, Array, Array, dict[str, Any]]:
        """Take one step without observing or restarting. Return the rewards, terminated, truncated and the infos."""
        transition, rewards, truncated = self.episodes.step(requests_of(self.simulator, actions, self.num_envs))
        outcome = transition.outcome
        infos: dict[str, Any] = {
            "applied": transition.applied,
            "adjusted_by": transition.adjusted_by(),
            "cost": dict(zip(self._model.parts, outcome.costs.T, strict=True)),
            **map_arrays(np.copy, self._model.infos(transition.state, outcome)),
        }
        return rewards, outcome.terminated, truncated, infos

    def _mask_info(self) -> dict[str, Any]:
        return {"action_mask": self._masks()} if self.masks_in_infos else {}
