"""The house's arrays. The first axis is the environment, or the step in a period."""

from typing import NamedTuple

from hmarl.arrays import Array


class Inputs(NamedTuple):
    price: Array
    sell_price: Array
    load_kw: Array
    pv_kw: Array
    observed: Array
    """Every entry of the observation but the state of charge. The model fills it in."""


class State(NamedTuple):
    battery_kwh: Array
    bill: Array
    """Since the episode began. Only the paper's reward reads this and `steps`."""
    steps: Array


class Flows(NamedTuple):
    grid_kw: Array
    """Positive when importing."""
