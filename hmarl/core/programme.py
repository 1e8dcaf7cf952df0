"""Linear, mixed-integer and diagonal quadratic programmes, written with whole arrays of variables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hmarl.base.arrays import Array

Term = tuple[Any, Array]
"""A coefficient (scalar or array) times an array of variables."""


class Infeasible(Exception):
    """The solver proved that no point meets the constraints."""


class NoSolution(RuntimeError):
    """The solver stopped without a feasible point, for example at its time limit."""


@dataclass(frozen=True)
class Solution:
    values: Array
    objective: float
    bound: float

    def __getitem__(self, variables: Array) -> Array:
        return self.values[variables]


@dataclass(frozen=True)
class Store:
    """The variables of one store: two non-negative powers for each step, and a level at each boundary."""

    charge: Array
    discharge: Array
    level: Array

    def net(self, solution: Solution) -> Array:
        """Return the planned power, positive when charging."""
        return solution[self.charge] - solution[self.discharge]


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


class Programme:
    """Variables are arrays of column numbers, so slicing them writes a constraint for all steps at once."""

    def __init__(self) -> None:
        self.constant = 0.0
        self._n_columns = self._n_rows = 0
        self._columns: list[tuple[Array, ...]] = []
        self._rows: list[tuple[Array, ...]] = []
        self._entries: list[tuple[Array, ...]] = []
        self._costs: list[tuple[Array, ...]] = []

    def variables(
        self, shape: Any, low: Any = 0.0, high: Any = np.inf, *, cost: Any = 0.0, integer: Any = False
    ) -> Array:
        """Add an array of variables. Bounds, cost and integrality broadcast to its shape."""
        columns = self._n_columns + np.arange(np.prod(shape), dtype=np.int64).reshape(shape)
        self._n_columns += columns.size
        self._columns.append(_flat(columns.shape, low, high, integer))
        self.add_cost(columns, cost)
        return columns

    def levels(self, steps: int, first: Any, low: Any, high: Any) -> Array:
        """Add a state at each of the `steps` + 1 step boundaries, fixed to `first` at the start."""
        start = self.variables((1, *np.shape(first)), first, first)
        return np.concatenate([start, self.variables((steps, *np.shape(first)), low, high)])

    def store(
        self,
        steps: int,
        step_hours: float,
        *,
        level: tuple[float, float, float],
        charge: tuple[float, float],
        discharge: tuple[float, float],
    ) -> Store:
        """Add the store of `hmarl.devices.store`.

        `level` is (first, floor, ceiling), `charge` is (rated kW, gain) and `discharge` is (rated kW, yield).
        """
        (charge_kw, gain), (discharge_kw, delivered) = charge, discharge
        store = Store(
            self.variables(steps, high=charge_kw), self.variables(steps, high=discharge_kw), self.levels(steps, *level)
        )
        flows = [(-gain * step_hours, store.charge), (step_hours / delivered, store.discharge)]
        self.equate([(1, store.level[1:]), (-1, store.level[:-1]), *flows])
        return store

    def add_cost(self, variables: Array, linear: Any = 0.0, square: Any = 0.0) -> None:
        """Add linear × x + square × x² to the objective."""
        self._costs.append(_flat(np.shape(variables), variables, linear, square))

    def constrain(self, terms: Sequence[Term], low: Any = -np.inf, high: Any = np.inf) -> None:
        """Keep the sum of the terms within bounds, with one row for each entry of the first term's variables.

        A later term may have further axes, which are summed.
        """
        shape = np.shape(terms[0][1])
        rows = self._n_rows + np.arange(np.prod(shape), dtype=np.int64).reshape(shape)
        self._n_rows += rows.size
        self._rows.append(_flat(shape, low, high))
        for coefficient, variables in terms:
            spread = rows.reshape(shape + (1,) * (np.ndim(variables) - len(shape)))
            self._entries.append(
                _flat(np.broadcast_shapes(spread.shape, np.shape(variables)), spread, variables, coefficient)
            )

    def equate(self, terms: Sequence[Term], value: Any = 0.0) -> None:
        self.constrain(terms, value, value)

    def exclude(self, first: Array, first_high: Any, second: Array, second_high: Any) -> None:
        """Let at most one of two non-negative variables be positive, with a binary for each pair."""
        chosen = self.variables(first.shape, 0, 1, integer=True)
        self.constrain([(1, first), (np.negative(first_high), chosen)], high=0)
        self.constrain([(1, second), (second_high, chosen)], high=second_high)

    def matrices(self) -> Matrices:
        from scipy import sparse

        low, high, integer = _joined(self._columns)
        rows, columns, coefficients = _joined(self._entries)
        matrix = sparse.csr_array((coefficients.astype(float), (rows, columns)), (self._n_rows, self._n_columns))
        matrix.eliminate_zeros()
        costed, linear, square = _joined(self._costs)
        cost, squares = (np.bincount(costed, weights, self._n_columns) for weights in (linear, square))
        row_low, row_high = (bound.astype(float) for bound in _joined(self._rows))
        return Matrices(
            cost, squares, self.constant, matrix, row_low, row_high, low.astype(float), high.astype(float), integer > 0
        )


def _flat(shape: tuple[int, ...], *values: Any) -> tuple[Array, ...]:
    return tuple(np.ravel(value) if np.shape(value) == shape else np.full(shape, value).ravel() for value in values)


def _joined(blocks: list[tuple[Array, ...]]) -> list[Array]:
    return [np.concatenate(column) for column in zip(*blocks, strict=True)]
