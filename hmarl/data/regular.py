"""Make readings regular: drop duplicates, find the step, difference registers and fill short gaps."""

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data.options import Unclear
from hmarl.errors import InputError

_DAY = pd.Timedelta(1, "D")
_MAX_INTERVALS = 20_000_000


class Conflict(InputError):
    """One time has two different values."""


def usual_step(time: pd.DatetimeIndex) -> pd.Timedelta:
    gaps = np.diff(np.unique(time.as_unit("ns").asi8)) / 1e9
    if not len(gaps):
        raise InputError("at least two readings at different times are needed.")
    lengths, counts = np.unique(np.where(gaps > 50, np.round(gaps / 60) * 60, np.ceil(gaps)), return_counts=True)
    step = pd.Timedelta(lengths[counts.argmax()], "s")
    if step > _DAY:
        raise InputError(f"the readings are {step.days} days apart. At least one a day is needed.")
    return step


def in_words(step: pd.Timedelta) -> str:
    seconds = step.total_seconds()
    return next(f"{seconds / size:g} {unit}" for size, unit in ((3600, "h"), (60, "min"), (1, "s")) if seconds >= size)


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


def is_register(values: Array, name: str) -> bool:
    """Whether amounts are the readings of a counter, which hardly ever falls."""
    values = values[np.isfinite(values)]
    changes = np.diff(values)
    rises, falls = changes[changes > 0], changes[changes < 0]
    if len(rises) < 8 or len(falls) > 0.1 * len(rises):
        return False
    if np.median(values) > 30 * np.median(rises) and len(falls) <= 1 + 0.02 * len(rises):
        return True
    raise Unclear(f"{name!r} nearly always rises, as a meter's counter does.", "cumulative", "true or false")


def register_rates(frame: pd.DataFrame, max_gap_hours: float, repairs: list[str]) -> pd.DataFrame:
    """Return the hourly rate of counters in each interval. What they gain over a gap is spread evenly."""
    step = max(usual_step(frame.index), pd.Timedelta(1, "min"))
    start = frame.index[0]
    if (frame.index - start).to_series().mod(step).gt(pd.Timedelta(0)).mean() > 0.1:
        start = frame.index[0].tz_localize(None).ceil(step) - frame.index[0].tz_localize(None) + start
    edges = _grid(start, frame.index[-1], step)
    rates = {}
    for name, column in frame.items():
        column = column.dropna()
        dropout = (column == 0) & (column.shift(-1) >= column.shift()) & (column.shift() > 0)
        column = column[~dropout]
        readings, gains = column.to_numpy(), np.diff(column.to_numpy())
        hours = np.diff(column.index.asi8) / 3.6e12
        reset = readings[1:] < readings[:-1] / 2
        usual = np.quantile(np.abs(gains / hours)[~reset], 0.99) if not reset.all() else 0
        gains[reset] = np.where(readings[1:] <= 2 * usual * hours, readings[1:], 0)[reset]
        allowed = max_gap_hours + step / pd.Timedelta(1, "h")
        for row in np.flatnonzero((hours > allowed) & (gains > usual * allowed)):
            raise _long_gap(column.index[row], column.index[row + 1], name)
        if (jump := (gains < -10 * usual * hours) & (usual > 0)).any():
            raise InputError(f"the counter {name!r} falls by {-gains[jump][0]:g} at {column.index[1:][jump][0]}.")
        counts = {
            "counter resets bridged": reset.sum() + dropout.sum(),
            "small steps back of the counter kept": (gains < 0).sum(),
            "intervals without a reading share the counter's gain": len(edges) - len(column),
        }
        repairs += [f"{count} {what}" for what, count in counts.items() if count > 0]
        total = np.interp(edges.asi8, column.index.asi8, np.r_[0, np.cumsum(gains)])
        rates[name] = np.diff(total) / (step / pd.Timedelta(1, "h"))
    return pd.DataFrame(rates, index=edges[:-1])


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
    grid = _grid(first, first + step * int(slot[-1] - slot[0]), step)
    frame = frame.set_axis(slot - slot[0]).reindex(range(len(grid))).set_axis(grid)
    return _filled(frame, step, max_gap_hours, repairs) / (step / pd.Timedelta(1, "h") if amounts else 1)


def _grid(first: pd.Timestamp, last: pd.Timestamp, step: pd.Timedelta) -> pd.DatetimeIndex:
    if (last - first) / step > _MAX_INTERVALS:
        raise InputError(f"{first} to {last} is too long a period for a step of {in_words(step)}. Check the dates.")
    return pd.date_range(first, last, freq=f"{int(step.total_seconds())}s")


def _filled(frame: pd.DataFrame, step: pd.Timedelta, max_gap_hours: float | None, repairs: list[str]) -> pd.DataFrame:
    if not frame.isna().any(axis=None):
        return frame
    if max_gap_hours is None:
        repairs.append(f"{frame.isna().to_numpy().sum()} missing values left to the scenario")
        return frame
    leap_day = (frame.index.month == 2) & (frame.index.day == 29)
    if leap_day.any() and frame[leap_day].isna().all(axis=None):
        frame.loc[leap_day] = frame.shift(_DAY // step)[leap_day]
        repairs.append("29 February is missing, and repeats the day before")
    missing = frame.isna()
    for name in frame.columns[missing.any()]:
        edges = np.flatnonzero(np.diff(np.r_[0, missing[name], 0])).reshape(-1, 2)
        for start, stop in edges[np.diff(edges)[:, 0] * step.total_seconds() > max_gap_hours * 3600]:
            raise _long_gap(frame.index[start], frame.index[stop - 1] + step, name)
    if count := int(missing.to_numpy().sum()):
        if count > missing.size / 3 and max_gap_hours <= 24:
            raise InputError(
                f"{count} of {missing.size} values are missing at a step of {in_words(step)}: too many to fill."
            )
        repairs.append(
            f"{count} missing values interpolated, the first at {missing.any(axis=1).idxmax():%Y-%m-%d %H:%M}"
        )
    return frame.interpolate(limit_direction="both")


def _long_gap(start: pd.Timestamp, end: pd.Timestamp, name: object) -> Unclear:
    problem = f"{name!r} has no values from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}."
    hours = np.ceil((end - start) / pd.Timedelta(1, "h"))
    return Unclear(problem, "max_gap_hours", f"{hours:g} to fill the gap with a straight line, or cut the file there")
