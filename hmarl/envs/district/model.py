"""The district as a Markov game: one agent a device, all behind one transformer."""

from collections.abc import Callable, Mapping

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.dataset import Dataset
from hmarl.core.group import Feature, Group
from hmarl.core.model import Limits, Model, Outcome, Situation
from hmarl.core.published import day_ahead_steps
from hmarl.envs.district import costs
from hmarl.envs.district.fleets import FLEETS, Fleet
from hmarl.envs.district.params import Params
from hmarl.envs.district.types import PARTS, Flows, Inputs, State

_PUBLISHED = ("price", "export_price", "limit_kw")
_ACTION_UNIT = "share of rating"
_AGENTS_SHOWN = 3
_EVERY_PART = np.ones(len(PARTS))
"""A product sums short rows several times faster than `sum` does."""


class District(Model[Params, State, Inputs]):
    parts = PARTS
    event_inputs = ("car_hours_left", "car_wanted_kwh")

    def __init__(self, params: Params, dataset: Dataset[Inputs]) -> None:
        super().__init__(params, dataset)
        self.step_hours, self.unit, self.site_names = params.step_hours, params.currency, params.site_names
        self.fleets: dict[str, Fleet] = {}
        for kind in FLEETS:
            if params.devices(kind.name):
                self.fleets[kind.name] = kind(params, sum(len(fleet.sites) for fleet in self.fleets.values()))
        fleets = self.fleets.values()
        self.site_of = np.concatenate([fleet.sites for fleet in fleets])
        self.missed_cost = np.concatenate([np.full(len(fleet.sites), fleet.missed_cost) for fleet in fleets])
        self.typical_price = max(float(np.median(dataset.periods["train"].inputs.price)), 0.0)
        """What a stored kWh is taken to be worth."""
        fixed_kw = max(
            np.abs((days.inputs.load_kw - days.inputs.pv_kw).sum(axis=1)).max() for days in dataset.periods.values()
        )
        most_feeder_kw = (fixed_kw + sum(fleet.rating_kw.sum() for fleet in fleets)) * (1 + 1e-6)
        self.groups = {name: self._group(fleet, most_feeder_kw) for name, fleet in self.fleets.items()}

    def _group(self, fleet: Fleet, most_feeder_kw: float) -> Group:
        agents = tuple(f"{self.site_names[site]}_{fleet.name}" for site in fleet.sites)
        levels, features = self.params.power_levels, fleet.features(self.dataset, most_feeder_kw)
        low, levels = (-1.0, 2 * levels - 1) if fleet.lowest_kw.any() else (0.0, levels)
        return Group(agents, features, low, 1.0, fleet.default_share, levels, _ACTION_UNIT)

    def initial_state(self, inputs: Inputs) -> State:
        return self._filled(inputs, np.zeros((len(inputs.price), len(self.site_of))))

    def random_state(self, inputs: Inputs, uniform: Callable[[int], Array]) -> State:
        return self._filled(inputs, uniform(len(self.site_of)))

    def _filled(self, inputs: Inputs, fill: Array) -> State:
        """Every device has been at rest, so the feeder's last load is taken to be the present loads less PV."""
        levels = {field: np.empty((len(fill), 0)) for field in State._fields}
        for fleet in self.fleets.values():
            levels |= fleet.start(inputs, fill[:, fleet.agents])
        feeder_kw = (inputs.load_kw - inputs.pv_kw).sum(axis=1)
        return State(**levels | {"power_kw": np.zeros(fill.shape), "feeder_kw": feeder_kw})

    def observe(self, state: State, inputs: Inputs) -> ByGroup:
        return {name: fleet.observe(state, inputs) for name, fleet in self.fleets.items()}

    def propose(self, requests: ByGroup, situation: Situation) -> ByGroup:
        return {name: _powers_kw(requests[name], fleet.rating_kw) for name, fleet in self.fleets.items()}

    def request_for(self, physical: ByGroup, situation: Situation) -> ByGroup:
        return {name: physical[name] / fleet.rating_kw for name, fleet in self.fleets.items()}

    def limits(self, state: State, inputs: Inputs) -> Limits:
        return {name: fleet.limits(state, inputs) for name, fleet in self.fleets.items()}

    def violation(self, physical: ByGroup, situation: Situation) -> str | None:
        """Agents ask for shares, but what breaks a limit is a power."""
        message = super().violation(physical, situation)
        return message and message.replace(_ACTION_UNIT, "kW")

    def step(self, state: State, physical: ByGroup, inputs: Inputs) -> tuple[State, Outcome]:
        levels: dict[str, Array] = {}
        power_kw, missed = np.empty(state.power_kw.shape), np.zeros(state.power_kw.shape)
        for name, fleet in self.fleets.items():
            own_levels, own_missed = fleet.step(state, inputs, physical[name])
            levels |= own_levels
            _place(power_kw, fleet.agents.start, physical[name])
            if own_missed is not None:
                _place(missed, fleet.agents.start, own_missed)
        site_kw, feeder_kw, by_part = self.settle(inputs, power_kw)
        objective = by_part @ _EVERY_PART + missed @ self.missed_cost
        flows = Flows(feeder_kw, site_kw, power_kw, missed)
        after = state._replace(**levels, power_kw=power_kw, feeder_kw=feeder_kw)
        return after, Outcome(by_part, objective, np.zeros(len(objective), bool), flows)

    def settle(self, inputs: Inputs, power_kw: Array) -> tuple[Array, Array, Array]:
        """Return each site's net import, the feeder's, and the costs by part, for the powers of all agents."""
        return costs.settle(self.rates(inputs), inputs.load_kw, inputs.pv_kw, power_kw, self.site_of)

    def rates(self, inputs: Inputs) -> costs.Rates:
        params = self.params
        return costs.Rates(
            inputs.price,
            inputs.export_price,
            inputs.limit_kw,
            inputs.carbon_kg_per_kwh * params.carbon_price_per_kg,
            params.transformer.overload_cost_per_kwh,
            self.step_hours,
            params.metering == "shared",
        )

    def by_group(self, by_agent: Array) -> ByGroup:
        """Split (environments, all agents) by group."""
        return {name: by_agent[:, fleet.agents] for name, fleet in self.fleets.items()}

    def stored_value(self, state: State) -> ByGroup:
        return {name: np.multiply(*fleet.stored(state)) * self.typical_price for name, fleet in self.fleets.items()}

    def published_steps(self, row: int) -> Mapping[str, int]:
        """Prices and limits are published a day ahead."""
        return dict.fromkeys(_PUBLISHED, day_ahead_steps(row, round(24 / self.step_hours)))

    def gauges(self, state: State) -> list[tuple[Feature, float]]:
        limit_kw = self.params.transformer.limit_kw
        shown = [(Feature("feeder_kw", -limit_kw, limit_kw), state.feeder_kw[0])]
        for name, fleet in self.fleets.items():
            devices = zip(
                self.groups[name].agents, fleet.lowest_kw, fleet.rating_kw, state.power_kw[0, fleet.agents], strict=True
            )
            shown += [(Feature(f"{agent}_kw", low, high), kw) for agent, low, high, kw in devices][:_AGENTS_SHOWN]
        return shown


# NumPy is several times slower than these on rows as short as a fleet.
@kernel
def _place(by_agent: Array, first_agent: int, own: Array) -> None:
    for i in range(len(own)):
        for j in range(own.shape[1]):
            by_agent[i, first_agent + j] = own[i, j]


@kernel
def _powers_kw(shares: Array, rating_kw: Array) -> Array:
    power_kw = np.empty(shares.shape)
    for i in range(len(shares)):
        for j in range(len(rating_kw)):
            power_kw[i, j] = shares[i, j] * rating_kw[j]
    return power_kw
