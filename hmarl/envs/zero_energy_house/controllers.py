"""The house's hand-written rules."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.definition import Controller, Knob
from hmarl.core.model import Situation
from hmarl.core.simulator import Simulator
from hmarl.envs.zero_energy_house.observations import prices_ahead


class Idle(Controller):
    def act(self, situation: Situation) -> ByGroup:
        return {"battery": np.zeros((len(situation), 1))}


class Schedule(Controller):
    """Section 3.2: store surplus PV from 6 to 19 h, and serve the load from 3 to 6 h and from 19 to 22 h."""

    def act(self, situation: Situation) -> ByGroup:
        hour = situation.rows * self.model.step_hours % 24
        surplus_kw = situation.inputs.pv_kw - situation.inputs.load_kw
        storing = (hour >= 6) & (hour < 19)
        serving = (hour >= 3) & (hour < 22) & ~storing
        return {"battery": (storing * np.maximum(surplus_kw, 0) + serving * np.minimum(surplus_kw, 0))[:, None]}


class TunedRule(Controller):
    """Charge when too few cheaper hours are coming to fill the battery, and a dear one will repay the losses.

    Discharging mirrors that. Where the two prices differ, it may instead just store the surplus or serve the load.
    """

    knobs: ClassVar[Mapping[str, Knob]] = {
        "charge_window_hours": Knob(2, 24, default=12),
        "discharge_window_hours": Knob(2, 24, default=12),
        "charge_eagerness": Knob(0.3, 3, default=1),
        "discharge_eagerness": Knob(0.3, 3, default=1),
        "charge_margin": Knob(0.3, 1, default=0.72),
        "discharge_margin": Knob(0.3, 1.1, default=0.72),
        "serve_eagerness": Knob(1, 8, default=3),
    }

    def __init__(self, simulator: Simulator, knobs: Mapping[str, Any]) -> None:
        super().__init__(simulator, knobs)
        period = simulator.period
        self.buying, self.selling = (
            prices_ahead(prices, period.steps_per_day) for prices in (period.inputs.price, period.inputs.sell_price)
        )
        self.values = np.column_stack(np.broadcast_arrays(*(knobs[name] for name in self.knobs))).astype(float)

    def act(self, situation: Situation) -> ByGroup:
        inputs, battery_kwh = situation.inputs, situation.state.battery_kwh
        now = (situation.rows, battery_kwh, inputs.price, inputs.sell_price, inputs.load_kw, inputs.pv_kw)
        return {"battery": _tuned_kw(self.model.batteries, self.values, self.buying, self.selling, *now)}


@kernel
def _tuned_kw(
    batteries: Array,
    knobs: Array,
    buying: Array,
    selling: Array,
    rows: Array,
    battery_kwh: Array,
    price: Array,
    sell_price: Array,
    load_kw: Array,
    pv_kw: Array,
) -> Array:
    own, power_kw = batteries[0], np.zeros((len(rows), 1))
    for i, row in enumerate(rows):
        charge_hours, discharge_hours, to_charge, to_discharge, buy_margin, sell_margin, to_serve = knobs[
            i % len(knobs)
        ]
        steps_to_fill = (own.ceiling - battery_kwh[i]) / (own.charge_kw * own.charge_gain * own.step_hours)
        steps_to_empty = (battery_kwh[i] - own.floor) * own.discharge_yield / (own.discharge_kw * own.step_hours)
        surplus_kw, dearest, cheapest = pv_kw[i] - load_kw[i], -np.inf, np.inf
        cheaper = cheaper_than_pv = dearer = dearer_than_load = 0
        for step in range(buying.shape[1]):
            dearest, cheapest = max(dearest, buying[row, step]), min(cheapest, buying[row, step], selling[row, step])
            if step * own.step_hours < charge_hours:
                cheaper += buying[row, step] < price[i]
                cheaper_than_pv += buying[row, step] < sell_price[i]
            if step * own.step_hours < discharge_hours:
                dearer += buying[row, step] > sell_price[i]
                dearer_than_load += buying[row, step] > price[i]
        spread = 1 if sell_price[i] == price[i] else to_serve
        if cheaper < to_charge * steps_to_fill and price[i] < buy_margin * dearest:
            power_kw[i, 0] = own.charge_kw
        elif surplus_kw > 0 and cheaper_than_pv < to_charge * steps_to_fill and sell_price[i] < buy_margin * dearest:
            power_kw[i, 0] = surplus_kw
        elif dearer < to_discharge * steps_to_empty and sell_margin * sell_price[i] > cheapest:
            power_kw[i, 0] = -own.discharge_kw
        elif dearer_than_load < spread * to_discharge * steps_to_empty and sell_margin * price[i] > cheapest:
            power_kw[i, 0] = min(surplus_kw, 0.0)
    return power_kw
