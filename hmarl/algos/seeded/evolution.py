"""Evolution strategies (Salimans et al., 2017): mirrored noise, ranked losses and Adam."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hmarl.arrays import Array


@dataclass
class Strategy:
    """The search for one parameter vector."""

    vector: Array
    momentum: Array
    squares: Array
    generations: int = 0

    @classmethod
    def starting_at(cls, vector: Array) -> "Strategy":
        return cls(vector, np.zeros_like(vector), np.zeros_like(vector))

    def improve(
        self,
        losses: Callable[[Array], Array],
        rng: np.random.Generator,
        *,
        population: int,
        noise: float,
        learning_rate: float,
        weight_decay: float,
    ) -> None:
        """Run one generation. `losses` maps (population, parameters) to one loss each."""
        directions = rng.standard_normal((population // 2, len(self.vector)), np.float32)
        loss = losses(self.vector + noise * np.concatenate([directions, -directions]))
        # Equal losses get equal ranks, so noise that changes nothing moves nothing.
        ranks = np.sign(loss[:, None] - loss).mean(axis=1, dtype=np.float32)
        gradient = (ranks[: len(directions)] - ranks[len(directions) :]) @ directions / population
        self.generations += 1
        self.momentum = 0.9 * self.momentum + 0.1 * gradient
        self.squares = 0.99 * self.squares + 0.01 * gradient**2
        mean, square = self.momentum / (1 - 0.9**self.generations), self.squares / (1 - 0.99**self.generations)
        self.vector = self.vector - learning_rate * (mean / (np.sqrt(square) + 1e-8) + weight_decay * self.vector)
