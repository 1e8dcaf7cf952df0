"""The three cases' built-in series. The paper's are not published; these are scaled to come near its annual costs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.base.settings import plain
from hmarl.data.builtin import bdew_shape, typical_weather
from hmarl.data.given import is_built_in, weather_spec
from hmarl.data.timeline import Need, Table, load_table
from hmarl.errors import InputError, warn

_SITE = "greensboro"
_WEATHER = "Greensboro's typical year (NREL TMY3, shipped with pvlib)"
_YEAR = pd.date_range("2019-01-01", periods=8760, freq="h")
_HEATING_BELOW_C, _COOLING_ABOVE_C = 15.0, 20.0
_PV_PERFORMANCE_RATIO = 0.85
_WIND_AT_HUB = (80 / 10) ** 0.2
"""From a mast of 10 m to a hub at 80 m, by the power law."""
_CUT_IN_M_S, _RATED_M_S, _CUT_OUT_M_S = 3.0, 11.0, 25.0
_PER_KW_RANGE = (-0.05, 1.5)


@dataclass(frozen=True)
class Case:
    profile: str
    """The BDEW profile that shapes the electric load, and stands for occupancy."""
    mean_kw: Mapping[str, float]
    base_heat_share: float
    """Hot water and process heat: the share of the year's heat that does not follow the weather."""
    follows_occupancy: float
    """How far heating and cooling follow the profile, from 0 to 1."""
    source_limit_kw: Mapping[str, float]


CASES = {
    "school": Case("g25", {"electric": 260, "heat": 168, "cooling": 153}, 0.1, 1.0, {"pv": 0, "wind": 0}),
    "residential": Case("h25", {"electric": 335, "heat": 730, "cooling": 325}, 0.15, 0.3, {"pv": 400, "wind": 0}),
    "industrial": Case("g25", {"electric": 470, "heat": 665, "cooling": 345}, 0.3, 0.3, {"pv": 300, "wind": 300}),
}


def load_year(case: Case, data: Mapping[str, Any]) -> Table:
    """Return the five hourly series: the user's where given, else the case's."""
    if data.get("start") is not None:
        raise InputError("data.start: a design uses every day of its data. Leave the key out.")
    shape = f"BDEW {case.profile.upper()}"
    needs = {
        "electric": Need("power", lambda time: _demand_kw(case, "electric", time), shape, "synthetic"),
        "heat": Need("power", lambda time: _demand_kw(case, "heat", time), f"{shape} and {_WEATHER}", "synthetic"),
        "cooling": Need(
            "power", lambda time: _demand_kw(case, "cooling", time), f"{shape} and {_WEATHER}", "synthetic"
        ),
        "pv": Need("power", _pv_kw_per_kw, f"Flat panels in {_WEATHER}", "simulated"),
        "wind": Need("power", _wind_kw_per_kw, f"A cubic power curve in {_WEATHER}", "simulated"),
    }
    table = load_table(needs, data, _YEAR) if data.get("weather") is None else _load_with_weather(needs, data)
    _check_range(table, ("heat", "cooling"), (0, np.inf), "a thermal demand in kW, which is never negative")
    _check_range(table, ("pv", "wind"), _PER_KW_RANGE, "the output of 1 kW of capacity, from 0 to about 1")
    return table


def _load_with_weather(needs: Mapping[str, Need], data: Mapping[str, Any]) -> Table:
    weather = weather_spec(data["weather"])
    if weather.pv_kwp is not None:
        raise InputError(
            f"data.weather.pv_kwp={weather.pv_kwp:g}: a design chooses the panels' capacity. "
            "Leave the key out, and limit them with env.devices.pv.max_capacity."
        )
    table = load_table(needs, {**data, "weather": plain(weather) | {"pv_kwp": 1}}, _YEAR)
    built_in = ", ".join(f"data.{name}" for name in ("heat", "cooling", "wind") if is_built_in(data.get(name)))
    note = f"data.weather gives only pv. Still built in, from Greensboro's weather: {built_in}."
    if not built_in:
        return table
    warn(note)
    return replace(table, notes=(*table.notes, note))


def _check_range(table: Table, names: tuple[str, ...], limits: tuple[float, float], expected: str) -> None:
    for name in names:
        values = table.values[name]
        for row in np.flatnonzero((values < limits[0]) | (values > limits[1])).tolist():
            raise InputError(
                f"data.{name} is {values[row]:g} at {table.time[row]:%Y-%m-%d %H:%M}. Expected {expected}: "
                f"check data.{name}.column and data.{name}.scale."
            )


def _demand_kw(case: Case, demand: str, time: pd.DatetimeIndex) -> Array:
    def shape(time: pd.DatetimeIndex, part: str) -> Array:
        profile, outdoor_c = bdew_shape(case.profile, time), typical_weather(_SITE, "temperature", time)
        degrees = {"heat": _HEATING_BELOW_C - outdoor_c, "cooling": outdoor_c - _COOLING_ABOVE_C}
        if part not in degrees:
            return profile
        return np.maximum(degrees[part], 0) * (1 + case.follows_occupancy * (profile - 1))

    base, weather = (shape(time, part) / shape(_YEAR, part).mean() for part in ("electric", demand))
    base_share = case.base_heat_share if demand == "heat" else 0.0
    return case.mean_kw[demand] * (base_share * base + (1 - base_share) * weather)


def _pv_kw_per_kw(time: pd.DatetimeIndex) -> Array:
    return _PV_PERFORMANCE_RATIO * typical_weather(_SITE, "irradiance", time) / 1000


def _wind_kw_per_kw(time: pd.DatetimeIndex) -> Array:
    speed = _WIND_AT_HUB * typical_weather(_SITE, "wind", time)
    output = np.clip((speed**3 - _CUT_IN_M_S**3) / (_RATED_M_S**3 - _CUT_IN_M_S**3), 0, 1)
    return np.where(speed < _CUT_OUT_M_S, output, 0.0)
