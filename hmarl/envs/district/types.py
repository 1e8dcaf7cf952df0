"""The district's arrays. Each has one entry an environment; many have one more axis, the site or the device."""

from typing import NamedTuple

from hmarl.base.arrays import Array

BATTERY, CAR, HEAT_PUMP, WATER_HEATER = DEVICES = ("battery", "car", "heat_pump", "water_heater")
"""The blocks that have an agent. Each is also the name of a group."""
PARTS = ("energy", "overload", "carbon")
ENERGY, OVERLOAD, CARBON = range(len(PARTS))


class State(NamedTuple):
    battery_kwh: Array
    car_kwh: Array
    """What each car has gained since it plugged in."""
    mass_c: Array
    indoor_c: Array
    tank_kwh: Array
    power_kw: Array
    """What each agent's device drew in the last step, group after group."""
    feeder_kw: Array
    """The import through the transformer in the last step."""


class Inputs(NamedTuple):
    price: Array
    export_price: Array
    limit_kw: Array
    carbon_kg_per_kwh: Array
    outdoor_c: Array
    outlook: Array
    """The clock, and what the published prices and limits say about this step: the fields of `outlook.Outlook`."""
    load_kw: Array
    pv_kw: Array
    hot_water_kw: Array
    car_hours_left: Array
    car_wanted_kwh: Array
    car_cheaper_hours: Array
    """This and the next are what the published prices say about the rest of a stay: see `outlook.within_stays`."""
    car_price_above: Array
    cut_stays: Array
    """How many of the stays that begin in this step are too short for what their cars came for."""
    cut_kwh: Array


class Flows(NamedTuple):
    feeder_kw: Array
    site_kw: Array
    """Each site's net import."""
    power_kw: Array
    """By agent, group after group."""
    missed: Array
    """By agent: the kWh that a car left without, or the degree-hours that a house spent outside its band."""
