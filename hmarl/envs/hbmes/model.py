"""The site as a Markov game: a battery agent, a hydrogen agent, and one agent a building."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.dataset import Dataset
from hmarl.core.fused import FusedStep
from hmarl.core.group import Feature, Group
from hmarl.core.model import Limits, Model, Outcome, Situation
from hmarl.core.published import day_ahead_steps
from hmarl.core.simulator import Simulator
from hmarl.devices.blocks import as_named
from hmarl.devices.cooled_zone import cooling_to_reach_kw, indoor_after_c
from hmarl.envs.hbmes import observations, physics
from hmarl.envs.hbmes.fused import fused_step
from hmarl.envs.hbmes.params import Params
from hmarl.envs.hbmes.types import Costs, Flows, Inputs, State

_BUILDINGS_SHOWN = 8


class HydrogenSite(Model[Params, State, Inputs]):
    parts = Costs._fields

    def __init__(self, params: Params, dataset: Dataset[Inputs]) -> None:
        super().__init__(params, observations.with_outlook(dataset) if params.observations == "rich" else dataset)
        self.plant = plant = params.plant()
        self.plants, self.zone = np.array([plant]), physics.zone(plant)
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
        indoor_c = self._initial_indoor_c[None].repeat(batch, axis=0)
        battery_kwh, hydrogen_nm3, tank_kwh, hydrogen_kw = np.zeros((4, batch))
        return State(battery_kwh, hydrogen_nm3, tank_kwh, hydrogen_kw, indoor_c, np.zeros(indoor_c.shape, bool))

    def random_state(self, inputs: Inputs, uniform: Callable[[int], Array]) -> State:
        params, plant, (battery, hydrogen, tank) = self.params, self.plant, uniform(3).T
        return self.initial_state(inputs)._replace(
            battery_kwh=battery * plant["battery_kwh"],
            # These two are nearly empty for most of the time under any good policy.
            hydrogen_nm3=hydrogen**3 * plant["hydrogen_nm3"],
            tank_kwh=tank**6 * plant["tank_kwh"],
            indoor_c=params.comfort_max_c
            + 0.5
            - uniform(params.n_buildings) ** 2 * (params.comfort_max_c - params.comfort_min_c),
        )

    def observe(self, state: State, inputs: Inputs) -> ByGroup:
        if self.params.observations == "rich":
            battery, hydrogen, building = observations.observe_rich(state, inputs)
        else:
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
        params, cooling_kw = self.params, physical["building"]
        reached_c = indoor_after_c(self.zone, situation.state.indoor_c, situation.inputs.outdoor_c[:, None], cooling_kw)
        setpoint_c = np.where(cooling_kw > physics.RUNNING_KW, reached_c, np.inf)
        return physical | {"building": np.clip(setpoint_c, params.comfort_min_c, params.comfort_max_c)}

    def thermostat_kw(self, state: State) -> Array:
        return physics.thermostat_kw(self.plant, state.thermostat_on, state.indoor_c)

    def cooling_for_kw(self, target_c: Any, state: State, inputs: Inputs) -> Array:
        """Return the cooling that brings each room to the target in one step, as far as its rating allows."""
        return cooling_to_reach_kw(self.zone, state.indoor_c, inputs.outdoor_c[:, None], target_c)

    def limits(self, state: State, inputs: Inputs) -> Limits:
        stores = as_named(physics.PowerLimits, physics.power_limits(self.plants, state.battery_kwh, state.hydrogen_nm3))
        return {
            "battery": (stores.battery_low_kw, stores.battery_high_kw),
            "hydrogen": (stores.hydrogen_low_kw, stores.hydrogen_high_kw),
            "building": _cooling_range_kw(state.indoor_c.shape, self.params.cooling_kw),
        }

    def step(self, state: State, physical: ByGroup, inputs: Inputs) -> tuple[State, Outcome]:
        site_rows, room_rows, thermostat_on, costs = physics.step_site(
            self.plants, state, inputs, physical["battery"], physical["hydrogen"], physical["building"]
        )
        site, rooms = as_named(physics.SiteStep, site_rows), as_named(physics.RoomStep, room_rows)
        flows = Flows(
            site.grid_kw, site.tank_kw, site.boiler_kw, site.wasted_cooling_kw, rooms.cooling_kw, rooms.deviation_c
        )
        after = State(
            site.battery_kwh, site.hydrogen_nm3, site.tank_kwh, site.hydrogen_kw, rooms.indoor_c, thermostat_on
        )
        return after, Outcome(costs, site.objective, np.zeros(len(costs), bool), flows)

    def fused_step(self, simulator: Simulator) -> FusedStep | None:
        # The kernel would not know what a subclass changes.
        return fused_step(simulator) if type(self) is HydrogenSite else None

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
        stores = [(Feature(name, 0, self.plant[name]), getattr(state, name)[0]) for name in observations.LEVELS]
        band = (self.params.comfort_min_c, self.params.comfort_max_c)
        rooms = state.indoor_c[0, :_BUILDINGS_SHOWN]
        return stores + [(Feature(f"indoor_c_{index}", *band), value) for index, value in enumerate(rooms)]


@lru_cache(maxsize=8)
def _cooling_range_kw(shape: tuple[int, ...], rated_kw: float) -> tuple[Array, Array]:
    """The same in every step, so made once and shared."""
    low, high = np.zeros(shape), np.full(shape, rated_kw)
    low.flags.writeable = high.flags.writeable = False
    return low, high
