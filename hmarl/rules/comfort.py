"""Rules that keep cooling to the hours in which it is of use."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.model import Situation
from hmarl.core.rule import Rule
from hmarl.devices.blocks import jitable
from hmarl.rules.readings import Reading, Readings, power_of


def comfort_gate(
    group: str,
    *,
    indoor_c: Reading = "state.indoor_c",
    outdoor_c: Reading = "inputs.outdoor_c",
    lowest_c: Reading = "params.comfort_min_c",
    highest_c: Reading = "params.comfort_max_c",
) -> Rule:
    """Make a rule that turns cooling off where it cannot be needed.

    That is in a room at or below the bottom of its comfort band, and whenever it is no warmer outside than the top.
    Each reading is a path into the situation, a number, or a function of the situation.

    Args:
        group: The agents whose action is a cooling power.
        indoor_c: Each room's temperature, shaped (environments, agents).
        outdoor_c: The outdoor temperature, shaped (environments,).
        lowest_c: The bottom of the band, one number.
        highest_c: The top of the band, one number.

    Examples:
        >>> comfort_gate("room", lowest_c=2.0, highest_c=6.0).name
        'comfort_gate'
    """
    name = "comfort_gate"
    readings = Readings.of(name, indoor_c=indoor_c, outdoor_c=outdoor_c, lowest_c=lowest_c, highest_c=highest_c)
    return Rule(name, _Gate(group, readings), local=True)


@jitable
def may_cool(indoor_c: Any, outdoor_c: Any, lowest_c: Any, highest_c: Any) -> Any:
    """Return whether `comfort_gate` lets a room cool."""
    return (indoor_c > lowest_c) & (outdoor_c > highest_c)


@dataclass(frozen=True)
class _Gate:
    group: str
    readings: Readings

    def __call__(self, physical: ByGroup, situation: Situation, requests: ByGroup) -> ByGroup:
        cooling_kw = power_of(self.group, physical, self.readings.rule)
        return {self.group: _gated(cooling_kw, *self.readings(situation))}


@kernel
def _gated(cooling_kw: Array, indoor_c: Array, outdoor_c: Array, lowest_c: float, highest_c: float) -> Array:
    if indoor_c.shape != cooling_kw.shape or len(outdoor_c) != len(cooling_kw):
        raise ValueError("comfort_gate needs indoor_c shaped (environments, agents), and outdoor_c (environments,).")
    gated = np.empty(cooling_kw.shape)
    for i in range(cooling_kw.shape[0]):
        for j in range(cooling_kw.shape[1]):
            gated[i, j] = cooling_kw[i, j] * may_cool(indoor_c[i, j], outdoor_c[i], lowest_c, highest_c)
    return gated
