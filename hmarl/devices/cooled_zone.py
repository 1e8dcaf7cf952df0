"""A building as one thermal node with cooling: T' = εT + (1 − ε)(T_out − P η / A).

This is the model of section V-A in Yu et al., "Optimal Operation of a Hydrogen-based Building Multi-Energy System
Based on Deep Reinforcement Learning".
"""

from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array
from hmarl.core.programme import Programme
from hmarl.devices.blocks import jitable


class CooledZone(NamedTuple):
    """The numbers of one zone, or arrays of them for several.

    Attributes:
        cooling_kw: The rating of the cooling.
        inertia: ε, the share of the difference to the steady temperature that is left after one step.
        drop_c_per_kw: η / A, by how much each kW of cooling lowers the steady temperature.

    Examples:
        >>> indoor_after_c(CooledZone(20.0, inertia=0.75, drop_c_per_kw=2.0), 24.0, outdoor_c=32.0, cooling_kw=4.0)
        24.0
    """

    cooling_kw: Any
    inertia: Any
    drop_c_per_kw: Any


@jitable
def indoor_after_c(zone: CooledZone, indoor_c: Any, outdoor_c: Any, cooling_kw: Any) -> Any:
    """Return the indoor temperature after one step."""
    return next_indoor_c(indoor_c, outdoor_c, cooling_kw, zone.inertia, zone.drop_c_per_kw)


@jitable
def cooling_to_reach_kw(zone: CooledZone, indoor_c: Any, outdoor_c: Any, target_c: Any) -> Any:
    """Return the cooling that ends the step at `target_c`, or as near to it as the rating allows."""
    excess_c = indoor_after_c(zone, indoor_c, outdoor_c, 0.0) - target_c
    return np.minimum(np.maximum(excess_c / ((1 - zone.inertia) * zone.drop_c_per_kw), 0.0), zone.cooling_kw)


@jitable
def next_indoor_c(indoor_c: Any, outdoor_c: Any, cooling_kw: Any, inertia: Any, drop_c_per_kw: Any) -> Any:
    """Return `indoor_after_c` for a zone that is given by its two coefficients."""
    return inertia * indoor_c + (1.0 - inertia) * (outdoor_c - cooling_kw * drop_c_per_kw)


class ZoneVariables(NamedTuple):
    """Zones in a programme: the cooling in each step, and the temperature at each boundary between steps."""

    cooling_kw: Array
    indoor_c: Array


def add_cooled_zone(
    programme: Programme, zone: CooledZone, first_c: Any, outdoor_c: Array, *, disturbance_c: Any = 0.0
) -> ZoneVariables:
    """Add one zone, or an array of them, to a programme. `comfort.add_discomfort` gives it a reason to cool.

    Args:
        programme: The programme to add to.
        zone: The block. Here `cooling_kw` may also change with time, shaped (steps, zones).
        first_c: The temperature at the start. Its shape, () or (zones,), is that of the variables in each step.
        outdoor_c: The outdoor temperature, shaped (steps,) for one zone and (steps, 1) for an array.
        disturbance_c: What else is added to the temperature in each step.
    """
    cooling_kw = programme.variables((len(outdoor_c), *np.shape(first_c)), high=zone.cooling_kw, name="cooling")
    indoor_c = programme.levels(len(outdoor_c), first_c, -np.inf, np.inf, name="indoor temperature")
    programme.equate(
        [(1, indoor_c[1:]), (-zone.inertia, indoor_c[:-1]), ((1 - zone.inertia) * zone.drop_c_per_kw, cooling_kw)],
        (1 - zone.inertia) * outdoor_c + disturbance_c,
        name="zone heat balance",
    )
    return ZoneVariables(cooling_kw, indoor_c)
