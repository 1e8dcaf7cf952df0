"""The district's arrays. The first axis is the environment, or the step in a period, and the second the building."""

from typing import NamedTuple

from hmarl.base.arrays import Array

GROUP = "building"
PARTS = ("electricity", "carbon", "ramping")
HOURS = 24
WHOLE_FILE = "all"
"""The split that plays the dataset as CityLearn does."""


class Inputs(NamedTuple):
    load_kwh: Array
    pv_kwh: Array
    price: Array
    carbon_kg_per_kwh: Array
    outlook_row: Array
    """This step's row in the model's table of observations, which is too wide to copy in every step."""


class State(NamedTuple):
    stored_kwh: Array
    """At the start of the step, after the standing loss."""
    faded_kwh: Array
    """The capacity that is left."""
    last_net_kwh: Array
    started: Array
    """One for each environment. False in an episode's first step, which has no ramp."""


class Flows(NamedTuple):
    net_kwh: Array
    """Positive when importing."""
    battery_kwh: Array
    """At the socket, positive when charging."""
    soc: Array
    """At the end of the step, before the standing loss."""
