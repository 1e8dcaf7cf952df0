"""The site's arrays. Each has one entry an environment; those marked have one more axis, the building."""

from typing import Any, NamedTuple

from hmarl.base.arrays import Array


class Costs(NamedTuple):
    """The six costs of one step in one environment."""

    electricity: float
    carbon: float
    battery: float
    hydrogen: float
    tank: float
    gas: float


PART: Any = Costs(*range(len(Costs._fields)))
"""Each cost's column in `Outcome.costs`, as in `costs[:, PART.gas]`."""


class State(NamedTuple):
    battery_kwh: Array
    hydrogen_nm3: Array
    tank_kwh: Array
    hydrogen_kw: Array
    """In the last step: positive if the electrolyser was on, negative if the fuel cell was."""
    indoor_c: Array
    """By building."""
    thermostat_on: Array
    """By building: the room has touched the top of the comfort band more recently than its bottom."""


class Inputs(NamedTuple):
    price: Array
    load_kw: Array
    pv_kw: Array
    outdoor_c: Array
    carbon_kg_per_kwh: Array
    hour: Array
    disturbance_c: Array
    """By building. No agent observes it."""
    outlook: Array
    """Published prices and recent history, for `observations=rich`; otherwise without columns."""


class Flows(NamedTuple):
    grid_kw: Array
    tank_kw: Array
    boiler_kw: Array
    wasted_cooling_kw: Array
    cooling_kw: Array
    """Delivered, by building."""
    deviation_c: Array
    """Outside the comfort band at the step's end, by building."""
