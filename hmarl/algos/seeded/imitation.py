"""Fit a network to the optimiser's actions."""

from functools import partial
from typing import NamedTuple

import numpy as np

from hmarl.algos.seeded.pupil import Pupil
from hmarl.algos.teacher import Demonstration
from hmarl.base.arrays import Array
from hmarl.core.simulator import Simulator

_BATCH = 256
_QUADRATIC_WITHIN = 0.05
_MOST_EXAMPLES = 50_000
_BEYOND_LIMIT = 0.02


class Examples(NamedTuple):
    """One row an agent and step. Outputs are in [−1, 1]; any between `lowest` and `highest` is right."""

    observations: Array
    lowest: Array
    highest: Array

    def spread(self) -> tuple[Array, Array]:
        """Return the centre and scale of the teacher's outputs."""
        nearest = np.where(np.isfinite(self.lowest), self.lowest, np.where(np.isfinite(self.highest), self.highest, 0))
        return nearest.mean(axis=0), np.maximum(nearest.std(axis=0), 0.05)


def examples(simulator: Simulator, shown: Demonstration, rng: np.random.Generator) -> dict[str, Examples]:
    """Label each group's observations. Where the rules would turn a whole range into the teacher's action, such as
    any discharge of an empty battery, the whole range counts as right."""
    model, observations, labelled = simulator.model, shown.before.observe(), {}
    for name, group in model.groups.items():
        span = np.maximum(np.subtract(group.high, group.low), 1e-12)

        def effect(request: object, name: str = name) -> Array:
            requests = shown.requests | {name: np.full(shown.requests[name].shape, request, dtype=np.float64)}
            return model.request_for(simulator.advance(shown.before, requests).applied, shown.before)[name]

        floor, ceiling, target = (
            (2 * (values - group.low) / span - 1).reshape(-1, group.action_size)
            for values in (effect(group.low), effect(group.high), shown.requests[name])
        )
        at_floor, at_ceiling = target <= floor + 1e-4, target >= ceiling - 1e-4
        # A margin beyond the limit keeps small errors from switching a device on.
        lowest = np.select([at_floor, at_ceiling], [-np.inf, ceiling + _BEYOND_LIMIT], target)
        highest = np.select([at_ceiling, at_floor], [np.inf, floor - _BEYOND_LIMIT], target)
        kept = rng.permutation(len(target))[:_MOST_EXAMPLES]
        columns = (observations[name].reshape(len(target), -1), lowest, highest)
        labelled[name] = Examples(*(column[kept].astype(np.float32) for column in columns))
    return labelled


def fit(pupil: Pupil, data: Examples, steps: int, learning_rate: float, rng: np.random.Generator) -> None:
    """The loss is close to the absolute error, so between two unlike actions the network picks one, not their mean."""
    lowest, highest = ((bound - pupil.output_centre) / pupil.output_scale for bound in (data.lowest, data.highest))

    def slope_at(rows: Array, outputs: Array) -> Array:
        return np.clip((outputs - np.clip(outputs, lowest[rows], highest[rows])) / _QUADRATIC_WITHIN, -1, 1)

    for step in range(steps):
        rows = rng.integers(len(lowest), size=_BATCH)
        gradient = pupil.gradient(data.observations[rows], partial(slope_at, rows))
        pupil.descend(gradient, learning_rate * (1 - step / steps))
