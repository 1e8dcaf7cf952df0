"""What training produces: something that can be scored and stored."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from hmarl.algos.interface import Interface
from hmarl.algos.origin import Origin
from hmarl.algos.problem import CommonKeys, Problem
from hmarl.base.arrays import ByGroup
from hmarl.base.catalogue import ScenarioFile
from hmarl.base.settings import keys_of, locate
from hmarl.core.model import Situation
from hmarl.core.rollout import Actor
from hmarl.core.simulator import Simulator
from hmarl.errors import InputError, warn

__all__ = ["Interface", "ObservationPolicy", "Policy"]

_HOW_TO_MAKE = "Make the environment with hmarl.parallel_env(policy.scenario, **policy.env)."
_CHANGE_MEANINGS = ("step_minutes", "currency")
"""Parameters that leave the spaces as they are, and change what the numbers in them mean."""


class Policy(ABC):
    kind: ClassVar[str]
    """The name under which `hmarl.algos.stored` finds the class again."""
    batched: ClassVar[bool] = True
    """Acting for many environments costs little more than for one."""
    scenario: str = ""
    env: Mapping[str, Any] = {}
    """The `env.*` keys that it was trained with: `hmarl.parallel_env(policy.scenario, **policy.env)`."""
    origin: Origin | None = None
    """None while the policy is being trained."""

    @abstractmethod
    def actor(self, problem: Problem) -> Actor:
        """Return a fresh actor for one rollout on the problem's split."""

    @abstractmethod
    def export(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the configuration as JSON types, and the weights as nested dicts and lists of arrays."""

    @classmethod
    @abstractmethod
    def restore(cls, config: Mapping[str, Any], weights: Mapping[str, Any]) -> Self: ...

    def __call__(self, observations: Mapping[str, Any]) -> dict[str, Any]:
        raise InputError(f"A {self.kind} policy reads the whole state, not observations. Score it with hmarl.evaluate.")

    def made_in(self, problem: Problem, env: Mapping[str, Any]) -> None:
        """Note where the policy was trained, before it is stored. `env` holds the keys that rebuild that place."""
        self.scenario, self.env, self.origin = problem.name, env, Origin.of(problem.simulator.model.params)

    def env_for(self, file: ScenarioFile) -> dict[str, Any]:
        """Return the `env.*` keys that the policy brings along when it is scored in this scenario.

        A variant, such as a larger district, keeps the site that its own file describes.
        """
        if file.name == self.scenario or file.code is None:
            return dict(self.env)
        scenario = locate(file.code, "code")
        kept = {*keys_of(CommonKeys), *scenario.interface_keys, *(keys_of(scenario.params) - (file.env or {}).keys())}
        if self.origin and self.origin.is_foreign_to(scenario.params):
            kept = {"actions"}
        return {key: value for key, value in self.env.items() if key in kept}

    def misplaced(self, reason: str, simulator: Simulator) -> InputError:
        """Return the error for an environment that the policy cannot play: `reason`, and the setting behind it."""
        return InputError(f"{reason} {self._other_settings(simulator)}".strip())

    def warn_of_other_settings(self, problem: Problem) -> None:
        """Warn where the policy can play, but its observations or actions mean something else than in training."""
        if self.origin is None:
            return
        if problem.name != self.scenario and self.origin.is_foreign_to(problem.scenario.params):
            warn(f"This policy was made for the scenario {self.scenario}, and now plays {problem.name}.")
        elif differences := self.origin.differences(
            problem.simulator.model.params, (*problem.scenario.interface_keys, *_CHANGE_MEANINGS)
        ):
            warn(f"This policy was trained with {differences}, so it may play worse here.")

    def _other_settings(self, simulator: Simulator) -> str:
        params = simulator.model.params
        if self.origin is None:
            return ""
        if self.origin.is_foreign_to(type(params)):
            return f"It was made for another scenario, {self.scenario}."
        if differences := self.origin.differences(params):
            return f"It was trained on {self.scenario} with {differences}."
        return f"It was trained on the scenario {self.scenario}, with the settings in `policy.env`."


class ObservationPolicy(Policy):
    """Maps observations to actions, without the state, a solver or the future."""

    def __init__(self, interface: Interface) -> None:
        self.interface = interface

    @abstractmethod
    def choose(self, observations: ByGroup) -> ByGroup:
        """Return actions: (environments, agents) indices, or (environments, agents, entries) values.

        A group that `shares` its weights may have any number of agents, or be absent.
        """

    def shares(self, group: str) -> bool:
        """Return whether one set of weights serves all of a group's agents, so that it can play any others too."""
        return False

    def actor(self, problem: Problem) -> Actor:
        actor = self.actor_in(problem.simulator)
        self.warn_of_other_settings(problem)
        return actor

    def actor_in(self, simulator: Simulator) -> Actor:
        there = Interface.of(simulator)
        if reason := self.interface.misfit(there, list(filter(self.shares, self.interface.groups))):
            raise self.misplaced(reason, simulator)
        for doubt in self.interface.other_ranges(there):
            warn(f"{doubt} It keeps to the values that it knows. {self._other_settings(simulator)}".strip())
        return _Observer(self, simulator)

    def __call__(self, observations: Mapping[str, Any]) -> dict[str, Any]:
        """Return the actions for a parallel environment's {agent: observation}, or a vector's {group: array}."""
        if observations and all(np.ndim(values) == 3 for values in observations.values()):
            return self.choose(self._checked_batch(observations))
        members = self._members(observations)
        actions = self.choose(
            {
                name: np.array([[observations[agent] for agent in agents]], np.float32)
                for name, agents in members.items()
            }
        )
        return {
            agent: int(action) if self.interface.discrete else action.astype(np.float32)
            for name, agents in members.items()
            for agent, action in zip(agents, actions[name][0], strict=True)
        }

    def _members(self, observations: Mapping[str, Any]) -> dict[str, list[str]]:
        """Sort the agents into their groups."""
        groups = self.interface.groups
        members: dict[str, list[str]] = {name: [] for name in groups}
        for agent, observation in observations.items():
            members[self._group_of(agent, observation)].append(agent)
        for name, agents in members.items():
            if not self.shares(name):
                if set(agents) != set(groups[name]["agents"]):
                    raise InputError(f"{self.interface.other_agents(name, agents)} {_HOW_TO_MAKE}")
                members[name] = groups[name]["agents"]
        if not observations:
            raise InputError("This policy was called without observations. Has the episode ended?")
        return {name: agents for name, agents in members.items() if agents}

    @cached_property
    def _trained_agents(self) -> dict[str, str]:
        return {agent: name for name, group in self.interface.groups.items() for agent in group["agents"]}

    def _group_of(self, agent: str, observation: Any) -> str:
        groups = self.interface.groups
        if name := self._trained_agents.get(agent):
            if np.shape(observation) != (len(needed := groups[name]["observations"]),):
                raise InputError(f"This policy needs the observation {needed} for {agent!r}. {_HOW_TO_MAKE}")
            return name
        candidates = self.interface.candidates(str(agent), observation)
        if len(candidates) != 1:
            sizes = ", ".join(f"{len(group['observations'])} for {name!r}" for name, group in groups.items())
            raise InputError(
                f"This policy cannot tell the group of {agent!r}, whose observation has the shape "
                f"{np.shape(observation)}. It reads this many entries: {sizes}. {_HOW_TO_MAKE}"
            )
        return candidates[0]

    def _checked_batch(self, observations: Mapping[str, Any]) -> ByGroup:
        groups = self.interface.groups
        if observations.keys() - groups.keys() or not all(map(self.shares, groups.keys() - observations.keys())):
            raise InputError(f"This policy controls {list(groups)}; the observations are of {list(observations)}.")
        for name, values in observations.items():
            _, agents, entries = np.shape(values)
            if entries != len(needed := groups[name]["observations"]):
                raise InputError(f"This policy needs the observation {needed} for {name!r}. {_HOW_TO_MAKE}")
            if agents != len(groups[name]["agents"]) and not self.shares(name):
                raise InputError(self.interface.other_agents(name, [f"{agents} agents"]))
        return {name: np.asarray(values, np.float32) for name, values in observations.items()}


@dataclass(frozen=True)
class _Observer:
    policy: ObservationPolicy
    simulator: Simulator
    direct: ClassVar[bool] = False

    def act(self, situation: Situation) -> ByGroup:
        return self.simulator.decode(self.policy.choose(situation.observe()))
