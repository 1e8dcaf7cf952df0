"""The built-in series: Greensboro's typical year for the test, generated sun for the other years, and a BDEW load."""

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data.builtin import bdew_shape, seeded_noise, typical_weather
from hmarl.envs.hybrid_storage.params import Params
from hmarl.envs.hybrid_storage.types import HOURS_A_YEAR

_PAPER_PV_KWH = 249_000.0
_PAPER_LOAD_KWH = 408_000.0
_LATITUDE = np.radians(36.1)
_NOON_HOUR = 12.3
_PERSISTENCE = 0.3
"""The correlation between the cloudiness of one day and the next."""
_CLEARNESS_AT_SCORE = {
    "winter": (0.12, 0.17, 0.28, 0.53, 0.66, 0.71, 0.73),
    "summer": (0.18, 0.26, 0.41, 0.55, 0.63, 0.68, 0.70),
}
"""A day's share of the radiation above the atmosphere, at -3 to 3 standard deviations: a humid subtropical climate."""


def load_kw(year: pd.DatetimeIndex) -> Array:
    shape = bdew_shape("h25", year) * seeded_noise(year, seed=year[0].year, daily=0.05, hourly=0.08)
    return shape / shape.mean() * _PAPER_LOAD_KWH / HOURS_A_YEAR


def typical_sun_w_m2(year: pd.DatetimeIndex) -> Array:
    return _at_papers_yield(typical_weather("greensboro", "irradiance", year))


def generated_sun_w_m2(year: pd.DatetimeIndex) -> Array:
    """The sun's path at Greensboro, times a clearness that follows a seeded autoregression from day to day."""
    day, hour = np.asarray(year.dayofyear), np.asarray(year.hour) + 0.5
    declination = np.radians(23.45) * np.sin(2 * np.pi * (284 + day) / 365)
    hour_angle = np.pi * (hour - _NOON_HOUR) / 12
    height = np.sin(_LATITUDE) * np.sin(declination) + np.cos(_LATITUDE) * np.cos(declination) * np.cos(hour_angle)
    score = np.random.default_rng([year[0].year, 1]).standard_normal(367)
    for index in range(1, len(score)):
        score[index] = _PERSISTENCE * score[index - 1] + np.sqrt(1 - _PERSISTENCE**2) * score[index]
    winter, summer = (np.interp(score[day], range(-3, 4), values) for values in _CLEARNESS_AT_SCORE.values())
    clearness = winter + (summer - winter) * (1 + declination / np.radians(23.45)) / 2
    passing_clouds = seeded_noise(year, seed=year[0].year + 10_000, daily=0.0, hourly=0.18)
    # The exponent stands for the longer path through the air when the sun is low.
    above = (1 + 0.033 * np.cos(2 * np.pi * day / 365)) * np.maximum(height, 0) ** 1.1
    return _at_papers_yield(above * np.minimum(clearness * passing_clouds, 0.76))


def _at_papers_yield(sun: Array) -> Array:
    """Scale a year so that the paper's panels yield the paper's energy."""
    panels_m2 = Params.pv_area_m2 * Params.pv_efficiency * Params.pv_opacity
    return sun / sun.mean() * _PAPER_PV_KWH / HOURS_A_YEAR / panels_m2 * 1000
