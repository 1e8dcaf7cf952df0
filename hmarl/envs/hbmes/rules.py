"""The site's own rules. Rule 1 of the paper is the shared `storage_limits`."""

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.model import Situation
from hmarl.core.rule import Rule

_LEAST_LOAD = 0.075


def _comfort_gate(physical: ByGroup, situation: Situation, requests: ByGroup) -> ByGroup:
    params, indoor_c, outdoor_c = situation.params, situation.state.indoor_c, situation.inputs.outdoor_c
    return {"building": _gated(physical["building"], indoor_c, outdoor_c, params.comfort_min_c, params.comfort_max_c)}


def _no_export(physical: ByGroup, situation: Situation, requests: ByGroup) -> ByGroup:
    return _follow_net_load(physical, situation, surplus_only=False)


def _surplus_first(physical: ByGroup, situation: Situation, requests: ByGroup) -> ByGroup:
    return _follow_net_load(physical, situation, surplus_only=True)


def _battery_last(physical: ByGroup, situation: Situation, requests: ByGroup) -> ByGroup:
    inputs, least_kw = situation.inputs, _LEAST_LOAD * situation.model.plant["electrolyser_kw"]
    battery, hydrogen = _after_hydrogen(
        physical["battery"], physical["hydrogen"], inputs.load_kw, inputs.pv_kw, least_kw
    )
    return {"battery": battery, "hydrogen": hydrogen}


def _follow_net_load(physical: ByGroup, situation: Situation, *, surplus_only: bool) -> ByGroup:
    inputs = situation.inputs
    battery, hydrogen = _within_net_load(
        physical["battery"], physical["hydrogen"], inputs.load_kw, inputs.pv_kw, surplus_only
    )
    return {"battery": battery, "hydrogen": hydrogen}


@kernel
def _gated(cooling_kw: Array, indoor_c: Array, outdoor_c: Array, min_c: float, max_c: float) -> Array:
    gated = np.empty(cooling_kw.shape)
    for i in range(cooling_kw.shape[0]):
        for j in range(cooling_kw.shape[1]):
            gated[i, j] = cooling_kw[i, j] * ((indoor_c[i, j] > min_c) & (outdoor_c[i] > max_c))
    return gated


@kernel
def _within_net_load(
    battery_kw: Array, hydrogen_kw: Array, load_kw: Array, pv_kw: Array, surplus_only: bool
) -> tuple[Array, Array]:
    battery, hydrogen = np.empty(battery_kw.shape), np.empty(hydrogen_kw.shape)
    for i in range(len(load_kw)):
        surplus_kw = pv_kw[i] - load_kw[i]
        floor_kw = min(surplus_kw, 0.0)
        ceiling_kw = surplus_kw if surplus_only and surplus_kw > 0 else np.inf
        battery[i, 0] = min(max(battery_kw[i, 0], floor_kw), ceiling_kw)
        hydrogen[i, 0] = min(max(hydrogen_kw[i, 0], floor_kw - min(battery[i, 0], 0.0)), ceiling_kw - battery[i, 0])
    return battery, hydrogen


@kernel
def _after_hydrogen(
    battery_kw: Array, hydrogen_kw: Array, load_kw: Array, pv_kw: Array, least_kw: float
) -> tuple[Array, Array]:
    battery, hydrogen = np.empty(battery_kw.shape), np.empty(hydrogen_kw.shape)
    for i in range(len(load_kw)):
        hydrogen[i, 0] = 0.0 if 0 < hydrogen_kw[i, 0] < least_kw else hydrogen_kw[i, 0]
        battery[i, 0] = max(battery_kw[i, 0], min(pv_kw[i] - load_kw[i] - min(hydrogen[i, 0], 0.0), 0.0))
    return battery, hydrogen


comfort_gate = Rule("comfort_gate", _comfort_gate, local=True, in_bound=True)
"""Rule 2, eq. 31: no cooling in a room at the bottom of the band, or when it is no warmer outside than its top."""

no_export = Rule("no_export", _no_export, agents_only=True)
"""Stores discharge only up to the site's deficit, the battery first."""

surplus_first = Rule("surplus_first", _surplus_first, agents_only=True)
"""Rule 3: as `no_export`, and while PV exceeds the load the stores take only that surplus, the battery first."""

battery_last = Rule("battery_last", _battery_last, agents_only=True)
"""Ours: the fuel cell may run for its heat, and the battery covers only the deficit that is left. The electrolyser
stays off below 7.5% of its rating, where it would not repay its running cost."""
