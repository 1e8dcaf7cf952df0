"""Change a series' step, and match one year's values to another year's dates."""

from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.errors import InputError


def resample(series: Any, step: pd.Timedelta) -> Any:
    """Return means over the whole intervals of another step, counted from midnight.

    Each value holds for its own interval, so energy is conserved for any ratio of the steps.
    """
    time = series.index.as_unit("ns")
    own_step = time[1] - time[0]
    edges = pd.date_range(time[0].ceil(step), (time[-1] + own_step).floor(step), freq=step)
    position = np.asarray((edges - time[0]) / own_step)
    values = series.to_numpy(float).reshape(len(time), -1)
    if not own_step % step and not (time[0].ceil(step) - time[0]):
        means = values[position[:-1].astype(int)]
    elif not step % own_step and not (position % 1).any():
        return series.resample(step).mean().reindex(edges[:-1])
    else:
        area = np.vstack([np.zeros_like(values[:1]), np.nancumsum(values, axis=0)])
        at_edges = np.column_stack([np.interp(position, np.arange(len(area)), column) for column in area.T])
        means = np.diff(at_edges, axis=0) / (step / own_step)
        missing = np.vstack([np.zeros_like(values[:1]), np.isnan(values).cumsum(axis=0)])
        means[missing[np.ceil(position[1:]).astype(int)] > missing[position[:-1].astype(int)]] = np.nan
    if isinstance(series, pd.Series):
        return pd.Series(means[:, 0], edges[:-1], name=series.name)
    return pd.DataFrame(means, edges[:-1], series.columns)


def calendar_rows(source: pd.DatetimeIndex, target: pd.DatetimeIndex) -> Array:
    """Return, for each target time, the first source row with the same month, day and time of day, or -1.

    28 February stands in for a 29th that the source lacks.
    """

    def keys(time: pd.DatetimeIndex) -> Array:
        return np.asarray(((time.month * 32 + time.day) * 24 + time.hour) * 60 + time.minute)

    known, first_row = np.unique(keys(source), return_index=True)
    wanted = keys(target)
    no_leap_day = (target.month == 2) & (target.day == 29) & ~np.isin(wanted, known)
    position = pd.Index(known).get_indexer(wanted - 24 * 60 * no_leap_day)
    return np.r_[first_row, -1][position]


def match_calendar(source: pd.DatetimeIndex, target: pd.DatetimeIndex) -> Array:
    """Return `calendar_rows`, and refuse a target that the source does not cover."""
    rows = calendar_rows(source, target)
    if (rows < 0).any():
        raise InputError(f"No data for {target[rows < 0][0]:%d %B} in any year.")
    return rows
