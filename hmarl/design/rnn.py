"""The recurrent policy of Algorithm 2. It is so small that NumPy trains it in less time than PyTorch takes to load."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hmarl.base.arrays import Array

Block = dict[str, Array]
_ADAM_DECAYS = (0.9, 0.999)


@dataclass(frozen=True)
class Pass:
    """One block's values for a batch, kept for the gradient."""

    inputs: Array
    hidden: Array
    features: Array
    probabilities: Array
    digits: Array


class RecurrentPolicy:
    """One block for each digit, with weights of its own. The first block reads the previous structure (eq. 31)."""

    def __init__(self, sizes: Sequence[int], width: int, rng: np.random.Generator) -> None:
        def layer(inputs: int, outputs: int) -> Array:
            """Weights, with the bias as their last row."""
            return np.vstack([rng.normal(0, inputs**-0.5, (inputs, outputs)), np.zeros(outputs)])

        self.sizes, self.width = list(sizes), width
        self.blocks: list[Block] = [
            {
                "hidden": layer((width if index else sum(sizes)) + width, width),
                "features": layer(width, width),
                "logits": layer(width, size),
                "embedding": rng.normal(0, 1, (size, width)),
            }
            for index, size in enumerate(sizes)
        ]
        self._moments = [{name: np.zeros((2, *array.shape)) for name, array in block.items()} for block in self.blocks]
        self._steps = 0

    def sample(self, previous: Array, rng: np.random.Generator) -> list[Pass]:
        """Draw a string for each row of `previous`, which is (batch, digits)."""
        state = np.hstack([np.eye(size)[digit] for size, digit in zip(self.sizes, previous.T, strict=True)])
        hidden, passes = np.zeros((len(previous), self.width)), []
        for block in self.blocks:
            inputs = np.hstack([state, hidden])
            hidden = np.tanh(_forward(block["hidden"], inputs))
            features = _softmax(_forward(block["features"], hidden))
            probabilities = _softmax(_forward(block["logits"], features))
            digits = (rng.random((len(previous), 1)) > probabilities.cumsum(axis=1)[:, :-1]).sum(axis=1)
            state = block["embedding"][digits]
            passes.append(Pass(inputs, hidden, features, probabilities, digits))
        return passes

    def gradient(self, passes: Sequence[Pass], advantages: Array) -> list[Block]:
        """Differentiate the batch mean of advantage × log probability (eq. 36), from the last block to the first."""
        gradients, from_next = [], np.zeros((len(advantages), 2 * self.width))
        for block, step in zip(reversed(self.blocks), reversed(passes), strict=True):
            chosen = np.eye(len(block["embedding"]))[step.digits]
            d_logits = advantages[:, None] * (chosen - step.probabilities) / len(advantages)
            d_features = _through_softmax(step.features, d_logits @ block["logits"][:-1].T)
            d_hidden = (d_features @ block["features"][:-1].T + from_next[:, self.width :]) * (1 - step.hidden**2)
            gradients.append(
                {
                    "hidden": _layer_gradient(step.inputs, d_hidden),
                    "features": _layer_gradient(step.hidden, d_features),
                    "logits": _layer_gradient(step.features, d_logits),
                    "embedding": chosen.T @ from_next[:, : self.width],
                }
            )
            from_next = d_hidden @ block["hidden"][:-1].T
        return gradients[::-1]

    def ascend(self, gradients: Sequence[Block], learning_rate: float) -> None:
        """Take one step of Adam up the gradient (eq. 34)."""
        self._steps += 1
        first, second = _ADAM_DECAYS
        for block, moments, gradient in zip(self.blocks, self._moments, gradients, strict=True):
            for name, (mean, square) in moments.items():
                mean += (1 - first) * (gradient[name] - mean)
                square += (1 - second) * (gradient[name] ** 2 - square)
                spread = np.sqrt(square / (1 - second**self._steps)) + 1e-8
                block[name] += learning_rate * mean / (1 - first**self._steps) / spread


def _forward(layer: Array, inputs: Array) -> Array:
    return inputs @ layer[:-1] + layer[-1]


def _layer_gradient(inputs: Array, d_outputs: Array) -> Array:
    return np.vstack([inputs.T @ d_outputs, d_outputs.sum(axis=0)])


def _softmax(logits: Array) -> Array:
    weights = np.exp(logits - logits.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


def _through_softmax(outputs: Array, d_outputs: Array) -> Array:
    return outputs * (d_outputs - (outputs * d_outputs).sum(axis=1, keepdims=True))
