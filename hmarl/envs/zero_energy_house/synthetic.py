"""Seeded sunshine and spot prices in the manner of Kyushu. Each day is a fresh draw; each number is an assumption."""

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data.calendar import resample

_LATITUDE = np.radians(33.6)
_HOUR = np.arange(48) / 2 + 0.25
_LOWEST_PRICE = 0.01
"""The floor of the Japanese exchange, which Kyushu reaches on mild sunny days."""


def sunshine(time: pd.DatetimeIndex) -> Array:
    """Return the output of south-facing panels, as a share of that under a clear sun at right angles."""
    days = _days(time)
    return _on(time, _clear_sky(days) * _clearness(len(days), cloud_seed=1))


def spot_price(time: pd.DatetimeIndex) -> Array:
    """Return a day-ahead price [JPY/kWh]: a wandering level, two daily peaks, a dip under the sun, and spikes."""
    days = _days(time)
    level, height, timing, spike, size = np.random.default_rng(2).standard_normal((len(days), 5)).T[..., None]
    year = 2 * np.pi * (days.dayofyear.to_numpy()[:, None] - 20) / 365
    extreme, weekend = np.cos(2 * year), (days.dayofweek >= 5)[:, None]  # heating and cooling seasons
    base = 11 * np.exp(0.25 * _persistent(level, 0.93) + 0.15 * extreme - 0.12 * weekend)
    evening = _bump(18.6 - 0.7 * np.cos(year) + 0.5 * timing, 1.7) * np.exp(0.45 * _persistent(height, 0.5))
    evening *= 1 + (spike > 1.9) * np.exp(0.7 + 0.5 * size)
    shape = 1 + 0.55 * evening + (0.2 + 0.15 * np.cos(year)) * _bump(7.5, 1.3) - 0.15 * _bump(2.5, 2.2)
    # The region has the house's weather by the day, and clouds of its own.
    regional_sun = _clear_sky(days) * _clearness(len(days), cloud_seed=None)
    shape -= (0.85 - 0.35 * extreme + 0.25 * weekend) * regional_sun
    noise = _persistent(np.random.default_rng(3).standard_normal(shape.size), 0.8).reshape(shape.shape)
    return _on(time, np.maximum(base * (shape + 0.08 * noise), _LOWEST_PRICE).round(2))


def _days(time: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return pd.date_range(time[0].normalize(), time[-1].normalize())


def _on(time: pd.DatetimeIndex, half_hours: Array) -> Array:
    index = pd.date_range(time[0].normalize(), periods=half_hours.size, freq="30min")
    return resample(pd.Series(half_hours.ravel(), index), time[1] - time[0]).loc[time].to_numpy()


def _bump(peak_hour: Array | float, width_hours: float) -> Array:
    return np.exp(-0.5 * ((_HOUR - peak_hour) / width_hours) ** 2)


def _persistent(draws: Array, correlation: float) -> Array:
    """Turn independent standard normal draws into a first-order autoregression with the same spread."""
    weights = correlation ** np.arange(np.log(1e-3) / np.log(correlation))
    return np.convolve(draws.ravel(), weights / np.linalg.norm(weights))[: draws.size].reshape(draws.shape)


def _clear_sky(days: pd.DatetimeIndex) -> Array:
    declination = np.radians(23.45) * np.sin(2 * np.pi * (284 + days.dayofyear.to_numpy()[:, None]) / 365)
    turn = np.cos(declination) * np.cos(np.pi * (_HOUR - 12.25) / 12)
    height, facing = (
        np.maximum(np.sin(latitude) * np.sin(declination) + np.cos(latitude) * turn, 0)
        for latitude in (_LATITUDE, _LATITUDE - np.radians(20))
    )
    return facing * np.exp(0.14 - 0.14 / np.maximum(height, 1e-3))


def _clearness(days: int, cloud_seed: int | None) -> Array:
    weather = 0.6 + 1.5 * _persistent(np.random.default_rng(0).standard_normal((days, 1)), 0.35)
    if cloud_seed is not None:
        weather = weather + _persistent(np.random.default_rng(cloud_seed).standard_normal((days, len(_HOUR))), 0.75)
    return 0.08 + 0.92 / (1 + np.exp(-weather))
