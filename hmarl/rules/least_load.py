"""A rule for devices that are not worth running at a small share of their rating."""

from dataclasses import dataclass
from typing import Any

from hmarl.base.arrays import ByGroup
from hmarl.core.model import Situation
from hmarl.core.rule import Rule
from hmarl.devices.blocks import jitable
from hmarl.rules.readings import Reading, Readings, power_of


def least_load(group: str, least_kw: Reading) -> Rule:
    """Make a rule that turns a device off when it is asked to draw less than `least_kw`. Discharging is left alone.

    It guides agents, and does not bind controllers or the optimiser.

    Args:
        group: The agents, whose action is a power that is positive when the device draws.
        least_kw: A number, a path into the situation, or a function of the situation. An array must broadcast to
            (environments, agents).

    Examples:
        >>> import hmarl
        >>> env = hmarl.parallel_env("hbmes", rules=["storage_limits", least_load("hydrogen", 2.0)])
    """
    name = "least_load"
    return Rule(name, _LeastLoad(group, Readings.of(name, least_kw=least_kw)), local=True, agents_only=True)


@jitable
def off_below_kw(power_kw: Any, least_kw: Any) -> Any:
    """Return zero for a power between zero and `least_kw`, and any other power as it is."""
    return power_kw * ((power_kw <= 0) | (power_kw >= least_kw))


@dataclass(frozen=True)
class _LeastLoad:
    group: str
    readings: Readings

    def __call__(self, physical: ByGroup, situation: Situation, requests: ByGroup) -> ByGroup:
        power_kw = power_of(self.group, physical, self.readings.rule)
        return {self.group: off_below_kw(power_kw, *self.readings(situation))}
