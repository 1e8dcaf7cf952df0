"""Replay memory in plain arrays. Multi-step returns are summed once, on the way in."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array, map_arrays


class Steps(NamedTuple):
    """Transitions whose target is `reward + discount × value(next_observation)`."""

    observation: Array
    action: Array
    reward: Array
    discount: Array
    """Zero after a termination, but not after a time limit."""
    next_observation: Array


def fold(window: Sequence[tuple[Steps, Array]]) -> Steps:
    """Merge consecutive steps of a batch, each with which episodes it ended, into one that stops at the first end."""
    later, _ = window[-1]
    for step, ended in reversed(window[:-1]):
        later = step._replace(
            reward=np.where(ended, step.reward, step.reward + step.discount * later.reward),
            discount=np.where(ended, step.discount, step.discount * later.discount),
            next_observation=np.where(ended[:, None], step.next_observation, later.next_observation),
        )
    return later


class Memory:
    """The latest `capacity` transitions."""

    def __init__(self, capacity: int, like: Steps) -> None:
        self.capacity = capacity
        self.added = 0
        self._columns: Steps = map_arrays(lambda array: np.zeros((capacity, *array.shape[1:]), array.dtype), like)

    def __len__(self) -> int:
        return min(self.added, self.capacity)

    def add(self, steps: Steps) -> None:
        rows = np.arange(self.added, self.added + len(steps.reward))[-self.capacity :] % self.capacity
        for column, values in zip(self._columns, steps, strict=True):
            column[rows] = values[-self.capacity :]
        self.added += len(steps.reward)

    def sample(self, size: int, rng: np.random.Generator) -> Steps:
        rows = rng.integers(len(self), size=size)
        return Steps(*[column.take(rows, 0) for column in self._columns])

    def snapshot(self) -> dict[str, Any]:
        return {"added": self.added, "columns": [column[: len(self)].copy() for column in self._columns]}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self.added = snapshot["added"]
        for column, values in zip(self._columns, snapshot["columns"], strict=True):
            column[: len(values)] = values
