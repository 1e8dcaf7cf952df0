"""Put a scenario's series, built in or the user's, on one timeline."""

import fnmatch
import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from hmarl.arrays import Array
from hmarl.data.calendar import match_calendar, resample
from hmarl.data.reader import read_frame, read_series
from hmarl.errors import unknown
from hmarl.settings import build, settings

Kind = Literal["measured", "typical", "simulated", "synthetic"]
Quantity = Literal["power", "price", "temperature", "irradiance", "carbon"]


@dataclass(frozen=True)
class Need:
    """One series that a scenario needs, and what stands in where the user gives none."""

    quantity: Quantity
    built_in: Callable[[pd.DatetimeIndex], Array]
    """Returns the built-in values for any regular timeline."""
    source: str
    kind: Kind
    many: bool = False
    """The series has one column a home: values are (time, columns), and `column` may be a pattern."""


@dataclass(frozen=True)
class Table:
    """Series on one regular timeline of whole days, in local standard time."""

    time: pd.DatetimeIndex
    values: dict[str, Array]
    sources: dict[str, dict[str, Any]]
    """What results.json says of each series: `source`, `kind`, and more for a file."""
    source_day: dict[str, Array]
    """For each of the user's series, a number per row that names the day of the file it came from."""
    start: str | None
    """The user's `data.start`."""
    notes: tuple[str, ...] = ()


@settings
class SeriesSpec:
    path: str
    column: str | None = None
    unit: str | None = None
    scale: float = 1.0
    timezone: str | None = None
    kind: Kind = "measured"


def load_table(needs: Mapping[str, Need], data: Mapping[str, Any], default_time: pd.DatetimeIndex) -> Table:
    """Read the user's series and fill in the rest.

    The timeline is the period that the user's series share, at the step of `default_time`; without any it is
    `default_time` itself.
    """
    step = default_time[1] - default_time[0]
    given, sources = {}, {}
    for name, entry in data.items():
        if name != "start":
            if name not in needs:
                raise unknown("series", f"data.{name}", [f"data.{key}" for key in (*needs, "start")])
            series, sources[name] = _read(name, entry, needs[name])
            given[name] = resample(series, step)
    time = _shared_days(list(given.values()), step) if given else default_time
    values, source_day = {}, {}
    for name, need in needs.items():
        if name in given:
            index = given[name].index
            by_time = index[0] <= time[0] and time[-1] <= index[-1]
            rows = index.get_indexer(time) if by_time else match_calendar(index, time)
            values[name] = given[name].to_numpy()[rows]
            source_day[name] = index[rows].normalize().asi8
            sources[name]["matched"] = "by time" if by_time else "by month, day and hour"
        else:
            values[name] = np.asarray(need.built_in(time), dtype=float)
            sources[name] = {"source": need.source, "kind": need.kind}
        sources[name]["sha256"] = hashlib.sha256(np.ascontiguousarray(values[name])).hexdigest()
    return Table(time, values, {name: sources[name] for name in needs}, source_day, data.get("start"))


def _read(name: str, entry: Any, need: Need) -> tuple[Any, dict[str, Any]]:
    if isinstance(entry, pd.Series | pd.DataFrame):
        return pd.DataFrame(entry) if need.many else entry, {"source": "pandas object", "kind": "measured"}
    spec = build(SeriesSpec, {"path": str(entry)} if isinstance(entry, str | Path) else entry, f"data.{name}")
    if need.many:
        frame = read_frame(spec.path)
        series = frame[fnmatch.filter(frame.columns, spec.column or "*")]
    else:
        series = read_series(spec.path, need.quantity, spec.column, spec.unit, spec.timezone)
    return series * spec.scale, {"source": Path(spec.path).name, "kind": spec.kind}


def _shared_days(series: list[Any], step: pd.Timedelta) -> pd.DatetimeIndex:
    first, last = series[0].index[0], series[0].index[-1]
    for other in series[1:]:
        if other.index[0] < last and first < other.index[-1]:
            first, last = max(first, other.index[0]), min(last, other.index[-1])
    return pd.date_range(first.ceil("D"), (last + step).floor("D"), freq=step, inclusive="left")
