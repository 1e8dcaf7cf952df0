"""Count what a method draws on: steps of the environment, and calls of the optimiser."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from hmarl.base.arrays import ByGroup
from hmarl.core.simulator import Simulator, Transition


@dataclass(eq=False)
class Usage:
    env_steps: int = 0
    """One step of one environment, with all its agents, counts once. Steps tried and thrown away count too."""
    optimiser_calls: int = 0
    """Plans asked of the scenario's optimiser."""
    complete: bool = True
    """False once training has been continued from a checkpoint that holds no counts."""

    def __deepcopy__(self, memo: dict[int, Any]) -> "Usage":
        return self  # the steps of a copied environment count too


@dataclass(frozen=True)
class CountingSimulator(Simulator):
    """A simulator that adds its steps to `usage`."""

    usage: Usage = field(default_factory=Usage)

    def count_steps(self, steps: int) -> None:
        self.usage.env_steps += steps

    def rewards(self, transition: Transition) -> ByGroup:
        """A reward is part of its step, however many counterfactual steps it takes to work out."""
        return self._uncounted.rewards(transition)

    @cached_property
    def _uncounted(self) -> Simulator:
        return Simulator(**{own.name: getattr(self, own.name) for own in fields(Simulator) if own.init})
