"""The replay memory of every off-policy learner. Multi-step returns are summed once, on the way in."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch

from hmarl.base.arrays import Array


class Transitions(NamedTuple):
    """Steps whose target is `rewards + discount × value(next_seen)`.

    They enter the memory as arrays (transitions, entries), and are sampled as tensors (entries, transitions).
    """

    seen: Any
    actions: Any
    rewards: Any
    next_seen: Any
    discount: Any
    """γ to the power of the steps spanned. It is zero after a true end, but not after a time limit."""


def fold(window: Sequence[tuple[Transitions, Array]]) -> Transitions:
    """Merge consecutive steps of a batch, each with which episodes it ended, into one that stops at the first end."""
    later, _ = window[-1]
    for step, ended in reversed(window[:-1]):
        stops = ended[:, None]
        later = step._replace(
            rewards=np.where(stops, step.rewards, step.rewards + step.discount * later.rewards),
            next_seen=np.where(stops, step.next_seen, later.next_seen),
            discount=np.where(stops, step.discount, step.discount * later.discount),
        )
    return later


class ReplayMemory:
    """The latest transitions, one row each, with the fields side by side."""

    def __init__(self, capacity: int, device: str, *, seen: int, actions: int, rewards: int) -> None:
        """`seen`, `actions` and `rewards` are the numbers of entries in those fields."""
        self._widths, self._device = [seen, actions, rewards, seen, 1], device
        self._rows = np.empty((capacity, sum(self._widths)), np.float32)
        self.added = 0

    def __len__(self) -> int:
        return min(self.added, len(self._rows))

    def add(self, transitions: Transitions) -> None:
        rows, capacity = np.hstack(transitions, dtype=np.float32), len(self._rows)
        self._rows[(self.added + np.arange(len(rows)))[-capacity:] % capacity] = rows[-capacity:]
        self.added += len(rows)

    def sample(self, size: int, rng: np.random.Generator) -> Transitions:
        columns = np.ascontiguousarray(self._rows.take(rng.integers(len(self), size=size), axis=0).T)
        return Transitions(*torch.from_numpy(columns).to(self._device).split_with_sizes(self._widths))

    def snapshot(self) -> dict[str, Any]:
        return {"added": self.added, "rows": self._rows[: len(self)].copy()}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self.added = snapshot["added"]
        self._rows[: len(self)] = snapshot["rows"]
