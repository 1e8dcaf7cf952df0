"""What training produces: something that can be scored and stored."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from hmarl.algos.problem import Problem
from hmarl.base.arrays import Array, ByGroup
from hmarl.core.model import Situation
from hmarl.core.rollout import Actor
from hmarl.core.simulator import Simulator
from hmarl.errors import InputError


class Policy(ABC):
    kind: ClassVar[str]
    """The name under which `hmarl.algos.stored` finds the class again."""
    batched: ClassVar[bool] = True
    """Acting for many environments costs little more than for one."""
    scenario: str = ""
    env: Mapping[str, Any] = {}
    """The `env.*` keys that it was trained with: `hmarl.parallel_env(policy.scenario, **policy.env)`."""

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


@dataclass(frozen=True)
class Interface:
    """The agents, observations and actions that a policy was made for."""

    discrete: bool
    groups: Mapping[str, Mapping[str, Any]]
    """For each group: `agents`, `observations` (names), `levels` (a count), `low`, `high` and `default` (an action)."""

    @classmethod
    def of(cls, simulator: Simulator) -> "Interface":
        defaults = simulator.encode(simulator.default_requests(1))
        groups = {
            name: {
                "agents": list(group.agents),
                "observations": [feature.name for feature in group.features],
                "levels": len(group.grid),
                "low": np.ravel(group.low).tolist(),
                "high": np.ravel(group.high).tolist(),
                "default": defaults[name][0, 0].tolist(),
            }
            for name, group in simulator.model.groups.items()
        }
        return cls(simulator.discrete, groups)

    def default_actions(self, group: str, batch: int) -> Array:
        default = np.asarray(self.groups[group]["default"])
        return np.full((batch, len(self.groups[group]["agents"]), *default.shape), default)

    def require(self, other: "Interface") -> None:
        """Refuse an environment whose spaces mean something else."""
        if self.discrete != other.discrete:
            raise InputError(f"This policy needs env.actions={'discrete' if self.discrete else 'continuous'}.")
        if self.groups.keys() != other.groups.keys():
            raise InputError(f"This policy controls {list(self.groups)}; the environment has {list(other.groups)}.")
        for name, own in self.groups.items():
            for key in ("agents", "observations", *(["levels"] if self.discrete else [])):
                if own[key] != other.groups[name][key]:
                    raise InputError(
                        f"This policy was trained with other {key} for {name!r}: {own[key]}, "
                        f"not {other.groups[name][key]}. Its settings are in `policy.env`."
                    )


class ObservationPolicy(Policy):
    """Maps observations to actions, without the state, a solver or the future."""

    def __init__(self, interface: Interface) -> None:
        self.interface = interface

    @abstractmethod
    def choose(self, observations: ByGroup) -> ByGroup:
        """Return actions: (environments, agents) indices, or (environments, agents, entries) values."""

    def actor(self, problem: Problem) -> Actor:
        return self.actor_in(problem.simulator)

    def actor_in(self, simulator: Simulator) -> Actor:
        self.interface.require(Interface.of(simulator))
        return _Observer(self, simulator)

    def __call__(self, observations: Mapping[str, Any]) -> dict[str, Any]:
        """Return {agent: action} for {agent: observation}, as a PettingZoo parallel environment takes them."""
        groups, batch = self.interface.groups, {}
        for name, group in groups.items():
            for agent in group["agents"]:
                if np.shape(observations.get(agent, ())) != (len(group["observations"]),):
                    raise InputError(
                        f"This policy needs the observation {group['observations']} for {agent!r}. "
                        "Make the environment with hmarl.parallel_env(policy.scenario, **policy.env)."
                    )
            batch[name] = np.array([[observations[agent] for agent in group["agents"]]], np.float32)
        actions = self.choose(batch)
        return {
            agent: int(action) if self.interface.discrete else action.astype(np.float32)
            for name, group in groups.items()
            for agent, action in zip(group["agents"], actions[name][0], strict=True)
        }


@dataclass(frozen=True)
class _Observer:
    policy: ObservationPolicy
    simulator: Simulator
    direct: ClassVar[bool] = False

    def act(self, situation: Situation) -> ByGroup:
        return self.simulator.decode(self.policy.choose(situation.observe()))
