"""The paper's fixed shares, and the best simple rule we can write."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.definition import Controller, Knob
from hmarl.core.model import Situation
from hmarl.envs.hybrid_storage.bounds import divide_frugally, frugal_dispatch
from hmarl.envs.hybrid_storage.physics import most_kw
from hmarl.envs.hybrid_storage.types import (
    DISPATCH,
    HYDROGEN_IN,
    LEAD_IN,
)


class FixedShare(Controller):
    """Eq. 47: the frugal total, with a constant share for hydrogen as far as the stores allow."""

    knobs: ClassVar[Mapping[str, Knob]] = {"alpha": Knob(0.0, 1.0)}
    tuned_on = "validation"

    def act(self, situation: Situation) -> ByGroup:
        share = np.full(len(situation), self.knob.get("alpha", 0.0), np.float64)
        dispatch_kw = frugal_dispatch(self.model.plants, situation.state, situation.inputs.pv_kw, share)
        return self.model.formulation.physical(dispatch_kw)


class LeadFirst(FixedShare):
    """α = 0: hydrogen only takes what lead cannot."""

    knobs: ClassVar[Mapping[str, Knob]] = {}


class TunedRule(Controller):
    """Hydrogen first, by day and by night. Lead takes the sun that would be wasted, and more only when it is low.

    Below the season's reserve it acts as `lead_first`. The reserve is no knob: tuning would shave it to what the
    training years happen to need.
    """

    knobs: ClassVar[Mapping[str, Knob]] = {
        "buffer_hours": Knob(0.0, 30.0, default=12.0),
        "top_up_from_hour": Knob(6.0, 18.0, default=12.0),
        "hydrogen_floor_share": Knob(0.0, 1.0, default=0.9),
        "lead_floor_share": Knob(0.0, 1.0, default=0.0),
    }

    def __init__(self, simulator: Any, knobs: Mapping[str, Any]) -> None:
        super().__init__(simulator, knobs)
        self._knobs = np.column_stack(np.broadcast_arrays(*(knobs[name] for name in self.knobs))).astype(float)

    def act(self, situation: Situation) -> ByGroup:
        dispatch_kw = _hydrogen_first(self.model.plants, situation.state, situation.inputs, situation.rows, self._knobs)
        return self.model.formulation.physical(dispatch_kw)


@kernel
def _hydrogen_first(plants: Array, state: Any, inputs: Any, rows: Array, knobs: Array) -> Array:
    plant, dispatch_kw = plants[0], np.zeros((len(rows), len(DISPATCH)))
    for i in range(len(rows)):
        buffer_hours, top_up_from_hour, hydrogen_floor, lead_floor = knobs[i % len(knobs)]
        lead_kwh, hydrogen_kwh = state.lead_kwh[i], state.hydrogen_kwh[i]
        most, surplus_kw = most_kw(plant, lead_kwh, hydrogen_kwh), inputs.pv_kw[i] - plant.datacentre_kw
        above_kwh = lead_kwh + hydrogen_kwh - inputs.reserve_kwh[i]
        if above_kwh < 0:
            divide_frugally(dispatch_kw[i], most, surplus_kw, 0.0)
        elif surplus_kw <= 0:
            share = 1.0 if hydrogen_kwh > hydrogen_floor * plant.hydrogen_kwh else 0.0
            divide_frugally(dispatch_kw[i], most, surplus_kw, share)
        else:
            dispatch_kw[i, HYDROGEN_IN] = min(surplus_kw, most[HYDROGEN_IN])
            rest_kw = surplus_kw - dispatch_kw[i, HYDROGEN_IN]
            missing_kwh = max(buffer_hours * plant.datacentre_kw - above_kwh, lead_floor * plant.lead_kwh - lead_kwh)
            top_up_kw = missing_kwh / plant.lead_efficiency if rows[i] % 24 >= top_up_from_hour else 0.0
            dispatch_kw[i, LEAD_IN] = min(max(rest_kw - inputs.load_kw[i], top_up_kw, 0.0), rest_kw, most[LEAD_IN])
    return dispatch_kw
