"""The torch networks that Tianshou trains."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from hmarl.base.arrays import Array


class Perceptron(nn.Module):
    """ReLU layers, initialised from a generator of our own so that torch's global one is left alone."""

    def __init__(self, widths: Sequence[int], rng: np.random.Generator) -> None:
        super().__init__()
        self.layers: list[tuple[Tensor, Tensor]] = []
        for index, (inputs, outputs) in enumerate(pairwise(widths)):
            bound = inputs**-0.5 * (0.1 if index == len(widths) - 2 else 1)
            weight, bias = (
                nn.Parameter(torch.tensor(rng.uniform(-bound, bound, shape), dtype=torch.float32))
                for shape in ((inputs, outputs), outputs)
            )
            self.register_parameter(f"weight_{index}", weight)
            self.register_parameter(f"bias_{index}", bias)
            self.layers.append((weight, bias))

    def raw(self, values: Tensor) -> Tensor:
        for index, (weight, bias) in enumerate(self.layers):
            values = torch.addmm(bias, values.relu_() if index else values, weight)
        return values

    def arrays(self) -> list[list[Array]]:
        """Return copies of each layer's weight and bias, shaped as `Network` takes them."""
        return [
            [tensor.detach().cpu().numpy().reshape(1, -1, len(layer[1])).copy() for tensor in layer]
            for layer in self.layers
        ]


class QNetwork(Perceptron):
    """A joint action's value is one output, or with `action_heads` the sum of one output for each agent's level.

    With `dueling`, a last output is the state's value and is added to all.
    """

    def __init__(
        self, widths: Sequence[int], levels: Sequence[int], rng: np.random.Generator, dueling: bool, action_heads: bool
    ) -> None:
        heads = list(levels) if action_heads else [math.prod(levels)]
        super().__init__([*widths, sum(heads) + dueling], rng)
        self.sizes = heads + [1] * dueling

    def forward(self, observations: Tensor) -> Tensor:
        return self._summed(self.raw(observations))

    def _summed(self, outputs: Tensor) -> Tensor:
        values, *others = outputs.split_with_sizes(self.sizes, dim=1)
        for head in others:
            values = (values.unsqueeze(2) + head.unsqueeze(1)).flatten(1)
        return values

    def arrays(self) -> list[list[Array]]:
        *hidden, last = super().arrays()
        return [*hidden, [self._summed(torch.from_numpy(array[0])).numpy()[None] for array in last]]


class Actor(Perceptron):
    def __init__(self, widths: Sequence[int], rng: np.random.Generator, saturation_penalty: float) -> None:
        super().__init__(widths, rng)
        self.saturation_penalty = saturation_penalty

    def forward(self, observations: Tensor) -> Tensor:
        outputs = self.raw(observations)
        if self.saturation_penalty and outputs.requires_grad:
            # Tianshou's actor loss takes no extra term, so the penalty enters as its gradient.
            pull = nn.functional.softshrink(outputs.detach(), 2.0) * (self.saturation_penalty / len(outputs))
            outputs.register_hook(pull.add)
        return outputs.tanh()


class Critic(Perceptron):
    def forward(self, observations: Tensor, actions: Tensor) -> Tensor:
        return self.raw(torch.cat([observations, actions], dim=1))
