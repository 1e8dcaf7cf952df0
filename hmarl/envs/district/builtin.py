"""The synthetic series. Their few numbers are fitted to measured data, as `benchmarks/district_data.py` shows.

Each is drawn in quarters of an hour and then averaged, so it describes the same days at any step length.
"""

from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array, kernel
from hmarl.data.builtin import bdew_shape
from hmarl.envs.district.stays import Stays

QUARTERS_A_DAY = 96
EXPORT_SHARE = 0.55
"""The mean export price over the mean import price in the Agile tariff of 2020."""
_LATITUDE, _TILT = np.radians(51.0), np.radians(30.0)
_HOURS_A_YEAR = 8760
_PROFILES = {"home": "h25", "shop": "g25"}
"""The German standard load profiles that give each kind of site its mean day."""

# The Agile tariff of 2020: (hours, prices) without its evening surcharge.
_PRICE_PER_KWH = (
    (0, 3, 5, 8, 10, 14, 17, 19, 21, 24),
    (0.062, 0.051, 0.060, 0.085, 0.084, 0.071, 0.112, 0.099, 0.080, 0.062),
)
_SURCHARGE_PER_KWH, _SURCHARGE_HOURS, _PRICE_CAP_PER_KWH = 0.125, (16, 19), 0.35
_CARBON_KG_PER_KWH = ((0, 3, 7, 12, 18, 21, 24), (0.147, 0.143, 0.175, 0.164, 0.198, 0.180, 0.147))

# Charges in apartment buildings in Trondheim (Sørensen et al., Data in Brief 36, 107105, 2021), by hour of arrival.
_ARRIVALS = (11, 5, 4, 2, 1, 2, 8, 11, 11, 13, 19, 27, 30, 51, 81, 120, 124, 89, 89, 95, 80, 60, 47, 22)
_SHORT_STAY_SHARE = ((0, 3, 7, 10, 13, 16, 19, 22, 24), (0.05, 0.4, 0.85, 0.85, 0.65, 0.47, 0.25, 0.05, 0.05))

_HOT_WATER_USE = ((0, 5, 7, 9, 12, 16, 19, 22, 24), (0.2, 0.1, 3.0, 1.5, 0.8, 0.8, 1.8, 1.2, 0.2))
"""An assumption: draws peak in the morning and in the evening."""


def quarters(time: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return the quarters of an hour of the whole days that `time` covers."""
    return pd.date_range(time[0], time[-1].normalize() + pd.Timedelta(1, "D"), freq="15min", inclusive="left")


def averaged(values: Array, time: pd.DatetimeIndex) -> Array:
    """Return the means over the steps of `time`, for values given by the quarter."""
    return values.reshape(len(time), -1).mean(axis=1)


def _hour(time: pd.DatetimeIndex) -> Array:
    return np.asarray(time.hour + time.minute / 60)


def _winter(time: pd.DatetimeIndex) -> Array:
    """Return 1 in the coldest week of the year and −1 in the warmest."""
    return np.cos(2 * np.pi * (np.asarray(time.dayofyear) - 20) / 365.25)


def _wander(rng: np.random.Generator, count: int, memory_hours: float) -> Array:
    """Return noise by the quarter, with unit variance and a correlation that falls to 1/e in `memory_hours`."""
    return _smoothed(rng.standard_normal(count), np.exp(-0.25 / memory_hours))


@kernel
def _smoothed(noise: Array, kept: float) -> Array:
    smooth = noise.copy()
    for i in range(1, len(noise)):
        smooth[i] = kept * smooth[i - 1] + np.sqrt(1 - kept**2) * noise[i]
    return smooth


def _factor(noise: Any, deviation: float) -> Any:
    """Turn standard noise into factors with a mean of 1."""
    return np.exp(deviation * noise - deviation**2 / 2)


def temperature_c(time: pd.DatetimeIndex) -> Array:
    fine, rng = quarters(time), np.random.default_rng(1)
    winter = _winter(fine)
    daily_c = (2.9 - 1.3 * winter) * np.cos(np.pi * (_hour(fine) - 13.5) / 12)
    return averaged(10.5 - 6.3 * winter + daily_c + 2.9 * _wander(rng, len(fine), 45), time)


def irradiance_w_m2(time: pd.DatetimeIndex) -> Array:
    """Return the sunshine on a south-facing roof in southern England."""
    fine, rng = quarters(time), np.random.default_rng(2)
    declination = np.radians(23.44) * np.sin(2 * np.pi * (np.asarray(fine.dayofyear) - 81) / 365.25)
    turn = np.cos(np.pi * (_hour(fine) + 0.125 - 12) / 12)

    def facing(latitude: float) -> Array:
        return np.maximum(np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * turn, 0)

    clear_sky = 1020 * facing(_LATITUDE - _TILT) * np.exp(-0.14 / np.maximum(facing(_LATITUDE), 1e-3)).round(9)
    clouds = 1.7 * _wander(rng, len(fine), 20) + _wander(rng, len(fine), 1.5) + 0.5 * _winter(fine) - 0.6
    return averaged(clear_sky * (0.05 + 0.95 / (1 + np.exp(clouds))), time)


def price_per_kwh(time: pd.DatetimeIndex) -> Array:
    """Return a retail price that follows the wholesale market. On windy nights it falls below zero."""
    fine, rng = quarters(time), np.random.default_rng(3)
    hour, level = _hour(fine), _wander(rng, len(fine), 140)
    usual, evening = np.interp(hour, *_PRICE_PER_KWH), (_SURCHARGE_HOURS[0] <= hour) & (hour < _SURCHARGE_HOURS[1])
    glut = 0.055 * np.maximum(_wander(rng, len(fine), 12) - 0.5 * level - 1.45, 0) * (0.07 / usual) ** 2
    price = usual * _factor(_wander(rng, len(fine), 3), 0.09) + 0.018 * level - glut
    price += evening * _SURCHARGE_PER_KWH * _factor(_wander(rng, len(fine), 12), 0.16)
    return averaged(np.minimum(price, _PRICE_CAP_PER_KWH), time)


def export_price_per_kwh(time: pd.DatetimeIndex) -> Array:
    return EXPORT_SHARE * np.maximum(price_per_kwh(time), 0)


def carbon_kg_per_kwh(time: pd.DatetimeIndex) -> Array:
    fine, rng = quarters(time), np.random.default_rng(4)
    return averaged(np.interp(_hour(fine), *_CARBON_KG_PER_KWH) * _factor(_wander(rng, len(fine), 36), 0.33), time)


@cache
def _yearly_mean(profile: str) -> float:
    return float(bdew_shape(profile, pd.date_range("2019-01-01", periods=_HOURS_A_YEAR, freq="h")).mean())


@lru_cache(maxsize=8)
def _calendar(first: pd.Timestamp, days: int) -> dict[str, Array]:
    """Return what all sites share on these days, by the quarter: standard profiles, and a common mood."""
    fine = pd.date_range(first, periods=days * QUARTERS_A_DAY, freq="15min")
    mood = _factor(_wander(np.random.default_rng([5, first.toordinal()]), len(fine), 8), 0.08)
    hot_water = np.interp(_hour(fine), *_HOT_WATER_USE)
    shapes = {name: bdew_shape(profile, fine) / _yearly_mean(profile) for name, profile in _PROFILES.items()}
    return {name: shape * mood for name, shape in shapes.items()} | {"hot_water": hot_water / hot_water.mean()}


class SiteDraws:
    """The series of one site on consecutive whole days. The site keeps its habits from one run of days to the next."""

    def __init__(self, seed: tuple[int, ...], time: pd.DatetimeIndex) -> None:
        self.seed, self.time = seed, time
        self.days = (time[-1] - time[0]).days + 1
        self.calendar = _calendar(time[0], self.days)

    def _generators(self, stream: int) -> tuple[np.random.Generator, np.random.Generator]:
        """Return one generator for the site's habits, and one for these days."""
        first_day = self.time[0].toordinal()
        return np.random.default_rng([*self.seed, stream]), np.random.default_rng([*self.seed, stream, first_day])

    def load_kw(self, annual_kwh: float, profile: str) -> Array:
        """A wandering base load, and appliances that run for up to 90 minutes."""
        habits, rng = self._generators(0)
        shape = np.roll(self.calendar[profile], habits.integers(-6, 7))
        appliance_share, unrest = (0.26, 0.31) if profile == "home" else (0.1, 0.15)
        base = shape * _factor(_wander(rng, len(shape), 5), unrest)
        starts = np.flatnonzero(rng.random(len(shape)) < 3 / QUARTERS_A_DAY * shape**1.5 / np.mean(shape**1.5))
        size, ends = _factor(rng.standard_normal(len(starts)), 0.35), starts + rng.integers(1, 7, len(starts))
        switched = np.bincount(starts, size, len(shape) + 6) - np.bincount(ends, size, len(shape) + 6)
        appliances = np.cumsum(switched)[: len(shape)].round(9) * shape.mean() * QUARTERS_A_DAY / (3 * 3.5)
        share_of_mean = (1 - appliance_share) * base + appliance_share * appliances
        return averaged(share_of_mean * annual_kwh / _HOURS_A_YEAR, self.time)

    def sun_factor(self) -> Array:
        """How the site's panels differ from the district's: by their roof, and by passing clouds."""
        habits, rng = self._generators(1)
        passing = 1 - 0.1 * np.abs(_wander(rng, self.days * QUARTERS_A_DAY, 1))
        return averaged(habits.uniform(1.0, 1.15) * passing, self.time)

    def hot_water_kw(self, daily_kwh: float) -> Array:
        """About five draws a day, of unlike sizes. The numbers are assumptions."""
        habits, rng = self._generators(2)
        use = np.roll(self.calendar["hot_water"], habits.integers(-4, 5))
        drawn = rng.random(len(use)) < 5 / QUARTERS_A_DAY * use
        return averaged(drawn * _factor(rng.standard_normal(len(use)), 0.7) * daily_kwh / 5 * 4, self.time)

    def stays(self, charger_kw: float) -> Stays:
        """Short stays by day and long ones overnight. The car wants no more than the stay's length allows."""
        habits, rng = self._generators(3)
        a_day, usual_kwh = 1.15 * _factor(habits.standard_normal(), 0.4), 15 * _factor(habits.standard_normal(), 0.4)
        count = rng.poisson(a_day * self.days)
        hour = rng.choice(24, count, p=np.divide(_ARRIVALS, sum(_ARRIVALS))) + rng.random(count)
        short = rng.random(count) < np.interp(hour, *_SHORT_STAY_SHARE)
        commutes = rng.random(count) < 0.5
        leaves = np.where(commutes, rng.normal(7.2, 0.7, count), 7 + rng.gamma(2.0, 2.3, count))
        overnight = leaves - hour + 24 * ((hour > 4) + (rng.random(count) < 0.07) * rng.integers(1, 3, count))
        hours = np.where(short, 2.3 * np.exp(0.8 * rng.standard_normal(count)), np.maximum(overnight, 1))
        kwh = np.minimum(usual_kwh * _factor(rng.standard_normal(count), 0.65), 0.6 * charger_kw * hours)
        came = hour + 24 * rng.integers(self.days, size=count)
        kept, free_from = [], 0.0
        for stay in np.argsort(came):
            if came[stay] >= free_from:
                kept.append(stay)
                free_from = came[stay] + hours[stay]
        plug_in, plug_out = (
            self.time[0].to_datetime64() + (60 * at[kept]).astype("timedelta64[m]") for at in (came, came + hours)
        )
        return Stays(plug_in, plug_out, kwh[kept])
