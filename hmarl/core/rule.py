"""A rule adjusts proposed physical actions, on arrays."""

from collections.abc import Callable
from dataclasses import dataclass

from hmarl.base.arrays import ByGroup
from hmarl.core.model import Situation


@dataclass(frozen=True)
class Rule:
    """One step in the chain between the agents and the physics. Make your own with `hmarl.rules.rule`."""

    name: str
    adjust: Callable[[ByGroup, Situation, ByGroup], ByGroup]
    """Takes (physical actions, situation, the agents' requests); returns new arrays for the groups it adjusts."""
    local: bool = False
    """Each agent's result depends on its own action alone, so the rule can be used for action masks."""
    agents_only: bool = False
    """The rule guides agents, and does not bind controllers that command the devices directly."""
    in_bound: bool = False
    """The optimiser obeys the rule where it is in force, so the bound holds only for methods that do too."""
