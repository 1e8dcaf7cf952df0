"""The district as a decision process: each building is an agent that commands its battery."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.dataset import Dataset, Period
from hmarl.core.group import Feature, Group
from hmarl.core.model import Limits, Model, Outcome, Situation
from hmarl.devices import as_records, side_by_side
from hmarl.devices.curved_battery import state_of_charge
from hmarl.envs.citylearn import physics
from hmarl.envs.citylearn.data import DistrictData
from hmarl.envs.citylearn.params import Params
from hmarl.envs.citylearn.physics import Prices
from hmarl.envs.citylearn.types import GROUP, PARTS, WHOLE_FILE, Flows, Inputs, State

_USUAL_KNOTS = (4, 2)
"""Curves are padded to at least the default ones' length, so that most datasets share their compiled kernels."""


class District(Model[Params, State, Inputs]):
    parts = PARTS
    step_hours = 1.0

    def __init__(self, params: Params, dataset: Dataset[Inputs]) -> None:
        assert isinstance(dataset, DistrictData)
        self.outlook, self.unit = dataset.outlook, params.currency
        periods = {split: self._numbered(split, period) for split, period in dataset.periods.items()}
        super().__init__(params, replace(dataset, periods=periods))
        described = [building.battery for building in dataset.buildings]
        knots = np.max([_USUAL_KNOTS, *(battery.knots for battery in described)], axis=0).tolist()
        self.battery = side_by_side([battery.block(knots) for battery in described])
        self.batteries = as_records(self.battery)
        self.initial_kwh = np.array([battery.initial_kwh for battery in described])
        self.share_per_kw = 1 / np.where(self.battery.power_kw > 0, self.battery.power_kw, np.inf)
        training = periods["train" if "train" in periods else WHOLE_FILE].inputs
        self.prices = _prices(params, training)
        # At the usual price, since a battery can be filled at that price on almost any day.
        self.worth_per_kwh = np.maximum(np.median(self.prices.of_imports(training), axis=0), 0.0)
        names = tuple(building.name for building in dataset.buildings)
        self.groups = {GROUP: Group(names, self._features(), -1.0, 1.0, 0.0, params.action_levels, "× nominal power")}

    def _numbered(self, split: str, period: Period[Inputs]) -> Period[Inputs]:
        rows = self.outlook.first_row[split] + np.arange(len(period))
        return Period(period.time, period.inputs._replace(outlook_row=rows))

    def _features(self) -> tuple[Feature, ...]:
        """In the order that `_observe` writes them."""
        unaided_kwh = self.dataset.everywhere("load_kwh") - self.dataset.everywhere("pv_kwh")
        power_kw, table = self.battery.power_kw, self.outlook.table
        net_kwh = np.array([unaided_kwh - power_kw, unaided_kwh + power_kw])
        extremes = np.array([table.min(axis=0), table.max(axis=0)]).T
        return (
            Feature("soc", 0, 1),
            Feature.spanning("last_net_kwh", net_kwh),
            Feature.spanning("last_mean_net_kwh", net_kwh.mean(axis=2)),
            Feature.spanning("capacity_kwh", self.battery.capacity_kwh),
            Feature.spanning("power_kw", power_kw),
            *map(Feature.spanning, self.outlook.names, extremes),
        )

    def initial_state(self, inputs: Inputs) -> State:
        batch = len(inputs.price)
        stored_kwh, faded_kwh = (np.tile(kwh, (batch, 1)) for kwh in (self.initial_kwh, self.battery.capacity_kwh))
        return State(stored_kwh, faded_kwh, inputs.load_kwh - inputs.pv_kwh, np.zeros(batch, bool))

    def random_state(self, inputs: Inputs, uniform: Callable[[int], Array]) -> State:
        floor_kwh, capacity_kwh = self.battery.floor_kwh, self.battery.capacity_kwh
        stored_kwh = floor_kwh + uniform(len(floor_kwh)) * (capacity_kwh - floor_kwh)
        return self.initial_state(inputs)._replace(stored_kwh=stored_kwh)

    def observe(self, state: State, inputs: Inputs) -> ByGroup:
        table = self.outlook.table
        return {GROUP: _observe(self.batteries, state.stored_kwh, state.last_net_kwh, table, inputs.outlook_row)}

    def propose(self, requests: ByGroup, situation: Situation) -> ByGroup:
        if self.params.control == "battery":
            return requests
        return {GROUP: requests[GROUP] - self._resting_request(situation)}

    def request_for(self, physical: ByGroup, situation: Situation) -> ByGroup:
        """Set-points that all run the battery full, or all empty, come out as nearly one request."""
        battery_kwh = self.step(situation.state, physical, situation.inputs)[1].flows.battery_kwh
        return {GROUP: np.clip(battery_kwh * self.share_per_kw + self._resting_request(situation), -1, 1)}

    def _resting_request(self, situation: Situation) -> Array | float:
        """Return the request under which the battery rests."""
        if self.params.control == "battery":
            return 0.0
        inputs = situation.inputs
        return (inputs.load_kwh - inputs.pv_kwh - situation.state.last_net_kwh) * self.share_per_kw

    def limits(self, state: State, inputs: Inputs) -> Limits:
        return {GROUP: physics.limits(self.batteries, state.stored_kwh, state.faded_kwh)}

    def step(self, state: State, physical: ByGroup, inputs: Inputs) -> tuple[State, Outcome]:
        stored_kwh, faded_kwh, net_kwh, started, battery_kwh, soc, costs, objective, terminated = physics.step(
            self.batteries,
            *self.prices,
            physical[GROUP],
            *state,
            inputs.load_kwh,
            inputs.pv_kwh,
            inputs.price,
            inputs.carbon_kg_per_kwh,
        )
        after = State(stored_kwh, faded_kwh, net_kwh, started)
        return after, Outcome(costs, objective, terminated, Flows(net_kwh, battery_kwh, soc))

    def infos(self, state: State, outcome: Outcome) -> dict[str, ByGroup]:
        flows = outcome.flows
        return {"net_kwh": {GROUP: flows.net_kwh}, "battery_kwh": {GROUP: flows.battery_kwh}, "soc": {GROUP: flows.soc}}

    def stored_value(self, state: State) -> ByGroup:
        return {GROUP: self.worth_per_kwh * (state.stored_kwh - self.battery.floor_kwh)}

    def start_rows(self, period: Period[Inputs], episode_steps: int) -> Array:
        rows = super().start_rows(period, episode_steps)
        return rows[:1] if period is self.dataset.periods.get(WHOLE_FILE) else rows

    def published_steps(self, row: int) -> Mapping[str, int]:
        """Row numbers need no forecast. No series is known ahead."""
        return {"outlook_row": len(self.outlook.table)}

    def gauges(self, state: State) -> list[tuple[Feature, float]]:
        socs = state_of_charge(self.battery, state.stored_kwh[0])
        return [(Feature(f"{name} soc", 0, 1), soc) for name, soc in zip(self.groups[GROUP].agents, socs, strict=True)]


def _prices(params: Params, training: Inputs) -> Prices:
    """By default carbon and ramping each weigh as much as the bills, without batteries."""
    net_kwh = training.load_kwh - training.pv_kwh
    imported_kwh = np.maximum(net_kwh, 0)
    bills = (training.price * imported_kwh).sum()
    # Where there are no bills, a kWh is the unit.
    weight = bills if bills > 0 else imported_kwh.sum()

    def price(given: float | None, amount: float) -> float:
        return given if given is not None else float(weight / amount) if amount > 0 else 0.0

    return Prices(
        price(params.carbon_price_per_kg, (training.carbon_kg_per_kwh * imported_kwh).sum()),
        price(params.ramping_price_per_kwh, physics.rises_kwh(net_kwh.sum(axis=1)).sum()),
    )


@kernel
def _observe(batteries: Array, stored_kwh: Array, last_net_kwh: Array, table: Array, rows: Array) -> Array:
    own_entries, buildings = 5, len(batteries)
    observations = np.empty((len(rows), buildings, own_entries + table.shape[2]), np.float32)
    for i, row in enumerate(rows):
        mean_net_kwh = 0.0
        for j in range(buildings):
            mean_net_kwh += last_net_kwh[i, j] / buildings
        for j in range(buildings):
            battery = batteries[j]
            soc = state_of_charge(battery, stored_kwh[i, j])
            own = (soc, last_net_kwh[i, j], mean_net_kwh, battery.capacity_kwh, battery.power_kw)
            for entry in range(own_entries):
                observations[i, j, entry] = own[entry]
            rest, known = observations[i, j, own_entries:], table[row, j]
            for entry in range(len(known)):
                rest[entry] = known[entry]
    return observations
