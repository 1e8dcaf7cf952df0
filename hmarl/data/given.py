"""The `data.*` keys: read each series that the user gives, and put them all on one clock."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from hmarl.base.settings import Positive, build, keys_of, settings
from hmarl.data.clock import standard_offset
from hmarl.data.gaps import LongGap
from hmarl.data.options import FileKeys, Kind, explained
from hmarl.data.reading import Reading, Wanted
from hmarl.errors import InputError

PANDAS_SOURCE = "pandas object"
_PERFORMANCE_RATIO = 0.85
"""An assumption: what flat panels deliver, as a share of their rating at the same irradiance."""


@settings
class SeriesSpec(FileKeys):
    path: str
    kind: Kind | None = None


@settings
class BuiltInSpec:
    scale: float = 1.0


@settings
class WeatherSpec:
    path: str
    timezone: str | None = None
    shift_hours: float = 0.0
    kind: Kind | None = None
    pv_kwp: Positive | None = None


@dataclass(frozen=True)
class Given:
    frame: pd.DataFrame
    dated: bool
    facts: dict[str, Any]
    key: str
    """What messages call the series, such as `data.load`."""
    doubts: tuple[str, ...] = ()


def is_built_in(entry: Any) -> bool:
    """Whether `data.<series>` leaves the built-in series in place, at most with a `scale`."""
    return entry is None or (isinstance(entry, Mapping) and entry.keys() <= {*keys_of(BuiltInSpec)})


def built_in_scale(name: str, entry: Any, key: str | None = None) -> float:
    """Return `data.<name>.scale` for a series that stays built in."""
    return build(BuiltInSpec, entry or {}, key or f"data.{name}").scale


def named(name: str, facts: Mapping[str, Any]) -> str:
    """Return a user's series as messages name it: by its key, its file and its period."""
    key = facts.get("key", f"data.{name}")
    return f"{key} ({facts['source']}, {facts['period']})"


def read_given(key: str, entry: Any, wanted: Wanted) -> Given:
    """Read what the user gives under `key`: a path, a mapping of keys or a pandas object."""
    if not isinstance(entry, pd.Series | pd.DataFrame):
        spec = build(SeriesSpec, _keys(entry), key)
        try:
            return _from_file(key, spec, wanted)
        except InputError as error:
            raise _explained(error, f"{key}.path={spec.path}", key) from None
    from hmarl.data.reader import read_pandas

    try:
        reading = read_pandas(entry, wanted)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    if reading.frame.shape[1] > 1 and not wanted.many:
        raise InputError(f"{key} has {reading.frame.shape[1]} columns. Pass one of them.")
    return _given(key, reading, PANDAS_SOURCE, None)


def _from_file(key: str, spec: SeriesSpec, wanted: Wanted) -> Given:
    from hmarl.data.reader import read_file  # a run on built-in series never loads the readers

    return _given(key, read_file(spec.path, spec, wanted), Path(spec.path).name, spec.kind)


def _explained(error: InputError, source: str, key: str) -> InputError:
    message = str(explained(error, source, f"{key}."))
    if isinstance(error, LongGap):
        start = f"data.start={error.first_day_after():%Y-%m-%d}"
        message += f" Or use only what follows it: cut the file there, or set {start} if the scenario has that key."
    return InputError(message)


def _keys(entry: Any) -> Any:
    if isinstance(entry, str | Path):
        return {"path": str(entry)}
    return {**entry, "path": str(entry["path"])} if isinstance(entry, Mapping) and entry.get("path") else entry


def _given(key: str, reading: Reading, source: str, kind: Kind | None) -> Given:
    kind = kind or ("measured" if reading.dated else "typical")
    doubts = tuple(f"{key}: {doubt} {doubt.advice(f'{key}.')}" for doubt in reading.doubts)
    return Given(reading.frame, reading.dated, {"source": source, "kind": kind, **reading.facts()}, key, doubts)


def weather_spec(entry: Any) -> WeatherSpec:
    return build(WeatherSpec, _keys(entry), "data.weather")


def from_weather(weather: WeatherSpec, name: str, entry: Any, wanted: Wanted) -> Given | None:
    """Read a series from the weather file, with the keys under its own name. None if the file lacks it."""
    from hmarl.data.columns import NoColumn

    shared = {key: getattr(weather, key) for key in keys_of(WeatherSpec) if key != "pv_kwp"}
    spec = build(SeriesSpec, shared | dict(entry or {}), f"data.{name}")
    try:
        return _from_file(f"data.{name}", spec, wanted)
    except InputError as error:
        if isinstance(error, NoColumn) and is_built_in(entry):
            return None
        raise _explained(error, f"data.weather.path={spec.path}", f"data.{name}") from None


def as_pv(irradiance: Given, kwp: float) -> Given:
    panels = f"{kwp:.3g} kWp, flat, performance ratio {_PERFORMANCE_RATIO}"
    frame = irradiance.frame.clip(lower=0) / 1000 * _PERFORMANCE_RATIO * kwp
    return replace(irradiance, frame=frame, facts=irradiance.facts | {"kind": "simulated", "panels": panels})


def rating_kwp(peak_kw: float) -> float:
    """Return the rating of panels whose output at 1,000 W/m² is `peak_kw`."""
    return peak_kw / _PERFORMANCE_RATIO


def common_offset(given: Mapping[str, Given]) -> pd.Timedelta | None:
    """Return how far ahead of UTC `on_one_clock` puts the series, or None if none of them has a zone."""
    if all(one.frame.index.tz is None for one in given.values()):
        return None
    return next(iter(_local_offsets(given).values()), pd.Timedelta(0))


def _local_offsets(given: Mapping[str, Given]) -> dict[str, pd.Timedelta]:
    times = {name: one.frame.index for name, one in given.items()}
    return {
        name: standard_offset(time.tz, time[0].year)
        for name, time in times.items()
        if time.tz is not None and str(time.tz) != "UTC"
    }


def on_one_clock(given: Mapping[str, Given]) -> tuple[dict[str, Given], list[str]]:
    """Return the series in the standard time of the first that names a place, and warnings.

    Series without a zone are taken to be in that time already.
    """
    zoned = {name: one.frame.index for name, one in given.items() if one.frame.index.tz is not None}
    local, offset = _local_offsets(given), common_offset(given)
    warnings = []
    if zoned and not local:
        key = given[next(iter(zoned))].key
        warnings.append(f"{key} is in UTC, which is taken as local time. If it is not, set {key}.timezone.")
    moved = dict(given)
    for name, time in zoned.items():
        # A typical year from elsewhere keeps its own noon.
        own = local.get(name, offset) if not given[name].dated else offset
        if local.get(name, own) != own:
            first = given[next(iter(local))].key
            warnings.append(f"{given[name].key} is in another time zone than {first}, and was moved to it.")
        moved[name] = replace(given[name], frame=given[name].frame.set_axis(time.tz_convert(None) + own))
    return moved, warnings
