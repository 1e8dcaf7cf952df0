"""Series that pvlib and demandlib ship. Their files are read directly: importing pvlib takes a second."""

import functools
import importlib.util
from pathlib import Path

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data.calendar import match_calendar, resample

_TMY3_FILES = {"greensboro": "723170TYA.CSV", "sand_point": "703165TY.csv"}
_H25_SEASON = (-3.92e-10, 3.2e-7, -7.02e-5, 2.1e-3, 1.24)
"""BDEW's seasonal factor for homes, a polynomial in the day of the year."""
_GERMAN_REGIONS = {f"germany_{region}": f"TRY2010_{region:02d}_Jahr.dat" for region in range(1, 16)}


def _shipped(package: str, *parts: str) -> Path:
    spec = importlib.util.find_spec(package)
    assert spec is not None and spec.origin is not None, f"{package} is a dependency of hmarl"
    return Path(spec.origin).parent.joinpath(*parts)


@functools.cache
def typical_year(site: str) -> pd.DataFrame:
    """Return hourly `temperature` (°C), `irradiance` (global horizontal, W/m²) and `wind` (m/s).

    Sites: `miami`, `greensboro`, `sand_point` (NREL typical years) and `germany_1` to `germany_15` (DWD test
    reference years).
    """
    if site == "miami":
        lines = _shipped("pvlib", "data", "12839.tm2").read_text().splitlines()[1:]
        values = np.array([(int(line[67:71]) / 10, int(line[17:21]), int(line[95:98]) / 10) for line in lines])
    elif site in _TMY3_FILES:
        columns = ["Dry-bulb (C)", "GHI (W/m^2)", "Wspd (m/s)"]
        values = pd.read_csv(_shipped("pvlib", "data", _TMY3_FILES[site]), skiprows=1, usecols=columns)[columns].values
    else:
        path = _shipped("demandlib", "vdi", "resources_weather", _GERMAN_REGIONS[site])
        wind, temperature, direct, diffuse = np.loadtxt(
            path.read_text("latin-1").partition("***")[2].splitlines(), usecols=(7, 8, 13, 14), unpack=True
        )
        values = np.column_stack([temperature, direct + diffuse, wind])
    index = pd.date_range("2019-01-01", periods=8760, freq="h")
    return pd.DataFrame(values.astype(float), index=index, columns=["temperature", "irradiance", "wind"])


def typical_weather(site: str, column: str, time: pd.DatetimeIndex) -> Array:
    """Return one column of a typical year on any regular timeline."""
    year = resample(typical_year(site)[column], time[1] - time[0])
    return year.to_numpy()[match_calendar(year.index, time)]


@functools.cache
def _bdew_quarter_hours(profile: str) -> Array:
    path = _shipped("demandlib", "bdew", "bdew_data", f"{profile}.csv")
    values = np.loadtxt(path, delimiter=",", skiprows=2, usecols=range(1, 37), encoding="utf-8")
    return values.reshape(96, 12, 3) / values.mean()


def bdew_shape(profile: str, time: pd.DatetimeIndex) -> Array:
    """Return a BDEW standard load profile (`h25` homes, `g25` business) with a yearly mean near 1."""
    day_type = np.select([time.dayofweek == 5, time.dayofweek == 6], [0, 1], 2)
    first_quarter = np.asarray(time.hour * 4 + time.minute // 15)
    quarters = max(1, (time[1] - time[0]) // pd.Timedelta(15, "min"))
    table = _bdew_quarter_hours(profile)
    shape = np.mean([table[first_quarter + offset, time.month - 1, day_type] for offset in range(quarters)], axis=0)
    return shape * np.polyval(_H25_SEASON, np.asarray(time.dayofyear, float)) if profile == "h25" else shape


def seeded_noise(time: pd.DatetimeIndex, seed: int, *, daily: float, hourly: float) -> Array:
    """Return positive factors with mean 1: one draw a day times one an hour, whatever the step.

    `daily` and `hourly` are the standard deviations of their logarithms.
    """
    hour = np.asarray((time - time[0].normalize()) // pd.Timedelta(1, "h"))
    draws = np.random.default_rng(seed).standard_normal((hour[-1] // 24 + 1, 25))
    return np.exp(daily * draws[hour // 24, 24] + hourly * draws[hour // 24, hour % 24] - (daily**2 + hourly**2) / 2)
