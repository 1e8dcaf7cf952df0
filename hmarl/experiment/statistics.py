"""Statistics over tasks and seeds, with stratified bootstrap intervals.

Agarwal, Schwarzer, Castro, Courville and Bellemare, "Deep Reinforcement Learning at the Edge of the Statistical
Precipice", NeurIPS 2021.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from hmarl.base.arrays import Array

Scores = Sequence[Array]
"""One method's scores: for each task, an array whose last axis is the seed. A failed run scores minus infinity."""

FEWEST_SEEDS = 3
"""With fewer seeds in a task, resampling them says next to nothing, and no interval is given."""
CONFIDENCE = 0.95

_RESAMPLES = 5000


class Estimate(NamedTuple):
    value: Array
    low: Array
    high: Array
    """The ends of the interval, which are NaN where there are too few seeds."""


def interquartile_mean(scores: Scores) -> Estimate:
    """Return the mean of the middle half of all runs."""
    return _estimate(lambda tasks: stats.trim_mean(np.concatenate(tasks, axis=-1), 0.25, axis=-1), scores)


def performance_profile(scores: Scores, thresholds: Array) -> Estimate:
    """Return, for each threshold, the share of runs that score above it. Every task weighs the same."""

    def shares(tasks: Scores) -> Array:
        return np.asarray(sum((runs[..., None] > thresholds).mean(axis=-2) for runs in tasks) / len(tasks))

    return _estimate(shares, scores)


def probability_of_improvement(scores: Scores, rival: Scores) -> Estimate:
    """Return the chance that a run beats one of the rival's, on a task picked at random. A tie counts half."""

    def chance(own: Scores, other: Scores) -> Array:
        pairs = [(ours[..., :, None], theirs[..., None, :]) for ours, theirs in zip(own, other, strict=True)]
        return np.asarray(
            sum(((ours > theirs) + 0.5 * (ours == theirs)).mean(axis=(-2, -1)) for ours, theirs in pairs) / len(own)
        )

    return _estimate(chance, scores, rival)


def _estimate(statistic: Callable[..., Array], *methods: Scores) -> Estimate:
    """Resample the seeds within each task and method, and take the percentile interval."""
    value = np.asarray(statistic(*methods))
    if min(len(runs) for scores in methods for runs in scores) < FEWEST_SEEDS:
        return Estimate(value, np.full(value.shape, np.nan), np.full(value.shape, np.nan))
    rng = np.random.default_rng(0)
    resampled = statistic(*([rng.choice(runs, (_RESAMPLES, len(runs))) for runs in scores] for scores in methods))
    # Interpolating next to a failed run would give NaN.
    low, high = np.quantile(resampled, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=0, method="nearest")
    return Estimate(value, low, high)
