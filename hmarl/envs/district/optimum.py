"""The best plan with perfect foresight.

Two things in the district are not convex: a store cannot charge and discharge at once, and a meter cannot buy and sell
at once. A linear programme does both where that pays, as at negative prices. So it is solved first, for the bound. If
its plan cheats, each direction is fixed and it is solved again, which gives a plan that the simulator can follow. If
that leaves a gap, and the district is small enough, binary variables close it.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hmarl.base.arrays import Array
from hmarl.core.definition import Horizon, Plan
from hmarl.core.programme import Matrices, NoSolution, Solution
from hmarl.core.simulator import Simulator
from hmarl.core.solution_cache import cached_solution
from hmarl.core.solvers import solve_linear, solve_mixed_integer, solve_quadratic
from hmarl.devices import meter, store
from hmarl.envs.district.programme import Formulation, formulate

_GAP = 1e-4
_NEGLIGIBLE = 1e-7
"""As a share of what all steps cost or earn."""
_MOST_VARIABLES_FOR_SIMPLEX = 250_000
"""Beyond this, PIQP's interior-point method is several times faster than HiGHS."""


def solve(simulator: Simulator, horizon: Horizon) -> Plan:
    if horizon.open_ended:
        return _look_ahead(simulator, horizon)
    district, limit_s = formulate(simulator, horizon.state, horizon.inputs), horizon.time_limit_s
    matrices = district.programme.matrices()
    relaxed = _solve_relaxed(matrices, limit_s)
    best, bound = _playable(district, matrices, relaxed, limit_s), relaxed.bound
    if best.objective - bound > _GAP * abs(bound) and len(matrices.cost) <= _MOST_VARIABLES_FOR_SIMPLEX:
        # Wasting energy pays at negative prices, and where it relieves an overload of exports.
        exports_kw = -district.settled(district.planned_kw(relaxed))[0].sum(axis=1)
        tempting = meter.pays_to_waste(horizon.inputs.price, horizon.inputs.export_price)
        tempting |= exports_kw > 0.99 * horizon.inputs.limit_kw
        for own in district.stores.values():
            store.forbid_both_ways(district.programme, own, tempting[:, None])
        try:
            exact = solve_mixed_integer(district.programme.matrices(), limit_s, gap=_GAP)
        except NoSolution:
            return Plan(district.actions(best), best.objective, bound)
        best = min(best, _playable(district, matrices, exact, limit_s), key=lambda solution: solution.objective)
        bound = max(bound, exact.bound)
    return Plan(district.actions(best), best.objective, min(bound, best.objective))


def _playable(district: Formulation, matrices: Matrices, solution: Solution, limit_s: float) -> Solution:
    """Return the solution if it does not cheat, and otherwise the best one that flows in the same directions."""
    inputs, (bought, sold), actions = district.inputs, district.meters, district.actions(solution)
    (metered_kw, costs), planned_costs = district.settled(actions), district.settled(district.planned_kw(solution))[1]
    spread = np.maximum(inputs.export_price - inputs.price, 0)[:, None] * district.model.step_hours
    circled = (spread * np.minimum(solution[bought], solution[sold])).sum()
    if circled + np.abs(costs - planned_costs).sum() <= _NEGLIGIBLE * np.abs(costs).sum():
        return solution
    high = matrices.high.copy()
    high[np.where(metered_kw > 0, sold, bought)[spread[:, 0] > 0]] = 0
    for name, own in district.stores.items():
        charges = actions[name] >= 0
        high[own.discharge[charges]] = high[own.charge[~charges & (high[own.discharge] > 0)]] = 0
    return _solve_relaxed(replace(matrices, high=high), limit_s)


def _solve_relaxed(matrices: Matrices, limit_s: float) -> Solution:
    if len(matrices.cost) <= _MOST_VARIABLES_FOR_SIMPLEX:
        return solve_linear(matrices, limit_s, relax=True)
    free = matrices.low < matrices.high
    smaller, values = _only(matrices, free), matrices.low.copy()
    solution = cached_solution(smaller, (), partial(solve_quadratic, smaller, limit_s))
    values[free] = solution.values
    return replace(solution, values=values)


def _only(matrices: Matrices, free: Array) -> Matrices:
    """Return the relaxed programme without its fixed variables, such as those of a car that is away."""
    fixed, matrix = np.where(free, 0.0, matrices.low), matrices.matrix[:, free]
    rows, filled = np.diff(matrix.indptr) > 0, matrices.matrix @ fixed
    return Matrices(
        cost=matrices.cost[free],
        squares=matrices.squares[free],
        constant=matrices.constant + float(matrices.cost @ fixed),
        matrix=matrix[rows],
        row_low=(matrices.row_low - filled)[rows],
        row_high=(matrices.row_high - filled)[rows],
        low=matrices.low[free],
        high=matrices.high[free],
        integer=np.zeros(free.sum(), bool),
    )


def _look_ahead(simulator: Simulator, horizon: Horizon) -> Plan:
    """Plan quickly for a horizon after which operation goes on. It has no binary variables, and proves no bound."""
    model: Any = simulator.model
    inputs = horizon.inputs._replace(export_price=np.minimum(horizon.inputs.export_price, horizon.inputs.price))
    district = formulate(simulator, horizon.state, inputs)
    for name, own in district.fleets.items():
        level = own.level if name in district.stores else own.house.mass_c
        district.programme.add_cost(level[-1], -model.typical_price * model.fleets[name].stored(horizon.state)[1])
    solution = solve_linear(district.programme.matrices(), horizon.time_limit_s)
    return Plan(district.actions(solution), solution.objective, -np.inf)
