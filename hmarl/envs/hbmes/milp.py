"""Problem P1 as a MILP that pays for discomfort instead of forbidding it."""

from typing import Any

import numpy as np

from hmarl.base.arrays import Array
from hmarl.core.definition import Horizon
from hmarl.core.programme import Programme, Term
from hmarl.devices.comfort import add_discomfort
from hmarl.devices.cooled_zone import ZoneVariables, add_cooled_zone
from hmarl.devices.meter import add_meter, pays_to_waste
from hmarl.devices.store import StoreVariables, add_store, forbid_both_ways
from hmarl.envs.hbmes import physics
from hmarl.envs.hbmes.physics import RUNNING_KW


class SiteProgramme(Programme):
    """A relaxation of the simulator: it may save the tank for later, and cool a room at the bottom of the band."""

    def __init__(self, plant: Any, horizon: Horizon, *, gated: bool) -> None:
        super().__init__()
        self.battery, self.hydrogen, self.tank = _stores(self, plant, horizon)
        last_kw = horizon.state.hydrogen_kw[0]
        self.electrolyser_on = _switch(self, plant, "electrolyser", self.hydrogen.charge, last_kw > RUNNING_KW)
        self.fuel_cell_on = _switch(self, plant, "fuel_cell", self.hydrogen.discharge, last_kw < -RUNNING_KW)
        self.constrain([(1, self.electrolyser_on), (1, self.fuel_cell_on)], high=1)
        _electric_balance(self, plant, horizon, [*self.battery.draw, *self.hydrogen.draw])
        self.kinds, self.kind_of, self.count = _alike_buildings(horizon)
        self.cooling_kw, self.indoor_c = _buildings(self, plant, horizon, self.kinds, self.count, gated=gated)
        self.boiler_kw = _cooling_balance(self, plant, (-self.count, self.cooling_kw), self.hydrogen, self.tank)


def _stores(lp: Programme, plant: Any, horizon: Horizon) -> tuple[StoreVariables, StoreVariables, StoreVariables]:
    state, price = horizon.state, horizon.inputs.price
    battery = add_store(lp, physics.battery(plant), state.battery_kwh[0], len(price), name="battery")
    hydrogen = add_store(lp, physics.hydrogen(plant), state.hydrogen_nm3[0], len(price), name="hydrogen")
    tank = add_store(lp, physics.tank(plant), state.tank_kwh[0], len(price), name="tank")
    for store, wear in ((battery, "battery_wear_per_kwh"), (tank, "tank_wear_per_kwh")):
        lp.add_cost(np.stack([store.charge, store.discharge]), plant[wear] * plant["step_hours"])
    forbid_both_ways(lp, battery, pays_to_waste(price, physics.export_price(plant, price)))
    return battery, hydrogen, tank


def _switch(lp: Programme, plant: Any, device: str, power_kw: Array, was_on: bool) -> Array:
    """Eq. 27: running, start and stop costs. Returns the binary that is 1 while the device is on."""
    steps = len(power_kw)
    on = lp.variables(steps, high=1, cost=plant[f"{device}_cost_per_hour"] * plant["step_hours"], integer=True)
    before = np.concatenate([lp.variables(1, float(was_on), float(was_on)), on[:-1]])
    start, stop = (lp.variables(steps, cost=plant[f"{device}_{event}_cost"]) for event in ("start", "stop"))
    lp.equate([(1, on), (-1, before), (-1, start), (1, stop)])
    lp.constrain([(1, power_kw), (-plant[f"{device}_kw"], on)], high=0)
    return on


def _electric_balance(lp: Programme, plant: Any, horizon: Horizon, draws: list[Term]) -> None:
    """Eqs. 22, 24 and 25."""
    inputs, hours = horizon.inputs, plant["step_hours"]
    carbon = plant["carbon_price_per_kg"] * inputs.carbon_kg_per_kwh
    export_price = physics.export_price(plant, inputs.price)
    grid = add_meter(lp, inputs.load_kw - inputs.pv_kw, draws, inputs.price + carbon, export_price + carbon, hours)
    if horizon.open_ended:
        # The present is certain and a forecast is not: among equal plans, prefer the one that trades last.
        haste = 1e-3 * np.abs(inputs.price).mean() * hours * np.linspace(1, 0, len(inputs.price))
        lp.add_cost(np.stack(grid), haste)


def _alike_buildings(horizon: Horizon) -> tuple[Array, Array, Array]:
    """Buildings that start alike and meet the same disturbances can share their variables.

    Returns one building of each kind, each building's kind, and the number of each kind.
    """
    stories = np.vstack([horizon.state.indoor_c, horizon.inputs.disturbance_c])
    _, first, sorted_kind = np.unique(stories, axis=1, return_index=True, return_inverse=True)
    return np.unique(first[sorted_kind.ravel()], return_inverse=True, return_counts=True)


def _buildings(
    lp: Programme, plant: Any, horizon: Horizon, kinds: Array, count: Array, *, gated: bool
) -> ZoneVariables:
    """Eqs. 19 to 21 and 31. Returns the cooling and the temperature of one building of each kind."""
    inputs, first_c = horizon.inputs, horizon.state.indoor_c[0, kinds]
    allowed = np.ones((len(inputs.price), len(kinds)), bool)
    if gated:
        # The gate's other half, a room at the bottom of the band, is known only for the first step.
        allowed[inputs.outdoor_c <= plant["comfort_max_c"]] = False
        allowed[0] &= first_c > plant["comfort_min_c"]
    zone = physics.zone(plant)._replace(cooling_kw=plant["cooling_kw"] * allowed)
    rooms = add_cooled_zone(lp, zone, first_c, inputs.outdoor_c[:, None], disturbance_c=inputs.disturbance_c[:, kinds])
    # A plan that is acted on stays clear of the gate.
    coolest_c = plant["comfort_min_c"] + 0.01 * horizon.open_ended
    cost_per_c = count * plant["discomfort_per_c_hour"] * plant["step_hours"]
    add_discomfort(lp, [(1, rooms.indoor_c[1:])], coolest_c, plant["comfort_max_c"], cost_per_c)
    return rooms


def _cooling_balance(lp: Programme, plant: Any, demand: Term, hydrogen: StoreVariables, tank: StoreVariables) -> Array:
    """Eqs. 23 and 29. As in Remark 1, only recovered heat can charge the tank. Returns the boiler's heat."""
    gas_per_kw = plant["gas_price_per_kwh"] / plant["boiler_efficiency"] * plant["step_hours"]
    boiler_kw = lp.variables(len(tank.charge), high=plant["boiler_kw"], cost=gas_per_kw)
    recovered = (plant["cooling_per_fuel_cell_kw"], hydrogen.discharge)
    supply = [(plant["chiller_efficiency"], boiler_kw), recovered, (1, tank.discharge), (-1, tank.charge)]
    lp.constrain([*supply, demand], low=0, name="cooling balance")
    lp.constrain([recovered, (-1, tank.charge)], low=0)
    return boiler_kw
