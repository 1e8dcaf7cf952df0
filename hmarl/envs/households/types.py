"""The feeder's arrays. Each has one entry an environment; most have one more axis, the home."""

from typing import NamedTuple

from hmarl.base.arrays import Array

HOURS = 24
GROUP = "home"
ACTION = ("charge_kwh", "heating_kwh", "served_kwh")
"""A home's physical action: b_in − b_out, h, and the flexible load that it serves."""
CHARGE, HEATING, SERVED = range(len(ACTION))
LOWEST, WANTED, HIGHEST = range(3)
"""The rows of the comfort band."""


class Costs(NamedTuple):
    """The costs of one hour in one environment."""

    energy: float
    carbon: float
    losses: float
    export: float
    battery: float


class State(NamedTuple):
    stored_kwh: Array
    mass_c: Array
    indoor_c: Array
    waiting_kwh: Array
    """Deferred load. The oldest is served first, so its total says all."""


class Inputs(NamedTuple):
    """The first six are shared by all homes."""

    hour: Array
    price: Array
    carbon_kg_per_kwh: Array
    grid_cost_per_kwh: Array
    outdoor_c: Array
    outlook: Array
    """What the day's published grid costs say about this hour."""
    demand_kwh: Array
    pv_kwh: Array
    may_wait_kwh: Array
    """The most load that may still be waiting at the hour's end."""
    trip_kwh: Array
    at_home: Array
    floor_kwh: Array
    """The least in the battery at the hour's end with which the day can still be finished."""
    ceiling_kwh: Array
    trips_left_kwh: Array
    hours_to_change: Array
    """Until the car leaves or comes back, or else until midnight."""
    plugged_hours_left: Array


class Flows(NamedTuple):
    import_kwh: Array
    feeder_kwh: Array
    """The sum over the homes."""
