"""Say what is wrong with a programme: numbers that no solver can take, or constraints that conflict."""

import numpy as np

from hmarl.base.arrays import Array
from hmarl.core.programme import Block, Matrices
from hmarl.errors import InputError

_LARGEST = 1e15
"""HiGHS refuses larger coefficients, and SciPy reports that as infeasibility."""
_TOLERANCE = 1e-7
_SEARCH_SECONDS = 20.0
_MOST_NAMED = 4


def check_numbers(problem: Matrices) -> None:
    """Refuse a programme that a solver would misread."""
    entries = problem.matrix
    if not len(problem.cost):
        raise InputError("The programme has no variables.")
    if not np.isfinite(problem.constant):
        raise InputError(f"The programme's constant cost is {problem.constant}.")
    if not (usable := np.abs(entries.data) < _LARGEST).all():
        first = usable.argmin()
        name = _row(problem, int(entries.tocoo().row[first]))
        raise InputError(f"In the programme, {name} has the coefficient {entries.data[first]:g}.")
    for what, values, usable, name_of in (
        ("cost", problem.cost, np.abs(problem.cost) < _LARGEST, _column),
        ("lower limit", problem.low, problem.low < _LARGEST, _column),
        ("upper limit", problem.high, problem.high > -_LARGEST, _column),
        ("lower limit", problem.row_low, problem.row_low < _LARGEST, _row),
        ("upper limit", problem.row_high, problem.row_high > -_LARGEST, _row),
        ("non-convex square", problem.squares, (problem.squares >= 0) & (problem.squares < _LARGEST), _column),
    ):
        if not usable.all():
            first = usable.argmin()
            raise InputError(f"In the programme, {name_of(problem, int(first))} has the {what} {values[first]:g}.")


def conflict(problem: Matrices) -> str:
    """Name what makes a programme infeasible. An index in brackets counts from 0, and begins with the step."""
    return _crossed_limits(problem) or _nearest_miss(problem) or "no plan meets all the constraints"


def _crossed_limits(problem: Matrices) -> str | None:
    low = np.where(problem.integer, np.ceil(problem.low - _TOLERANCE), problem.low)
    for lows, highs, name_of in ((low, problem.high, _column), (problem.row_low, problem.row_high, _row)):
        for first in np.flatnonzero(lows > highs + _TOLERANCE).tolist():
            return f"{name_of(problem, first)} must be at least {lows[first]:g} and at most {highs[first]:g}"
    return None


def _nearest_miss(problem: Matrices) -> str | None:
    for integer in (False, True) if problem.integer.any() else (False,):
        values, misses = _least_violation(problem, problem.integer & integer)
        missed = np.flatnonzero(misses > _TOLERANCE)
        if len(missed):
            row = missed[0]
            others = f", and {len(missed) - 1} more" if len(missed) > 1 else ""
            whole = " in whole numbers" if integer else ""
            held = ", ".join(_at_their_limits(problem, row, values)[:_MOST_NAMED])
            reason = f"no plan{whole} meets {_row(problem, row)}: the nearest misses it by {misses[row]:.4g}{others}"
            return f"{reason} (at their limits: {held})" if held else reason
    return None


def _least_violation(problem: Matrices, integer: Array) -> tuple[Array, Array]:
    """Return the point within the variables' limits that breaks the constraints least, and by how much it does."""
    from scipy import optimize, sparse

    rows, columns = problem.matrix.shape
    # Of equal misses take the latest: a store that runs dry is short in that step, and not in the first.
    weights, slack = 1 - 1e-2 * np.arange(rows) / max(rows, 1), sparse.identity(rows)
    result = optimize.milp(
        np.concatenate([np.zeros(columns), weights, weights]),
        integrality=np.pad(integer, (0, 2 * rows)),
        bounds=optimize.Bounds(
            np.pad(problem.low, (0, 2 * rows)), np.pad(problem.high, (0, 2 * rows), constant_values=np.inf)
        ),
        constraints=optimize.LinearConstraint(
            sparse.hstack([problem.matrix, slack, -slack]), problem.row_low, problem.row_high
        ),
        options={"time_limit": _SEARCH_SECONDS},
    )
    if result.status != 0:
        return np.zeros(columns), np.zeros(rows)
    return result.x[:columns], result.x[columns:].reshape(2, rows).sum(axis=0)


def _at_their_limits(problem: Matrices, row: int, values: Array) -> list[str]:
    return [
        f"{_column(problem, column)} = {values[column] + 0:.4g}"
        for column in problem.matrix[[row]].indices
        if min(values[column] - problem.low[column], problem.high[column] - values[column]) < _TOLERANCE
    ]


def _row(problem: Matrices, number: int) -> str:
    return _described(problem.row_blocks, number, "constraint")


def _column(problem: Matrices, number: int) -> str:
    return _described(problem.column_blocks, number, "variable")


def _described(blocks: tuple[Block, ...], number: int, kind: str) -> str:
    for block in blocks:
        if block.first <= number < block.first + np.prod(block.shape):
            return block.describe(number, kind)
    return f"{kind} {number}"
