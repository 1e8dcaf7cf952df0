"""Hand a programme to HiGHS or PIQP, and read their statuses. Solvers are imported on first use."""

import contextlib
import hashlib
import os
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hmarl.base.files import atomic_file
from hmarl.core.programme import Infeasible, Matrices, NoSolution, Solution


def solve_linear(problem: Matrices, time_limit_s: float, *, relax: bool = False, gap: float = 1e-4) -> Solution:
    """Solve an LP or a small MILP with SciPy's HiGHS, which takes matrices as they are. For hot loops."""
    from scipy import optimize

    integer = problem.integer & (not relax)
    result = optimize.milp(
        problem.cost,
        integrality=integer,
        bounds=optimize.Bounds(problem.low, problem.high),
        constraints=optimize.LinearConstraint(problem.matrix, problem.row_low, problem.row_high),
        options={"time_limit": time_limit_s, "mip_rel_gap": gap},
    )
    if result.status == 2:
        raise Infeasible
    # A MILP that was cut short still has a feasible point and a bound; an LP has neither.
    if result.x is None or (result.status != 0 and not integer.any()):
        raise NoSolution(f"HiGHS found no solution: {result.message}")
    bound = result.mip_dual_bound if integer.any() else result.fun
    return Solution(result.x, result.fun + problem.constant, bound + problem.constant)


def solve_mixed_integer(problem: Matrices, time_limit_s: float, *, gap: float) -> Solution:
    """Solve a long MILP with PuLP and HiGHS, and return the best point with the proven bound.

    A search that ends at the relative `gap` gives the same answer on every run; one that ends at the time limit
    depends on the machine. Answers are cached on disk, so runs with other seeds are scored against one bound.
    """
    path = _cache_path(problem, time_limit_s, gap)
    with contextlib.suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile), np.load(path) as cached:
        return Solution(cached["values"], float(cached["objective"]), float(cached["bound"]))
    solution = _solve_with_pulp(problem, time_limit_s, gap)
    with contextlib.suppress(OSError), atomic_file(path) as file:
        np.savez(file, **vars(solution))
    return solution


def _cache_path(problem: Matrices, *limits: float) -> Path:
    digest = hashlib.sha256(repr(limits).encode())
    for value in vars(problem).values():
        for array in (value.data, value.indices, value.indptr) if value is problem.matrix else (value,):
            digest.update(np.asarray(array).tobytes())
    default = Path(os.environ.get("XDG_CACHE_HOME", "~/.cache"), "hmarl").expanduser()
    return Path(os.environ.get("HMARL_CACHE", default), f"milp-1-{digest.hexdigest()}.npz")


def _solve_with_pulp(problem: Matrices, time_limit_s: float, gap: float) -> Solution:
    import highspy
    import pulp

    model = pulp.LpProblem("plan", pulp.LpMinimize)
    variables = [
        model.add_variable(f"x{column:08d}", _finite(low), _finite(high), "Integer" if integer else "Continuous")
        for column, (low, high, integer) in enumerate(zip(problem.low, problem.high, problem.integer, strict=True))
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
    model.solve(pulp.HiGHS(msg=False, timeLimit=time_limit_s, gapRel=gap))
    # PuLP calls a search that was cut short "optimal", so the status comes from HiGHS itself.
    highs = model.solverModel
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        raise Infeasible
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        raise NoSolution(f"HiGHS found no solution: {highs.modelStatusToString(status)}")
    values = np.clip([variable.varValue or 0.0 for variable in variables], problem.low, problem.high)
    return Solution(values, info.objective_function_value + problem.constant, info.mip_dual_bound + problem.constant)


def solve_quadratic(problem: Matrices) -> Solution:
    """Solve a convex QP with PIQP. The bound is the objective less the duality gap."""
    import piqp
    from scipy import sparse

    equal = problem.row_low == problem.row_high
    solver = piqp.SparseSolver()
    # By default PIQP takes a stalled step on a programme without an interior for proof of infeasibility.
    solver.settings.eps_primal_inf = solver.settings.eps_dual_inf = 1e-30
    solver.setup(
        sparse.csc_matrix(sparse.diags(2 * problem.squares)),
        problem.cost,
        sparse.csc_matrix(problem.matrix[equal]),
        problem.row_low[equal],
        sparse.csc_matrix(problem.matrix[~equal]),
        problem.row_low[~equal],
        problem.row_high[~equal],
        problem.low,
        problem.high,
    )
    status = solver.solve()
    if status != piqp.PIQP_SOLVED:
        solve_linear(replace(problem, cost=0 * problem.cost), 60)  # raises Infeasible if that is the cause
        raise NoSolution(f"PIQP found no solution: {status}")
    info = solver.result.info
    objective = info.primal_obj + problem.constant
    return Solution(np.clip(solver.result.x, problem.low, problem.high), objective, objective - abs(info.duality_gap))


def _finite(bound: float) -> float | None:
    return float(bound) if np.isfinite(bound) else None
