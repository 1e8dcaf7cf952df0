"""The site's arrays. Each has one entry an environment; those marked have one more axis, the building."""

from typing import NamedTuple

from hmarl.base.arrays import Array

PARTS = ("electricity", "carbon", "battery", "hydrogen", "tank", "gas")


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
