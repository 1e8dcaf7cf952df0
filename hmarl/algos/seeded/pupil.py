"""One network a group, kept as a flat vector so that a whole population runs in one matrix product."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from hmarl.algos.network import Network
from hmarl.arrays import Array, ByGroup
from hmarl.envs.core.model import Situation


@dataclass
class Architecture:
    centre: Array
    scale: Array
    widths: Sequence[int]
    """Inputs, hidden layers and outputs."""
    output_centre: Array
    output_scale: Array
    """How widely the teacher's actions vary. One size of noise then suits a fine control and a coarse one."""

    def initial(self, rng: np.random.Generator) -> Array:
        pieces = []
        for inputs, outputs in pairwise(self.widths):
            pieces += [rng.normal(0, inputs**-0.5, inputs * outputs), np.zeros(outputs)]
        pieces[-2] *= 0.1
        return np.concatenate(pieces).astype(np.float32)

    def layers(self, vectors: Any) -> tuple[list[Any], list[Any]]:
        """Cut (members, parameters), an array or a tensor, into weights and biases."""
        weights, biases, end = [], [], 0
        for inputs, outputs in pairwise(self.widths):
            start, middle, end = end, end + inputs * outputs, end + (inputs + 1) * outputs
            weights.append(vectors[:, start:middle].reshape(-1, inputs, outputs))
            biases.append(vectors[:, None, middle:end])
        return weights, biases

    def network(self, vectors: Array) -> Network:
        weights, biases = self.layers(vectors)
        weights[-1], biases[-1] = weights[-1] * self.output_scale, biases[-1] * self.output_scale + self.output_centre
        # Clipping, unlike tanh, reaches the ends of the range, where the best actions often lie.
        return Network(self.centre, self.scale, weights, biases, activation="relu", squash="clip")


@dataclass(frozen=True)
class Population:
    """An actor in which member m of each group's networks drives the m-th block of environments."""

    networks: Mapping[str, Network]
    direct: ClassVar[bool] = False

    def act(self, situation: Situation) -> ByGroup:
        requests = {}
        for name, observations in situation.observe().items():
            network, group = self.networks[name], situation.model.groups[name]
            by_member = observations.reshape(len(network.weights[0]), -1, observations.shape[2]).swapaxes(0, 1)
            values = network.within(network(by_member).swapaxes(0, 1), group.low, group.high)
            requests[name] = np.ascontiguousarray(values).reshape(*observations.shape[:2], *group.shape)
        return requests
