"""The least bill with perfect foresight: a linear programme, with binaries only in the steps where it could cheat."""

import numpy as np

from hmarl.core.definition import Horizon, Plan
from hmarl.core.programme import Matrices, NoSolution, Programme, Solution
from hmarl.core.simulator import Simulator
from hmarl.core.solvers import solve_linear, solve_mixed_integer
from hmarl.devices.meter import add_meter, pays_to_waste
from hmarl.devices.store import add_store, forbid_both_ways
from hmarl.envs.zero_energy_house.observations import worth_per_kwh

_GAP = 2e-4
_HASTE = 1e-4
"""An open-ended plan discounts its last step by this share, so that of equal plans it takes the one that acts first."""


def solve(simulator: Simulator, horizon: Horizon) -> Plan:
    params, inputs = simulator.model.params, horizon.inputs
    steps, programme = len(inputs.price), Programme()
    battery = add_store(programme, params.battery, horizon.state.battery_kwh[0], steps, name="battery")
    hours = params.step_hours * (1 - horizon.open_ended * _HASTE * np.arange(steps) / steps)
    net_kw, draw_range_kw = inputs.load_kw - inputs.pv_kw, (-params.discharge_kw, params.charge_kw)
    add_meter(programme, net_kw, battery.draw, inputs.price, inputs.sell_price, hours, draw_range_kw=draw_range_kw)
    forbid_both_ways(programme, battery, pays_to_waste(inputs.price, inputs.sell_price))
    if horizon.open_ended:
        programme.add_cost(battery.level[-1:], -worth_per_kwh(params, (inputs.price + inputs.sell_price) / 2))
    solution = _solution(programme.matrices(), horizon)
    return Plan({"battery": battery.one_way_kw(solution)[:, None]}, solution.objective, solution.bound)


def _solution(matrices: Matrices, horizon: Horizon) -> Solution:
    if horizon.open_ended or not matrices.integer.any():
        return solve_linear(matrices, horizon.time_limit_s, relax=True)
    try:
        return solve_mixed_integer(matrices, horizon.time_limit_s, gap=_GAP)
    except NoSolution:
        # The relaxation still gives a valid bound, and levels that the battery can follow.
        return solve_linear(matrices, np.inf, relax=True)
