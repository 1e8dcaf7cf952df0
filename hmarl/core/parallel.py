"""The PettingZoo view: dicts by agent over a batch of one."""

from itertools import compress
from operator import index
from typing import Any

import numpy as np
import pettingzoo
from gymnasium import spaces

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.actions import requests_by_agent
from hmarl.core.episodes import Episodes
from hmarl.core.fused import FusedStep
from hmarl.core.group import feature_space
from hmarl.core.simulator import Transition
from hmarl.core.view import View

ByAgent = dict[str, Any]
Step = tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]

_NOT_TERMINATED = np.zeros(1, bool)


class ParallelEnv(View, pettingzoo.ParallelEnv[str, Array, Any]):
    def __init__(self, name: str, episodes: Episodes, render_mode: str | None, action_mask: bool) -> None:
        super().__init__(name, episodes, render_mode, action_mask)
        self.possible_agents = list(self._group_of)
        self.agents: list[str] = []
        self.observation_spaces = {agent: self.group_of(agent).observation_space() for agent in self.possible_agents}
        self.action_spaces = {
            agent: self.group_of(agent).action_space(self.simulator.discrete) for agent in self.possible_agents
        }
        self.state_space = feature_space(self._model.state_features())
        self._nobody = dict.fromkeys(self.possible_agents, False)
        discrete = self.possible_agents if self.simulator.discrete else []
        self._values_of_levels = [(agent, self.group_of(agent).value_of) for agent in discrete]

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def state(self) -> Array:
        return self._global_state()[0]

    def action_masks(self) -> ByAgent:
        """Return each agent's mask for the next step: 0 where the rules make an action equal to another."""
        return by_agent(self._model, self._masks())

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[ByAgent, ByAgent]:
        """Begin an episode: on a random day of the split, or with `options={"day": n}` on its day n, from 0."""
        self._reset(seed, options)
        self.agents = list(self.possible_agents)
        return by_agent(self._model, self.situation.observe()), self._with_masks({agent: {} for agent in self.agents})

    def step(self, actions: ByAgent) -> Step:
        agents, episodes = self.agents, self.episodes
        if not agents:
            raise RuntimeError("No episode is running. Call reset() first.")
        simulator = episodes.simulator
        if simulator.fused and (step := self._step_fused(simulator.fused, actions)):
            return step
        transition, rewards, truncated = episodes.step(requests_by_agent(simulator, actions))
        is_terminated, is_truncated = transition.outcome.terminated.item(), truncated.item()
        if is_terminated or is_truncated:
            self.agents = []
        return (
            by_agent(self._model, episodes.situation.observe()),
            dict(
                zip(agents, [value for name in self._model.groups for value in rewards[name].tolist()[0]], strict=True)
            ),
            dict.fromkeys(agents, is_terminated),
            dict.fromkeys(agents, is_truncated),
            self._with_masks(agent_infos(transition)),
        )

    def _step_fused(self, fused: FusedStep, actions: ByAgent) -> Step | None:
        """Return None, with nothing changed, for an infeasible action: the staged step then says what is wrong."""
        agents, episodes, situation = self.agents, self.episodes, self.episodes.situation
        packed, results = fused.begin(situation, self._flat_requests(actions))
        if not fused.run(packed, situation.rows, results, 0, 1):
            return None
        is_truncated = episodes.finish_fused(fused, results, _NOT_TERMINATED).item()
        if is_truncated:
            self.agents = []
        # One loop, and no keyword for zip: at this size, each comprehension and each keyword shows in the time.
        applied, adjusted, rewards, costs, _, _, observed = results
        cost = dict(zip(self._model.parts, costs.ravel().tolist()))  # noqa: B905
        observations, own_rewards = {}, {}
        infos: ByAgent = {}
        for (agent, own), value, reward in zip(fused.observed_by, applied.tolist(), rewards.tolist()):  # noqa: B905
            observations[agent], own_rewards[agent] = observed[own], reward
            infos[agent] = {"applied": value, "adjusted_by": [], "cost": cost.copy()}
        for rule, agent in compress(fused.adjustments, adjusted.tobytes()):
            infos[agent]["adjusted_by"].append(rule)
        terminated = self._nobody.copy()
        truncated = dict.fromkeys(agents, True) if is_truncated else terminated.copy()
        return observations, own_rewards, terminated, truncated, self._with_masks(infos)

    def _flat_requests(self, actions: ByAgent) -> Array:
        try:
            if self._values_of_levels:
                return np.array([values[index(actions[agent])] for agent, values in self._values_of_levels])
        except (LookupError, TypeError, ValueError):
            pass  # checked agent by agent below
        return np.concatenate(list(requests_by_agent(self.simulator, actions).values()), axis=None)

    def _with_masks(self, infos: ByAgent) -> ByAgent:
        if self.masks_in_infos:
            for agent, mask in self.action_masks().items():
                infos[agent]["action_mask"] = mask
        return infos


def by_agent(model: Any, arrays: ByGroup) -> ByAgent:
    """Split the first environment of a batch among its agents."""
    return {
        agent: arrays[name][0, place]
        for name, group in model.groups.items()
        for place, agent in enumerate(group.agents)
    }


def agent_infos(transition: Transition) -> ByAgent:
    """Return `applied`, `adjusted_by`, `cost` and the model's own entries for each agent of the first environment."""
    model = transition.before.model
    cost = dict(zip(model.parts, transition.outcome.costs.tolist()[0], strict=True))
    infos: ByAgent = {}
    for name, group in model.groups.items():
        applied = transition.applied[name]
        for agent, value in zip(
            group.agents, applied[0].copy() if applied.ndim > 2 else applied.tolist()[0], strict=True
        ):
            infos[agent] = {"applied": value, "adjusted_by": [], "cost": cost.copy()}
    for rule, name, old, new in transition.adjustments:
        if old.tobytes() != new.tobytes():
            for agent, old_value, new_value in zip(
                model.groups[name].agents, old.tolist()[0], new.tolist()[0], strict=True
            ):
                if old_value != new_value:
                    infos[agent]["adjusted_by"].append(rule)
    for key, by_group in model.infos(transition.state, transition.outcome).items():
        for name, values in by_group.items():
            for agent, value in zip(model.groups[name].agents, values.tolist()[0], strict=True):
                infos[agent][key] = value
    return infos
