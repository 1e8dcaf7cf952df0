"""The arrays of the scenario. Steps last an hour, so a power in kW is also the step's energy in kWh."""

from typing import NamedTuple

from hmarl.base.arrays import Array

HOURS_A_YEAR = 8760

LEAD_IN, LEAD_OUT, HYDROGEN_IN, HYDROGEN_OUT = DISPATCH = tuple(range(4))
"""The columns of a *dispatch*: the four non-negative powers of eq. 11, which every formulation comes down to."""
CHARGES, DISCHARGES = slice(LEAD_IN, None, 2), slice(LEAD_OUT, None, 2)
"""Those columns of both stores, lead first."""
OF_LEAD, OF_HYDROGEN = slice(LEAD_IN, HYDROGEN_IN), slice(HYDROGEN_IN, None)
"""Each store's charge and discharge."""


class Emissions(NamedTuple):
    """The grams of one hour in one environment."""

    pv: float
    lead: float
    hydrogen: float
    grid: float


class Inputs(NamedTuple):
    load_kw: Array
    """The building without the datacentre."""
    pv_kw: Array
    calendar: Array
    """The sine and cosine of the time of day, and of the time of year."""
    reserve_kwh: Array
    """What the two stores should hold together at this hour of the year, judged from the training years."""


class State(NamedTuple):
    lead_kwh: Array
    hydrogen_kwh: Array
    recent_pv_kw: Array
    """A running mean over about a day."""


class Flows(NamedTuple):
    dispatch_kw: Array
    datacentre_kw: Array
    """What it was given."""
    grid_kw: Array
    waste_kw: Array
