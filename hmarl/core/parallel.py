"""The PettingZoo view: dicts by agent over a batch of one."""

from itertools import compress
from typing import Any

import numpy as np
import pettingzoo
from gymnasium import spaces

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.actions import flat_requests, requests_by_agent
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
        packed, results = fused.begin(situation, flat_requests(episodes.simulator, actions))
        if not fused.run(packed, situation.rows, results, 0, 1):
            return None
        is_truncated = episodes.finish_fused(fused, results, _NOT_TERMINATED).item()
        if is_truncated:
            self.agents = []
        cost = dict(zip(self._model.parts, results.costs.ravel().tolist(), strict=True))
        infos: ByAgent = {
            agent: {"applied": value, "adjusted_by": [], "cost": cost.copy()}
            for agent, value in zip(agents, results.applied.tolist(), strict=True)
        }
        for rule, agent in compress(fused.adjustments, results.adjusted.tobytes()):
            infos[agent]["adjusted_by"].append(rule)
        observed = results.observations
        return (
            {agent: observed[own] for agent, own in fused.observed_by},
            dict(zip(agents, results.rewards.tolist(), strict=True)),
            dict.fromkeys(agents, False),
            dict.fromkeys(agents, is_truncated),
            self._with_masks(infos),
        )

    def _with_masks(self, infos: ByAgent) -> ByAgent:
        if self.masks_in_infos:
            for agent, mask in self.action_masks().items():
                infos[agent]["action_mask"] = mask
        return infos


def by_agent(model: Any, arrays: ByGroup) -> ByAgent:
    """Split the first environment of a batch among its agents."""
    return {
        agent: arrays[name][0, index]
        for name, group in model.groups.items()
        for index, agent in enumerate(group.agents)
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
