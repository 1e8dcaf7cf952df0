"""The paper's baselines B1 and B2, B1 with a better thermostat, and the best simple rule we can write."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.definition import Controller, Knob
from hmarl.core.model import Situation
from hmarl.core.simulator import Simulator


def _feasible(situation: Situation, group: str, power_kw: Array) -> Array:
    low, high = situation.limits[group]
    return np.clip(power_kw, low[:, 0], high[:, 0])


def _actions(battery_kw: Array, hydrogen_kw: Array, cooling_kw: Array) -> ByGroup:
    return {"battery": battery_kw.reshape(-1, 1), "hydrogen": hydrogen_kw.reshape(-1, 1), "building": cooling_kw}


def _price_level(simulator: Simulator) -> Array:
    """Return each step's price between 0, the lowest of its day, and 1, the highest; ½ on a flat day."""
    days = simulator.period.inputs.price.reshape(-1, simulator.period.steps_per_day)
    span = np.ptp(days, axis=1, keepdims=True)
    return np.divide(days - days.min(axis=1, keepdims=True), span, out=np.full(days.shape, 0.5), where=span > 0).ravel()


class Greedy(Controller):
    """B1: the stores take any surplus and cover any deficit, the battery first. ON/OFF cooling."""

    def act(self, situation: Situation) -> ByGroup:
        surplus_kw = situation.inputs.pv_kw - situation.inputs.load_kw
        battery_kw = _feasible(situation, "battery", surplus_kw)
        hydrogen_kw = _feasible(situation, "hydrogen", surplus_kw - battery_kw)
        return _actions(battery_kw, hydrogen_kw, self.cooling_kw(situation))

    def cooling_kw(self, situation: Situation) -> Array:
        return self.model.thermostat_kw(situation.state)


class GreedySetpoint(Greedy):
    """B1's stores, with each room held at the top of the comfort band: what is saved without any learning."""

    def cooling_kw(self, situation: Situation) -> Array:
        return self.model.cooling_for_kw(situation.params.comfort_max_c, situation.state, situation.inputs)


class PriceRule(Controller):
    """B2: the battery charges at the day's lowest price and covers the deficit at its highest. ON/OFF cooling."""

    def __init__(self, simulator: Simulator, knobs: Mapping[str, Any]) -> None:
        super().__init__(simulator, knobs)
        self.price_level = _price_level(simulator)

    def act(self, situation: Situation) -> ByGroup:
        level, inputs = self.price_level[situation.rows], situation.inputs
        wanted_kw = np.select([level == 0, level == 1], [np.inf, np.minimum(inputs.pv_kw - inputs.load_kw, 0)])
        battery_kw = _feasible(situation, "battery", wanted_kw)
        return _actions(battery_kw, np.zeros(len(situation)), self.model.thermostat_kw(situation.state))


class TunedRule(PriceRule):
    """Hold the rooms just at the top of the band, store surplus PV, and top the battery up when power is cheap."""

    knobs: ClassVar[Mapping[str, Knob]] = {
        "margin_c": Knob(0.0, 1.5, default=0.0),
        "precool_c": Knob(0.0, 4.0, default=0.0),
        "precool_from_c": Knob(0.0, 8.0, default=4.0),
        "cheap_level": Knob(0.0, 0.5, default=0.1),
        "dear_level": Knob(0.0, 1.0, default=0.3),
        "fill_share": Knob(0.0, 1.0, default=0.5),
        "electrolyse_from_share": Knob(0.0, 1.0, default=0.1),
        "fuel_cell_level": Knob(0.0, 1.0, default=0.3),
    }

    def act(self, situation: Situation) -> ByGroup:
        state, inputs, plant, knob = situation.state, situation.inputs, self.model.plant, self.knob
        level, surplus_kw = self.price_level[situation.rows], inputs.pv_kw - inputs.load_kw

        missing_kwh = knob["fill_share"] * plant["battery_kwh"] - state.battery_kwh
        top_up_kw = missing_kwh / (plant["battery_efficiency"] * plant["step_hours"])
        lowest_kw = np.select([level <= knob["cheap_level"], level < knob["dear_level"]], [top_up_kw, 0.0], -np.inf)
        battery_kw = _feasible(situation, "battery", np.maximum(surplus_kw, lowest_kw))

        rest_kw = surplus_kw - np.where(surplus_kw > 0, np.minimum(battery_kw, surplus_kw), np.minimum(battery_kw, 0))
        electrolyse = rest_kw > knob["electrolyse_from_share"] * plant["electrolyser_kw"]
        generate = (rest_kw < 0) & (level >= knob["fuel_cell_level"])
        hydrogen_kw = _feasible(situation, "hydrogen", rest_kw * (electrolyse | generate))

        # On a hot morning, cool ahead of the hours in which the boiler cannot keep up.
        hot_morning = (inputs.hour < 14) & (inputs.outdoor_c > plant["comfort_max_c"] + knob["precool_from_c"])
        target_c = plant["comfort_max_c"] - knob["margin_c"] - knob["precool_c"] * hot_morning
        cooling_kw = self.model.cooling_for_kw(target_c[:, None], state, inputs)
        return _actions(battery_kw, hydrogen_kw, cooling_kw)
