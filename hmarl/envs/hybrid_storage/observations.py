"""What the agents see. All see the same: the state of eq. 10, and optionally the time and an outlook."""

from typing import Any

import numpy as np

from hmarl.base.arrays import Array, kernel
from hmarl.core.dataset import Dataset
from hmarl.core.group import Feature
from hmarl.envs.hybrid_storage.params import Params
from hmarl.envs.hybrid_storage.types import Inputs


def features(params: Params, dataset: Dataset[Inputs]) -> tuple[Feature, ...]:
    load = Feature.spanning("load_kw", dataset.everywhere("load_kw"))
    pv = Feature.spanning("pv_kw", np.append(dataset.everywhere("pv_kw"), 0))
    shown = [load, pv, *levels(params)]
    if params.observe_time:
        shown += [Feature(f"{cycle}_{wave}", -1, 1) for cycle in ("hour", "season") for wave in ("sin", "cos")]
    if params.observe_outlook:
        day_kwh = 24 * params.datacentre_kw
        shown += [
            pv._replace(name="recent_pv_kw"),
            Feature("solar_balance_kw", -params.datacentre_kw, params.hydrogen_charge_kw),
            Feature("spare_kw", 0, max(pv.high - load.low, 1)),
            Feature("above_reserve_kwh", -day_kwh, day_kwh),
        ]
    return tuple(shown)


def levels(params: Params) -> list[Feature]:
    return [Feature.spanning(name, np.array([0, getattr(params, name)])) for name in ("lead_kwh", "hydrogen_kwh")]


@kernel
def observe(plants: Array, state: Any, inputs: Any) -> Array:
    plant, batch = plants[0], len(inputs.pv_kw)
    outlook = 8 if plant.observe_time else 4
    seen = np.empty((batch, 1, outlook + (4 if plant.observe_outlook else 0)), np.float32)
    for i in range(batch):
        own = seen[i, 0]
        own[0], own[1], own[2], own[3] = inputs.load_kw[i], inputs.pv_kw[i], state.lead_kwh[i], state.hydrogen_kwh[i]
        for wave in range(outlook - 4):
            own[4 + wave] = inputs.calendar[i, wave]
        if plant.observe_outlook:
            surplus_kw, day_kwh = inputs.pv_kw[i] - plant.datacentre_kw, 24 * plant.datacentre_kw
            above_kwh = state.lead_kwh[i] + state.hydrogen_kwh[i] - inputs.reserve_kwh[i]
            own[outlook] = state.recent_pv_kw[i]
            own[outlook + 1] = min(surplus_kw, plant.hydrogen_charge_kw)
            own[outlook + 2] = max(surplus_kw - plant.hydrogen_charge_kw - inputs.load_kw[i], 0.0)
            own[outlook + 3] = min(max(above_kwh, -day_kwh), day_kwh)
    return seen
