"""B4, the plan with perfect foresight; and the quicker plans of a rolling horizon."""

from dataclasses import replace
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, stack, take
from hmarl.core.definition import Horizon, Plan
from hmarl.core.programme import Matrices, NoSolution, Solution
from hmarl.core.simulator import Simulator
from hmarl.core.solvers import solve_linear, solve_mixed_integer
from hmarl.envs.hbmes.milp import SiteProgramme
from hmarl.envs.hbmes.physics import RUNNING_KW
from hmarl.envs.hbmes.rules import comfort_gate

_GAP = 0.01
_REPAIR_SECONDS = 300.0
_NEAR_TERM_STEPS = 8
_GATE_MARGIN_C = 1e-4
_ON_KW = 100 * RUNNING_KW
"""What the electrolyser draws when the plan keeps it on only to save a start."""


def solve(simulator: Simulator, horizon: Horizon) -> Plan:
    site: Any = simulator.model
    gated = comfort_gate in simulator.rules
    lp = SiteProgramme(site.plant, horizon, gated=gated)
    if horizon.open_ended:
        solution = _solve_open_ended(lp, site, horizon)
        hydrogen_kw = lp.hydrogen.net(solution)
    else:
        solution = _solve_whole(lp, site, horizon, gated=gated)
        hydrogen_kw = np.select(
            [solution[lp.electrolyser_on] > 0.5, solution[lp.fuel_cell_on] > 0.5],
            [np.maximum(lp.hydrogen.net(solution), _ON_KW), np.minimum(lp.hydrogen.net(solution), 0)],
        )
    actions = {
        "battery": lp.battery.net(solution)[:, None],
        "hydrogen": hydrogen_kw[:, None],
        "building": solution[lp.cooling_kw][:, lp.kind_of],
    }
    return Plan(actions, solution.objective, solution.bound)


def _solve_whole(lp: SiteProgramme, site: Any, horizon: Horizon, *, gated: bool) -> Solution:
    """Take the bound from the MILP, and the plan from a second solve that the simulator can follow."""
    switches = np.stack([lp.electrolyser_on, lp.fuel_cell_on])
    try:
        free = solve_mixed_integer(lp.matrices(), horizon.time_limit_s, gap=_GAP)
        lp.equate([(1, switches)], free[switches].round())
    except NoSolution:
        free = solve_linear(lp.matrices(), np.inf, relax=True)
        lp.equate([(1, switches)], np.outer([1, -1], lp.hydrogen.net(free)) > RUNNING_KW)
    _follow_simulator(lp, site, horizon, free, gated=gated)
    return replace(solve_linear(lp.matrices(), max(horizon.time_limit_s, _REPAIR_SECONDS)), bound=free.bound)


def _follow_simulator(lp: SiteProgramme, site: Any, horizon: Horizon, free: Solution, *, gated: bool) -> None:
    """Play the MILP's cooling, and hold the programme to the boiler's hours and the gate's as they turn out."""
    plant, state, played = site.plant, horizon.state, []
    floor_c = plant["comfort_min_c"] + _GATE_MARGIN_C
    for step, hydrogen_kw in enumerate(lp.hydrogen.net(free)):
        inputs, cooling_kw = take(horizon.inputs, np.array([step])), free[lp.cooling_kw[step, lp.kind_of]][None]
        if gated:
            above_gate_kw = site.cooling_for_kw(floor_c - inputs.disturbance_c, state, inputs)
            cooling_kw = np.minimum(cooling_kw, above_gate_kw) * (state.indoor_c > plant["comfort_min_c"])
        physical = {"battery": np.zeros((1, 1)), "hydrogen": np.full((1, 1), hydrogen_kw), "building": cooling_kw}
        before_c, (state, outcome) = state.indoor_c[0, lp.kinds], site.step(state, physical, inputs)
        played.append({"indoor_c": before_c, "tank_kwh": state.tank_kwh[0], "flows": outcome.flows})
    seen: Any = stack(played)

    # Remark 1: the boiler runs only while the tank is empty or gives all it can.
    fired = (seen["flows"].boiler_kw[:, 0] > 0) | (seen["tank_kwh"] < 1e-9)
    at_rating = seen["flows"].tank_kw[:, 0] == -plant["tank_kw"]
    lp.equate([(1, lp.tank.discharge[at_rating])], plant["tank_kw"])
    lp.equate([(1, lp.tank.level[1:][fired & ~at_rating])])
    lp.equate([(1, lp.boiler_kw[~fired])])
    if gated:
        shut = seen["indoor_c"] <= plant["comfort_min_c"]
        lp.equate([(1, lp.cooling_kw[shut])])
        lp.constrain([(1, lp.indoor_c[:-1][~shut])], low=np.minimum(seen["indoor_c"], floor_c)[~shut])


def _solve_open_ended(lp: SiteProgramme, site: Any, horizon: Horizon) -> Solution:
    # Below what the energy will probably fetch, so that the plan does not hoard it.
    per_kwh = 0.5 * site.typical_price
    lp.add_cost(lp.battery.level[-1], -per_kwh)
    lp.add_cost(lp.hydrogen.level[-1], -per_kwh * site.plant["fuel_cell_kwh_per_nm3"])
    # The simulator empties the tank before it fires the boiler, so a plan cannot count on filling it for later.
    lp.equate([(1, lp.tank.charge)])
    # The buildings are alike, so many plans tie. The even one is the one that agents can learn.
    most_kw = lp.variables((len(lp.cooling_kw), 1), cost=1e-3 * abs(site.typical_price))
    lp.constrain([(1, lp.cooling_kw), (-1, most_kw)], high=0)
    return _solve_near_term(lp.matrices(), lp.electrolyser_on, lp.fuel_cell_on, horizon.time_limit_s)


def _solve_near_term(problem: Matrices, electrolyser_on: Array, fuel_cell_on: Array, time_limit_s: float) -> Solution:
    """A rolling horizon cannot afford the whole MILP. The LP relaxation serves unless it has a device partly on in the
    first step, and so pays only part of its fixed costs; then the binaries of the near term are enforced."""
    relaxed = solve_linear(problem, time_limit_s, relax=True)
    first = relaxed[np.array([electrolyser_on[0], fuel_cell_on[0]])]
    electrolyser_partly, fuel_cell_partly = np.abs(first - first.round()) > 1e-6
    if not (electrolyser_partly or fuel_cell_partly):
        return relaxed
    integer = np.zeros_like(problem.integer)
    integer[electrolyser_on[: _NEAR_TERM_STEPS if electrolyser_partly else 1]] = integer[fuel_cell_on[0]] = True
    return solve_linear(replace(problem, integer=integer), time_limit_s, gap=1e-3)
