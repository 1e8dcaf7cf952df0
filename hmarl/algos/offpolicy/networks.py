"""The torch networks that Tianshou trains."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from hmarl.arrays import Array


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
    """With `dueling`, the last output is the state's value and is added to all others."""

    def __init__(self, widths: Sequence[int], rng: np.random.Generator, dueling: bool) -> None:
        super().__init__([*widths[:-1], widths[-1] + dueling], rng)
        self.dueling = dueling

    def forward(self, observations: Tensor) -> Tensor:
        outputs = self.raw(observations)
        if self.dueling:
            advantages, value = outputs.split_with_sizes([outputs.shape[1] - 1, 1], dim=1)
            outputs = advantages + value
        return outputs

    def arrays(self) -> list[list[Array]]:
        *hidden, last = super().arrays()
        return [*hidden, [array[..., :-1] + array[..., -1:] for array in last] if self.dueling else last]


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
