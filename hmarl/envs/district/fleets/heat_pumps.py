"""The district's heat pumps, each with its house."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array, finite_kernel
from hmarl.core.dataset import Dataset
from hmarl.core.model import Situation
from hmarl.core.programme import Programme
from hmarl.devices import as_records, comfort, heat_pump, side_by_side
from hmarl.envs.district.fleets.fleet import Fleet, Levels, put_common, put_own
from hmarl.envs.district.params import Params
from hmarl.envs.district.types import HEAT_PUMP, Inputs, State
from hmarl.rules.guarantees import comfort_band

_SEEN_C = 50.0
"""How far from the band's bottom a temperature is reported."""
_TYPICAL_OUTDOOR_C = 5.0
_USEFUL_SHARE = 0.7
"""An assumption: how much of the heat stored in a house's mass saves heating later. The rest is lost."""
_ROUNDING_C = 1e-9


class HouseView(NamedTuple):
    outdoor_c: Any
    indoor_above_c: Any
    """The air's temperature, less the bottom of the comfort band."""
    mass_above_c: Any
    least_share: Any
    """The share of the rating that holds the air at the bottom of the band in this step."""
    most_share: Any
    """The share that lifts it to the top."""


class HeatPumps(Fleet):
    name, own_view, level_column = HEAT_PUMP, HouseView, ("indoor_c", "c")

    def __init__(self, params: Params, first_agent: int) -> None:
        super().__init__(params, first_agent)
        self.pumps = side_by_side([heating.block(params.step_hours) for heating in self.devices])
        self.houses = side_by_side([heating.house.block(params.step_hours) for heating in self.devices])
        self.records = as_records(self.pumps), as_records(self.houses)
        self.rating_kw, self.lowest_kw = self.pumps.power_kw, np.zeros(len(self.sites))

    @property
    def missed_cost(self) -> float:
        return self.params.discomfort_cost_per_c_hour

    def start(self, inputs: Inputs, fill: Array) -> Levels:
        """An empty house is one that has long been held at the bottom of its band."""
        air_c = self.pumps.lowest_c + fill * (self.pumps.highest_c - self.pumps.lowest_c)
        mass_c = heat_pump.settled_mass_c(self.pumps, self.houses, inputs.outdoor_c[:, None], air_c)
        return {"mass_c": mass_c, "indoor_c": air_c}

    def limits(self, state: State, inputs: Inputs) -> tuple[Array, Array]:
        return np.zeros(state.mass_c.shape), self.rating_kw[None].repeat(len(state.mass_c), 0)

    def comfort_range_kw(self, state: State, inputs: Inputs) -> tuple[Array, Array]:
        return _comfort_range(*self.records, state.mass_c, inputs.outdoor_c)

    def step(self, state: State, inputs: Inputs, power_kw: Array) -> tuple[Levels, Array]:
        mass_c, indoor_c, outside_c = _step(*self.records, state.mass_c, inputs.outdoor_c, power_kw)
        return {"mass_c": mass_c, "indoor_c": indoor_c}, outside_c * self.params.step_hours

    def own_ranges(self, dataset: Dataset[Inputs]) -> HouseView:
        return HouseView(dataset.everywhere("outdoor_c"), (-_SEEN_C, _SEEN_C), (-_SEEN_C, _SEEN_C), (0, 1), (0, 1))

    def write(self, seen: Array, common: Any, state: State, inputs: Inputs) -> None:
        _write(seen, common, *self.records, state.mass_c, state.indoor_c, inputs.outdoor_c)

    def add_to(self, programme: Programme, state: State, inputs: Inputs, rules: Collection[str]) -> Any:
        return heat_pump.add_heat_pumps(
            programme,
            self.pumps,
            self.houses,
            state.mass_c[0],
            inputs.outdoor_c[:, None],
            self.missed_cost * self.params.step_hours,
            keep_band=COMFORT_BAND.name in rules,
        )

    def stored(self, state: State) -> tuple[Array, Array]:
        heat_kwh_per_c = self.params.step_hours / self.houses.mass_per_kw
        return state.mass_c, _USEFUL_SHARE * heat_kwh_per_c / heat_pump.cop(self.pumps, _TYPICAL_OUTDOOR_C)


def _comfort_range_kw(situation: Situation) -> tuple[Array, Array]:
    return situation.model.fleets[HEAT_PUMP].comfort_range_kw(situation.state, situation.inputs)


COMFORT_BAND = comfort_band(HEAT_PUMP, _comfort_range_kw)


@finite_kernel
def _comfort_range(pumps: Array, houses: Array, mass_c: Array, outdoor_c: Array) -> tuple[Array, Array]:
    low, high = np.empty(mass_c.shape), np.empty(mass_c.shape)
    for i in range(len(mass_c)):
        for j in range(len(pumps)):
            pump = pumps[j]
            low[i, j], high[i, j] = heat_pump.comfort_range_kw(pump, houses[j], mass_c[i, j], outdoor_c[i])
    return low, high


@finite_kernel
def _step(pumps: Array, houses: Array, mass_c: Array, outdoor_c: Array, power_kw: Array) -> tuple[Array, Array, Array]:
    after_c, indoor_c, outside_c = np.empty(mass_c.shape), np.empty(mass_c.shape), np.empty(mass_c.shape)
    for i in range(len(mass_c)):
        for j in range(len(pumps)):
            pump = pumps[j]
            after_c[i, j], indoor_c[i, j] = heat_pump.step(pump, houses[j], mass_c[i, j], outdoor_c[i], power_kw[i, j])
            deviation_c = comfort.deviation_c(indoor_c[i, j], pump.lowest_c, pump.highest_c)
            outside_c[i, j] = deviation_c * (deviation_c > _ROUNDING_C)
    return after_c, indoor_c, outside_c


@finite_kernel
def _write(
    seen: Array, common: Any, pumps: Array, houses: Array, mass_c: Array, indoor_c: Array, outdoor_c: Array
) -> None:
    for i in range(len(seen)):
        put_common(seen, i, common)
        for j in range(len(pumps)):
            pump = pumps[j]
            least_kw, most_kw = heat_pump.comfort_range_kw(pump, houses[j], mass_c[i, j], outdoor_c[i])
            own = HouseView(
                outdoor_c=outdoor_c[i],
                indoor_above_c=min(max(indoor_c[i, j] - pump.lowest_c, -_SEEN_C), _SEEN_C),
                mass_above_c=min(max(mass_c[i, j] - pump.lowest_c, -_SEEN_C), _SEEN_C),
                least_share=least_kw / pump.power_kw,
                most_share=most_kw / pump.power_kw,
            )
            put_own(seen, i, j, own)
