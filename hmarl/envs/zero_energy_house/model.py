"""The house as a decision process with one agent, `battery`."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.dataset import Dataset
from hmarl.core.group import Feature, Group
from hmarl.core.model import Limits, Model, Outcome
from hmarl.core.published import day_ahead_steps
from hmarl.devices.blocks import as_records
from hmarl.devices.meter import export_cost, import_cost
from hmarl.devices.store import level_after, power_range_kw, within_bounds
from hmarl.envs.zero_energy_house.observations import with_observations
from hmarl.envs.zero_energy_house.params import Params
from hmarl.envs.zero_energy_house.types import Flows, Inputs, State

_SOC_ENTRY = 2  # its place in eq. 9
_PARTS = ("import", "export")
_IMPORT, _EXPORT = range(len(_PARTS))


class SolarHouse(Model[Params, State, Inputs]):
    parts = _PARTS

    def __init__(self, params: Params, dataset: Dataset[Inputs]) -> None:
        dataset, seen = with_observations(params, dataset)
        super().__init__(params, dataset)
        self.step_hours, self.unit = params.step_hours, params.currency
        self.battery = params.battery
        self.batteries = as_records(self.battery)
        features = (*seen[:_SOC_ENTRY], Feature("soc", 0, 1), *seen[_SOC_ENTRY:])
        # Ratings are rounded up to whole steps, so that doing nothing is always one of the discrete actions.
        step_kw = params.action_step_kw
        down, up = (math.ceil(round(kw / step_kw, 9)) for kw in (params.discharge_kw, params.charge_kw))
        self.groups = {"battery": Group(("battery",), features, -down * step_kw, up * step_kw, 0.0, down + up + 1)}

    def initial_state(self, inputs: Inputs) -> State:
        params, batch = self.params, len(inputs.price)
        soc = params.soc_min if params.initial_soc is None else params.initial_soc
        return State(np.full(batch, soc * params.battery_kwh), np.zeros(batch), np.zeros(batch), inputs.worth_per_kwh)

    def random_state(self, inputs: Inputs, uniform: Callable[[int], Array]) -> State:
        floor_kwh, ceiling_kwh = self.battery.floor, self.battery.ceiling
        return self.initial_state(inputs)._replace(battery_kwh=floor_kwh + uniform(1)[:, 0] * (ceiling_kwh - floor_kwh))

    def observe(self, state: State, inputs: Inputs) -> ByGroup:
        return {"battery": _observe(state.battery_kwh, self.params.battery_kwh, inputs.observed)}

    def limits(self, state: State, inputs: Inputs) -> Limits:
        return {"battery": _limits_kw(self.batteries, state.battery_kwh)}

    def step(self, state: State, physical: ByGroup, inputs: Inputs) -> tuple[State, Outcome]:
        kwh, bill, steps, grid_kw, costs, cost = _step(
            self.batteries, state.battery_kwh, state.bill, state.steps, physical["battery"],
            inputs.price, inputs.sell_price, inputs.load_kw, inputs.pv_kw,
        )  # fmt: skip
        after = State(kwh, bill, steps, inputs.worth_per_kwh)
        return after, Outcome(costs, cost, np.zeros(len(cost), bool), Flows(grid_kw))

    def stored_value(self, state: State) -> ByGroup:
        return {"battery": (state.worth_per_kwh * (state.battery_kwh - self.battery.floor))[:, None]}

    def published_steps(self, row: int) -> Mapping[str, int]:
        return dict.fromkeys(("price", "sell_price"), day_ahead_steps(row, round(24 / self.step_hours)))

    def gauges(self, state: State) -> list[tuple[Feature, float]]:
        return [(Feature("battery_kwh", 0, self.params.battery_kwh), state.battery_kwh[0])]


@kernel
def _observe(battery_kwh: Array, capacity_kwh: float, observed: Array) -> Array:
    observations = np.empty((len(observed), 1, observed.shape[1] + 1), np.float32)
    for i in range(len(observed)):
        for entry in range(observed.shape[1]):
            observations[i, 0, entry + (entry >= _SOC_ENTRY)] = observed[i, entry]
        observations[i, 0, _SOC_ENTRY] = battery_kwh[i] / capacity_kwh
    return observations


@kernel
def _limits_kw(batteries: Array, battery_kwh: Array) -> tuple[Array, Array]:
    battery, low, high = batteries[0], np.empty((len(battery_kwh), 1)), np.empty((len(battery_kwh), 1))
    for i, kwh in enumerate(battery_kwh):
        low[i, 0], high[i, 0] = power_range_kw(battery, kwh)
    return low, high


@kernel
def _step(
    batteries: Array,
    battery_kwh: Array,
    bill: Array,
    steps: Array,
    power_kw: Array,
    price: Array,
    sell_price: Array,
    load_kw: Array,
    pv_kw: Array,
) -> tuple[Array, ...]:
    battery, batch = batteries[0], len(price)
    next_kwh, grid_kw, costs, cost = np.empty(batch), np.empty(batch), np.empty((batch, 2)), np.empty(batch)
    for i in range(batch):
        next_kwh[i] = within_bounds(battery, level_after(battery, battery_kwh[i], power_kw[i, 0]))
        grid_kw[i] = load_kw[i] - pv_kw[i] + power_kw[i, 0]
        costs[i, _IMPORT] = imports = import_cost(grid_kw[i], price[i], battery.step_hours)
        costs[i, _EXPORT] = exports = export_cost(grid_kw[i], sell_price[i], battery.step_hours)
        cost[i] = imports + exports
    return next_kwh, bill + cost, steps + 1, grid_kw, costs, cost
