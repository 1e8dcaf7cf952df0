"""Change a series' step, and match one year's values to another year's dates."""

from typing import Any

import numpy as np
import pandas as pd

from hmarl.arrays import Array
from hmarl.errors import InputError


def resample(series: Any, step: pd.Timedelta) -> Any:
    """Return interval means at another step. Each value holds for its whole interval, so energy is conserved."""
    own_step = series.index[1] - series.index[0]
    if own_step > step:
        return series.reindex(
            pd.date_range(series.index[0], series.index[-1] + own_step, freq=step, inclusive="left"), method="ffill"
        )
    return series.resample(step).mean()


def match_calendar(source: pd.DatetimeIndex, target: pd.DatetimeIndex) -> Array:
    """Return, for each target time, the source row with the same month, day and time of day."""

    def keys(time: pd.DatetimeIndex) -> Array:
        day = np.where((time.month == 2) & (time.day == 29), 28, time.day)
        return np.asarray(((time.month * 32 + day) * 24 + time.hour) * 60 + time.minute)

    known, first_row = np.unique(keys(source), return_index=True)
    position = pd.Index(known).get_indexer(keys(target))
    if (position < 0).any():
        raise InputError(f"No data for {target[position < 0][0]:%d %B} in any year.")
    return first_row[position]
