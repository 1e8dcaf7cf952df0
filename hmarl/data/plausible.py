"""Doubts about values that were read correctly but can hardly be meant."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array

_LIMITS = {"temperature": (-60, 60, "°C"), "irradiance": (-20, 1500, "W/m²"), "carbon": (0, 2, "kg/kWh")}
_SIZE_RATIO = 50


def doubts(name: str, quantity: str, time: pd.DatetimeIndex, values: Array, usual: Array | None = None) -> list[str]:
    """Return warnings about one series. `usual` is what the scenario's devices were sized for."""
    found, key = [], f"data.{name}"
    if quantity in _LIMITS:
        low, high, unit = _LIMITS[quantity]
        if values.min() < low or values.max() > high or (quantity == "irradiance" and values.max() < 5):
            found.append(f"{key} runs from {values.min():.4g} to {values.max():.4g} {unit}. Check {key}.unit.")
    elif usual is not None and usual.any():
        ratio = np.nanmean(np.abs(values)) / np.abs(usual).mean()
        if ratio > _SIZE_RATIO or (quantity == "power" and ratio < 1 / _SIZE_RATIO):
            other = "the plant's size" if quantity == "power" else "the scenario's other prices"
            found.append(
                f"{key} is on average {ratio:.4g} times the built-in series. Check {key}.unit, {key}.scale and {other}."
            )
    if (quantity == "irradiance" or name == "pv") and time[1] - time[0] <= pd.Timedelta(3, "h"):
        night = (time.hour >= 23) | (time.hour < 2)
        if night.any() and np.nanmean(values[night]) > 0.1 * np.nanmean(values) > 0:
            found.append(f"{key} has sunshine at midnight. Check {key}.timezone and {key}.column.")
    return found


def net_meter_doubts(time: pd.DatetimeIndex, values: Mapping[str, Array]) -> list[str]:
    """Return a warning if the load was metered behind PV panels, and the scenario adds PV to it."""
    solar = next((name for name in ("pv", "irradiance") if name in values), None)
    if solar is None or not np.nan_to_num(values[solar]).any():
        return []
    load_kw = values["load"].reshape(len(time), -1)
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
        f"data.load is {sign}, like a net meter behind PV panels, and data.{solar} adds PV to it once more. "
        f"Give what the building itself uses, or set data.{solar}.scale=0."
    ]
