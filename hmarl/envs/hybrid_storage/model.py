"""The building as a Markov game: one core under four formulations."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.dataset import Dataset, Period
from hmarl.core.group import Feature
from hmarl.core.model import Limits, Model, Outcome, Situation
from hmarl.devices.blocks import as_named
from hmarl.envs.hybrid_storage import observations, physics
from hmarl.envs.hybrid_storage.formulations import FORMULATIONS
from hmarl.envs.hybrid_storage.params import Params
from hmarl.envs.hybrid_storage.types import CHARGES, DISCHARGES, HOURS_A_YEAR, Emissions, Flows, Inputs, State
from hmarl.envs.hybrid_storage.worth import stored_worth_g


class SolarDatacentre(Model[Params, State, Inputs]):
    parts = Emissions._fields
    failure = "blackout of the datacentre"
    step_hours = 1.0
    unit = "gCO₂eq"

    def __init__(self, params: Params, dataset: Dataset[Inputs]) -> None:
        super().__init__(params, dataset)
        self.plants = np.array([params.plant()])
        self.formulation = FORMULATIONS[params.formulation]
        self._features = observations.features(params, dataset)
        self.groups = self.formulation.groups(params, self._features)
        self._mean_pv_kw = float(dataset.periods["train"].inputs.pv_kw.mean())
        self.blackout_penalty_g = (
            self._dear_year_g() if params.blackout_penalty_g is None else params.blackout_penalty_g
        )

    def _dear_year_g(self) -> float:
        """A year in which all the sun and both full stores go through the dearer store, and the grid does the rest."""
        params = self.params
        cycle = max(params.lead_in_g_per_kwh, params.hydrogen_in_g_per_kwh)
        cycle += max(params.lead_out_g_per_kwh, params.hydrogen_out_g_per_kwh)
        hourly_g = max(
            (params.pv_g_per_kwh + cycle) * period.inputs.pv_kw.mean()
            + params.grid_g_per_kwh * period.inputs.load_kw.mean()
            for period in self.dataset.periods.values()
        )
        return float(HOURS_A_YEAR * hourly_g + cycle * (params.lead_kwh + params.hydrogen_kwh))

    @cached_property
    def worst_step_g(self) -> float:
        """The denominator of eq. 52: the brightest sun, the highest load, and the stores anywhere in their ratings."""
        params = self.params
        ratings_kw = [
            (params.lead_charge_kw, params.lead_discharge_kw, params.hydrogen_charge_kw, params.hydrogen_discharge_kw)
        ]
        load_kw, pv_kw = (self.dataset.everywhere(name).max(keepdims=True) for name in ("load_kw", "pv_kw"))
        return float(physics.worst_emissions_g(self.plants, np.array(ratings_kw), load_kw, pv_kw)[0])

    def initial_state(self, inputs: Inputs) -> State:
        full = (self.params.lead_kwh, self.params.hydrogen_kwh, self._mean_pv_kw)
        return State(*(np.full(len(inputs.pv_kw), value) for value in full))

    def random_state(self, inputs: Inputs, uniform: Callable[[int], Array]) -> State:
        lead, hydrogen = uniform(2).T
        # Hydrogen is the last resort, so it is mostly well filled.
        return self.initial_state(inputs)._replace(
            lead_kwh=lead * self.params.lead_kwh, hydrogen_kwh=(1 - hydrogen**3) * self.params.hydrogen_kwh
        )

    def observe(self, state: State, inputs: Inputs) -> ByGroup:
        seen = observations.observe(self.plants, state, inputs)
        return {name: seen.copy() if index else seen for index, name in enumerate(self.groups)}

    def state_features(self) -> tuple[Feature, ...]:
        return self._features

    def global_state(self, state: State, inputs: Inputs) -> Array:
        return observations.observe(self.plants, state, inputs)[:, 0]

    def propose(self, requests: ByGroup, situation: Situation) -> ByGroup:
        return self.formulation.propose(requests, situation)

    def request_for(self, physical: ByGroup, situation: Situation) -> ByGroup:
        return self.formulation.request_for(physical)

    def limits(self, state: State, inputs: Inputs) -> Limits:
        return self.formulation.limits(physics.dispatch_limits(self.plants, state.lead_kwh, state.hydrogen_kwh))

    def violation(self, physical: ByGroup, situation: Situation) -> str | None:
        if found := super().violation(physical, situation):
            return found
        dispatch_kw, pv_kw = self.formulation.dispatch(physical), situation.inputs.pv_kw
        if (first := physics.first_overdrawn(pv_kw, dispatch_kw)) < 0:
            return None
        return (
            f"{' and '.join(self.groups)} asked to charge {dispatch_kw[first, CHARGES].sum():g} kW, but the limit in "
            f"this step is the solar circuit's {pv_kw[first] + dispatch_kw[first, DISCHARGES].sum():g} kW"
        )

    def step(self, state: State, physical: ByGroup, inputs: Inputs) -> tuple[State, Outcome]:
        dispatch_kw = self.formulation.dispatch(physical)
        rows, costs, blackout = physics.step_building(
            self.plants, self.blackout_penalty_g, state, inputs.load_kw, inputs.pv_kw, dispatch_kw
        )
        hour = as_named(physics.BuildingStep, rows)
        flows = Flows(dispatch_kw, hour.datacentre_kw, hour.grid_kw, hour.waste_kw)
        after = State(hour.lead_kwh, hour.hydrogen_kwh, hour.recent_pv_kw)
        return after, Outcome(costs, hour.objective, blackout, flows)

    def stored_value(self, state: State) -> ByGroup:
        lead, hydrogen = stored_worth_g(self.params, state.lead_kwh[:, None], state.hydrogen_kwh[:, None])
        return {"storage": lead + hydrogen} if "storage" in self.groups else {"lead": lead, "hydrogen": hydrogen}

    def episode_steps(self, period: Period[Inputs], split: str) -> int:
        return min(len(period), HOURS_A_YEAR) if split == "train" else len(period)

    def start_rows(self, period: Period[Inputs], episode_steps: int) -> Array:
        """Training years loop, so any midnight will do. A whole scored year starts on 1 January."""
        if period is self.dataset.periods["train"]:
            return np.arange(0, len(period), period.steps_per_day)
        return super().start_rows(period, episode_steps)

    def published_steps(self, row: int) -> Mapping[str, int]:
        return {"calendar": HOURS_A_YEAR, "reserve_kwh": HOURS_A_YEAR}

    def gauges(self, state: State) -> list[tuple[Feature, float]]:
        return [(level, getattr(state, level.name)[0]) for level in observations.levels(self.params)]
