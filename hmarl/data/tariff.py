"""Time-of-use tariffs written in the configuration."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.base.settings import settings
from hmarl.errors import InputError

Rates = float | dict[str, float]
_MINUTES = 24 * 60


@settings
class Tariff:
    """One price, or prices by the hour at which each begins. The last runs on past midnight."""

    tariff: Rates
    weekend: Rates | None = None
    scale: float = 1.0

    def prices(self, time: pd.DatetimeIndex, key: str) -> Array:
        """Return the mean price in each interval."""
        weekday = _by_minute(self.tariff, f"{key}.tariff")
        weekend = weekday if self.weekend is None else _by_minute(self.weekend, f"{key}.weekend")
        length = (time[1] - time[0]) // pd.Timedelta(1, "min")
        means = np.stack([weekday, weekend]).reshape(2, -1, length).mean(axis=2).round(12) * self.scale
        return means[(time.dayofweek >= 5).astype(int), (time.hour * 60 + time.minute) // length]


def _by_minute(rates: Rates, key: str) -> Array:
    by_start = {}
    for start, price in (rates if isinstance(rates, Mapping) else {"0": rates}).items():
        match = re.fullmatch(r"(\d\d?(?:\.\d+)?)(?::([0-5]\d))?", start)
        minute = round(float(match[1]) * 60) + int(match[2] or 0) if match else _MINUTES
        if minute >= _MINUTES or minute in by_start:
            raise InputError(f"{key}: {start!r} is no new hour of the day. Write starts such as 7, 7.5 or '07:30'.")
        by_start[minute] = price
    if not by_start:
        raise InputError(f"{key} is empty. Write the hour at which each price begins, such as {{7: 0.3, 23: 0.1}}.")
    starts, prices = np.array(sorted(by_start.items())).T
    return prices[np.searchsorted(starts, np.arange(_MINUTES), side="right") - 1]
