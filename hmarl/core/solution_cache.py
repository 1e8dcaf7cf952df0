"""Keep the answers of long solves on disk, so that runs with other seeds are scored against one bound."""

import contextlib
import hashlib
import os
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from hmarl.base.files import atomic_file
from hmarl.core.programme import Matrices, Solution

_VERSION = 2
"""Files of version 1 can hold a false bound, and nothing in them tells which do."""


def cached_solution(problem: Matrices, limits: tuple[float, ...], solve: Callable[[], Solution]) -> Solution:
    """Return the stored answer to this programme under these solver limits, or solve it and store that."""
    path = _path(problem, limits)
    with (
        contextlib.suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
        path.open("rb") as file,
        np.load(file) as cached,
    ):
        return Solution(cached["values"], float(cached["objective"]), float(cached["bound"]))
    solution = solve()
    with contextlib.suppress(OSError), atomic_file(path) as new_file:
        np.savez(new_file, **vars(solution))
    return solution


def _path(problem: Matrices, limits: tuple[float, ...]) -> Path:
    matrix = problem.matrix
    digest = hashlib.sha256(repr((matrix.shape, [float(number) for number in (*limits, problem.constant)])).encode())
    limit_arrays = problem.row_low, problem.row_high, problem.low, problem.high
    for array in (problem.cost, problem.integer, matrix.data, matrix.indices, matrix.indptr, *limit_arrays):
        digest.update(array.tobytes())
    default = Path(os.environ.get("XDG_CACHE_HOME", "~/.cache"), "hmarl").expanduser()
    return Path(os.environ.get("HMARL_CACHE", default), f"milp-{_VERSION}-{digest.hexdigest()}.npz")
