"""Section 5's profile generator: any number of homes from a bank of days, by a Markov chain.

A bank is shaped (days, 24, columns). A source day is numbered day × columns + column.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hmarl.base.arrays import Array
from hmarl.envs.households.types import HOURS

CLUSTERS = 4
_MOST_INTERVALS = 50
_LLOYD_ROUNDS = 15
_LOAD_WINDOWS = (0, 7, 11, 14, 17, 21)
_DRIVING_HOURS = slice(6, 22)


def fill_gaps(values: Array) -> Array:
    """Fill single missing hours of (hours, columns) from the day or week before or after.

    Of those four, the one whose neighbouring hours fit best is used. Longer gaps stay NaN.
    """
    reach = 7 * HOURS + 1
    rows, columns = np.nonzero(np.isnan(values))
    if not len(rows):
        return values
    padded = np.pad(values, ((reach, reach), (0, 0)), constant_values=np.nan)
    around = reach + rows[:, None] + np.array([-1, 0, 1])
    own = padded[around, columns[:, None]]
    offered = np.array([padded[around + days * HOURS, columns[:, None]] for days in (-1, 1, -7, 7)])
    misfit = ((offered - own)[..., ::2] ** 2).sum(axis=2) + 0 * offered[..., 1]
    best = np.nan_to_num(misfit, nan=np.inf).argmin(axis=0), np.arange(len(rows))
    filled = values.copy()
    filled[rows, columns] = np.where(np.isnan(misfit[best]), np.nan, offered[..., 1][best])
    return filled


def load_features(shapes: Array) -> Array:
    """The height and the time of a day's peak, and its shares in six windows."""
    windows = np.add.reduceat(shapes, _LOAD_WINDOWS, axis=1)
    return np.column_stack([shapes.max(axis=1), shapes.argmax(axis=1) / HOURS, windows])


def travel_features(shapes: Array) -> Array:
    return shapes[:, _DRIVING_HOURS]


class Drawn(NamedTuple):
    """Generated days, each (days, homes)."""

    source: Array
    """The source day that gives the profile."""
    factor: Array
    """What its values are multiplied by."""

    def pick(self, bank: Array) -> Array:
        """Return the source days' own values: (days, 24, homes)."""
        return _profiles(bank)[self.source].swapaxes(1, 2)

    def scaled(self, bank: Array) -> Array:
        return self.pick(bank) * self.factor[:, None]


class Chain:
    """Tomorrow's cluster and scale factor (the day's total) are those that followed a source day like today.

    Alike means the same cluster and the same interval of scale factors, before the same kind of day. The profile is
    then any of tomorrow's cluster, so days are new combinations with the bank's statistics.
    """

    def __init__(self, bank: Array, day_kind: Array, features: Callable[[Array], Array] | None) -> None:
        """`day_kind` numbers each day's type or month. Days with NaN are left out; no `features`, no clusters."""
        profiles, columns = _profiles(bank), bank.shape[2]
        self.day_kind = day_kind
        self.total, self.peak = profiles.sum(axis=1), profiles.max(axis=1)
        self.usable = usable = np.flatnonzero(~np.isnan(self.total))
        self.kind = day_kind.repeat(columns)
        self.cluster = self.kind * CLUSTERS
        for kind in np.unique(day_kind):
            days = usable[self.kind[usable] == kind]
            active = days[self.total[days] > 0]
            # Days without any use, such as those without travel, are a cluster of their own.
            self.cluster[active] += 1 if len(active) < len(days) else 0
            if features is not None and len(active):
                shapes = profiles[active] / self.total[active, None]
                self.cluster[active] += _k_means(features(shapes), CLUSTERS - (len(active) < len(days)))
        intervals = min(_MOST_INTERVALS, round(len(usable) ** 0.5))
        # Even steps of the square root: narrow among the many small days, and not too wide among the few large.
        root = np.sqrt(self.total)
        self.interval = np.searchsorted(np.linspace(root[usable].min(), root[usable].max(), intervals + 1)[1:-1], root)
        # The last day leads back to the first, so that the chain neither gains nor loses days of any size.
        following = (usable + columns) % len(self.total)
        known = ~np.isnan(self.total[following])
        self.before, self.after = usable[known], following[known]

    def draw(self, homes: int, rng: np.random.Generator, ceiling: float = np.inf) -> Drawn:
        """Return as many days as the bank has, on its calendar.

        Where a scaled profile would rise above `ceiling`, the day that gave the total is used as it is.
        """
        states = [self._spread(self.day_kind[0], homes, rng)]
        for kind in self.day_kind[1:]:
            states.append(self._successors(states[-1], kind, rng))
        state = np.array(states)
        # Weighting profiles by their energy keeps the bank's mean shape, in which large days count for more.
        weights = np.where(self.total[self.usable] > 0, self.total[self.usable], 1.0)
        source = self.usable[_matching(self.cluster[self.usable], self.cluster[state], rng, weights)]
        own = self.total[source]
        factor = np.divide(self.total[state], own, out=np.ones(own.shape), where=own > 0)
        too_high = factor * self.peak[source] > ceiling
        return Drawn(np.where(too_high, state, source), np.where(too_high, 1.0, factor))

    def _spread(self, kind: int, homes: int, rng: np.random.Generator) -> Array:
        """Draw evenly from small to large days of this kind, so that even a few homes have the bank's mean."""
        days = self.usable[self.kind[self.usable] == kind]
        days = days if len(days) else self.usable
        ranks = (rng.permutation(homes) + rng.random(homes)) / homes
        return days[np.argsort(self.total[days], kind="stable")][(ranks * len(days)).astype(np.int64)]

    def _successors(self, today: Array, kind: int, rng: np.random.Generator) -> Array:
        fitting = self.kind[self.after] == kind
        before, after = self.before[fitting], self.after[fitting]
        if not len(before):
            return self._spread(kind, len(today), rng)
        seen = np.unique(self.interval[before])
        interval = seen[np.abs(self.interval[today, None] - seen).argmin(axis=1)]
        by_scale = _matching(self.interval[before], interval, rng)
        by_both = _matching(
            self.cluster[before] * _MOST_INTERVALS + self.interval[before],
            self.cluster[today] * _MOST_INTERVALS + interval,
            rng,
        )
        return after[np.where(by_both >= 0, by_both, by_scale)]


def _profiles(bank: Array) -> Array:
    return bank.swapaxes(1, 2).reshape(-1, HOURS)


def _matching(keys: Array, wanted: Array, rng: np.random.Generator, weights: Array | None = None) -> Array:
    """Return, for each wanted key, a random position at which `keys` has it, or −1."""
    order = np.argsort(keys, kind="stable")
    first, end = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
    edges = np.arange(len(keys) + 1) if weights is None else np.append(0, weights[order].cumsum())
    point = edges[first] + rng.random(wanted.shape) * (edges[end] - edges[first])
    return np.where(first < end, order[np.minimum(np.searchsorted(edges, point, "right"), end) - 1], -1)


def _k_means(points: Array, clusters: int) -> Array:
    """Lloyd's algorithm. SciPy has it too, but importing that takes longer than making the environment."""
    centres = np.random.default_rng(0).permutation(points)[:clusters]
    for _ in range(_LLOYD_ROUNDS):
        labels = ((centres**2).sum(axis=1) - 2 * points @ centres.T).argmin(axis=1)
        centres = np.array([points[labels == label].mean(axis=0) for label in np.unique(labels)])
    return labels
