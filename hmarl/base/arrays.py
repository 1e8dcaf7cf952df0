"""Array types, and helpers for named tuples of batched arrays and for compiled kernels."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from hmarl.base.kernel_cache import cache_by_content

Array = NDArray[Any]
ByGroup = dict[str, Array]
"""One array a group, shaped (environments, agents in the group, ...)."""

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")


def kernel(function: F, **options: Any) -> F:
    """Compile with numba, and cache the machine code until the function or anything that it uses changes."""
    compiled = numba.njit(function, error_model="numpy", **options)
    if compiled is not function:  # as it is with NUMBA_DISABLE_JIT=1
        cache_by_content(compiled)
    return cast(F, compiled)


def finite_kernel(function: F) -> F:
    """A `kernel` for numbers that are never NaN. `np.minimum` and `np.maximum` then need no branch, and are quicker."""
    return kernel(function, fastmath={"nnan", "nsz"})


def as_record(params: Any, **derived: float) -> Any:
    """Pack the numbers of a dataclass into one record, which kernels read by attribute.

    A kernel on a hot path takes it as `np.array([record])`: numba needs 5 µs to recognise a bare record.
    """
    values = {field.name: getattr(params, field.name) for field in dataclasses.fields(params)} | derived
    numbers = {name: value for name, value in values.items() if isinstance(value, int | float)}
    return np.array([tuple(numbers.values())], dtype=[(name, np.float64) for name in numbers])[0]


def map_arrays(function: Callable[..., Array], *trees: Any) -> Any:
    """Apply `function` field by field to named tuples, or key by key to dicts, of arrays."""
    first = trees[0]
    if isinstance(first, dict):
        return {key: map_arrays(function, *(tree[key] for tree in trees)) for key in first}
    if isinstance(first, tuple):
        return type(first)(*(map_arrays(function, *fields) for fields in zip(*trees, strict=True)))
    return function(*trees)


def take(tree: T, rows: Array) -> T:
    """Return copies of the given rows of every array."""
    return map_arrays(lambda array: array.take(rows, axis=0), tree)


def stack(trees: Sequence[T]) -> T:
    """Stack like trees along a new first axis."""
    return map_arrays(lambda *arrays: np.stack(arrays), *trees)


def replace_rows(tree: T, rows: Array, new: T) -> T:
    """Return a copy of `tree` in which the given rows come from `new`."""

    def replaced(array: Array, values: Array) -> Array:
        array = array.copy()
        array[rows] = values
        return array

    return map_arrays(replaced, tree, new)
