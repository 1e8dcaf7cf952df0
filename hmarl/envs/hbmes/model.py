"""The site as a Markov game: a battery agent, a hydrogen agent, and one agent a building."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.dataset import Dataset
from hmarl.core.group import Feature, Group
from hmarl.core.model import Limits, Model, Outcome, Situation
from hmarl.core.published import day_ahead_steps
from hmarl.devices.cooled_zone import next_indoor_c
from hmarl.envs.hbmes import observations, physics
from hmarl.envs.hbmes.params import Params
from hmarl.envs.hbmes.types import PARTS, Flows, Inputs, State

_BUILDINGS_SHOWN = 8


class Site(Model[Params, State, Inputs]):
    parts = PARTS

    def __init__(self, params: Params, dataset: Dataset[Inputs]) -> None:
        super().__init__(params, observations.with_outlook(dataset) if params.observations == "rich" else dataset)
        self.plant = plant = params.plant()
        self.plants = np.array([plant])
        self.step_hours, self.unit = params.step_minutes / 60, params.currency
        self.typical_price = float(dataset.periods["train"].inputs.price.mean())
        self._initial_indoor_c = np.resize(params.initial_indoor_c, params.n_buildings)
        features = observations.features(params, plant, self.dataset)
        buildings = tuple(f"building_{index}" for index in range(params.n_buildings))
        self.groups = {
            "battery": Group(
                ("battery",),
                features["battery"],
                -plant["battery_discharge_kw"],
                plant["battery_charge_kw"],
                0.0,
                params.battery_levels,
            ),
            "hydrogen": Group(
                ("hydrogen",),
                features["hydrogen"],
                -plant["fuel_cell_kw"],
                plant["electrolyser_kw"],
                0.0,
                params.hydrogen_levels,
            ),
            "building": Group(buildings, features["building"], 0.0, params.cooling_kw, 0.0, params.cooling_levels),
        }
        if params.cooling_control == "setpoint":
            band = {"low": params.comfort_min_c, "high": params.comfort_max_c, "default": params.comfort_max_c}
            self.groups["building"] = replace(self.groups["building"], **band, unit="°C")  # type: ignore[arg-type]

    def initial_state(self, inputs: Inputs) -> State:
        batch = len(inputs.price)
        indoor_c = np.tile(self._initial_indoor_c, (batch, 1))
        battery_kwh, hydrogen_nm3, tank_kwh, hydrogen_kw = np.zeros((4, batch))
        return State(battery_kwh, hydrogen_nm3, tank_kwh, hydrogen_kw, indoor_c, np.zeros(indoor_c.shape, bool))

    def random_state(self, inputs: Inputs, uniform: Callable[[int], Array]) -> State:
        params, plant, shares = self.params, self.plant, uniform(3)
        return self.initial_state(inputs)._replace(
            battery_kwh=shares[:, 0] * plant["battery_kwh"],
            # These two are nearly empty for most of the time under any good policy.
            hydrogen_nm3=shares[:, 1] ** 3 * plant["hydrogen_nm3"],
            tank_kwh=shares[:, 2] ** 6 * plant["tank_kwh"],
            indoor_c=params.comfort_max_c
            + 0.5
            - uniform(params.n_buildings) ** 2 * (params.comfort_max_c - params.comfort_min_c),
        )

    def observe(self, state: State, inputs: Inputs) -> ByGroup:
        if self.params.observations == "rich":
            return observations.observe_rich(state, inputs)
        battery, hydrogen, building = observations.observe_paper(self.params.gas_price_per_kwh, state, inputs)
        return {"battery": battery, "hydrogen": hydrogen, "building": building}

    def propose(self, requests: ByGroup, situation: Situation) -> ByGroup:
        if self.params.cooling_control == "thermostat":
            return requests | {"building": self.thermostat_kw(situation.state)}
        if self.params.cooling_control == "setpoint":
            return requests | {"building": self.cooling_for_kw(requests["building"], situation.state, situation.inputs)}
        return requests

    def request_for(self, physical: ByGroup, situation: Situation) -> ByGroup:
        if self.params.cooling_control != "setpoint":
            return physical
        params, plant, cooling_kw = self.params, self.plant, physical["building"]
        outdoor_c = situation.inputs.outdoor_c[:, None]
        reached_c = next_indoor_c(
            situation.state.indoor_c, outdoor_c, cooling_kw, plant["inertia"], plant["drop_c_per_kw"]
        )
        setpoint_c = np.where(cooling_kw > physics.RUNNING_KW, reached_c, np.inf)
        return physical | {"building": np.clip(setpoint_c, params.comfort_min_c, params.comfort_max_c)}

    def thermostat_kw(self, state: State) -> Array:
        """The paper's ON/OFF cooling: full power from the top of the comfort band until its bottom."""
        return self.params.cooling_kw * (state.thermostat_on | (state.indoor_c >= self.params.comfort_max_c))

    def cooling_for_kw(self, target_c: Any, state: State, inputs: Inputs) -> Array:
        """Return the cooling that brings each room to the target in one step, as far as its rating allows."""
        inertia = self.plant["inertia"]
        uncooled_c = next_indoor_c(state.indoor_c, inputs.outdoor_c[:, None], 0.0, inertia, 0.0)
        cooling_kw = (uncooled_c - target_c) / ((1 - inertia) * self.plant["drop_c_per_kw"])
        return np.clip(cooling_kw, 0, self.params.cooling_kw)

    def limits(self, state: State, inputs: Inputs) -> Limits:
        stores = physics.power_limits(self.plants, state.battery_kwh, state.hydrogen_nm3)
        off = np.zeros(state.indoor_c.shape)
        return {
            "battery": (stores[0], stores[1]),
            "hydrogen": (stores[2], stores[3]),
            "building": (off, off + self.params.cooling_kw),
        }

    def step(self, state: State, physical: ByGroup, inputs: Inputs) -> tuple[State, Outcome]:
        site, rooms, thermostat_on, costs = physics.step_site(
            self.plants, state, inputs, physical["battery"], physical["hydrogen"], physical["building"]
        )
        flows = Flows(site[4], site[5], site[6], site[7], rooms[1], rooms[2])
        after = State(site[0], site[1], site[2], site[3], rooms[0], thermostat_on)
        return after, Outcome(costs, site[8], np.zeros(len(costs), bool), flows)

    def stored_value(self, state: State) -> ByGroup:
        """Stored electricity is worth about the mean price: it is bought below it and used above it."""
        per_kwh = 0.9 * self.typical_price
        return {
            "battery": per_kwh * state.battery_kwh[:, None],
            "hydrogen": per_kwh * self.params.fuel_cell_kwh_per_nm3 * state.hydrogen_nm3[:, None],
        }

    def published_steps(self, row: int) -> Mapping[str, int]:
        return {"price": day_ahead_steps(row, round(24 / self.step_hours)), "disturbance_c": 0}

    def gauges(self, state: State) -> list[tuple[Feature, float]]:
        stores = [(Feature(name, 0, self.plant[name]), getattr(state, name)[0]) for name in State._fields[:3]]
        band = (self.params.comfort_min_c, self.params.comfort_max_c)
        rooms = state.indoor_c[0, :_BUILDINGS_SHOWN]
        return stores + [(Feature(f"indoor_c_{index}", *band), value) for index, value in enumerate(rooms)]
