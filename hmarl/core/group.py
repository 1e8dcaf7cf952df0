"""Agents of one kind, and their spaces."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from hmarl.base.arrays import Array


class Feature(NamedTuple):
    """One entry of an observation, with bounds that hold on every split of the data."""

    name: str
    low: float
    high: float

    @classmethod
    def spanning(cls, name: str, values: Any) -> "Feature":
        """Return a feature whose bounds cover `values` and are never equal."""
        low, high = float(np.min(values)), float(np.max(values))
        return cls(name, low, high) if low < high else cls(name, low - 1, high + 1)


@dataclass(frozen=True)
class Group:
    """Agents that share their spaces. Arrays of a group are shaped (environments, agents, ...)."""

    agents: tuple[str, ...]
    features: tuple[Feature, ...]
    low: float | tuple[float, ...]
    """The lowest action value. A tuple makes the action a vector."""
    high: float | tuple[float, ...]
    default: float | tuple[float, ...]
    """The value that counterfactuals put in an agent's place; with discrete actions, the nearest level."""
    levels: int
    """Evenly spaced values from `low` to `high` for discrete actions, for each entry of a vector."""
    unit: str = "kW"

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The shape of one agent's action value: () or (entries,)."""
        return np.shape(self.low)

    @property
    def action_size(self) -> int:
        return int(np.size(self.low))

    @cached_property
    def grid(self) -> Array:
        """The value of each discrete action, shaped (actions, *shape)."""
        axes = np.linspace(self.low, self.high, self.levels).round(12)
        if not self.shape:
            return axes
        return np.stack(np.meshgrid(*axes.T, indexing="ij"), axis=-1).reshape(-1, self.action_size)

    @cached_property
    def value_of(self) -> dict[int, Any]:
        """`grid` as plain numbers, for looking up single actions."""
        return dict(enumerate(self.grid.tolist()))

    def nearest_level(self, values: Any) -> Array:
        """Return the index of the discrete action nearest to each value."""
        span = np.subtract(self.high, self.low)
        position = np.subtract(values, self.low) / np.where(span > 0, span, 1) * (self.levels - 1)
        level = np.clip(np.rint(position), 0, self.levels - 1).astype(np.int64)
        return level @ self.levels ** np.arange(self.action_size)[::-1] if self.shape else level

    def action_space(self, discrete: bool) -> spaces.Space[Any]:
        if discrete:
            return spaces.Discrete(len(self.grid))
        return spaces.Box(np.array(self.low, np.float32, ndmin=1), np.array(self.high, np.float32, ndmin=1))

    def observation_space(self) -> spaces.Box:
        return feature_space(self.features)


def feature_space(features: tuple[Feature, ...]) -> spaces.Box:
    _, low, high = zip(*features, strict=True)
    return spaces.Box(np.array(low, np.float32), np.array(high, np.float32))
