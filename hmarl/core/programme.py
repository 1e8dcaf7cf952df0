"""Linear, mixed-integer and diagonal quadratic programmes, written with whole arrays of variables."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array

Term = tuple[Any, Array]
"""A coefficient (scalar or array) times an array of variables."""


class Infeasible(Exception):
    """The solver proved that no point meets the constraints. The message names those that conflict."""

    def __init__(self, reason: str | Callable[[], str] = "no plan meets all the constraints") -> None:
        """`reason` may be a function: finding it takes another solve, which a search that goes on need not pay."""
        super().__init__()
        self._reason = reason

    def __str__(self) -> str:
        if callable(self._reason):
            self._reason = self._reason()
        return self._reason

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self),)


class NoSolution(RuntimeError):
    """The solver stopped without a solution: at its time limit, or because the cost has no lowest value."""


@dataclass(frozen=True)
class Solution:
    """A feasible point, its cost, and a finite `bound` below which no feasible point's cost lies."""

    values: Array
    objective: float
    bound: float

    def __getitem__(self, variables: Array) -> Array:
        return self.values[variables]


@dataclass(frozen=True)
class StoreColumns:
    """The variables of one store: two non-negative powers for each step, and a level at each boundary."""

    charge: Array
    discharge: Array
    level: Array

    def net(self, solution: Solution) -> Array:
        """Return the planned power, positive when charging."""
        return solution[self.charge] - solution[self.discharge]


Store = StoreColumns
"""Its name in release 0.1."""


class Block(NamedTuple):
    """Variables or constraints that were added in one call. Without a name, they go by the place of that call."""

    first: int
    shape: tuple[int, ...]
    name: str
    file: str
    line: int
    first_step: int = 0
    """The index, in the array that the caller got, at which the block begins."""

    def describe(self, number: int, kind: str) -> str:
        """Name one variable or constraint of the block, as in `battery level[17]`."""
        at = [int(axis) for axis in np.unravel_index(number - self.first, self.shape)]
        index = str([at[0] + self.first_step, *at[1:]]) if at else ""
        return f"{self.name}{index}" if self.name else f"{kind}{index} of {Path(self.file).name}:{self.line}"


@dataclass(frozen=True)
class Matrices:
    """Minimise cost·x + squares·x² + constant, with row_low ≤ matrix x ≤ row_high and low ≤ x ≤ high."""

    cost: Array
    squares: Array
    constant: float
    matrix: Any
    row_low: Array
    row_high: Array
    low: Array
    high: Array
    integer: Array
    column_blocks: tuple[Block, ...] = ()
    row_blocks: tuple[Block, ...] = ()


class Programme:
    """Variables are arrays of column numbers, so slicing them writes a constraint for all steps at once.

    Every method takes a `name`, such as "battery level", by which an `Infeasible` error speaks of what it adds.
    """

    def __init__(self) -> None:
        self.constant = 0.0
        self._n_columns = self._n_rows = 0
        self._columns: list[tuple[Array, ...]] = []
        self._rows: list[tuple[Array, ...]] = []
        self._entries: list[tuple[Array, ...]] = []
        self._costs: list[tuple[Array, ...]] = []
        self._column_blocks: list[Block] = []
        self._row_blocks: list[Block] = []

    def variables(
        self, shape: Any, low: Any = 0.0, high: Any = np.inf, *, cost: Any = 0.0, integer: Any = False, name: str = ""
    ) -> Array:
        """Add an array of variables. Bounds, cost and integrality broadcast to its shape."""
        columns = self._n_columns + np.arange(np.prod(shape), dtype=np.int64).reshape(shape)
        self._column_blocks.append(_block(self._n_columns, columns.shape, name))
        self._n_columns += columns.size
        self._columns.append(_flat(columns.shape, low, high, integer))
        self.add_cost(columns, cost)
        return columns

    def levels(self, steps: int, first: Any, low: Any, high: Any, *, name: str = "") -> Array:
        """Add a state at each of the `steps` + 1 step boundaries, fixed to `first` at the start."""
        start = self.variables((1, *np.shape(first)), first, first, name=name)
        later = self.variables((steps, *np.shape(first)), low, high, name=name)
        self._column_blocks[-1] = self._column_blocks[-1]._replace(first_step=1)
        return np.concatenate([start, later])

    def store(
        self,
        steps: int,
        step_hours: float,
        *,
        level: tuple[float, float, float],
        charge: tuple[float, float],
        discharge: tuple[float, float],
        name: str = "store",
    ) -> StoreColumns:
        """Add one plain store. `hmarl.devices.store.add_store` is the fuller form.

        `level` is (first, floor, ceiling), `charge` is (rated kW, gain) and `discharge` is (rated kW, yield).
        """
        (charge_kw, gain), (discharge_kw, delivered) = charge, discharge
        store = StoreColumns(
            self.variables(steps, high=charge_kw, name=f"{name} charging"),
            self.variables(steps, high=discharge_kw, name=f"{name} discharging"),
            self.levels(steps, *level, name=f"{name} level"),
        )
        flows = [(-gain * step_hours, store.charge), (step_hours / delivered, store.discharge)]
        self.equate([(1, store.level[1:]), (-1, store.level[:-1]), *flows], name=f"{name} balance")
        return store

    def add_cost(self, variables: Array, linear: Any = 0.0, square: Any = 0.0) -> None:
        """Add linear × x + square × x² to the objective."""
        self._costs.append(_flat(np.shape(variables), variables, linear, square))

    def constrain(self, terms: Sequence[Term], low: Any = -np.inf, high: Any = np.inf, *, name: str = "") -> None:
        """Keep the sum of the terms within bounds, with one row for each entry of the first term's variables.

        A later term may have further axes, which are summed.
        """
        shape = np.shape(terms[0][1])
        rows = self._n_rows + np.arange(np.prod(shape), dtype=np.int64).reshape(shape)
        self._row_blocks.append(_block(self._n_rows, shape, name))
        self._n_rows += rows.size
        self._rows.append(_flat(shape, low, high))
        for coefficient, variables in terms:
            spread = rows.reshape(shape + (1,) * (np.ndim(variables) - len(shape)))
            self._entries.append(
                _flat(np.broadcast_shapes(spread.shape, np.shape(variables)), spread, variables, coefficient)
            )

    def equate(self, terms: Sequence[Term], value: Any = 0.0, *, name: str = "") -> None:
        """Hold the sum of the terms at `value`."""
        self.constrain(terms, value, value, name=name)

    def exclude(self, first: Array, first_high: Any, second: Array, second_high: Any, *, name: str = "") -> None:
        """Let at most one of two non-negative variables be positive, with a binary for each pair."""
        chosen = self.variables(first.shape, 0, 1, integer=True, name=name)
        self.constrain([(1, first), (np.negative(first_high), chosen)], high=0, name=name)
        self.constrain([(1, second), (second_high, chosen)], high=second_high, name=name)

    def matrices(self) -> Matrices:
        """Return the programme in the form that the solvers take."""
        from scipy import sparse

        low, high, integer = _joined(self._columns, 3)
        rows, columns, coefficients = _joined(self._entries, 3)
        matrix = sparse.csr_array((coefficients.astype(float), (rows, columns)), (self._n_rows, self._n_columns))
        matrix.eliminate_zeros()
        costed, linear, square = _joined(self._costs, 3)
        cost, squares = (np.bincount(costed, weights, self._n_columns) for weights in (linear, square))
        row_low, row_high = (bound.astype(float) for bound in _joined(self._rows, 2))
        limits = row_low, row_high, low.astype(float), high.astype(float)
        blocks = tuple(self._column_blocks), tuple(self._row_blocks)
        return Matrices(cost, squares, self.constant, matrix, *limits, integer > 0, *blocks)


def _block(first: int, shape: tuple[int, ...], name: str) -> Block:
    caller: Any = inspect.currentframe()
    while caller.f_globals is globals():
        caller = caller.f_back
    return Block(first, shape, name, caller.f_code.co_filename, caller.f_lineno)


def _flat(shape: tuple[int, ...], *values: Any) -> tuple[Array, ...]:
    return tuple(np.ravel(value) if np.shape(value) == shape else np.full(shape, value).ravel() for value in values)


def _joined(blocks: list[tuple[Array, ...]], width: int) -> list[Array]:
    if not blocks:
        return [np.zeros(0, np.int64)] * width
    return [np.concatenate(column) for column in zip(*blocks, strict=True)]
