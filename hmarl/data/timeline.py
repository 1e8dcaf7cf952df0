"""Put a scenario's series, built in or the user's, on one timeline."""

import datetime
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.base.settings import build, plain
from hmarl.data import plausible, solar
from hmarl.data.calendar import calendar_rows, resample
from hmarl.data.given import PANDAS_SOURCE, Given, built_in_scale, common_offset, named, on_one_clock
from hmarl.data.needs import Need, read_all, unused_sunshine
from hmarl.data.tariff import Tariff
from hmarl.errors import InputError, unknown, warn

__all__ = ["Need", "Table", "load_table", "read_all"]

_DAY = pd.Timedelta(1, "D")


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
    utc_offset: pd.Timedelta | None = None
    """How far `time` is ahead of UTC, if any of the user's series has a zone."""


def load_table(needs: Mapping[str, Need], data: Mapping[str, Any], default_time: pd.DatetimeIndex) -> Table:
    """Read the user's series and fill in the rest.

    The timeline is the period that the user's series share, at the step of `default_time`; without any it is
    `default_time` itself. Doubts about the data are issued as warnings, and kept in the table's `notes`.

    Args:
        needs: What the scenario needs, by the series' names.
        data: The user's `data.*` keys.
        default_time: Whole days at the scenario's step.

    Example:
        ```python
        table = load_table(needs, {"load": "meter.csv"}, pd.date_range("2019-06-01", periods=30 * 24, freq="h"))
        load_kw = table.values["load"]
        ```
    """
    step = default_time[1] - default_time[0]
    data = {name: entry for name, entry in data.items() if entry is not None}
    for name in data.keys() - {*needs, "start", "weather"}:
        raise unknown("series", f"data.{name}", [f"data.{key}" for key in (*needs, "start", "weather")])
    start = _start(data.get("start"))
    tariffs = {
        name: build(Tariff, entry, need.key_for(name))
        for name, need in needs.items()
        if need.quantity in ("price", "carbon") and isinstance(entry := data.get(name), Mapping) and "tariff" in entry
    }
    from_files = {name: need for name, need in needs.items() if name not in tariffs}
    given, notes = read_all(from_files, data, default_time, start)
    solar_notes = _solar_disagreements(needs, data, given)
    utc_offset = common_offset(given)
    given, clock_notes = on_one_clock(given)
    notes += clock_notes + solar_notes
    given = {name: replace(one, frame=resample(one.frame, step)) for name, one in given.items()}
    time, by_time = _timeline(given, needs, step) if given else (default_time, [])
    values, sources, source_day = {}, {}, {}
    for name, need in needs.items():
        if name in given:
            frame = given[name].frame
            rows = frame.index.get_indexer(time) if name in by_time else calendar_rows(frame.index, time)
            values[name] = frame.to_numpy()[rows] if need.many else frame.to_numpy()[rows, 0]
            source_day[name] = frame.index[rows].normalize().asi8
            sources[name] = given[name].facts | {"matched": "by time" if name in by_time else "by month, day and hour"}
            notes += (
                _doubts(name, need, time, values[name], default_time) if given[name].facts.get("scale") != 0 else []
            )
        elif name in tariffs:
            values[name] = tariffs[name].prices(time, need.key_for(name))
            sources[name] = {"source": "Time-of-use tariff", "kind": "typical", **plain(tariffs[name])}
            if tariffs[name].scale == 1:
                del sources[name]["scale"]
        else:
            scale = built_in_scale(name, data.get(name), need.key)
            values[name] = np.asarray(need.built_in(time), dtype=float) * scale
            sources[name] = {"source": need.source, "kind": need.kind} | ({"scale": scale} if scale != 1 else {})
        sources[name]["sha256"] = hashlib.sha256(values[name].tobytes()).hexdigest()
    notes += _net_meters(needs, given, time, values)
    for note in notes:
        warn(note)
    return Table(time, values, sources, source_day, start, tuple(notes), utc_offset)


def _start(start: Any) -> str | None:
    if start is None:
        return None
    try:
        return datetime.date.fromisoformat(str(start).removesuffix(" 00:00:00")).isoformat()
    except ValueError:
        raise InputError(f"data.start={start}: expected a date such as 2024-06-01.") from None


def _doubts(name: str, need: Need, time: pd.DatetimeIndex, values: Array, default_time: pd.DatetimeIndex) -> list[str]:
    key = need.key_for(name)
    found = plausible.range_doubts(key, f"{key}.", need.quantity, values)
    if need.quantity in ("power", "price"):
        found += plausible.size_doubts(key, need.quantity, values, np.asarray(need.built_in(default_time)))
    return found + (plausible.sunshine_doubts(key, f"{key}.", time, values) if need.is_solar(name) else [])


def _solar_disagreements(needs: Mapping[str, Need], data: Mapping[str, Any], given: Mapping[str, Given]) -> list[str]:
    witness = unused_sunshine(needs, data, given)
    sunny = [name for name in given if needs[name].is_solar(name)] + list(witness)
    if len(sunny) < 2:
        return []
    moved, _ = on_one_clock({**given, **witness})
    centres = {moved[name].key: solar.centre_h(moved[name].frame.index, moved[name].frame.to_numpy()) for name in sunny}
    return solar.disagreements(centres, fixed=next((one.key for one in witness.values()), None))


def _net_meters(
    needs: Mapping[str, Need], given: Mapping[str, Given], time: pd.DatetimeIndex, values: Mapping[str, Array]
) -> list[str]:
    """Check each of the user's loads to which a series beside it adds PV."""
    sunny = [need.key_for(name) for name, need in needs.items() if need.is_solar(name) and np.nansum(values[name]) > 0]
    found = []
    for name, one in given.items():
        beside = [key for key in sunny if key.rpartition(".")[0] == one.key.rpartition(".")[0]]
        if (needs[name].role or name) == "load" and beside:
            found += plausible.net_meter_doubts(one.key, time, values[name], beside[0], f"set {beside[0]}.scale=0")
    return found


def _timeline(
    given: Mapping[str, Given], needs: Mapping[str, Need], step: pd.Timedelta
) -> tuple[pd.DatetimeIndex, list[str]]:
    """Return the whole days that every series covers, and the series that are matched to them by time."""
    spans = {}
    for name, one in given.items():
        time = one.frame.index
        if not len(time) or time[0].ceil("D") >= (time[-1] + step).floor("D"):
            raise InputError(f"{named(name, one.facts)} covers no whole days.")
        spans[name] = time[0].ceil("D"), (time[-1] + step).floor("D")
    dated = [
        name
        for name, one in given.items()
        if one.dated and not (needs[name].same_time and one.facts["kind"] == "typical")
    ]
    together = [name for name in dated if needs[name].same_time]
    for one_name, other in combinations(together, 2):
        if max(spans[one_name][0], spans[other][0]) >= min(spans[one_name][1], spans[other][1]):
            files = [given[name].key for name in (other, one_name) if given[name].facts["source"] != PANDAS_SOURCE]
            advice = f", or set {files[0]}.kind=typical to match it by calendar" if files else ""
            raise InputError(
                f"{named(one_name, given[one_name].facts)} and {named(other, given[other].facts)} share no day. "
                f"Give the same period for both{advice}."
            )
    leader = [*together, *dated, *given][0]
    (first, end), by_time = spans[leader], [leader]
    for name in dict.fromkeys([*together, *dated]):
        own_first, own_end = spans[name]
        if name != leader and max(first, own_first) < min(end, own_end):
            first, end = max(first, own_first), min(end, own_end)
            by_time.append(name)
    time = pd.date_range(first, end, freq=step, inclusive="left")
    per_day = _DAY // step
    covered = np.ones(len(time) // per_day, bool)
    for name in (name for name in given if name not in by_time):
        covered &= (calendar_rows(given[name].frame.index, time) >= 0).reshape(-1, per_day).all(axis=1)
        if not covered.any():
            periods = "; ".join(named(other, one.facts) for other, one in given.items())
            raise InputError(f"{given[name].key} shares no day of the year with the other series: {periods}.")
    runs = np.flatnonzero(np.diff(np.r_[0, covered, 0])).reshape(-1, 2)
    first_day, end_day = runs[np.diff(runs).argmax()]
    return time[first_day * per_day : end_day * per_day], by_time
