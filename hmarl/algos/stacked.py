"""The torch networks and the optimiser with which learners train.

The weights of several members are stacked, so that one batched product serves them all.
Tensors are (members, features, batch). With the batch last, a softmax over a few actions runs on whole vectors.
"""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.optim.adam import adam

from hmarl.base.arrays import Array

NEVER = -1e9
"""The score of an action that only pads an agent's actions to the common number."""
_ADAM: dict[str, Any] = {
    "beta1": 0.9,
    "beta2": 0.999,
    "eps": 1e-8,
    "weight_decay": 0,
    "amsgrad": False,
    "maximize": False,
}


@contextlib.contextmanager
def small_tensors() -> Iterator[None]:
    """Use one thread, which is fastest at these sizes and gives the same sums on any number of cores."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    # The momentum of an unused weight decays into denormal numbers, which are slow on many processors.
    torch.set_flush_denormal(True)
    # Once it has freed a block this large, glibc keeps smaller ones. Otherwise every update faults its pages in anew.
    np.empty(30_000_000, np.uint8)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(threads)


class Trainable:
    """Tensors that are views of one vector, with Adam on that vector: a step is one operation for any depth."""

    def __init__(self, initial: Sequence[Array], device: str, *, target: bool = False) -> None:
        """With `target`, a second copy of the values lags behind, as temporal-difference targets need."""
        self._shapes = [array.shape for array in initial]
        self.vector = torch.tensor(np.concatenate([array.ravel() for array in initial]), dtype=torch.float32).to(device)
        self.gradient, self._mean, self._square = (torch.zeros_like(self.vector) for _ in range(3))
        self._steps = self.vector.new_zeros(())
        self.constants = self.views(self.vector)
        """The present values, through which no gradient flows."""
        self.variables = [view.detach().requires_grad_() for view in self.constants]
        for variable, gradient in zip(self.variables, self.views(self.gradient), strict=True):
            variable.grad = gradient
        self._lagging = [self.vector.clone()] if target else []
        self.target = self.views(self._lagging[0]) if target else []

    @property
    def steps(self) -> int:
        return int(self._steps)

    def views(self, vector: Tensor) -> list[Tensor]:
        parts = vector.split([int(np.prod(shape)) for shape in self._shapes])
        return [part.view(shape) for part, shape in zip(parts, self._shapes, strict=True)]

    def descend(self, learning_rate: float, largest_norm: float | None = None) -> None:
        """Take one Adam step along the gradient that `backward` has left, and clear it."""
        if largest_norm is not None:
            self.gradient *= (largest_norm / self.gradient.norm()).clamp(max=1)
        # The functional form: the class `torch.optim.Adam` takes twice as long at these sizes, and a second to start.
        moments = [self._mean], [self._square]
        adam([self.vector], [self.gradient], *moments, [], [self._steps], fused=True, lr=learning_rate, **_ADAM)
        self.gradient.zero_()

    def move_target(self, rate: float = 1.0) -> None:
        """Move the target this share of the way to the present values."""
        self._lagging[0].lerp_(self.vector, rate)

    def snapshot(self) -> dict[str, Any]:
        return {"steps": self.steps, "tensors": [tensor.clone() for tensor in self._state()]}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self._steps.fill_(snapshot["steps"])
        for tensor, stored in zip(self._state(), snapshot["tensors"], strict=True):
            tensor.copy_(stored)

    def _state(self) -> list[Tensor]:
        return [self.vector, self._mean, self._square, *self._lagging]


def perceptrons(members: int, sizes: Sequence[int], rng: np.random.Generator, output_gain: float = 1.0) -> list[Array]:
    """Return each layer's weight (members, outputs, inputs) and bias (members, outputs, 1), with torch's spread."""
    initial = []
    for inputs, outputs in pairwise(sizes):
        initial += [rng.uniform(-1, 1, (members, outputs, columns)) / inputs**0.5 for columns in (inputs, 1)]
    return [*initial[:-2], *(output_gain * array for array in initial[-2:])]


def first_layer(layers: Sequence[Tensor], inputs: Tensor) -> Tensor:
    """`inputs` is (members, features, batch), or (features, batch) if all members read the same."""
    weight, bias = layers[:2]
    return torch.baddbmm(bias, weight, inputs.expand(len(weight), -1, -1))


def later_layers(layers: Sequence[Tensor], values: Tensor) -> Tensor:
    """Continue from the first layer's output, which is overwritten."""
    for weight, bias in zip(layers[2::2], layers[3::2], strict=True):
        values = torch.baddbmm(bias, weight, values.relu_())
    return values


def forward(layers: Sequence[Tensor], inputs: Tensor) -> Tensor:
    return later_layers(layers, first_layer(layers, inputs))


def columns(rows: Array, device: str) -> Tensor:
    """Turn (..., entries) into (entries, batch)."""
    return torch.from_numpy(rows.reshape(-1, rows.shape[-1])).to(device).T


def picked(scores: Tensor, actions: Tensor) -> Tensor:
    """Return each member's score of its action: (members, actions, batch) and (members, batch) give the latter."""
    return scores.gather(1, actions.long()[:, None])[:, 0]


def best(scores: Tensor) -> Tensor:
    """one_hot(argmax), many times faster than `argmax` along this axis. An exact tie marks both actions."""
    return (scores == scores.amax(dim=1, keepdim=True)).float()


def value_of_best(values: Tensor, chosen_by: Tensor) -> Tensor:
    """Return `values` at the action that is best in `chosen_by`, as double Q-learning does: (members, batch)."""
    is_best = best(chosen_by)
    return (values * is_best).sum(dim=1) / is_best.sum(dim=1)


def exported(
    layers: Sequence[Tensor], members: slice = slice(None), inputs: int | None = None, outputs: int | None = None
) -> tuple[list[Array], list[Array]]:
    """Return copies of some members' weights and biases as `Network` holds them, without padding."""
    arrays = [layer[members].mT.cpu().numpy() for layer in layers]
    arrays[0] = arrays[0][:, :inputs]
    arrays[-2:] = [array[:, :, :outputs] for array in arrays[-2:]]
    return [array.copy() for array in arrays[::2]], [array.copy() for array in arrays[1::2]]
