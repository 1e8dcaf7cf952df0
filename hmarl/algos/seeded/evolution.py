"""Evolution strategies (Salimans et al., 2017), with mirrored noise and ranked losses."""

from collections.abc import Callable

import numpy as np

from hmarl.base.arrays import Array


def evolution_gradient(
    vector: Array, losses: Callable[[Array], Array], population: int, noise: float, rng: np.random.Generator
) -> Array:
    """Estimate the gradient from one generation. `losses` maps (population, parameters) to one loss each."""
    directions = rng.standard_normal((population // 2, len(vector)), np.float32)
    loss = losses(vector + noise * np.concatenate([directions, -directions]))
    # Equal losses get equal ranks, so noise that changes nothing moves nothing.
    ranks = np.sign(loss[:, None] - loss).mean(axis=1, dtype=np.float32)
    return (ranks[: len(directions)] - ranks[len(directions) :]) @ directions / population
