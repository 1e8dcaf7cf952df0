"""The district's water heaters. The lowest power that their limits allow is what serves the step's hot water."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array, finite_kernel
from hmarl.core.dataset import Dataset
from hmarl.core.programme import Programme
from hmarl.devices import as_records, side_by_side, store
from hmarl.envs.district.fleets.fleet import Fleet, Levels, put_common, put_own, share
from hmarl.envs.district.params import Params
from hmarl.envs.district.types import WATER_HEATER, Inputs, State


class TankView(NamedTuple):
    level_share: Any
    hours_stored: Any
    """For how long the element must run to store as much."""
    hours_of_room: Any
    draw_share: Any
    """The heat drawn in this step, as a share of the element's rating."""


class WaterHeaters(Fleet):
    name, own_view, level_column = WATER_HEATER, TankView, ("tank_kwh", "kwh")

    def __init__(self, params: Params, first_agent: int) -> None:
        super().__init__(params, first_agent)
        self.block = side_by_side([heater.block(params.step_hours) for heater in self.devices])
        self.records = as_records(self.block)
        self.rating_kw, self.lowest_kw = self.block.charge_kw, self.block.discharge_kw

    def start(self, inputs: Inputs, fill: Array) -> Levels:
        return {"tank_kwh": fill * self.block.ceiling}

    def limits(self, state: State, inputs: Inputs) -> tuple[Array, Array]:
        return _limits(self.records, state.tank_kwh, inputs.hot_water_kw)

    def step(self, state: State, inputs: Inputs, power_kw: Array) -> tuple[Levels, None]:
        return {"tank_kwh": _step(self.records, state.tank_kwh, inputs.hot_water_kw, power_kw)}, None

    def own_ranges(self, dataset: Dataset[Inputs]) -> TankView:
        hours = (0, *self.block.ceiling / self.rating_kw)
        return TankView((0, 1), hours, hours, (0, 1))

    def write(self, seen: Array, common: Any, state: State, inputs: Inputs) -> None:
        _write(seen, common, self.records, state.tank_kwh, inputs.hot_water_kw)

    def add_to(self, programme: Programme, state: State, inputs: Inputs, rules: Collection[str]) -> Any:
        # A forecast may give a small heater the draw of a large one.
        drawn_kwh = np.minimum(inputs.hot_water_kw, self.rating_kw) * self.params.step_hours
        return store.add_store(programme, self.block, state.tank_kwh[0], len(drawn_kwh), withdrawn=drawn_kwh)

    def stored(self, state: State) -> tuple[Array, Array]:
        return state.tank_kwh, self.block.charge_gain


@finite_kernel
def _limits(tanks: Array, level_kwh: Array, draw_kw: Array) -> tuple[Array, Array]:
    low, high = np.empty(level_kwh.shape), np.empty(level_kwh.shape)
    for i in range(len(level_kwh)):
        for j in range(len(tanks)):
            tank = tanks[j]
            low[i, j], high[i, j] = store.power_range_kw(tank, level_kwh[i, j], draw_kw[i, j] * tank.step_hours)
    return low, high


@finite_kernel
def _step(tanks: Array, level_kwh: Array, draw_kw: Array, power_kw: Array) -> Array:
    after = np.empty(level_kwh.shape)
    for i in range(len(level_kwh)):
        for j in range(len(tanks)):
            tank = tanks[j]
            level = store.level_after(tank, level_kwh[i, j], power_kw[i, j], draw_kw[i, j] * tank.step_hours)
            after[i, j] = store.within_bounds(tank, level)
    return after


@finite_kernel
def _write(seen: Array, common: Any, tanks: Array, level_kwh: Array, draw_kw: Array) -> None:
    for i in range(len(seen)):
        put_common(seen, i, common)
        for j in range(len(tanks)):
            tank = tanks[j]
            full, hours = share(level_kwh[i, j], tank.ceiling), tank.ceiling / tank.charge_kw
            put_own(seen, i, j, TankView(full, full * hours, (1 - full) * hours, share(draw_kw[i, j], tank.charge_kw)))
