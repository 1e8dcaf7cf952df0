"""What a network reads in training, and how that is folded into a policy that reads plain observations."""

from typing import Literal

import numpy as np

from hmarl.algos.aids import observation_spread
from hmarl.algos.network import Network
from hmarl.algos.problem import Problem
from hmarl.base.arrays import Array, ByGroup

HOURS = 24


class Encoding:
    """Standardised observations and, for groups that observe the `hour`, a clock: one input for each hour of the day.

    A tariff jumps from one hour to the next, which a small network is slow to learn from the hour as a number.
    """

    def __init__(self, problem: Problem, clock: bool) -> None:
        self.spread = observation_spread(problem)
        self.hour_column = {
            name: column
            for name, group in problem.simulator.model.groups.items()
            for column, feature in enumerate(group.features)
            if clock and feature.name == "hour"
        }

    def width(self, group: str) -> int:
        """Return the number of inputs of one agent: its observation, then the clock if it has one."""
        return len(self.spread[group][0]) + HOURS * (group in self.hour_column)

    def standardised(self, observations: ByGroup) -> ByGroup:
        return {name: (observations[name] - centre) / scale for name, (centre, scale) in self.spread.items()}

    def clock(self, observations: ByGroup) -> Array:
        """Return (environments, 24 or 0): each input is 1 at its hour, and falls to 0 an hour either side."""
        for name, column in self.hour_column.items():
            return np.maximum(
                1 - np.abs(observations[name][:, 0, column, None] - np.arange(HOURS, dtype=np.float32)), 0
            )
        return np.empty((len(next(iter(observations.values()))), 0), np.float32)

    def network(
        self, group: str, weights: list[Array], biases: list[Array], squash: Literal["tanh", "clip"] = "tanh"
    ) -> Network:
        """Return the network on plain observations that equals these layers on encoded ones."""
        centre, scale = self.spread[group]
        if group not in self.hour_column:
            return Network(centre, scale, weights, biases, squash=squash)
        # One more ReLU layer computes the encoding: x = relu(x) − relu(−x), and a clock input is the second
        # difference of the ramps relu(hour − k).
        column, size, knots = self.hour_column[group], len(centre), np.arange(-1, HOURS + 1)
        identity = np.eye(size)
        expand = np.hstack([identity, -identity, np.outer(identity[column] * scale, np.ones(len(knots)))])
        offset = np.concatenate([np.zeros(2 * size), centre[column] - knots])[None]
        own, clock = weights[0][:, :size], weights[0][:, size:]
        folded = np.concatenate([own, -own, np.diff(np.eye(len(knots)), 2) @ clock], axis=1, dtype=np.float32)
        expand, offset = (np.tile(array.astype(np.float32), (len(folded), 1, 1)) for array in (expand, offset))
        return Network(centre, scale, [expand, folded, *weights[1:]], [offset, *biases], squash=squash)
