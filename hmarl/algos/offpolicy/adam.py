"""Adam as one call of torch's fused kernel.

On networks this small, `torch.optim.Adam` spends most of a step on bookkeeping, and seconds importing the compiler.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import torch


class Adam:
    """As much of an optimiser as Tianshou uses."""

    def __init__(self, parameters: Iterable[torch.Tensor], rate: float) -> None:
        self.parameters = list(parameters)
        self.rate = rate
        self.share = 1.0
        """The part of `rate` that is in force."""
        self._means = [torch.zeros_like(parameter) for parameter in self.parameters]
        self._squares = [torch.zeros_like(parameter) for parameter in self.parameters]
        self._count = self.parameters[0].new_zeros(())

    def zero_grad(self) -> None:
        for parameter in self.parameters:
            parameter.grad = None

    @torch.no_grad()
    def step(self) -> None:
        gradients: Any = [parameter.grad for parameter in self.parameters]
        counts = [self._count.add_(1)] * len(gradients)
        torch._fused_adam_(
            self.parameters, gradients, self._means, self._squares, [], counts, lr=self.rate * self.share,
            beta1=0.9, beta2=0.999, weight_decay=0.0, eps=1e-8, amsgrad=False, maximize=False,
        )  # fmt: skip

    def state_dict(self) -> dict[str, Any]:
        return {"tensors": [self._count, *self._means, *self._squares]}

    def load_state_dict(self, state: Mapping[str, Any]) -> None:
        for own, stored in zip(self.state_dict()["tensors"], state["tensors"], strict=True):
            own.copy_(stored)
