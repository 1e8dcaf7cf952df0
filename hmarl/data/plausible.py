"""Doubts about values that were read correctly but can hardly be meant."""

import re

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data import solar
from hmarl.data.clock import in_standard_time
from hmarl.data.reading import Reading

_LIMITS = {"temperature": (-60, 60, "°C"), "irradiance": (-20, 1500, "W/m²"), "carbon": (0, 2, "kg/kWh")}
_SIZE_RATIO = 50


def reading_doubts(reading: Reading) -> list[str]:
    """Return warnings about a series that was read on its own, outside a scenario."""
    time, values = in_standard_time(reading.frame.index), reading.frame.to_numpy()
    subject = f"the {reading.quantity}"
    found = [f"{doubt} {doubt.advice('')}" for doubt in reading.doubts]
    found += range_doubts(subject, "", reading.quantity, values)
    is_power, name = reading.quantity == "power", str(reading.frame.columns[0])
    if reading.quantity == "irradiance" or (is_power and re.search(r"(?i)(?<![a-z])e?pv(?![a-z])|solar", name)):
        found += sunshine_doubts(subject, "", time, values)
    elif is_power and solar.looks_solar(time, values[:, 0]):
        centre = solar.centre_h(time, values)
        if centre and 5 < centre < 19:  # at night, that shape is a water heater's or a car's
            found += solar.midday_doubts("the power looks like PV, but", "", centre)
    return found


def range_doubts(subject: str, prefix: str, quantity: str, values: Array) -> list[str]:
    """Return a warning for impossible weather or carbon. `prefix` begins the series' keys."""
    if quantity not in _LIMITS:
        return []
    low, high, unit = _LIMITS[quantity]
    if values.min() < low or values.max() > high or (quantity == "irradiance" and values.max() < 5):
        return [f"{subject} runs from {values.min():.4g} to {values.max():.4g} {unit}. Check {prefix}unit."]
    return []


def size_doubts(key: str, quantity: str, values: Array, usual: Array) -> list[str]:
    """Return a warning for a power or a price unlike `usual`, which the scenario's devices were sized for."""
    if not usual.any():
        return []
    ratio = np.nanmean(np.abs(values)) / np.abs(usual).mean()
    if ratio > _SIZE_RATIO or (quantity == "power" and ratio < 1 / _SIZE_RATIO):
        other = "the plant's size" if quantity == "power" else "the scenario's other prices"
        return [
            f"{key} is on average {ratio:.4g} times the built-in series. Check {key}.unit, {key}.scale and {other}."
        ]
    return []


def sunshine_doubts(subject: str, prefix: str, time: pd.DatetimeIndex, values: Array) -> list[str]:
    """Return a warning for sunshine or PV at the wrong time of day."""
    found = solar.midday_doubts(subject, prefix, solar.centre_h(time, values))
    night = (time.hour >= 23) | (time.hour < 2)
    if time[1] - time[0] > pd.Timedelta(3, "h") or not night.any():
        return found
    if np.nanmean(values[night]) > 0.1 * np.nanmean(values) > 0:
        return [" ".join([f"{subject} has sunshine at midnight. Check {prefix}timezone and {prefix}column.", *found])]
    return found


def net_meter_doubts(key: str, time: pd.DatetimeIndex, load_kw: Array, solar_key: str, remedy: str) -> list[str]:
    """Return a warning if a load, to which `solar_key` adds PV, was metered behind PV panels."""
    load_kw = load_kw.reshape(len(time), -1)
    midday, night = load_kw[(time.hour >= 10) & (time.hour < 15)], load_kw[(time.hour >= 21) | (time.hour < 4)]
    if not len(midday):
        return []
    # A meter that counts only imports stands at zero where a net meter turns negative.
    exports, stands = (midday < 0).mean(axis=0) > 0.01, (midday == 0).mean(axis=0) > 0.2
    behind_pv = (exports | stands) & ((night > 0).mean(axis=0) > 0.8)
    if not behind_pv.any():
        return []
    sign = f"negative around midday (down to {np.nanmin(midday):.3g} kW)" if exports.any() else "often zero at midday"
    return [
        f"{key} is {sign}, like a net meter behind PV panels, and {solar_key} adds PV to it once more. "
        f"Give what the building itself uses, or {remedy}."
    ]
