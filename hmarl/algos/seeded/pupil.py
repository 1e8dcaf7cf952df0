"""One group's network. Its parameters are a flat vector, so a whole population runs in one matrix product."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from hmarl.algos.network import Network
from hmarl.base.arrays import Array, ByGroup
from hmarl.core.model import Model, Situation


@dataclass
class Pupil:
    """A small perceptron with Adam. At this size NumPy takes a third less time than PyTorch, and no import of it."""

    widths: Sequence[int]
    """Inputs, hidden layers and outputs."""
    centre: Array
    scale: Array
    output_centre: Array
    output_scale: Array
    """How widely the teacher's actions vary. One size of noise then suits a fine control and a coarse one."""
    vector: Array
    momentum: Array
    squares: Array
    updates: int = 0

    @classmethod
    def new(cls, widths: Sequence[int], centre: Array, scale: Array, rng: np.random.Generator) -> "Pupil":
        pieces = []
        for inputs, outputs in pairwise(widths):
            pieces += [rng.normal(0, inputs**-0.5, inputs * outputs), np.zeros(outputs)]
        pieces[-2] *= 0.1
        vector, ones = np.concatenate(pieces).astype(np.float32), np.ones(widths[-1], np.float32)
        return cls(widths, centre, scale, 0 * ones, ones, vector, 0 * vector, 0 * vector)

    def network(self, vectors: Array | None = None) -> Network:
        """Return the present network, or one member for each row of `vectors`."""
        weights, biases = self._layers(self.vector[None] if vectors is None else vectors)
        weights[-1], biases[-1] = weights[-1] * self.output_scale, biases[-1] * self.output_scale + self.output_centre
        # Clipping, unlike tanh, reaches the ends of the range, where the best actions often lie.
        return Network(self.centre, self.scale, weights, biases, activation="relu", squash="clip")

    def gradient(self, observations: Array, slope_at: Callable[[Array], Array]) -> Array:
        """Backpropagate. `slope_at` maps the outputs, before their scaling, to the loss's slope at each."""
        weights, biases = self._layers(self.vector[None])
        values = [(observations - self.centre) / self.scale]
        for weight, bias in zip(weights[:-1], biases[:-1], strict=True):
            values.append(np.maximum(values[-1] @ weight[0] + bias[0], 0))
        slope = slope_at(values[-1] @ weights[-1][0] + biases[-1][0]).astype(np.float32) / len(observations)
        pieces = []
        for weight, inputs in zip(weights[::-1], values[::-1], strict=True):
            pieces += [slope.sum(axis=0), (inputs.T @ slope).ravel()]
            slope = slope @ weight[0].T * (inputs > 0)
        return np.concatenate(pieces[::-1])

    def descend(self, gradient: Array, learning_rate: float, weight_decay: float = 0.0) -> None:
        """Take one step of Adam."""
        self.updates += 1
        self.momentum = 0.9 * self.momentum + 0.1 * gradient
        self.squares = 0.99 * self.squares + 0.01 * gradient**2
        mean, square = self.momentum / (1 - 0.9**self.updates), self.squares / (1 - 0.99**self.updates)
        self.vector = self.vector - learning_rate * (mean / (np.sqrt(square) + 1e-8) + weight_decay * self.vector)

    def forget_momentum(self) -> None:
        """Begin a stage whose gradients have another scale."""
        self.momentum, self.squares, self.updates = 0 * self.vector, 0 * self.vector, 0

    def _layers(self, vectors: Array) -> tuple[list[Array], list[Array]]:
        weights, biases, end = [], [], 0
        for inputs, outputs in pairwise(self.widths):
            start, middle, end = end, end + inputs * outputs, end + (inputs + 1) * outputs
            weights.append(vectors[:, start:middle].reshape(-1, inputs, outputs))
            biases.append(vectors[:, None, middle:end])
        return weights, biases


@dataclass
class Population:
    """An actor in which member m of each group's networks drives the m-th block of environments."""

    networks: Mapping[str, Network]
    nudges: ByGroup = field(default_factory=dict)
    """Added to the outputs in the first step only."""
    direct: ClassVar[bool] = False

    def act(self, situation: Situation) -> ByGroup:
        return self.requests(situation.observe(), situation.model)

    def requests(self, seen: ByGroup, model: Model[Any, Any, Any]) -> ByGroup:
        requests = {}
        for name, observations in seen.items():
            network, group = self.networks[name], model.groups[name]
            by_member = observations.reshape(len(network.weights[0]), -1, observations.shape[2]).swapaxes(0, 1)
            outputs = network(by_member).swapaxes(0, 1).reshape(*observations.shape[:2], -1)
            values = network.within(outputs + self.nudges.pop(name, 0), group.low, group.high)
            requests[name] = np.ascontiguousarray(values).reshape(*observations.shape[:2], *group.shape)
        return requests
