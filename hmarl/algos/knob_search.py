"""Find the knob values with the least loss, asking for many candidates at a time.

A rule's loss is flat in places and jumps in others, and its best point often has several knobs at an end of their
range, where they switch something off. Random points never lie there, so every stage makes a point of the ends.
"""

from collections.abc import Callable, Sequence

import numpy as np

from hmarl.base.arrays import Array
from hmarl.core.definition import Knob

_MARGIN = 0.15
"""Evolution may stray this share of a range beyond either end. A knob out there counts as at the end."""
_STARTS_PER_CANDIDATE = 3


def best_knobs(
    losses: Callable[[Array], Array], knobs: Sequence[Knob], candidates: int, generations: int, polish: int
) -> Array:
    """Return the best value of each knob. `losses` takes values shaped (candidates, knobs).

    The result is never worse than the defaults, the centre, or all knobs at their lowest or highest.
    """
    trials, rng = _Trials(losses, knobs), np.random.default_rng(0)
    if len(knobs) == 1:
        trials.losses(np.vstack([trials.default, np.linspace(0, 1, candidates)[:, None]]))
    else:
        starts = _starts(trials.default, _STARTS_PER_CANDIDATE * candidates, rng)
        _evolve(trials, starts[trials.losses(starts).argsort(kind="stable")[:candidates]], generations, rng)
        _polish(trials, candidates, polish, rng)
    return trials.values(trials.best)


class _Trials:
    """Every point tried so far, with each knob as a share of its range. No point is played twice."""

    def __init__(self, losses: Callable[[Array], Array], knobs: Sequence[Knob]) -> None:
        self._play = losses
        self._tried: dict[tuple[float, ...], float] = {}
        self._low, self._high = np.array([(knob.low, knob.high) for knob in knobs], float).T
        self.default = np.array(
            [0.5 if knob.default is None else np.interp(knob.default, (knob.low, knob.high), (0, 1)) for knob in knobs]
        )

    def values(self, shares: Array) -> Array:
        return (1 - shares) * self._low + shares * self._high

    def losses(self, shares: Array) -> Array:
        points = [tuple(point) for point in shares.clip(0, 1).tolist()]
        if new := [point for point in dict.fromkeys(points) if point not in self._tried]:
            losses = self._play(self.values(np.array(new)))
            self._tried.update(zip(new, np.where(np.isnan(losses), np.inf, losses).tolist(), strict=True))
        return np.array([self._tried[point] for point in points])

    @property
    def best(self) -> Array:
        """Of equal points the earliest, so that a knob without effect keeps its default."""
        return np.array(min(self._tried, key=self._tried.__getitem__))


def _starts(default: Array, count: int, rng: np.random.Generator) -> Array:
    """The named points, then a third each of corners, points around the defaults, and points spread over the ranges."""
    from scipy.stats import qmc

    size, each = len(default), count // 3
    named = [default, np.full(size, 0.5), np.zeros(size), np.ones(size)]
    corners = rng.integers(2, size=(each, size))
    spread = qmc.LatinHypercube(size, rng=rng).random(2 * each) * (1 + 2 * _MARGIN) - _MARGIN
    around = np.where(rng.random((each, size)) < 0.5, default, spread[each:])
    points = np.vstack([*named, corners, around, spread[:each]])
    return points[np.sort(np.unique(points, axis=0, return_index=True)[1])]


def _evolve(trials: _Trials, population: Array, generations: int, rng: np.random.Generator) -> None:
    from scipy.optimize import differential_evolution

    differential_evolution(
        lambda columns: trials.losses(columns.T),
        [(-_MARGIN, 1 + _MARGIN)] * population.shape[1],
        init=population,
        maxiter=generations,
        tol=0,
        rng=rng,
        polish=False,
        vectorized=True,
        updating="deferred",
    )


def _polish(trials: _Trials, candidates: int, rounds: int, rng: np.random.Generator) -> None:
    """Move one knob at a time across its whole range, then mix the moves that helped, with small random steps."""
    size = len(trials.default)
    per_knob = max(4, candidates // size)
    for index in range(rounds):
        best, knob = trials.best, np.arange(size)
        if index % 2 == 0:
            across = (np.arange(per_knob - 2)[:, None] + rng.random(size)) / (per_knob - 2)
            values = np.vstack([best, np.zeros(size), np.ones(size), across])
            lines = np.where(np.eye(size, dtype=bool), values[..., None], best)
            helpful = values[trials.losses(lines.reshape(-1, size)).reshape(-1, size).argmin(axis=0), knob]
        else:
            mixed = np.where(rng.random((candidates, size)) < 0.5, helpful, best)
            reach = np.geomspace(0.003, 0.3, candidates)[:, None] * (rng.random((candidates, size)) < 0.4)
            trials.losses(np.vstack([helpful, mixed + reach * rng.normal(size=mixed.shape)]))
