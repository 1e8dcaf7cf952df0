"""The house's arrays. The first axis is the environment, or the step in a period."""

from typing import NamedTuple

from hmarl.base.arrays import Array


class Inputs(NamedTuple):
    price: Array
    sell_price: Array
    load_kw: Array
    pv_kw: Array
    observed: Array
    """Every entry of the observation but the state of charge. The model fills in this and the next."""
    worth_per_kwh: Array
    """What stored energy would fetch at an ordinary hour of the coming day. Only a training aid reads it."""


class State(NamedTuple):
    battery_kwh: Array
    bill: Array
    """Since the episode began. Only the paper's reward reads this and `steps`."""
    steps: Array
    worth_per_kwh: Array


class Flows(NamedTuple):
    grid_kw: Array
    """Positive when importing."""
