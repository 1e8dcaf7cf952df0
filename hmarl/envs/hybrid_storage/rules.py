"""The building's own rules. Each works on the dispatch, and so under any formulation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.model import Situation
from hmarl.core.rule import Rule
from hmarl.devices.blocks import jitable
from hmarl.envs.hybrid_storage.bounds import divide, divide_frugally, share_range, total_range_kw
from hmarl.envs.hybrid_storage.physics import left_kw, most_kw
from hmarl.envs.hybrid_storage.types import (
    HYDROGEN_IN,
    HYDROGEN_OUT,
    LEAD_IN,
    LEAD_OUT,
)

_ROUNDING_KW = 1e-10


@dataclass(frozen=True)
class _OnDispatch:
    """Calls a kernel that changes a fresh dispatch in place."""

    change: Callable[..., None]
    also_reads: str = "reserve_kwh"
    """The kernel's last argument: an input, or `idle_share`."""

    def __call__(self, physical: ByGroup, situation: Situation, requests: ByGroup) -> ByGroup:
        model, inputs = situation.model, situation.inputs
        dispatch_kw = model.formulation.dispatch(physical)
        if self.also_reads == "idle_share":
            extra = model.formulation.idle_share(requests, len(situation))
        else:
            extra = getattr(inputs, self.also_reads)
        self.change(dispatch_kw, model.plants, situation.state, inputs.pv_kw, extra)
        return model.formulation.physical(dispatch_kw)


@kernel
def _power_datacentre(dispatch_kw: Array, plants: Array, state: Any, pv_kw: Array, _: Array) -> None:
    for i in range(len(pv_kw)):
        short_kw = plants[0].datacentre_kw - left_kw(pv_kw[i], dispatch_kw[i])
        if short_kw > _ROUNDING_KW:
            most = most_kw(plants[0], state.lead_kwh[i], state.hydrogen_kwh[i])
            for column in (LEAD_IN, HYDROGEN_IN):
                cut_kw = min(short_kw, dispatch_kw[i, column])
                dispatch_kw[i, column] -= cut_kw
                short_kw -= cut_kw
            for column in (LEAD_OUT, HYDROGEN_OUT):
                added_kw = min(short_kw, max(most[column] - dispatch_kw[i, column], 0.0))
                dispatch_kw[i, column] += added_kw
                short_kw -= added_kw


@kernel
def _release_no_more(dispatch_kw: Array, plants: Array, state: Any, pv_kw: Array, _: Array) -> None:
    for i in range(len(pv_kw)):
        needed_kw = max(plants[0].datacentre_kw - pv_kw[i], 0.0)
        dispatch_kw[i, HYDROGEN_OUT] = min(dispatch_kw[i, HYDROGEN_OUT], needed_kw)
        dispatch_kw[i, LEAD_OUT] = min(dispatch_kw[i, LEAD_OUT], needed_kw - dispatch_kw[i, HYDROGEN_OUT])


@kernel
def _fall_back(dispatch_kw: Array, plants: Array, state: Any, pv_kw: Array, reserve_kwh: Array) -> None:
    for i in range(len(pv_kw)):
        if state.lead_kwh[i] + state.hydrogen_kwh[i] < reserve_kwh[i]:
            most = most_kw(plants[0], state.lead_kwh[i], state.hydrogen_kwh[i])
            divide_frugally(dispatch_kw[i], most, pv_kw[i] - plants[0].datacentre_kw, 0.0)


@jitable
def _total_and_share(dispatch_kw: Array, idle_share: float) -> tuple[float, float]:
    total_kw = -left_kw(0.0, dispatch_kw)
    return total_kw, (dispatch_kw[HYDROGEN_IN] - dispatch_kw[HYDROGEN_OUT]) / total_kw if total_kw != 0 else idle_share


@kernel
def _bound_total(dispatch_kw: Array, plants: Array, state: Any, pv_kw: Array, idle_share: Array) -> None:
    for i in range(len(pv_kw)):
        total_kw, share = _total_and_share(dispatch_kw[i], idle_share[i])
        most = most_kw(plants[0], state.lead_kwh[i], state.hydrogen_kwh[i])
        low, high = total_range_kw(most, pv_kw[i] - plants[0].datacentre_kw)
        if not low - _ROUNDING_KW <= total_kw <= high + _ROUNDING_KW:
            divide(dispatch_kw[i], min(max(total_kw, low), high), min(max(share, 0.0), 1.0))


@kernel
def _bound_share(dispatch_kw: Array, plants: Array, state: Any, pv_kw: Array, _: Array) -> None:
    for i in range(len(pv_kw)):
        total_kw, share = _total_and_share(dispatch_kw[i], np.nan)
        low, high = share_range(most_kw(plants[0], state.lead_kwh[i], state.hydrogen_kwh[i]), total_kw)
        if not low <= share <= high:
            divide(dispatch_kw[i], total_kw, min(max(share, low), high) if total_kw != 0 else 0.0)


@kernel
def _store_spare_sun(dispatch_kw: Array, plants: Array, state: Any, pv_kw: Array, load_kw: Array) -> None:
    for i in range(len(pv_kw)):
        spare_kw = left_kw(pv_kw[i], dispatch_kw[i]) - plants[0].datacentre_kw - load_kw[i]
        if spare_kw > _ROUNDING_KW:
            most = most_kw(plants[0], state.lead_kwh[i], state.hydrogen_kwh[i])
            for column in (HYDROGEN_IN, LEAD_IN):
                added_kw = min(spare_kw, max(most[column] - dispatch_kw[i, column], 0.0))
                dispatch_kw[i, column] += added_kw
                spare_kw -= added_kw


datacentre_first = Rule("datacentre_first", _OnDispatch(_power_datacentre))
"""Eqs. 6 and 27: while the datacentre is short, charge less and then discharge more, lead before hydrogen."""

total_bounds = Rule("total_bounds", _OnDispatch(_bound_total, "idle_share"), agents_only=True)
"""Proposition 1: keep the total between all that the stores can give and the frugal one."""

share_bounds = Rule("share_bounds", _OnDispatch(_bound_share), agents_only=True)
"""Proposition 2: keep the total, and move hydrogen's share to where both stores can follow."""

datacentre_only = Rule("datacentre_only", _OnDispatch(_release_no_more), agents_only=True)
"""Ours: the stores discharge for the datacentre alone, and hydrogen's request counts first."""

no_waste = Rule("no_waste", _OnDispatch(_store_spare_sun, "load_kw"), agents_only=True)
"""Ours: sun that neither the datacentre nor the building can use goes into the stores, hydrogen first."""

keep_reserve = Rule("keep_reserve", _OnDispatch(_fall_back), agents_only=True)
"""Ours: while the stores hold less than the season's reserve, act as `lead_first` does."""

RULES = {
    rule.name: rule for rule in (datacentre_first, total_bounds, share_bounds, datacentre_only, no_waste, keep_reserve)
}
