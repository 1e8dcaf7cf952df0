"""Fill short gaps, and refuse long ones unless they lie before the days that are used."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from hmarl.data.clock import HOUR, in_standard_time
from hmarl.data.options import Unclear
from hmarl.data.reading import in_words

_DAY = 24 * HOUR


class LongGap(Unclear):
    """The longest gap of a series, and where each of its long gaps ends."""

    def __init__(self, name: object, starts: pd.DatetimeIndex, ends: pd.DatetimeIndex) -> None:
        longest = np.argmax(ends - starts)
        start, end = starts[longest], ends[longest]
        others = f", the longest of {len(ends)} long gaps" * (len(ends) > 1)
        super().__init__(
            f"{name!r} has no values from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}{others}.",
            "max_gap_hours",
            f"{np.ceil((end - start) / HOUR):.0f} to fill the gap with a straight line",
        )
        self.ends = ends

    def first_day_after(self) -> pd.Timestamp:
        return in_standard_time(self.ends).max().ceil("D")


def past_early_gaps(
    made_regular: Callable[[pd.DataFrame, list[str]], pd.DataFrame],
    frame: pd.DataFrame,
    since: str | None,
    repairs: list[str],
) -> pd.DataFrame:
    """Return `made_regular(frame, repairs)`, without what precedes any long gap that ends by the day `since`."""
    cut: list[str] = []
    while True:
        log: list[str] = []
        try:
            frame = made_regular(frame, log)
        except LongGap as gap:
            # A series from an earlier year is matched by calendar, so all of it may be used.
            if since is None or in_standard_time(frame.index)[-1] < pd.Timestamp(since):
                raise
            early = gap.ends[(in_standard_time(gap.ends) <= pd.Timestamp(since)) & (gap.ends > frame.index[0])]
            if early.empty:
                raise
            frame = frame[frame.index >= early.max()]
            cut = [f"the readings before a long gap that ends at {early.max():%Y-%m-%d %H:%M} were left out"]
        else:
            repairs += cut + log
            return frame


def filled(frame: pd.DataFrame, step: pd.Timedelta, max_gap_hours: float | None, repairs: list[str]) -> pd.DataFrame:
    """Return a frame with one row a step, its missing values filled. With no limit they stay NaN."""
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
    for position in np.flatnonzero(missing.any()):
        edges = np.flatnonzero(np.diff(np.r_[0, missing.iloc[:, position], 0])).reshape(-1, 2)
        starts, stops = edges[np.diff(edges)[:, 0] * step.total_seconds() > max_gap_hours * 3600].T
        if len(starts):
            raise LongGap(frame.columns[position], frame.index[starts], frame.index[stops - 1] + step)
    if count := int(missing.to_numpy().sum()):
        if count > missing.size / 3 and max_gap_hours <= 24:
            problem = f"{count} of {missing.size} values are missing at a step of {in_words(step)}: too many to fill."
            raise Unclear(problem, "max_gap_hours", "25 or more to fill them all the same")
        repairs.append(
            f"{count} missing values interpolated, the first at {missing.any(axis=1).idxmax():%Y-%m-%d %H:%M}"
        )
    return frame.interpolate(limit_direction="both")
