"""The built-in series: synthetic stand-ins for the paper's British data, defined on any hourly timeline."""

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data.builtin import bdew_shape, seeded_noise, typical_weather
from hmarl.envs.households.types import HOURS

WEATHER_SITE = "germany_5"
"""Essen: of the shipped sites, the one with the most British winter."""
_BANK_HOMES = 100
_MEAN_LOAD_KW = 0.4
PV_KWP = 1.7

# Assumptions, at about the level of Great Britain in January 2020: (hours, values) to interpolate.
_WHOLESALE_PER_KWH = (
    (0, 4, 6, 8, 13, 15, 17, 18, 20, 23),
    (0.031, 0.025, 0.031, 0.041, 0.035, 0.037, 0.055, 0.052, 0.039, 0.031),
)
_CARBON_KG_PER_KWH = ((0, 4, 8, 14, 18, 23), (0.16, 0.15, 0.22, 0.22, 0.25, 0.17))
_RETAIL_FACTOR, _EVENING_SURCHARGE, _NIGHT_FACTOR = 2.2, 0.12, 0.5
_EVENING_HOURS, _NIGHT_HOURS = (16, 17, 18), (1, 2, 3, 4)

# Shares from the survey Mobilität in Deutschland, as tabulated by Gaete-Morales et al., Scientific Data 8, 152 (2021).
_TRIPS_A_DAY = (0, 2, 3, 4, 5)
_TRIPS_A_DAY_SHARES = ((35, 30, 8, 13, 14), (51, 29, 4, 9, 7))
"""On weekdays and at weekends."""
_FIRST_HOUR = 6
_OUTWARD_SHARES = (5, 5, 5, 9, 9, 8, 8, 8, 7, 7, 7, 6, 6, 6, 2, 2, 2)
_HOMEWARD_SHARES = (1, 1, 1, 4, 4, 7, 7, 7, 8, 8, 8, 10, 10, 10, 4, 4, 4)
_DISTANCE_EDGES_KM = (0, 1, 2, 5, 10, 20, 50, 100, 400)
_DISTANCE_SHARES = (3.2, 9.2, 25.9, 31.6, 13.7, 12.4, 2.7, 1.3)
_URBAN_KWH_PER_KM, _RURAL_KWH_PER_KM, _MOTORWAY_KWH_PER_KM = 0.162, 0.136, 0.225
_MOST_KWH_A_DAY = 36.0
"""Longer days charge on the road."""


def loads_kw(time: pd.DatetimeIndex) -> Array:
    """Return a bank of homes: the standard profile at each home's own level and rhythm, with noise."""
    rng, shape = np.random.default_rng(1), bdew_shape("h25", time)
    levels, shifts = rng.lognormal(0, 0.45, _BANK_HOMES), rng.integers(-2, 3, _BANK_HOMES)
    homes = [
        level * np.roll(shape, shift) * seeded_noise(time, 100 + home, daily=0.2, hourly=0.45)
        for home, (level, shift) in enumerate(zip(levels, shifts, strict=True))
    ]
    return np.transpose(homes) * _MEAN_LOAD_KW / levels.mean()


def pv_kw(time: pd.DatetimeIndex) -> Array:
    return PV_KWP * typical_weather(WEATHER_SITE, "irradiance", time)[:, None] / 1000


def temperature_c(time: pd.DatetimeIndex) -> Array:
    return typical_weather(WEATHER_SITE, "temperature", time)


def wholesale_price(time: pd.DatetimeIndex) -> Array:
    return np.interp(time.hour, *_WHOLESALE_PER_KWH) * seeded_noise(time, 2, daily=0.15, hourly=0.08)


def dynamic_price(time: pd.DatetimeIndex) -> Array:
    retail = _RETAIL_FACTOR * wholesale_price(time) * np.where(time.hour.isin(_NIGHT_HOURS), _NIGHT_FACTOR, 1)
    return retail + _EVENING_SURCHARGE * time.hour.isin(_EVENING_HOURS)


def carbon_kg_per_kwh(time: pd.DatetimeIndex) -> Array:
    return np.interp(time.hour, *_CARBON_KG_PER_KWH) * seeded_noise(time, 3, daily=0.25, hourly=0.03)


def trips_kw(time: pd.DatetimeIndex) -> Array:
    """Return the energy that a bank of cars uses on the road in each hour of whole days."""
    rng, weekend = np.random.default_rng(4), time[::HOURS].dayofweek >= 5
    shape = (len(weekend), _BANK_HOMES, max(_TRIPS_A_DAY))

    def draw(shares: tuple[float, ...], size: tuple[int, ...]) -> Array:
        return rng.choice(len(shares), size, p=np.divide(shares, sum(shares)))

    on_weekday, on_weekend = (draw(shares, shape[:2]) for shares in _TRIPS_A_DAY_SHARES)
    count = np.take(_TRIPS_A_DAY, np.where(weekend[:, None], on_weekend, on_weekday))[..., None]
    trip = np.arange(shape[2])
    hour = _FIRST_HOUR + np.where(trip % 2, draw(_HOMEWARD_SHARES, shape), draw(_OUTWARD_SHARES, shape))
    km = np.interp(
        draw(_DISTANCE_SHARES, shape) + rng.random(shape), range(len(_DISTANCE_EDGES_KM)), _DISTANCE_EDGES_KM
    )
    kwh = (
        (trip < count)
        * km
        * np.select([km < 10, km < 50], [_URBAN_KWH_PER_KM, _RURAL_KWH_PER_KM], _MOTORWAY_KWH_PER_KM)
    )
    kwh *= _MOST_KWH_A_DAY / np.maximum(kwh.sum(axis=2, keepdims=True), _MOST_KWH_A_DAY)
    days = np.zeros((shape[0], HOURS, _BANK_HOMES))
    day, car, _ = np.indices(shape)
    np.add.at(days, (day, hour, car), kwh)
    return days.reshape(-1, _BANK_HOMES)
