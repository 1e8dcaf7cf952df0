"""Observations as numbered states."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hmarl.algos.tabular.formula import Formula
from hmarl.base.arrays import Array, kernel


class Grid(NamedTuple):
    """Some entries of an observation, or quantities derived from them, each cut into bins."""

    entries: Sequence[int | Formula]
    edges: list[Array]
    """The inner edges of each entry's bins. The outer bins are open, so any observation has a state."""
    names: Sequence[str] = ()
    """Of all the observation's entries, for the formulas."""

    @property
    def size(self) -> int:
        return math.prod(len(edges) + 1 for edges in self.edges)

    def states(self, observations: Array) -> Array:
        """Number the observations along the last axis. The first entry varies slowest."""
        rows = observations.reshape(-1, observations.shape[-1])
        states = np.zeros(len(rows), np.int64)
        for entry, edges in zip(self.entries, self.edges, strict=True):
            _add_digit(states, np.array(column(rows, entry, self.names), float), np.array(edges, float))
        return states.reshape(observations.shape[:-1])


def column(observations: Array, entry: int | Formula, names: Sequence[str]) -> Array:
    """Return one entry or derived quantity. A division by zero gives a huge number, and 0 / 0 gives 0."""
    return np.nan_to_num(entry(observations, names)) if isinstance(entry, Formula) else observations[..., entry]


@kernel
def _add_digit(states: Array, values: Array, edges: Array) -> None:
    # Counting has no branches to mispredict, and beats a binary search for a few dozen edges.
    for i in range(len(states)):
        below = 0
        for j in range(len(edges)):
            below += edges[j] <= values[i]
        states[i] = states[i] * (len(edges) + 1) + below
