"""Where each number of the fused step lies in its flat arrays. `first` and `last` bound a range of environments."""

from typing import Any

import numpy as np

from hmarl.base.arrays import Array
from hmarl.devices.blocks import jitable
from hmarl.envs.hbmes.types import Costs, State

_N_STORES = 2
_N_BY_SITE, _N_BY_BUILDING = 4, 2
"""How many fields of `State` have an entry for each environment, and how many have one for each building too."""


@jitable
def _block(flat: Array, offset: int, width: int, batch: int, first: int, last: int) -> Array:
    """Return some environments' part of a block of `width` numbers each, which follows `offset` numbers each."""
    return flat[offset * batch + first * width : offset * batch + last * width]


@jitable
def state_in(packed: Array, batch: int, first: int, last: int) -> State:
    buildings = (len(packed) // batch - _N_BY_SITE) // _N_BY_BUILDING
    shape = (last - first, buildings)
    return State(
        _block(packed, 0, 1, batch, first, last),
        _block(packed, 1, 1, batch, first, last),
        _block(packed, 2, 1, batch, first, last),
        _block(packed, 3, 1, batch, first, last),
        _block(packed, _N_BY_SITE, buildings, batch, first, last).reshape(shape),
        _block(packed, _N_BY_SITE + buildings, buildings, batch, first, last).reshape(shape),
    )


@jitable
def by_group(flat: Array, batch: int, first: int, last: int) -> tuple[Array, Array, Array]:
    buildings = len(flat) // batch - _N_STORES
    return (
        _block(flat, 0, 1, batch, first, last),
        _block(flat, 1, 1, batch, first, last),
        _block(flat, _N_STORES, buildings, batch, first, last),
    )


@jitable
def observations_in(flat: Array, widths: Any, buildings: int, batch: int, first: int, last: int) -> Any:
    (battery, hydrogen, building), size = widths, last - first
    return (
        _block(flat, 0, battery, batch, first, last).reshape((size, 1, battery)),
        _block(flat, battery, hydrogen, batch, first, last).reshape((size, 1, hydrogen)),
        _block(flat, battery + hydrogen, buildings * building, batch, first, last).reshape((size, buildings, building)),
    )


@jitable
def for_each_room(by_site: Array, by_room: Array) -> Array:
    """Fill `by_room` with the number of each room's site, and return it."""
    buildings = len(by_room) // len(by_site)
    for j in range(buildings):
        for i in range(len(by_site)):
            by_room[np.uint64(i * buildings + j)] = by_site[i]
    return by_room


@jitable
def total_of_rooms(by_room: Array, by_site: Array) -> Array:
    """Fill `by_site` with the sum over its rooms, and return it."""
    buildings = len(by_room) // len(by_site)
    by_site[:] = 0.0
    for j in range(buildings):
        for i in range(len(by_site)):
            by_site[i] += by_room[np.uint64(i * buildings + j)]
    return by_site


@jitable
def costs_in(costs: Any, first: int, last: int) -> Any:
    """Return `Costs` whose fields are views, with an entry for each environment."""
    electricity, carbon, battery = costs[0, first:last], costs[1, first:last], costs[2, first:last]
    return Costs(electricity, carbon, battery, costs[3, first:last], costs[4, first:last], costs[5, first:last])


@jitable
def costs_at(paid: Any, i: int) -> Costs:
    return Costs(paid[0][i], paid[1][i], paid[2][i], paid[3][i], paid[4][i], paid[5][i])
