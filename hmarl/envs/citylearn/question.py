"""One horizon as the search and the bound both need it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from hmarl.base.arrays import Array, take
from hmarl.core.definition import Horizon
from hmarl.envs.citylearn.levels import Levels, levels_of
from hmarl.envs.citylearn.physics import rises_kwh

_LEAST_RANGE_KWH = 1e-9


@dataclass(frozen=True)
class Question:
    """Arrays over time are shaped (buildings, steps)."""

    model: Any
    unaided_kwh: Array
    """The net load without batteries."""
    import_price: Array
    """With the price of carbon."""
    stored_kwh: Array
    faded_kwh: Array
    last_district_kwh: float
    ramping_price: Array
    """For the rise into each step. It is zero in an episode's first step."""
    worth_per_kwh: Array
    """Of what each battery holds in the end."""

    @classmethod
    def of(cls, model: Any, horizon: Horizon) -> Self:
        state, inputs = horizon.state, horizon.inputs
        ramping_price = np.full(len(inputs.price), model.prices.ramping_per_kwh)
        ramping_price[0] *= state.started[0]
        return cls(
            model,
            np.ascontiguousarray((inputs.load_kwh - inputs.pv_kwh).T),
            np.ascontiguousarray(model.prices.of_imports(inputs).T),
            state.stored_kwh[0],
            state.faded_kwh[0],
            float(state.last_net_kwh[0].sum()),
            ramping_price,
            model.worth_per_kwh * horizon.open_ended,
        )

    def levels(self, parts: int) -> dict[int, Levels]:
        """Return the levels of each building whose battery can move. Fading only ever lowers the ceiling."""
        battery, ceiling_kwh = self.model.battery, np.maximum(self.stored_kwh, self.faded_kwh)
        movable = np.flatnonzero(ceiling_kwh - battery.floor_kwh > _LEAST_RANGE_KWH)
        return {building: levels_of(take(battery, building), ceiling_kwh[building], parts) for building in movable}

    def objective(self, net_kwh: Array) -> float:
        rises = rises_kwh(np.append(self.last_district_kwh, net_kwh.sum(axis=0)))
        return float((self.import_price * np.maximum(net_kwh, 0)).sum() + self.ramping_price @ rises)


def tolls(multipliers: Array) -> Array:
    """Return what a kWh of net load pays in each step, if each change in it is priced at that step's multiplier."""
    return multipliers - np.append(multipliers[1:], 0.0)
