"""What the agents see. All see the same: the state of eq. 10, and optionally the time and an outlook."""

from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array, kernel
from hmarl.core.dataset import Dataset
from hmarl.core.group import Feature
from hmarl.envs.hybrid_storage.params import Params
from hmarl.envs.hybrid_storage.types import Inputs


class StateView(NamedTuple):
    """Eq. 10."""

    load_kw: Any
    pv_kw: Any
    lead_kwh: Any
    hydrogen_kwh: Any


class OutlookView(NamedTuple):
    recent_pv_kw: Any
    solar_balance_kw: Any
    spare_kw: Any
    above_reserve_kwh: Any


_CALENDAR = ("hour_sin", "hour_cos", "season_sin", "season_cos")
_N_STATE, _N_OUTLOOK = len(StateView._fields), len(OutlookView._fields)


def features(params: Params, dataset: Dataset[Inputs]) -> tuple[Feature, ...]:
    load = Feature.spanning("load_kw", dataset.everywhere("load_kw"))
    pv = Feature.spanning("pv_kw", np.append(dataset.everywhere("pv_kw"), 0))
    shown = [load, pv, *levels(params)]
    if params.observe_time:
        shown += [Feature(name, -1, 1) for name in _CALENDAR]
    if params.observe_outlook:
        day_kwh = 24 * params.datacentre_kw
        spans = OutlookView(
            recent_pv_kw=(pv.low, pv.high),
            solar_balance_kw=(-params.datacentre_kw, params.hydrogen_charge_kw),
            spare_kw=(0, max(pv.high - load.low, 1)),
            above_reserve_kwh=(-day_kwh, day_kwh),
        )
        shown += map(Feature.spanning, OutlookView._fields, spans)
    return tuple(shown)


def levels(params: Params) -> list[Feature]:
    return [Feature.spanning(name, np.array([0, getattr(params, name)])) for name in ("lead_kwh", "hydrogen_kwh")]


@kernel
def observe(plants: Array, state: Any, inputs: Any) -> Array:
    plant, batch = plants[0], len(inputs.pv_kw)
    waves = len(_CALENDAR) if plant.observe_time else 0
    seen = np.empty((batch, 1, _N_STATE + waves + (_N_OUTLOOK if plant.observe_outlook else 0)), np.float32)
    for i in range(batch):
        now = StateView(inputs.load_kw[i], inputs.pv_kw[i], state.lead_kwh[i], state.hydrogen_kwh[i])
        for k, value in enumerate(now):
            seen[i, 0, k] = value
        for wave in range(waves):
            seen[i, 0, _N_STATE + wave] = inputs.calendar[i, wave]
        if plant.observe_outlook:
            surplus_kw, day_kwh = now.pv_kw - plant.datacentre_kw, 24 * plant.datacentre_kw
            above_kwh = now.lead_kwh + now.hydrogen_kwh - inputs.reserve_kwh[i]
            outlook = OutlookView(
                recent_pv_kw=state.recent_pv_kw[i],
                solar_balance_kw=min(surplus_kw, plant.hydrogen_charge_kw),
                spare_kw=max(surplus_kw - plant.hydrogen_charge_kw - now.load_kw, 0.0),
                above_reserve_kwh=min(max(above_kwh, -day_kwh), day_kwh),
            )
            for k, value in enumerate(outlook, _N_STATE + waves):
                seen[i, 0, k] = value
    return seen
