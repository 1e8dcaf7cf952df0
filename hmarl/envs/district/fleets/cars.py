"""The district's cars. An agent is the charger, which knows of a stay only once the car has plugged in."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array, finite_kernel
from hmarl.core.dataset import Dataset
from hmarl.core.model import Situation
from hmarl.core.programme import Programme
from hmarl.devices import as_records, car, side_by_side
from hmarl.envs.district.fleets.fleet import Fleet, Levels, put_common, put_own, share
from hmarl.envs.district.params import Params
from hmarl.envs.district.types import CAR, Inputs, State
from hmarl.rules.guarantees import departure_guarantee

_DAY_HOURS = 24.0


class CarView(NamedTuple):
    """All but the last are zero while the car is away."""

    plugged: Any
    hours_left: Any
    hours_needed: Any
    """At the charger's rating."""
    spare_hours: Any
    """How long charging can still wait, counted up to a day."""
    cheaper_hours: Any
    """The hours of the stay's next day that are cheaper than this step. An equal price counts half."""
    even_share: Any
    """The share of the rating that spreads the need evenly over the stay."""
    cheap_share: Any
    """The share that spreads it evenly over this step and the cheaper hours."""
    stay_price_above: Any
    """The lowest price in the stay's next day, less the present one."""
    v2g: Any


class Cars(Fleet):
    name, own_view, level_column = CAR, CarView, ("car_kwh", "kwh")
    default_share = 1.0

    def __init__(self, params: Params, first_agent: int) -> None:
        super().__init__(params, first_agent)
        self.block = side_by_side([one.block(params.step_hours) for one in self.devices])
        self.records = as_records(self.block)
        self.rating_kw, self.lowest_kw = self.block.charge_kw, 0.0 - self.block.discharge_kw

    @property
    def missed_cost(self) -> float:
        return self.params.shortfall_cost_per_kwh

    def start(self, inputs: Inputs, fill: Array) -> Levels:
        """A car that is part of the way through its stay has at least what lets it finish."""
        least_kwh = np.maximum(inputs.car_wanted_kwh - self.rating_kw * inputs.car_hours_left, 0.0)
        return {"car_kwh": least_kwh + fill * (inputs.car_wanted_kwh - least_kwh)}

    def limits(self, state: State, inputs: Inputs) -> tuple[Array, Array]:
        return _limits(self.records, state.car_kwh, inputs.car_hours_left, inputs.car_wanted_kwh)

    def step(self, state: State, inputs: Inputs, power_kw: Array) -> tuple[Levels, Array]:
        charged_kwh, short_kwh = _step(
            self.records, state.car_kwh, inputs.car_hours_left, inputs.car_wanted_kwh, power_kw
        )
        return {"car_kwh": charged_kwh}, short_kwh

    def own_ranges(self, dataset: Dataset[Inputs]) -> CarView:
        most_kwh = dataset.everywhere("car_wanted_kwh").max(axis=0) + self.block.lent_kwh
        return CarView(
            plugged=(0, 1),
            hours_left=(0, dataset.everywhere("car_hours_left").max()),
            hours_needed=(0, *most_kwh / self.rating_kw),
            spare_hours=(0, _DAY_HOURS),
            cheaper_hours=(0, _DAY_HOURS),
            even_share=(0, 1),
            cheap_share=(0, 1),
            stay_price_above=dataset.everywhere("car_price_above"),
            v2g=(0, 1),
        )

    def write(self, seen: Array, common: Any, state: State, inputs: Inputs) -> None:
        stays = inputs.car_hours_left, inputs.car_wanted_kwh, inputs.car_cheaper_hours, inputs.car_price_above
        _write(seen, common, self.records, state.car_kwh, *stays)

    def add_to(self, programme: Programme, state: State, inputs: Inputs, rules: Collection[str]) -> Any:
        penalty = None if DEPARTURE_GUARANTEE.name in rules else self.missed_cost
        stays = inputs.car_hours_left, inputs.car_wanted_kwh
        return car.add_cars(programme, self.block, state.car_kwh[0], *stays, shortfall_cost_per_kwh=penalty)

    def stored(self, state: State) -> tuple[Array, Array]:
        return state.car_kwh, np.ones(len(self.sites))


def _due_kw(situation: Situation) -> Array:
    chargers, inputs = situation.model.fleets[CAR].records, situation.inputs
    return _due(chargers, situation.state.car_kwh, inputs.car_hours_left, inputs.car_wanted_kwh)


DEPARTURE_GUARANTEE = departure_guarantee(CAR, _due_kw)


@finite_kernel
def _limits(chargers: Array, charged_kwh: Array, hours_left: Array, wanted_kwh: Array) -> tuple[Array, Array]:
    low, high = np.empty(charged_kwh.shape), np.empty(charged_kwh.shape)
    for i in range(len(charged_kwh)):
        for j in range(len(chargers)):
            charger = chargers[j]
            low[i, j], high[i, j] = car.power_range_kw(charger, charged_kwh[i, j], hours_left[i, j], wanted_kwh[i, j])
    return low, high


@finite_kernel
def _due(chargers: Array, charged_kwh: Array, hours_left: Array, wanted_kwh: Array) -> Array:
    due_kw = np.empty(charged_kwh.shape)
    for i in range(len(charged_kwh)):
        for j in range(len(chargers)):
            charger = chargers[j]
            due_kw[i, j] = car.due_kw(charger, charged_kwh[i, j], hours_left[i, j], wanted_kwh[i, j])
    return due_kw


@finite_kernel
def _step(
    chargers: Array, charged_kwh: Array, hours_left: Array, wanted_kwh: Array, power_kw: Array
) -> tuple[Array, Array]:
    after_kwh, short_kwh = np.empty(charged_kwh.shape), np.empty(charged_kwh.shape)
    for i in range(len(charged_kwh)):
        for j in range(len(chargers)):
            charger = chargers[j]
            after_kwh[i, j], short_kwh[i, j] = car.step(
                charger, charged_kwh[i, j], hours_left[i, j], wanted_kwh[i, j], power_kw[i, j]
            )
    return after_kwh, short_kwh


@finite_kernel
def _write(
    seen: Array,
    common: Any,
    chargers: Array,
    charged_kwh: Array,
    hours_left: Array,
    wanted_kwh: Array,
    cheaper_hours: Array,
    price_above: Array,
) -> None:
    for i in range(len(seen)):
        put_common(seen, i, common)
        for j in range(len(chargers)):
            charger, left = chargers[j], hours_left[i, j]
            needed = min(max(wanted_kwh[i, j] - charged_kwh[i, j], 0.0), wanted_kwh[i, j] + charger.lent_kwh)
            needed /= charger.charge_kw
            own = CarView(
                plugged=1.0 * (left > 0),
                hours_left=left,
                hours_needed=needed,
                spare_hours=min(max(left - needed, 0.0), _DAY_HOURS),
                cheaper_hours=cheaper_hours[i, j],
                even_share=share(needed, max(left, charger.step_hours)),
                cheap_share=share(needed, cheaper_hours[i, j] + charger.step_hours),
                stay_price_above=price_above[i, j],
                v2g=1.0 * (charger.discharge_kw > 0),
            )
            put_own(seen, i, j, own)
