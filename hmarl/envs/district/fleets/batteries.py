"""The district's batteries."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array, finite_kernel
from hmarl.core.dataset import Dataset
from hmarl.core.programme import Programme
from hmarl.devices import as_records, side_by_side, store
from hmarl.envs.district.fleets.fleet import Fleet, Levels, put_common, put_own, share
from hmarl.envs.district.params import Params
from hmarl.envs.district.types import BATTERY, Inputs, State


class BatteryView(NamedTuple):
    level_share: Any
    hours_stored: Any
    """For how long the level would last at the battery's rating."""
    hours_of_room: Any
    efficiency: Any


class Batteries(Fleet):
    name, own_view, level_column = BATTERY, BatteryView, ("battery_kwh", "kwh")

    def __init__(self, params: Params, first_agent: int) -> None:
        super().__init__(params, first_agent)
        self.block = side_by_side([battery.block(params.step_hours) for battery in self.devices])
        self.records = as_records(self.block)
        self.rating_kw, self.lowest_kw = self.block.charge_kw, -self.block.discharge_kw

    def start(self, inputs: Inputs, fill: Array) -> Levels:
        return {"battery_kwh": fill * self.block.ceiling}

    def limits(self, state: State, inputs: Inputs) -> tuple[Array, Array]:
        return _limits(self.records, state.battery_kwh)

    def step(self, state: State, inputs: Inputs, power_kw: Array) -> tuple[Levels, None]:
        return {"battery_kwh": _step(self.records, state.battery_kwh, power_kw)}, None

    def own_ranges(self, dataset: Dataset[Inputs]) -> BatteryView:
        hours = (0, *self.block.ceiling / self.rating_kw)
        return BatteryView((0, 1), hours, hours, (0, 1))

    def write(self, seen: Array, common: Any, state: State, inputs: Inputs) -> None:
        _write(seen, common, self.records, state.battery_kwh)

    def add_to(self, programme: Programme, state: State, inputs: Inputs, rules: Collection[str]) -> Any:
        return store.add_store(programme, self.block, state.battery_kwh[0], len(inputs.price))

    def stored(self, state: State) -> tuple[Array, Array]:
        return state.battery_kwh, self.block.discharge_yield


@finite_kernel
def _limits(batteries: Array, level_kwh: Array) -> tuple[Array, Array]:
    low, high = np.empty(level_kwh.shape), np.empty(level_kwh.shape)
    for i in range(len(level_kwh)):
        for j in range(len(batteries)):
            battery = batteries[j]
            low[i, j], high[i, j] = store.power_range_kw(battery, level_kwh[i, j], 0.0)
    return low, high


@finite_kernel
def _step(batteries: Array, level_kwh: Array, power_kw: Array) -> Array:
    after = np.empty(level_kwh.shape)
    for i in range(len(level_kwh)):
        for j in range(len(batteries)):
            battery = batteries[j]
            after[i, j] = store.within_bounds(battery, store.level_after(battery, level_kwh[i, j], power_kw[i, j], 0.0))
    return after


@finite_kernel
def _write(seen: Array, common: Any, batteries: Array, level_kwh: Array) -> None:
    for i in range(len(seen)):
        put_common(seen, i, common)
        for j in range(len(batteries)):
            battery = batteries[j]
            full, hours = share(level_kwh[i, j], battery.ceiling), battery.ceiling / battery.charge_kw
            put_own(seen, i, j, BatteryView(full, full * hours, (1 - full) * hours, battery.charge_gain))
