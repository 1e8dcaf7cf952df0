"""The batched view: arrays by group, with episodes that restart by themselves."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode

from hmarl.base.arrays import Array, ByGroup, map_arrays
from hmarl.core.actions import requests_of, well_shaped, write_requests
from hmarl.core.episodes import Episodes
from hmarl.core.fused import FusedStep
from hmarl.core.group import feature_space
from hmarl.core.threads import all_in_shares
from hmarl.core.view import View
from hmarl.errors import InputError, warn

Advance = tuple[ByGroup, Array, Array, dict[str, Any]]


class VectorEnv(View):
    """Observations, actions and rewards are {group: array[num_envs, agents in the group, ...]}.

    A finished episode restarts in the same step: the observation returned begins the next episode, and
    `infos["final_obs"]` holds the last one wherever `infos["_final_obs"]` is true.
    """

    _RESET_OPTIONS = ("day", "reset_mask")
    _threads = 1

    def __init__(self, name: str, episodes: Episodes, render_mode: str | None, action_mask: bool) -> None:
        super().__init__(name, episodes, render_mode, action_mask)
        self.metadata["autoreset_mode"] = AutoresetMode.SAME_STEP
        self.num_envs = episodes.size
        groups = self._model.groups
        self._action_spaces = {name: group.action_space(self.simulator.discrete) for name, group in groups.items()}
        self._observation_spaces = {name: group.observation_space() for name, group in groups.items()}

    def use_threads(self, threads: int) -> None:
        """Share each step among this many threads. The results do not depend on their number."""
        if isinstance(threads, bool) or not isinstance(threads, int | np.integer) or threads < 1:
            raise InputError(f"threads={threads!r}: must be a whole number, 1 or more.")
        self._threads = int(threads)
        if threads > 1 and self.simulator.fused is None:
            self._threads = 1
            warn(f"threads={threads} has no effect: with these rules and this reward, the scenario has no fused step.")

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
        observations, (rewards, terminated, truncated, infos) = self._step(actions)
        observations, finished = observations or self.situation.observe(), terminated | truncated
        if restart and finished.any():
            infos["final_obs"], infos["_final_obs"] = observations, finished
            self.episodes.restart(np.flatnonzero(finished))
            observations = self.situation.observe()
        return observations, rewards, terminated, truncated, infos | self._mask_info()

    def advance(self, actions: Mapping[str, Any]) -> Advance:
        """Take one step without observing or restarting. Return the rewards, terminated, truncated and the infos."""
        return self._step(actions)[1]

    def _step(self, actions: Mapping[str, Any]) -> tuple[ByGroup | None, Advance]:
        """Return the observations too, if the step has made them anyway."""
        if fused := self.simulator.fused:
            if step := self._step_fused(fused, actions):
                return step
        elif self._threads > 1:
            self.use_threads(self._threads)  # a rule has been added since, so this warns
        return None, self._step_staged(actions)

    def _step_fused(self, fused: FusedStep, actions: Mapping[str, Any]) -> tuple[ByGroup, Advance] | None:
        """Return None, with nothing changed, for a bad action: the staged step then says what is wrong."""
        shaped = well_shaped(self.simulator, actions, self.num_envs)
        if shaped is None:
            return None
        situation, discrete = self.situation, self.simulator.discrete
        packed, results = fused.begin(situation, np.empty(self.num_envs * fused.n_agents))
        applied = fused.by_group(results.applied)

        def step_share(first: int, last: int) -> bool:
            return all(
                write_requests(group, discrete, shaped[name][first:last], applied[name][first:last])
                for name, group in self._model.groups.items()
            ) and fused.run(packed, situation.rows, results, first, last)

        if not all_in_shares(step_share, self.num_envs, self._threads):
            return None
        terminated = np.zeros(self.num_envs, bool)
        truncated = self.episodes.finish_fused(fused, results, terminated)
        infos = {
            "applied": applied,
            "adjusted_by": fused.adjusted_by(results),
            "cost": dict(zip(self._model.parts, results.costs, strict=True)),
        }
        return fused.observations(results), (fused.by_group(results.rewards), terminated, truncated, infos)

    def _step_staged(self, actions: Mapping[str, Any]) -> Advance:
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
