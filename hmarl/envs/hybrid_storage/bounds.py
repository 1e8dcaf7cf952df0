"""Propositions 1 and 2, and the frugal policy. A total is the power into both stores, so it is minus the paper's δE."""

from typing import Any

import numpy as np

from hmarl.base.arrays import Array, kernel
from hmarl.devices.blocks import jitable
from hmarl.envs.hybrid_storage.physics import most_kw
from hmarl.envs.hybrid_storage.types import (
    DISPATCH,
    HYDROGEN_IN,
    HYDROGEN_OUT,
    LEAD_IN,
    LEAD_OUT,
)

Most = tuple[float, float, float, float]


@jitable
def total_range_kw(most: Most, surplus_kw: float) -> tuple[float, float]:
    """Proposition 1. The highest total is the frugal one. If nothing powers the datacentre, both are all there is."""
    low = -(most[LEAD_OUT] + most[HYDROGEN_OUT])
    return low, max(min(surplus_kw, most[LEAD_IN] + most[HYDROGEN_IN]), low)


@jitable
def share_range(most: Most, total_kw: float) -> tuple[float, float]:
    """Proposition 2, from eqs. 32 to 39: hydrogen takes at least what lead cannot, and at most what it can itself."""
    if total_kw == 0:
        return 0.0, 1.0
    lead_kw, hydrogen_kw = (most[LEAD_IN], most[HYDROGEN_IN]) if total_kw > 0 else (most[LEAD_OUT], most[HYDROGEN_OUT])
    return max(1 - lead_kw / abs(total_kw), 0.0), min(hydrogen_kw / abs(total_kw), 1.0)


@jitable
def divide(dispatch_kw: Array, total_kw: float, share: float) -> None:
    """Eqs. 30 and 31, written into one row of a dispatch."""
    charge_kw, discharge_kw = max(total_kw, 0.0), max(-total_kw, 0.0)
    dispatch_kw[LEAD_IN], dispatch_kw[LEAD_OUT] = (1 - share) * charge_kw, (1 - share) * discharge_kw
    dispatch_kw[HYDROGEN_IN], dispatch_kw[HYDROGEN_OUT] = share * charge_kw, share * discharge_kw


@jitable
def divide_frugally(dispatch_kw: Array, most: Most, surplus_kw: float, share: float) -> None:
    """Eqs. 46 and 47: store all that can be stored, release only what is needed, and keep the share if possible."""
    _, total_kw = total_range_kw(most, surplus_kw)
    low, high = share_range(most, total_kw)
    divide(dispatch_kw, total_kw, min(max(share, low), high))


@kernel
def frugal_dispatch(plants: Array, state: Any, pv_kw: Array, share: Array) -> Array:
    plant, dispatch_kw = plants[0], np.empty((len(pv_kw), len(DISPATCH)))
    for i in range(len(pv_kw)):
        most = most_kw(plant, state.lead_kwh[i], state.hydrogen_kwh[i])
        divide_frugally(dispatch_kw[i], most, pv_kw[i] - plant.datacentre_kw, share[i])
    return dispatch_kw


@kernel
def frugal_total_kw(plants: Array, state: Any, pv_kw: Array) -> Array:
    plant, total_kw = plants[0], np.empty(len(pv_kw))
    for i in range(len(pv_kw)):
        most = most_kw(plant, state.lead_kwh[i], state.hydrogen_kwh[i])
        _, total_kw[i] = total_range_kw(most, pv_kw[i] - plant.datacentre_kw)
    return total_kw
