"""B4: problem P1 with perfect foresight, as a MILP that pays for discomfort instead of forbidding it."""

from dataclasses import replace
from typing import Any

import numpy as np

from hmarl.arrays import Array
from hmarl.devices.store import next_level
from hmarl.envs.core.programme import Matrices, NoSolution, Programme, Solution, Store, Term
from hmarl.envs.core.scenario import Horizon, Plan
from hmarl.envs.core.simulator import Simulator
from hmarl.envs.core.solvers import solve_linear, solve_mixed_integer
from hmarl.envs.hbmes.physics import RUNNING_KW, dispatch_cooling

_GAP = 0.01
_REPAIR_SECONDS = 300.0
_NEAR_TERM_STEPS = 8
_ON_KW = 100 * RUNNING_KW
"""What a device draws when the plan keeps it on only to save a start."""


def solve(simulator: Simulator, horizon: Horizon) -> Plan:
    site: Any = simulator.model
    plant, lp = site.plant, Programme()
    battery, hydrogen, tank = _stores(lp, plant, horizon)
    electrolyser_on = _switch(lp, plant, "electrolyser", hydrogen.charge, horizon.state.hydrogen_kw[0] > RUNNING_KW)
    fuel_cell_on = _switch(lp, plant, "fuel_cell", hydrogen.discharge, horizon.state.hydrogen_kw[0] < -RUNNING_KW)
    lp.constrain([(1, electrolyser_on), (1, fuel_cell_on)], high=1)
    _electric_balance(lp, plant, horizon, battery, hydrogen)
    kinds, kind_of, count = _alike_buildings(horizon)
    gated = any(rule.name == "comfort_gate" for rule in simulator.rules)
    cooling_kw = _buildings(lp, plant, horizon, kinds, count, gated=gated)
    boiler_kw = _cooling_balance(lp, plant, (-count, cooling_kw), hydrogen, tank)

    if horizon.open_ended:
        # Below what the energy will probably fetch, so that the plan does not hoard it.
        per_kwh = 0.5 * site.typical_price
        lp.add_cost(battery.level[-1], -per_kwh)
        lp.add_cost(hydrogen.level[-1], -per_kwh * plant["fuel_cell_kwh_per_nm3"])
        # The simulator empties the tank before it fires the boiler, so a plan cannot count on filling it for later.
        lp.equate([(1, tank.charge)])
        # The buildings are alike, so many plans tie. The even one is the one that agents can learn.
        most_kw = lp.variables((len(cooling_kw), 1), cost=1e-3 * abs(site.typical_price))
        lp.constrain([(1, cooling_kw), (-1, most_kw)], high=0)
        solution = _solve_near_term(lp.matrices(), electrolyser_on, fuel_cell_on, horizon.time_limit_s)
    else:
        switches = np.stack([electrolyser_on, fuel_cell_on])
        try:
            free = solve_mixed_integer(lp.matrices(), horizon.time_limit_s, gap=_GAP)
            lp.equate([(1, switches)], free[switches].round())
        except NoSolution:
            free = solve_linear(lp.matrices(), np.inf, relax=True)
            lp.equate([(1, switches)], np.outer([1, -1], hydrogen.net(free)) > RUNNING_KW)
        _use_tank_first(lp, plant, tank, boiler_kw, free[cooling_kw] @ count, free[hydrogen.discharge], horizon)
        solution = replace(solve_linear(lp.matrices(), max(horizon.time_limit_s, _REPAIR_SECONDS)), bound=free.bound)
    hydrogen_kw = hydrogen.net(solution)
    if not horizon.open_ended:
        hydrogen_kw = np.select(
            [solution[electrolyser_on] > 0.5, solution[fuel_cell_on] > 0.5],
            [np.maximum(hydrogen_kw, _ON_KW), np.minimum(hydrogen_kw, 0)],
        )
    actions = {
        "battery": battery.net(solution)[:, None],
        "hydrogen": hydrogen_kw[:, None],
        "building": solution[cooling_kw][:, kind_of],
    }
    return Plan(actions, solution.objective, solution.bound)


def _solve_near_term(problem: Matrices, electrolyser_on: Array, fuel_cell_on: Array, time_limit_s: float) -> Solution:
    """A rolling horizon cannot afford the whole MILP. The LP relaxation serves unless it has a device partly on in the
    first step, and so pays only part of its fixed costs; then the binaries of the near term are enforced."""
    relaxed = solve_linear(problem, time_limit_s, relax=True)
    first = relaxed[np.array([electrolyser_on[0], fuel_cell_on[0]])]
    partly = np.abs(first - first.round()) > 1e-6
    if not partly.any():
        return relaxed
    integer = np.zeros_like(problem.integer)
    integer[electrolyser_on[: _NEAR_TERM_STEPS if partly[0] else 1]] = integer[fuel_cell_on[0]] = True
    return solve_linear(replace(problem, integer=integer), time_limit_s, gap=1e-3)


def _stores(lp: Programme, plant: Any, horizon: Horizon) -> tuple[Store, Store, Store]:
    state, steps, hours = horizon.state, len(horizon.inputs.price), plant["step_hours"]
    battery = lp.store(
        steps,
        hours,
        level=(state.battery_kwh[0], 0, plant["battery_kwh"]),
        charge=(plant["battery_charge_kw"], plant["battery_efficiency"]),
        discharge=(plant["battery_discharge_kw"], plant["battery_efficiency"]),
    )
    hydrogen = lp.store(
        steps,
        hours,
        level=(state.hydrogen_nm3[0], 0, plant["hydrogen_nm3"]),
        charge=(plant["electrolyser_kw"], plant["electrolyser_nm3_per_kwh"]),
        discharge=(plant["fuel_cell_kw"], plant["fuel_cell_kwh_per_nm3"]),
    )
    tank = lp.store(
        steps,
        hours,
        level=(state.tank_kwh[0], 0, plant["tank_kwh"]),
        charge=(plant["tank_kw"], plant["tank_efficiency"]),
        discharge=(plant["tank_kw"], plant["tank_efficiency"]),
    )
    for store, wear in ((battery, "battery_wear_per_kwh"), (tank, "tank_wear_per_kwh")):
        lp.add_cost(np.stack([store.charge, store.discharge]), plant[wear] * hours)
    # Only at a negative price does it pay to burn energy by charging and discharging at once.
    paid = horizon.inputs.price < 0
    lp.exclude(battery.charge[paid], plant["battery_charge_kw"], battery.discharge[paid], plant["battery_discharge_kw"])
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


def _electric_balance(lp: Programme, plant: Any, horizon: Horizon, battery: Store, hydrogen: Store) -> None:
    """Eqs. 22, 24 and 25."""
    inputs, steps, hours = horizon.inputs, len(horizon.inputs.price), plant["step_hours"]
    # The present is certain and a forecast is not: among equal plans, prefer the one that trades with the grid last.
    haste = 1e-3 * np.abs(inputs.price).mean() * hours * np.linspace(1, 0, steps) * horizon.open_ended
    carbon = plant["carbon_price_per_kg"] * inputs.carbon_kg_per_kwh
    bought = lp.variables(steps, cost=haste + (inputs.price + carbon) * hours)
    sold = lp.variables(steps, cost=haste - (np.minimum(inputs.price, plant["sell_price_per_kwh"]) + carbon) * hours)
    stores = [(-1, battery.charge), (1, battery.discharge), (-1, hydrogen.charge), (1, hydrogen.discharge)]
    lp.equate([(1, bought), (-1, sold), *stores], inputs.load_kw - inputs.pv_kw)


def _alike_buildings(horizon: Horizon) -> tuple[Array, Array, Array]:
    """Buildings that start alike and meet the same disturbances can share their variables.

    Returns one building of each kind, each building's kind, and the number of each kind.
    """
    stories = np.vstack([horizon.state.indoor_c, horizon.inputs.disturbance_c])
    _, first, sorted_kind = np.unique(stories, axis=1, return_index=True, return_inverse=True)
    return np.unique(first[sorted_kind.ravel()], return_inverse=True, return_counts=True)


def _buildings(lp: Programme, plant: Any, horizon: Horizon, kinds: Array, count: Array, *, gated: bool) -> Array:
    """Eqs. 19 to 21 and 31. Returns the cooling of one building of each kind."""
    inputs, first_c, inertia = horizon.inputs, horizon.state.indoor_c[0, kinds], plant["inertia"]
    shape = (len(inputs.price), len(kinds))
    allowed = np.ones(shape, bool)
    if gated:
        # The gate's other half, a room at the bottom of the band, is known only for the first step.
        allowed[inputs.outdoor_c <= plant["comfort_max_c"]] = False
        allowed[0] &= first_c > plant["comfort_min_c"]
    cooling_kw = lp.variables(shape, high=plant["cooling_kw"] * allowed)
    indoor_c = lp.levels(shape[0], first_c, -np.inf, np.inf)
    lp.equate(
        [(1, indoor_c[1:]), (-inertia, indoor_c[:-1]), ((1 - inertia) * plant["drop_c_per_kw"], cooling_kw)],
        (1 - inertia) * inputs.outdoor_c[:, None] + inputs.disturbance_c[:, kinds],
    )
    # A plan that is acted on stays clear of the gate.
    coolest_c = plant["comfort_min_c"] + 0.01 * horizon.open_ended
    too_warm, too_cold = lp.variables((2, *shape), cost=count * plant["discomfort_per_c_hour"] * plant["step_hours"])
    lp.constrain([(1, indoor_c[1:]), (-1, too_warm), (1, too_cold)], coolest_c, plant["comfort_max_c"])
    return cooling_kw


def _cooling_balance(lp: Programme, plant: Any, demand: Term, hydrogen: Store, tank: Store) -> Array:
    """Eqs. 23 and 29. As in Remark 1, only recovered heat can charge the tank. Returns the boiler's heat."""
    gas_per_kw = plant["gas_price_per_kwh"] / plant["boiler_efficiency"] * plant["step_hours"]
    boiler_kw = lp.variables(len(tank.charge), high=plant["boiler_kw"], cost=gas_per_kw)
    recovered = (plant["cooling_per_fuel_cell_kw"], hydrogen.discharge)
    supply = [(plant["chiller_efficiency"], boiler_kw), recovered, (1, tank.discharge), (-1, tank.charge)]
    lp.constrain([*supply, demand], low=0)
    lp.constrain([recovered, (-1, tank.charge)], low=0)
    return boiler_kw


def _use_tank_first(
    lp: Programme, plant: Any, tank: Store, boiler_kw: Array, demand_kw: Array, fuel_cell_kw: Array, horizon: Horizon
) -> None:
    """Make the plan follow Remark 1, where the boiler runs only once the tank gives all it can.

    The MILP may save the tank for later, which keeps it small and its bound valid. This finds the steps in which
    the simulator would fire the boiler under that plan, and allows it there alone.
    """
    level_kwh, efficiency = horizon.state.tank_kwh[0], plant["tank_efficiency"]
    tank_kw, fired_kw, levels_kwh = np.empty((3, len(demand_kw)))
    for step, recovered_kw in enumerate(fuel_cell_kw * plant["cooling_per_fuel_cell_kw"]):
        tank_kw[step], fired_kw[step] = dispatch_cooling(plant, demand_kw[step], recovered_kw, level_kwh)
        levels_kwh[step] = level_kwh = next_level(level_kwh, tank_kw[step], efficiency, efficiency, plant["step_hours"])
    # An empty tank does not stand in the boiler's way.
    fired, at_rating = (fired_kw > 0) | (levels_kwh < 1e-9), tank_kw == -plant["tank_kw"]
    lp.equate([(1, tank.discharge[at_rating])], plant["tank_kw"])
    lp.equate([(1, tank.level[1:][fired & ~at_rating])])
    lp.equate([(1, boiler_kw[~fired])])
