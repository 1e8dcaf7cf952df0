"""The least bill with perfect foresight: a linear programme, with binaries only in the steps where it could cheat."""

import numpy as np

from hmarl.core.definition import Horizon, Plan
from hmarl.core.programme import Programme
from hmarl.core.simulator import Simulator
from hmarl.core.solvers import solve_linear, solve_mixed_integer
from hmarl.envs.zero_energy_house.observations import worth_per_kwh

_GAP = 2e-4
_HASTE = 1e-4
"""An open-ended plan discounts its last step by this share, so that of equal plans it takes the one that acts first."""


def solve(simulator: Simulator, horizon: Horizon) -> Plan:
    params, inputs = simulator.model.params, horizon.inputs
    steps, programme = len(inputs.price), Programme()
    battery = programme.store(
        steps,
        params.step_hours,
        level=(horizon.state.battery_kwh[0], params.floor_kwh, params.ceiling_kwh),
        charge=(params.charge_kw, params.charge_efficiency),
        discharge=(params.discharge_kw, params.discharge_efficiency),
    )
    net_kw = inputs.load_kw - inputs.pv_kw
    most_bought_kw, most_sold_kw = np.maximum(net_kw + params.charge_kw, 0), np.maximum(params.discharge_kw - net_kw, 0)
    hours = params.step_hours * (1 - horizon.open_ended * _HASTE * np.arange(steps) / steps)
    bought = programme.variables(steps, high=most_bought_kw, cost=inputs.price * hours)
    sold = programme.variables(steps, high=most_sold_kw, cost=-inputs.sell_price * hours)
    programme.equate([(1, bought), (-1, sold), (-1, battery.charge), (1, battery.discharge)], net_kw)

    # A negative price would pay for wasting energy by charging and discharging at once.
    if (wasteful := np.minimum(inputs.price, inputs.sell_price) < 0).any():
        programme.exclude(battery.charge[wasteful], params.charge_kw, battery.discharge[wasteful], params.discharge_kw)
    # Selling above the buying price would pay for doing both at once.
    if (circular := (inputs.sell_price > inputs.price) & (most_bought_kw > 0) & (most_sold_kw > 0)).any():
        programme.exclude(bought[circular], most_bought_kw[circular], sold[circular], most_sold_kw[circular])
    if horizon.open_ended:
        programme.add_cost(battery.level[-1:], -worth_per_kwh(params, (inputs.price + inputs.sell_price) / 2))

    matrices = programme.matrices()
    if matrices.integer.any() and not horizon.open_ended:
        solution = solve_mixed_integer(matrices, horizon.time_limit_s, gap=_GAP)
    else:
        solution = solve_linear(matrices, horizon.time_limit_s, relax=True)
    # From the levels, since at a price of zero the plan may still charge and discharge at once.
    gain_kw = np.diff(solution[battery.level]) / params.step_hours
    power_kw = np.where(gain_kw > 0, gain_kw / params.charge_efficiency, gain_kw * params.discharge_efficiency)
    return Plan({"battery": power_kw[:, None]}, solution.objective, solution.bound)
