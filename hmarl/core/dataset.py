"""A scenario's inputs over time, for each split."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array, map_arrays

InputsT = TypeVar("InputsT")


@dataclass(frozen=True)
class Period(Generic[InputsT]):
    """Whole days of inputs: a named tuple of arrays whose first axis is `time`. It loops at its end."""

    time: pd.DatetimeIndex
    inputs: InputsT

    def __post_init__(self) -> None:
        object.__setattr__(self, "inputs", map_arrays(_read_only_copy, self.inputs))

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: slice) -> "Period[InputsT]":
        return Period(self.time[rows], map_arrays(lambda array: array[rows], self.inputs))

    def __deepcopy__(self, memo: dict[int, Any]) -> "Period[InputsT]":
        return self  # read-only, so copies of an environment can share it

    @property
    def steps_per_day(self) -> int:
        return pd.Timedelta(1, "D") // (self.time[1] - self.time[0])


def _read_only_copy(array: Array) -> Array:
    array = np.array(array, order="C")
    array.flags.writeable = False
    return array


@dataclass(frozen=True)
class Dataset(Generic[InputsT]):
    periods: Mapping[str, Period[InputsT]]
    """`train`, `validation` and `test`, which share no day. A scenario may add `all`, its data from end to end."""
    sources: Mapping[str, Mapping[str, Any]]
    """For each series: `source`, `kind` and `sha256`, as `hmarl.data.timeline.load_table` gives them."""
    notes: tuple[str, ...] = ()

    def everywhere(self, field: str) -> Array:
        """Return one input over all splits, from which to take the bounds of an observation."""
        return np.concatenate([getattr(period.inputs, field) for period in self.periods.values()])

    def shortened(self, days: int) -> "Dataset[InputsT]":
        """Keep only the first days of the validation and test periods."""
        periods = {
            split: period[: days * period.steps_per_day] if split in ("validation", "test") else period
            for split, period in self.periods.items()
        }
        return replace(self, periods=periods)
