"""Make readings regular: drop duplicates, find the step, and give each step one row."""

import numpy as np
import pandas as pd

from hmarl.data.gaps import filled
from hmarl.data.reading import in_words
from hmarl.errors import InputError

_DAY = pd.Timedelta(1, "D")
_LONGEST = 200 * 365 * _DAY
_MAX_INTERVALS, _MAX_VALUES = 20_000_000, 40_000_000


class Conflict(InputError):
    """One time has two different values."""


def usual_step(time: pd.DatetimeIndex) -> pd.Timedelta:
    stamps = np.unique(time.as_unit("ns").asi8)
    if len(stamps) < 2:
        raise InputError("at least two readings at different times are needed.")
    if int(stamps[-1]) - int(stamps[0]) > _LONGEST.value:
        raise InputError(f"the dates run from {time.min():%Y-%m-%d} to {time.max():%Y-%m-%d}. Check them.")
    gaps = np.diff(stamps) / 1e9
    lengths, counts = np.unique(np.where(gaps > 50, np.round(gaps / 60) * 60, np.ceil(gaps)), return_counts=True)
    step = pd.Timedelta(lengths[counts.argmax()], "s")
    if step > _DAY:
        raise InputError(f"the readings are {step.days} days apart. At least one a day is needed.")
    return step


def distinct(frame: pd.DataFrame, repairs: list[str]) -> pd.DataFrame:
    """Return the rows that hold a value, oldest first and each time once."""
    time, frame = frame.index, frame.dropna(how="all").sort_index(kind="stable")
    if len(frame) and (outside := ((time < frame.index[0]) | (time > frame.index[-1])).sum()):
        repairs.append(f"{outside} rows without a value dropped at the start or end")
    if frame.index.has_duplicates:
        repeated = frame[frame.index.duplicated(keep=False)].groupby(level=0)
        differing = (repeated.max() > repeated.min()).any(axis=1)
        if differing.any():
            raise Conflict(
                f"{differing.idxmax():%Y-%m-%d %H:%M} has different values ({differing.sum()} times in all)."
            )
        repairs.append(f"{frame.index.duplicated().sum()} duplicate rows dropped")
        frame = frame.groupby(level=0).first()
    return frame


def regular(frame: pd.DataFrame, amounts: bool, max_gap_hours: float | None, repairs: list[str]) -> pd.DataFrame:
    """Return one row a step. `amounts` are per interval, and come back per hour. With no limit, gaps stay NaN."""
    step = usual_step(frame.index)
    time = frame.index.as_unit("ns")
    gaps = np.diff(time.asi8)
    # A stretch of equal gaps that differ from the rest is a change of step, as when a market moves to quarter hours.
    starts = np.flatnonzero(np.r_[True, np.diff(gaps) != 0])
    lengths = np.diff(np.r_[starts, len(gaps)])
    steady = np.repeat((lengths >= 12) & (gaps[starts] <= max(step.value, 3.6e12)), lengths)
    own = pd.Series(np.r_[np.where(steady, gaps, np.nan), np.nan]).ffill().bfill().fillna(step.value).to_numpy(int)
    if len(set(own)) > 1 and not (own % own.min()).any():
        step, copies = pd.Timedelta(own.min()), own // own.min()
        copies[:-1] = np.clip(gaps // step.value, 1, copies[:-1])
        _check_length(time[0], time[-1], step, frame.shape[1])
        repairs.append(f"the step changes within the file; longer intervals were divided into {in_words(step)}")
        rows = np.repeat(np.arange(len(frame)), copies)
        within = np.arange(len(rows)) - np.repeat(np.cumsum(copies) - copies, copies)
        frame = (frame.div(own / step.value, axis=0) if amounts else frame).iloc[rows]
        time = time[rows] + pd.to_timedelta(within * step.value)
    phase = pd.Series((time.asi8 + 30 * 10**9) // (60 * 10**9) * 60 * 10**9 % step.value).mode()[0]
    slot = np.round((time.asi8 - phase) / step.value).astype(np.int64)
    off_grid = np.abs(time.asi8 - phase - slot * step.value) > step.value / 10
    if off_grid.any() or (np.diff(slot) == 0).any():
        if amounts:
            stray = time[off_grid | np.r_[False, np.diff(slot) == 0]][0]
            raise InputError(f"the reading at {stray} is off the {in_words(step)} grid, so its interval is unknown.")
        repairs.append(f"irregular readings were averaged over {in_words(step)}")
        slot = np.where(off_grid, (time.asi8 - phase) // step.value, slot)
        frame = frame.groupby(slot).mean()
        slot = frame.index.to_numpy()
    first = pd.Timestamp(slot[0] * step.value + phase, tz=time.tz)
    grid = even_times(first, first + step * int(slot[-1] - slot[0]), step, frame.shape[1])
    frame = frame.set_axis(slot - slot[0]).reindex(range(len(grid))).set_axis(grid)
    return filled(frame, step, max_gap_hours, repairs) / (step / pd.Timedelta(1, "h") if amounts else 1)


def even_times(first: pd.Timestamp, last: pd.Timestamp, step: pd.Timedelta, columns: int) -> pd.DatetimeIndex:
    _check_length(first, last, step, columns)
    return pd.date_range(first, last, freq=f"{int(step.total_seconds())}s")


def _check_length(first: pd.Timestamp, last: pd.Timestamp, step: pd.Timedelta, columns: int) -> None:
    if (last - first) / step > min(_MAX_INTERVALS, _MAX_VALUES / columns):
        raise InputError(f"{first} to {last} is too long a period for a step of {in_words(step)}. Check the dates.")
