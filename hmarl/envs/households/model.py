"""The feeder as a Markov game: one agent a home, one episode a day."""

from collections.abc import Callable, Mapping

import numpy as np

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.dataset import Dataset
from hmarl.core.group import Feature, Group
from hmarl.core.model import TOLERANCE, Limits, Model, Outcome, Situation
from hmarl.devices.blocks import as_named
from hmarl.envs.households import observations, physics, psi
from hmarl.envs.households.params import Params
from hmarl.envs.households.types import ACTION, GROUP, HOURS, Costs, Flows, Inputs, State

_HOMES_SHOWN = 5
_NOT_PUBLISHED = ("outdoor_c", "demand_kwh", "pv_kwh", "may_wait_kwh")


class Feeder(Model[Params, State, Inputs]):
    parts = Costs._fields
    step_hours = 1.0
    fixed_episode_steps = HOURS

    def __init__(self, params: Params, dataset: Dataset[Inputs]) -> None:
        super().__init__(params, dataset)
        self.plant, self.band_c, self.unit = params.plant(), params.comfort_band_c(), params.currency
        self.plants, self.house = np.array([self.plant]), params.house.block()
        self._most_heating_kwh = float(np.ptp(self.band_c) / self.house.air_per_kw)
        homes = tuple(f"home_{index}" for index in range(params.n_homes))
        features = observations.features(self.plant, self.band_c, dataset)
        self.groups = {GROUP: Group(homes, features, 0.0, 1.0, 1.0, params.psi_levels, unit="ψ")}

    def initial_state(self, inputs: Inputs) -> State:
        start_c = self.params.initial_mass_c
        return State(
            *(np.full(inputs.pv_kwh.shape, value) for value in (self.plant["initial_kwh"], start_c, start_c, 0.0))
        )

    def random_state(self, inputs: Inputs, uniform: Callable[[int], Array]) -> State:
        """Any charge with which the day's trips can be made, and a house within the night's comfort band."""
        params, plant, plugged = self.params, self.plant, inputs.at_home
        least = np.maximum(inputs.floor_kwh + inputs.trip_kwh - plugged * params.battery_charge_kw, plant["min_kwh"])
        most = np.minimum(
            inputs.ceiling_kwh + inputs.trip_kwh + plugged * params.battery_discharge_kw, params.battery_kwh
        )
        mass_c = params.setback_c + params.tolerance_c * (2 * uniform(params.n_homes) - 1)
        return State(least + uniform(params.n_homes) * (most - least), mass_c, mass_c.copy(), np.zeros(mass_c.shape))

    def observe(self, state: State, inputs: Inputs) -> ByGroup:
        return {GROUP: observations.observe(self.plants, self.band_c, state, inputs)}

    def propose(self, requests: ByGroup, situation: Situation) -> ByGroup:
        waiting_kwh, demand_kwh = situation.state.waiting_kwh, situation.inputs.demand_kwh
        return {
            GROUP: psi.across_ratings(self.plants, self._most_heating_kwh, requests[GROUP], waiting_kwh, demand_kwh)
        }

    def request_for(self, physical: ByGroup, situation: Situation) -> ByGroup:
        return {GROUP: psi.psi_of(self.plant["efficiency"], physical[GROUP], *situation.limits[GROUP])}

    def limits(self, state: State, inputs: Inputs) -> Limits:
        return {GROUP: physics.action_limits(self.plants, self.band_c, state, inputs)}

    def violation(self, physical: ByGroup, situation: Situation) -> str | None:
        if super().violation(physical, situation) is None:
            return None
        actions, (low, high) = physical[GROUP], situation.limits[GROUP]
        at = tuple(np.argwhere(~((low - TOLERANCE <= actions) & (actions <= high + TOLERANCE)))[0])
        _, home, entry = at
        return (
            f"{self.groups[GROUP].agents[home]} asked for {ACTION[entry]} = {actions[at] + 0:g}, but its limits in "
            f"this hour are {low[at] + 0:g} to {high[at] + 0:g}"
        )

    def step(self, state: State, physical: ByGroup, inputs: Inputs) -> tuple[State, Outcome]:
        rows, feeder_kwh, costs, objective = physics.step_homes(self.plants, state, inputs, physical[GROUP])
        homes = as_named(physics.HomeStep, rows)
        after = State(homes.stored_kwh, homes.mass_c, homes.indoor_c, homes.waiting_kwh)
        return after, Outcome(costs, objective, inputs.hour == HOURS - 1, Flows(homes.import_kwh, feeder_kwh))

    def published_steps(self, row: int) -> Mapping[str, int]:
        """The day's prices, carbon intensities and planned trips are known from midnight."""
        return {name: HOURS - row % HOURS for name in Inputs._fields if name not in _NOT_PUBLISHED}

    def gauges(self, state: State) -> list[tuple[Feature, float]]:
        ranges = {"stored_kwh": (0, self.params.battery_kwh), "indoor_c": (self.band_c.min(), self.band_c.max())}
        return [
            (Feature(f"{name}_{home}", *span), value)
            for name, span in ranges.items()
            for home, value in enumerate(getattr(state, name)[0, :_HOMES_SHOWN])
        ]
