"""A net under every mistake about time: the sun is highest near midday, and at one time for the whole site."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array

_FAR_FROM_MIDDAY_H = 1.75
"""A site's place in its zone, or a roof that faces east or west, accounts for up to about an hour and a half."""
_FAR_APART_H = 0.75
_LEAST_DAYS = 2


def mean_day(time: pd.DatetimeIndex, values: Array) -> pd.Series:
    """Return the mean at each time of day, indexed by hour."""
    return pd.Series(values).groupby(np.asarray(time.hour + time.minute / 60)).mean()


def looks_solar(time: pd.DatetimeIndex, values: Array) -> bool:
    """Whether the mean day is dark for hours, and otherwise rises and falls once."""
    day = mean_day(time.floor("h"), values).dropna().to_numpy()
    if len(day) < 24 or day.max() <= 0:
        return False
    dark_h = (np.abs(day) < 0.01 * day.max()).sum()
    strong_h = (day > 0.9 * day.max()).sum()  # a shop's load is flat all day
    return bool(5 <= dark_h <= 18 and strong_h <= 6 and np.abs(day - np.roll(day, 1)).sum() < 2.2 * day.max())


def centre_h(time: pd.DatetimeIndex, values: Array) -> float | None:
    """Return the hour on which the mean day is centred. None if the series is too short, too coarse or dark."""
    step = time[1] - time[0]
    if step > pd.Timedelta(3, "h") or time[-1] + step - time[0] < pd.Timedelta(_LEAST_DAYS, "D"):
        return None
    day = mean_day(time + step / 2, np.nansum(values.reshape(len(time), -1).clip(min=0), axis=1))
    pointer = (day * np.exp(2j * np.pi * day.index.to_numpy() / 24)).sum()
    return float(np.angle(pointer) / (2 * np.pi) * 24 % 24) if abs(pointer) > 0.1 * day.sum() else None


def midday_doubts(subject: str, prefix: str, centre: float | None) -> list[str]:
    """Return a warning if sunshine is centred far from midday. `prefix` begins the series' keys."""
    if centre is None or abs(centre - 12) < _FAR_FROM_MIDDAY_H:
        return []
    return [f"{subject} is centred on {_clock(centre)}, far from midday. {_remedies(prefix, 12 - centre)}"]


def disagreements(centres: Mapping[str, float | None], fixed: str | None = None) -> list[str]:
    """Return warnings for solar series, by key, that are out of step with `fixed`, or the one nearest midday."""
    known = {key: centre for key, centre in centres.items() if centre is not None}
    nearest = min(known, key=lambda key: abs(known[key] - 12.25), default="")  # zones lean to the west
    reference = fixed if fixed in known else nearest
    return [
        f"{key} is centred on {_clock(centre)}, but {reference} on {_clock(known[reference])}. Unless the panels face "
        f"east or west, one of them is shifted. {_remedies(f'{key}.', known[reference] - centre)}"
        for key, centre in known.items()
        if abs(centre - known[reference]) > _FAR_APART_H and abs(centre - 12) < _FAR_FROM_MIDDAY_H
    ]


def _remedies(prefix: str, error_h: float) -> str:
    return (
        f"Check {prefix}timezone (the site's zone) and {prefix}stamps (start or end of the interval), "
        f"or set {prefix}shift_hours to {round(error_h):d}."
    )


def _clock(hour: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(hour * 60) % 1440, 60))
