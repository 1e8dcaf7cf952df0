"""One horizon as the search and the bound both need it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from hmarl.base.arrays import Array
from hmarl.core.definition import Horizon
from hmarl.devices.curved_battery import CurvedBattery
from hmarl.envs.citylearn.levels import Levels, levels_of
from hmarl.envs.citylearn.physics import rises_kwh

_LEAST_RANGE_KWH = 1e-9


@dataclass(frozen=True, eq=False)
class Question:
    """Arrays over time are shaped (buildings, steps). Questions with the same numbers are equal."""

    batteries: Array
    """One record a building."""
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
            model.batteries,
            np.ascontiguousarray((inputs.load_kwh - inputs.pv_kwh).T),
            np.ascontiguousarray(model.prices.of_imports(inputs).T),
            state.stored_kwh[0].copy(),
            state.faded_kwh[0].copy(),
            float(state.last_net_kwh[0].sum()),
            ramping_price,
            model.worth_per_kwh * horizon.open_ended,
        )

    def _numbers(self) -> tuple[bytes, ...]:
        return tuple(np.asarray(values).tobytes() for values in vars(self).values())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Question) and self._numbers() == other._numbers()

    def __hash__(self) -> int:
        return hash(self._numbers())

    def levels(self, parts: int) -> dict[int, Levels]:
        """Return the levels of each building whose battery can move. Fading only ever lowers the ceiling."""
        ceiling_kwh = np.maximum(self.stored_kwh, self.faded_kwh)
        return {
            building: levels_of(CurvedBattery(*battery), ceiling_kwh[building], parts)
            for building, battery in enumerate(self.batteries)
            if ceiling_kwh[building] - battery["floor_kwh"] > _LEAST_RANGE_KWH
        }

    def objective(self, net_kwh: Array) -> float:
        rises = rises_kwh(np.append(self.last_district_kwh, net_kwh.sum(axis=0)))
        return float((self.import_price * np.maximum(net_kwh, 0)).sum() + self.ramping_price @ rises)


def tolls(multipliers: Array) -> Array:
    """Return what a kWh of net load pays in each step, if each change in it is priced at that step's multiplier."""
    return multipliers - np.append(multipliers[1:], 0.0)
