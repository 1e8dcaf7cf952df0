"""Put a scenario's series, built in or the user's, on one timeline."""

import datetime
import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.base.settings import build, plain
from hmarl.data.calendar import calendar_rows, resample
from hmarl.data.given import (
    Given,
    as_pv,
    built_in_scale,
    from_weather,
    is_built_in,
    named,
    on_one_clock,
    rating_kwp,
    read_given,
    weather_spec,
)
from hmarl.data.options import Kind, Quantity
from hmarl.data.plausible import doubts, net_meter_doubts
from hmarl.data.tariff import Tariff
from hmarl.errors import InputError, unknown, warn

_DAY = pd.Timedelta(1, "D")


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
    keep_gaps: bool = False
    """The scenario fills gaps itself: missing values stay NaN, however many."""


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


def load_table(needs: Mapping[str, Need], data: Mapping[str, Any], default_time: pd.DatetimeIndex) -> Table:
    """Read the user's series and fill in the rest.

    The timeline is the period that the user's series share, at the step of `default_time`; without any it is
    `default_time` itself.
    """
    step = default_time[1] - default_time[0]
    data = {name: entry for name, entry in data.items() if entry is not None}
    for name in data.keys() - {*needs, "start", "weather"}:
        raise unknown("series", f"data.{name}", [f"data.{key}" for key in (*needs, "start", "weather")])
    start = _start(data.get("start"))
    tariffs = {
        name: build(Tariff, entry, f"data.{name}")
        for name, need in needs.items()
        if need.quantity in ("price", "carbon") and isinstance(entry := data.get(name), Mapping) and "tariff" in entry
    }
    given, notes = read_all({name: need for name, need in needs.items() if name not in tariffs}, data, default_time)
    given, clock_notes = on_one_clock(given)
    notes += clock_notes
    given = {name: replace(one, frame=resample(one.frame, step)) for name, one in given.items()}
    time, by_time = _timeline(given, step) if given else (default_time, [])
    values, sources, source_day = {}, {}, {}
    for name, need in needs.items():
        if name in given:
            frame = given[name].frame
            rows = frame.index.get_indexer(time) if name in by_time else calendar_rows(frame.index, time)
            values[name] = frame.to_numpy()[rows] if need.many else frame.to_numpy()[rows, 0]
            source_day[name] = frame.index[rows].normalize().asi8
            sources[name] = given[name].facts | {"matched": "by time" if name in by_time else "by month, day and hour"}
            usual = np.asarray(need.built_in(default_time)) if need.quantity in ("power", "price") else None
            notes += doubts(name, need.quantity, time, values[name], usual)
        elif name in tariffs:
            values[name] = tariffs[name].prices(time, f"data.{name}")
            sources[name] = {"source": "Time-of-use tariff", "kind": "typical", **plain(tariffs[name])}
            if tariffs[name].scale == 1:
                del sources[name]["scale"]
        else:
            scale = built_in_scale(name, data.get(name))
            values[name] = np.asarray(need.built_in(time), dtype=float) * scale
            sources[name] = {"source": need.source, "kind": need.kind} | ({"scale": scale} if scale != 1 else {})
        sources[name]["sha256"] = hashlib.sha256(values[name].tobytes()).hexdigest()
    if "load" in given:
        notes += net_meter_doubts(time, values)
    for note in notes:
        warn(note)
    return Table(time, values, sources, source_day, start, tuple(notes))


def _start(start: Any) -> str | None:
    if start is None:
        return None
    try:
        return datetime.date.fromisoformat(str(start).removesuffix(" 00:00:00")).isoformat()
    except ValueError:
        raise InputError(f"data.start={start}: expected a date such as 2024-06-01.") from None


def read_all(
    needs: Mapping[str, Need], data: Mapping[str, Any], default_time: pd.DatetimeIndex
) -> tuple[dict[str, Given], list[str]]:
    weather = weather_spec(data["weather"]) if "weather" in data else None
    given, lacking, supplied = {}, [], False
    for name, need in needs.items():
        entry = data.get(name)
        quantity = "irradiance" if name == "pv" else need.quantity
        pathless = entry is None or (isinstance(entry, Mapping) and "path" not in entry)
        if weather and pathless and quantity in ("temperature", "irradiance"):
            found = from_weather(weather, name, entry, quantity)
            if found is None:
                lacking.append(f"data.weather has no {quantity} column, so data.{name} stays built in.")
                continue
            if quantity != need.quantity:
                year = pd.date_range("2019-01-01", "2020-01-01", freq=default_time.freq or "h", inclusive="left")
                found = as_pv(found, weather.pv_kwp or rating_kwp(np.max(need.built_in(year), axis=0).mean()))
            given[name], supplied = found, True
        elif not is_built_in(entry):
            given[name] = read_given(name, entry, need.quantity, need.many, need.keep_gaps)
    if weather and not supplied:
        raise InputError(
            f"data.weather.path={weather.path} supplies none of this scenario's series ({', '.join(needs)})."
        )
    return given, lacking


def _timeline(given: Mapping[str, Given], step: pd.Timedelta) -> tuple[pd.DatetimeIndex, list[str]]:
    """Return the whole days that every series covers, and the series that are matched to them by time."""
    spans = {}
    for name, one in given.items():
        time = one.frame.index
        if not len(time) or time[0].ceil("D") >= (time[-1] + step).floor("D"):
            raise InputError(f"{named(name, one.facts)} covers no whole days.")
        spans[name] = time[0].ceil("D"), (time[-1] + step).floor("D")
    leader = next((name for name in given if given[name].dated), next(iter(given)))
    (first, end), by_time = spans[leader], [leader]
    for name, (own_first, own_end) in spans.items():
        if name != leader and given[name].dated and max(first, own_first) < min(end, own_end):
            first, end = max(first, own_first), min(end, own_end)
            by_time.append(name)
    time = pd.date_range(first, end, freq=step, inclusive="left")
    per_day = _DAY // step
    covered = np.ones(len(time) // per_day, bool)
    for name in (name for name in given if name not in by_time):
        covered &= (calendar_rows(given[name].frame.index, time) >= 0).reshape(-1, per_day).all(axis=1)
        if not covered.any():
            periods = "; ".join(named(other, one.facts) for other, one in given.items())
            raise InputError(f"data.{name} shares no day of the year with the other series: {periods}.")
    runs = np.flatnonzero(np.diff(np.r_[0, covered, 0])).reshape(-1, 2)
    first_day, end_day = runs[np.diff(runs).argmax()]
    return time[first_day * per_day : end_day * per_day], by_time
