"""The house as a decision process with one agent, `battery`."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from hmarl.base.arrays import Array, ByGroup, as_record, kernel
from hmarl.core.dataset import Dataset
from hmarl.core.group import Feature, Group
from hmarl.core.model import Limits, Model, Outcome
from hmarl.core.published import day_ahead_steps
from hmarl.devices.store import charge_limit_kw, discharge_limit_kw, next_level
from hmarl.envs.zero_energy_house.observations import with_observations
from hmarl.envs.zero_energy_house.params import Params
from hmarl.envs.zero_energy_house.types import Flows, Inputs, State

_SOC_ENTRY = 2  # its place in eq. 9


class House(Model[Params, State, Inputs]):
    parts = ("import", "export")

    def __init__(self, params: Params, dataset: Dataset[Inputs]) -> None:
        dataset, seen = with_observations(params, dataset)
        super().__init__(params, dataset)
        self.step_hours, self.unit = params.step_hours, params.currency
        self.batteries = np.array(
            [
                as_record(
                    params, step_hours=params.step_hours, floor_kwh=params.floor_kwh, ceiling_kwh=params.ceiling_kwh
                )
            ]
        )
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
        floor_kwh, ceiling_kwh = self.params.floor_kwh, self.params.ceiling_kwh
        return self.initial_state(inputs)._replace(battery_kwh=floor_kwh + uniform(1)[:, 0] * (ceiling_kwh - floor_kwh))

    def observe(self, state: State, inputs: Inputs) -> ByGroup:
        return {"battery": _observe(state.battery_kwh, self.params.battery_kwh, inputs.observed)}

    def limits(self, state: State, inputs: Inputs) -> Limits:
        return {"battery": _limits_kw(self.batteries, state.battery_kwh)}

    def step(self, state: State, physical: ByGroup, inputs: Inputs) -> tuple[State, Outcome]:
        kwh, bill, steps, grid_kw, costs, cost = _step(self.batteries, *state[:3], physical["battery"], *inputs[:4])
        after = State(kwh, bill, steps, inputs.worth_per_kwh)
        return after, Outcome(costs, cost, np.zeros(len(cost), bool), Flows(grid_kw))

    def stored_value(self, state: State) -> ByGroup:
        return {"battery": (state.worth_per_kwh * (state.battery_kwh - self.params.floor_kwh))[:, None]}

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
    own, low, high = batteries[0], np.empty((len(battery_kwh), 1)), np.empty((len(battery_kwh), 1))
    for i, kwh in enumerate(battery_kwh):
        low[i, 0] = -discharge_limit_kw(kwh, own.floor_kwh, own.discharge_kw, own.discharge_efficiency, own.step_hours)
        high[i, 0] = charge_limit_kw(kwh, own.ceiling_kwh, own.charge_kw, own.charge_efficiency, own.step_hours)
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
    own, batch = batteries[0], len(price)
    next_kwh, grid_kw, costs, cost = np.empty(batch), np.empty(batch), np.empty((batch, 2)), np.empty(batch)
    for i in range(batch):
        kwh = next_level(
            battery_kwh[i], power_kw[i, 0], own.charge_efficiency, own.discharge_efficiency, own.step_hours
        )
        next_kwh[i] = min(max(kwh, own.floor_kwh), own.ceiling_kwh)  # rounding only: the power is feasible
        grid_kw[i] = load_kw[i] - pv_kw[i] + power_kw[i, 0]
        costs[i, 0] = max(grid_kw[i], 0.0) * price[i] * own.step_hours
        costs[i, 1] = min(grid_kw[i], 0.0) * sell_price[i] * own.step_hours
        cost[i] = costs[i, 0] + costs[i, 1]
    return next_kwh, bill + cost, steps + 1, grid_kw, costs, cost
