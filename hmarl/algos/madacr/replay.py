"""The replay memory."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from hmarl.base.arrays import Array


class Batch(NamedTuple):
    """Each field is (entries, transitions)."""

    seen: Tensor
    actions: Tensor
    rewards: Tensor
    next_seen: Tensor
    continues: Tensor
    """0 after a true end, and 1 otherwise, a time limit included."""


class Replay:
    """The latest transitions, one row each, with the fields of `Batch` side by side."""

    def __init__(self, capacity: int, observed: int, agents: int, device: str) -> None:
        self._widths, self._device = [observed, agents, agents, observed, 1], device
        self._rows = np.empty((capacity, sum(self._widths)), np.float32)
        self._added = 0

    def __len__(self) -> int:
        return min(self._added, len(self._rows))

    def add(self, seen: Array, actions: Array, rewards: Array, next_seen: Array, terminated: Array) -> None:
        rows = np.hstack([seen, actions, rewards, next_seen, ~terminated[:, None]], dtype=np.float32)
        self._rows[(self._added + np.arange(len(rows))) % len(self._rows)] = rows
        self._added += len(rows)

    def sample(self, size: int, rng: np.random.Generator) -> Batch:
        columns = np.ascontiguousarray(self._rows.take(rng.integers(len(self), size=size), axis=0).T)
        return Batch(*torch.from_numpy(columns).to(self._device).split(self._widths))

    def snapshot(self) -> dict[str, Any]:
        return {"added": self._added, "rows": self._rows[: len(self)].copy()}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self._added = snapshot["added"]
        self._rows[: len(self)] = snapshot["rows"]
