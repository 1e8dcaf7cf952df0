"""Whole years for training, validation and test, with no day of any source in two of them."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.core.dataset import Dataset, Period
from hmarl.data.given import built_in_scale, named, on_one_clock
from hmarl.data.timeline import Need, load_table, read_all
from hmarl.devices.pv import pv_power_kw
from hmarl.devices.quantities import warn_of_slips
from hmarl.envs.hybrid_storage import builtin
from hmarl.envs.hybrid_storage.params import Params
from hmarl.envs.hybrid_storage.reserve import day_of_year, seasonal_reserve_kwh
from hmarl.envs.hybrid_storage.types import Inputs
from hmarl.errors import InputError, unknown, warn

_PAPER_TEST_YEAR = 2007
_LEAST_DAYS = 358
"""A year may lack a week, as one does that lost its ends to a change of time zone."""
_NEEDS = {
    "load": Need("power", builtin.load_kw, "BDEW H25 with noise, 408 MWh a year", "synthetic"),
    "irradiance": Need(
        "irradiance",
        builtin.generated_sun_w_m2,
        "Greensboro, typical year (NREL TMY3, shipped with pvlib), scaled to 249 MWh of PV",
        "typical",
    ),
}


def load(params: Params, data: Mapping[str, Any]) -> Dataset[Inputs]:
    if data.get("start") is not None:
        raise InputError("data.start: this scenario tests on the last whole year of the data. Leave the key out.")
    warn_of_slips(params)
    given, sources, notes = _read(data)
    leader = given.get("irradiance") or given.get("load")
    test_year = leader[-1].index[-1].year if leader else _PAPER_TEST_YEAR
    # Measured sun is not mixed with generated sun for training.
    training_years = 1 if len(given.get("irradiance", ())) in (2, 3) else 2
    years = [_hours_of(year) for year in range(test_year - training_years - 1, test_year + 1)]

    values = {}
    for name, need in _NEEDS.items():
        by_year = [need.built_in(year) for year in years]
        if name in given:
            by_year, note = _own_years(name, given[name], by_year, years)
            notes.append(note)
        elif name == "irradiance":
            by_year[-1] = builtin.typical_sun_w_m2(years[-1])
            notes.append("The sun of the training and validation years is generated.")
        scale = 1 if name in given else built_in_scale(name, data.get(name))
        if scale < 0:
            raise InputError(f"data.{name}.scale={scale:g}: the built-in series cannot be negative.")
        values[name] = scale * np.concatenate(by_year)
        source = sources.get(
            name, {"source": need.source, "kind": need.kind} | ({"scale": scale} if scale != 1 else {})
        )
        sources[name] = source | {"sha256": hashlib.sha256(values[name].tobytes()).hexdigest()}

    time = years[0].append(years[1:])
    pv_kw = pv_power_kw(
        np.maximum(values["irradiance"], 0), params.pv_area_m2 * params.pv_opacity, params.pv_efficiency
    )
    test = len(time) - len(years[-1])
    validation = test - len(years[-2])
    reserve_kwh = seasonal_reserve_kwh(params, time[:validation], pv_kw[:validation])
    day, hour = day_of_year(time), np.asarray(time.hour)
    calendar = np.column_stack([wave(2 * np.pi * turn) for turn in (hour / 24, day / 365) for wave in (np.sin, np.cos)])
    whole = Period(time, Inputs(values["load"], pv_kw, calendar, reserve_kwh[day, hour]))
    periods = {"train": whole[:validation], "validation": whole[validation:test], "test": whole[test:]}
    return Dataset(periods, {name: sources[name] for name in _NEEDS}, tuple(notes))


def _hours_of(year: int) -> pd.DatetimeIndex:
    return pd.date_range(f"{year}-01-01", f"{year + 1}-01-01", freq="h", inclusive="left")


def _read(data: Mapping[str, Any]) -> tuple[dict[str, list[pd.Series]], dict[str, dict[str, Any]], list[str]]:
    """Return the whole years of each of the user's series with the test's last, its source, and the notes."""
    data = {key: entry for key, entry in data.items() if entry is not None}
    for key in data.keys() - {*_NEEDS, "weather"}:
        raise unknown("series", f"data.{key}", [f"data.{name}" for name in (*_NEEDS, "weather")])
    usual_time = _hours_of(_PAPER_TEST_YEAR)
    given, notes = read_all(_NEEDS, data, usual_time)
    given, clock_notes = on_one_clock(given)
    notes += clock_notes
    for note in notes:
        warn(note)
    series, sources = {}, {}
    for name, one in given.items():
        # A table each, because a joint one would keep only the period that the series share.
        table = load_table({name: _NEEDS[name]}, {name: one.frame}, usual_time)
        series[name], sources[name] = pd.Series(table.values[name], table.time), table.sources[name] | one.facts
        notes += table.notes
    if "load" in series:
        for time, load_kw in series["load"][series["load"] < 0].head(1).items():
            raise InputError(
                f"data.load is {load_kw:g} at {time}. Values must be zero or more: give what the building uses, "
                "without its PV. If the meter counts use as negative, set data.load.scale=-1."
            )
    return _years_with_test_last(series, sources), sources, notes


def _years_with_test_last(series: dict[str, pd.Series], sources: Mapping[str, Any]) -> dict[str, list[pd.Series]]:
    """Series that share a year are tested on the last such year. What one of them has after it serves for learning."""
    if not series:
        return {}
    first, last = max(own.index[0] for own in series.values()), min(own.index[-1] for own in series.values())
    years = {}
    for name, own in series.items():
        end = len(own[:last]) if (last - first).days >= _LEAST_DAYS else len(own)
        up_to_test = _whole_years(own.iloc[:end])
        if not up_to_test:
            raise InputError(
                f"data.{name} covers {end // 24} whole days. The stores are seasonal, so give at least a year for "
                f"{named(name, sources[name])}."
            )
        years[name] = _whole_years(own.iloc[end:]) + up_to_test
    return years


def _whole_years(series: pd.Series) -> list[pd.Series]:
    """Return calendar years, or runs of 365 days back from the end if there are more of those."""
    hours = 365 * 24
    calendar = [year for _, year in series.groupby(series.index.year)]
    runs = [series.iloc[max(end - hours, 0) : end] for end in range(len(series), 0, -hours)][::-1]
    return max(([year for year in cut if len(year) >= _LEAST_DAYS * 24] for cut in (calendar, runs)), key=len)


def _own_years(
    name: str, own: list[pd.Series], stand_ins: list[Array], years: list[pd.DatetimeIndex]
) -> tuple[list[Array], str]:
    """Give the last of `own` to the test, and the others to training first. Stand-ins fill the rest."""
    places = [-1, -3] if len(own) == 2 else range(-1, -len(years) - 1, -1)
    placed = dict(zip(places, own[::-1], strict=False))
    earliest = placed[min(placed)]
    values = []
    told: dict[str, None] = {}
    for place in range(-len(years), 0):
        purpose = {-1: "test", -2: "validation"}.get(place, "training")
        if place in placed:
            values.append(_on_calendar(placed[place], years[place]))
            origin = f"{placed[place].index[0]:%d %b %Y} to {placed[place].index[-1]:%d %b %Y}"
        else:
            values.append(stand_ins[place] * _seasonal_ratio(_on_calendar(earliest, years[place]), stand_ins[place]))
            origin = "a synthetic stand-in"
        told[f"{purpose} on {origin}"] = None
    fitted = " Stand-ins take only their mean and yearly wave from the data." if len(placed) < len(years) else ""
    return values, f"data.{name}: {'; '.join(told)}.{fitted}"


def _on_calendar(series: pd.Series, year: pd.DatetimeIndex) -> Array:
    """Return the series' own days where the dates agree, and otherwise the day nearest in the year."""
    own_days, days = series.index[::24], year[::24]
    apart = np.abs(day_of_year(days)[:, None] - day_of_year(own_days))
    distance = np.minimum(apart, 365 - apart) + 0.5 * (np.asarray(days.day)[:, None] != np.asarray(own_days.day))
    return series.to_numpy().reshape(-1, 24)[distance.argmin(axis=1)].ravel()


def _seasonal_ratio(wanted: Array, present: Array) -> Array:
    """Return the factor that gives a year the mean and the first yearly harmonic of another."""
    turn = np.linspace(0, 2 * np.pi, len(present), endpoint=False)
    waves = np.column_stack([np.ones(len(turn)), np.sin(turn), np.cos(turn)])
    smooth_wanted, smooth_present = (waves @ np.linalg.lstsq(waves, np.column_stack([wanted, present]))[0]).T
    return np.maximum(smooth_wanted, 0) / smooth_present
