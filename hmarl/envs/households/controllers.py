"""The paper's baseline, ours, the best simple rule we can write, and homes that ignore the feeder."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from hmarl.base.arrays import Array, ByGroup, take
from hmarl.core.definition import Controller, Horizon, Knob
from hmarl.core.model import Situation
from hmarl.core.simulator import Simulator
from hmarl.devices.heated_house import heat_to_reach_kw
from hmarl.envs.households.observations import LEVEL
from hmarl.envs.households.optimum import solve
from hmarl.envs.households.types import CHARGE, GROUP, HEATING, HOURS, LOWEST, SERVED, WANTED


def _nearest_feasible(situation: Situation, charge_kwh: Any, air_c: Array, served_kwh: Any) -> ByGroup:
    low, high = situation.limits[GROUP]
    actions = np.empty(low.shape)
    actions[..., CHARGE], actions[..., SERVED] = charge_kwh, served_kwh
    mass_c, outdoor_c = situation.state.mass_c, situation.inputs.outdoor_c[:, None]
    actions[..., HEATING] = heat_to_reach_kw(situation.model.house, mass_c, outdoor_c, air_c[:, None])
    return {GROUP: np.minimum(np.maximum(actions, low, out=actions), high, out=actions)}


class Passive(Controller):
    """The paper's baseline: charge at once, delay nothing, heat to the set point."""

    charge_kwh: ClassVar[float] = np.inf

    def act(self, situation: Situation) -> ByGroup:
        return _nearest_feasible(situation, self.charge_kwh, self.model.band_c[WANTED, situation.inputs.hour], np.inf)


class Idle(Passive):
    """As passive, but the battery moves only when it must."""

    charge_kwh = 0.0


class TunedRule(Controller):
    """Keep the house as cool as allowed. Charge and pre-heat in the day's cheap hours, discharge in its dear ones.

    Both rates are limited, which is all that the rule knows of the feeder. In the other hours the battery moves
    evenly towards what the day's trips and its end require.
    """

    knobs: ClassVar[Mapping[str, Knob]] = {
        "cheap_level": Knob(0.0, 0.5, default=0.2),
        "dear_level": Knob(0.3, 1.0, default=0.8),
        "charge_share": Knob(0.0, 1.0, default=0.3),
        "discharge_share": Knob(0.0, 0.5, default=0.1),
        "fill_share": Knob(0.0, 1.0, default=0.5),
        "empty_share": Knob(0.0, 1.0, default=0.5),
        "preheat_c": Knob(0.0, 10.0, default=0.0),
        "settle_from_hour": Knob(0.0, 23.0, default=20.0),
    }

    def act(self, situation: Situation) -> ByGroup:
        inputs, plant, knob = situation.inputs, self.model.plant, {name: v[:, None] for name, v in self.knob.items()}
        level, stored = inputs.outlook[:, LEVEL, None], situation.state.stored_kwh
        cheap, dear = level <= knob["cheap_level"], level > knob["dear_level"]
        missing = plant["initial_kwh"] + inputs.trips_left_kwh.astype(float) - stored
        spare_above, spare_below = plant["battery_kwh"] - plant["initial_kwh"], plant["initial_kwh"] - plant["min_kwh"]
        charge = np.clip(
            missing + knob["fill_share"] * spare_above, 0, knob["charge_share"] * plant["battery_charge_kw"]
        )
        discharge = np.clip(
            knob["empty_share"] * spare_below - missing, 0, knob["discharge_share"] * plant["battery_discharge_kw"]
        )
        settling = inputs.hour[:, None] >= knob["settle_from_hour"]
        evenly = missing / np.maximum(inputs.plugged_hours_left, 1)
        charge_kwh = np.where(dear, -discharge, np.where(settling, evenly, charge * cheap))
        air_c = self.model.band_c[LOWEST, inputs.hour] + (knob["preheat_c"] * (cheap & ~settling))[:, 0]
        return _nearest_feasible(situation, charge_kwh, air_c, np.where(dear, 0.0, np.inf))


class Selfish(Controller):
    """Each home minimises its own bill, with perfect foresight of its day and no thought for the feeder's losses."""

    sees = "its own future"

    def __init__(self, simulator: Simulator, knobs: Mapping[str, Any]) -> None:
        super().__init__(simulator, knobs)
        self._planned: dict[int, list[Array]] = {}

    def act(self, situation: Situation) -> ByGroup:
        for index, row in enumerate(situation.rows):
            if row % HOURS == 0 or not self._planned.get(index):
                state, inputs = (
                    take(situation.state, np.array([index])),
                    self.simulator.window(row, HOURS - row % HOURS),
                )
                plan = solve(self.simulator, Horizon(state, inputs), with_losses=False)
                self._planned[index] = list(plan.actions[GROUP])
        return {GROUP: np.array([self._planned[index].pop(0) for index in range(len(situation))])}
