"""Hand a programme to HiGHS or PIQP, and read their statuses. Solvers are imported on first use.

Each function returns a feasible point with a proven, finite bound, or raises `Infeasible` or `NoSolution`. None drops
a part of the programme: one that it cannot take goes to the function that can.
"""

from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

import numpy as np

from hmarl.base.arrays import Array
from hmarl.core.diagnosis import check_numbers, conflict
from hmarl.core.programme import Infeasible, Matrices, NoSolution, Solution
from hmarl.core.solution_cache import cached_solution
from hmarl.errors import InputError

_OPTIMAL, _OUT_OF_TIME, _INFEASIBLE = 0, 1, 2
"""Statuses of `scipy.optimize.milp`."""
_UNBOUNDED = "the programme is unbounded: its cost can fall without end"


def solve_linear(problem: Matrices, time_limit_s: float, *, relax: bool = False, gap: float = 1e-4) -> Solution:
    """Solve a linear programme, or a small one with integers. This is the quickest to start, so it suits loops.

    Args:
        problem: The result of `Programme.matrices()`.
        time_limit_s: When to stop. With integers, the best point so far is returned with the bound proven so far.
        relax: Let integer variables take any value within their limits.
        gap: With integers, stop when the objective is within this share of the bound.

    Examples:
        >>> programme = Programme()
        >>> bought = programme.variables(3, high=5, cost=-1)
        >>> solve_linear(programme.matrices(), 10).bound
        -15.0
    """
    if relax:
        problem = _relaxed(problem)
    if problem.squares.any():
        return solve_quadratic(problem, time_limit_s)
    check_numbers(problem)
    result, integer = _run_scipy(problem, time_limit_s, gap), problem.integer.any()
    if result.status == _INFEASIBLE:
        raise Infeasible(partial(conflict, problem))
    # A search for integers that was cut short may still have a feasible point; a linear programme has none.
    if result.status == _OUT_OF_TIME and not (integer and result.x is not None):
        raise _out_of_time(time_limit_s)
    if result.status not in (_OPTIMAL, _OUT_OF_TIME):
        _raise_for_failure(problem, time_limit_s, f"HiGHS found no solution: {result.message}")
    return _solution(problem, result.x, result.fun, result.mip_dual_bound if integer else result.fun)


def solve_mixed_integer(problem: Matrices, time_limit_s: float, *, gap: float) -> Solution:
    """Solve a long programme with integers, and return the best point with the proven bound.

    A search that ends at the `gap` gives the same answer on every run; one that ends at the time limit depends on the
    machine. Answers are cached on disk, so runs with other seeds are scored against one bound.

    Args:
        problem: The result of `Programme.matrices()`.
        time_limit_s: When to stop searching.
        gap: Stop when the objective is within this share of the bound.

    Examples:
        >>> programme = Programme()
        >>> units = programme.variables(1, high=2.5, cost=-1, integer=True)
        >>> solve_mixed_integer(programme.matrices(), 10, gap=0).objective
        -2.0
    """
    if problem.squares.any() or not problem.integer.any():
        return solve_linear(problem, time_limit_s)
    check_numbers(problem)
    return cached_solution(problem, (time_limit_s, gap), partial(_solve_with_pulp, problem, time_limit_s, gap))


def solve_quadratic(problem: Matrices, time_limit_s: float = 60.0) -> Solution:
    """Solve a programme whose cost has squares. The bound is the objective less the duality gap.

    Args:
        problem: The result of `Programme.matrices()`. It cannot have both squares and integers.
        time_limit_s: Limits the searches that go to HiGHS. PIQP itself stops after a fixed number of iterations.

    Examples:
        >>> programme = Programme()
        >>> programme.add_cost(programme.variables(1), linear=-2, square=1)
        >>> round(solve_quadratic(programme.matrices()).objective, 4)
        -1.0
    """
    check_numbers(problem)
    if problem.integer.any():
        if problem.squares.any():
            raise InputError(
                "The programme has both integer variables and squares in its cost, which neither HiGHS nor PIQP solves."
                " Write each square as linear pieces, or drop the integers with solve_linear(..., relax=True)."
            )
        return solve_linear(problem, time_limit_s)
    import piqp

    status, result = _run_piqp(problem)
    if status != piqp.PIQP_SOLVED or not np.isfinite([result.info.primal_obj, result.info.duality_gap]).all():
        _raise_for_failure(problem, time_limit_s, f"PIQP found no solution: {status}")
    objective = result.info.primal_obj + problem.constant
    return Solution(np.clip(result.x, problem.low, problem.high), objective, objective - abs(result.info.duality_gap))


def _solution(problem: Matrices, values: Array, objective: float, bound: float | None) -> Solution:
    objective += problem.constant
    if bound is None or not np.isfinite(bound):
        # The search was stopped before it had proved anything.
        return Solution(values, objective, min(objective, solve_linear(problem, np.inf, relax=True).bound))
    return Solution(values, objective, min(objective, bound + problem.constant))


def _raise_for_failure(problem: Matrices, time_limit_s: float, message: str) -> NoReturn:
    """Solvers often say "unbounded or infeasible", or just give up. Two simpler programmes tell which it is."""
    status = _run_scipy(replace(problem, cost=0 * problem.cost), time_limit_s).status
    if status == _INFEASIBLE:
        raise Infeasible(partial(conflict, problem))
    raise NoSolution(_UNBOUNDED if status == _OPTIMAL and _has_endless_descent(problem, time_limit_s) else message)


def _has_endless_descent(problem: Matrices, time_limit_s: float) -> bool:
    """Look for a direction that lowers the cost, moves no squared variable, and never meets a limit."""
    flat = problem.squares == 0
    directions = replace(
        _relaxed(problem),
        row_low=np.where(np.isinf(problem.row_low), -np.inf, 0),
        row_high=np.where(np.isinf(problem.row_high), np.inf, 0),
        low=-1.0 * (flat & np.isinf(problem.low)),
        high=1.0 * (flat & np.isinf(problem.high)),
    )
    result = _run_scipy(directions, time_limit_s)
    return result.status == _OPTIMAL and result.fun < -1e-9


def _out_of_time(time_limit_s: float) -> NoSolution:
    return NoSolution(f"HiGHS found no solution within its time limit of {time_limit_s:g} s")


def _relaxed(problem: Matrices) -> Matrices:
    return replace(problem, integer=np.zeros_like(problem.integer))


def _run_scipy(problem: Matrices, time_limit_s: float, gap: float = 1e-4) -> Any:
    from scipy import optimize

    return optimize.milp(
        problem.cost,
        integrality=problem.integer,
        bounds=optimize.Bounds(*_whole_limits(problem)),
        constraints=optimize.LinearConstraint(problem.matrix, problem.row_low, problem.row_high),
        options={"time_limit": max(time_limit_s, 0.0), "mip_rel_gap": gap},
    )


def _whole_limits(problem: Matrices) -> tuple[Array, Array]:
    """HiGHS can leave an integer variable on a limit that is not whole."""
    return (
        np.where(problem.integer, np.ceil(problem.low - 1e-9), problem.low),
        np.where(problem.integer, np.floor(problem.high + 1e-9), problem.high),
    )


def _solve_with_pulp(problem: Matrices, time_limit_s: float, gap: float) -> Solution:
    import highspy
    import pulp

    lows, highs = _whole_limits(problem)
    if (lows > highs + 1e-7).any():
        raise Infeasible(partial(conflict, problem))
    model = pulp.LpProblem("plan", pulp.LpMinimize)
    variables = [
        model.add_variable(f"x{column:08d}", _finite(low), _finite(high), "Integer" if integer else "Continuous")
        for column, (low, high, integer) in enumerate(zip(lows, highs, problem.integer, strict=True))
    ]

    def expression(columns: Any, coefficients: Any) -> Any:
        return pulp.lpSum(
            value * variables[column] for column, value in zip(columns, coefficients.tolist(), strict=True)
        )

    costed = np.flatnonzero(problem.cost)
    model += expression(costed, problem.cost[costed])
    matrix = problem.matrix
    for row, (low, high) in enumerate(zip(problem.row_low.tolist(), problem.row_high.tolist(), strict=True)):
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        total = expression(matrix.indices[entries], matrix.data[entries])
        if low == high:
            model += total == low
            continue
        if np.isfinite(low):
            model += total >= low
        if np.isfinite(high):
            model += total <= high
    model.solve(pulp.HiGHS(msg=False, timeLimit=max(time_limit_s, 0.0), gapRel=gap))

    # PuLP calls a search that was cut short "optimal", so the status comes from HiGHS itself.
    solver, statuses = model.solverModel, highspy.HighsModelStatus
    status, info = solver.getModelStatus(), solver.getInfo()
    if status == statuses.kInfeasible:
        raise Infeasible(partial(conflict, problem))
    if status not in (statuses.kOptimal, statuses.kTimeLimit):
        _raise_for_failure(problem, time_limit_s, f"HiGHS found no solution: {solver.modelStatusToString(status)}")
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        raise _out_of_time(time_limit_s)
    values = np.clip([variable.varValue or 0.0 for variable in variables], lows, highs)
    # PuLP leaves out variables that nothing uses. With no integer left, HiGHS searches nothing and says 0.
    searched = info.mip_node_count >= 0
    return _solution(problem, values, info.objective_function_value, info.mip_dual_bound if searched else None)


def _run_piqp(problem: Matrices) -> tuple[Any, Any]:
    import piqp
    from scipy import sparse

    equal = problem.row_low == problem.row_high
    ranged = ~equal & (np.isfinite(problem.row_low) | np.isfinite(problem.row_high))
    solver = piqp.SparseSolver()
    # By default PIQP takes a stalled step on a programme without an interior for proof of infeasibility.
    solver.settings.eps_primal_inf = solver.settings.eps_dual_inf = 1e-30
    solver.setup(
        sparse.csc_matrix(sparse.diags(2 * problem.squares)),
        problem.cost,
        sparse.csc_matrix(problem.matrix[equal]),
        problem.row_low[equal],
        sparse.csc_matrix(problem.matrix[ranged]),
        problem.row_low[ranged],
        problem.row_high[ranged],
        problem.low,
        problem.high,
    )
    return solver.solve(), solver.result


def _finite(bound: float) -> float | None:
    return float(bound) if np.isfinite(bound) else None
