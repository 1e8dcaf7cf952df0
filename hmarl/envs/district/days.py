"""Choose the training, validation and test days: in that order of time, and as alike in season as the data allow."""

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data.timeline import Table
from hmarl.envs.district.params import Params
from hmarl.errors import InputError

USUAL_TEST_DAYS = 28
FEWEST_DAYS = 7
_FEWEST_TRAINING_DAYS = 3
_YEAR_DAYS = 365.25
_SAME_SEASON_DAYS = 45


def split_days(table: Table, params: Params) -> tuple[dict[str, list[slice]], tuple[str, ...]]:
    """Return the rows of each split, as runs of consecutive days, and notes for the report.

    The validation days come just before the test days. The training days are those of all earlier days that lie nearest
    to the test days in the calendar, so with more than a year of data they include the same weeks of the year before.
    """
    per_day = 24 * 60 // params.step_minutes
    days = table.time[::per_day]
    first = _day_number(days, table.start, "data.start") if table.start else 0
    if len(days) - first < FEWEST_DAYS:
        periods = [f"{name} ({facts['period']})" for name, facts in table.sources.items() if "period" in facts]
        raise InputError(
            f"Only {len(days) - first} whole days{f' from data.start={table.start}' if first else ''} are covered by "
            f"{' and '.join(periods) or 'the series'}; at least {FEWEST_DAYS} are needed."
        )
    test = _test_days(days, first, params)
    held_out = min(USUAL_TEST_DAYS, max(1, round((test[0] - first) / 4)))
    validation = np.arange(test[0] - held_out, test[0])
    earlier = np.arange(first, validation[0])
    # A series of one year that is matched to several gives the same day more than once.
    for source_day in (values[::per_day] for values in table.source_day.values()):
        validation = validation[~np.isin(source_day[validation], source_day[test])]
        earlier = earlier[~np.isin(source_day[earlier], source_day[np.r_[validation, test]])]
    if len(earlier) < _FEWEST_TRAINING_DAYS or not len(validation):
        raise InputError(
            f"The test days begin on {days[test[0]]:%Y-%m-%d}, which leaves too few days before them to train and "
            "validate on. Lower env.test_days, or set a later env.test_start."
        )
    apart = np.abs((earlier[:, None] - test + _YEAR_DAYS / 2) % _YEAR_DAYS - _YEAR_DAYS / 2)
    nearest = np.sort(np.argsort(apart.min(axis=1), kind="stable")[: params.train_days])
    runs = {"train": _runs(earlier[nearest]), "validation": _runs(validation), "test": _runs(test)}
    notes = []
    if len(runs["train"]) > 1:
        spans = ", ".join(f"{days[run[0]]:%d %b %Y} to {days[run[-1]]:%d %b %Y}" for run in runs["train"])
        notes.append(f"The training days are those nearest in season to the test days: {spans}.")
    if (farthest := apart[nearest].min(axis=0).max()) > _SAME_SEASON_DAYS:
        notes.append(
            f"Some test days lie {farthest:.0f} days of the year from the nearest training day, so learners are tested "
            "in a season that they have not seen. More than a year of data mends that."
        )
    rows = {name: [slice(run[0] * per_day, (run[-1] + 1) * per_day) for run in own] for name, own in runs.items()}
    return rows, tuple(notes)


def _test_days(days: pd.DatetimeIndex, first: int, params: Params) -> Array:
    count = params.test_days or min(USUAL_TEST_DAYS, max(1, round((len(days) - first) / 5)))
    start = _day_number(days, params.test_start, "env.test_start") if params.test_start else len(days) - count
    if params.test_days and not first <= start <= len(days) - count:
        raise InputError(
            f"env.test_days={count}: there are not so many. The data run from {days[first]:%Y-%m-%d} to "
            f"{days[-1]:%Y-%m-%d}."
        )
    return np.arange(start, min(start + count, len(days)))


def _day_number(days: pd.DatetimeIndex, day: object, key: str) -> int:
    if pd.Timestamp(day) not in days:
        raise InputError(f"{key}={day}: the data run from {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}.")
    return int(days.get_loc(pd.Timestamp(day)))


def _runs(day_numbers: Array) -> list[Array]:
    return np.split(day_numbers, np.flatnonzero(np.diff(day_numbers) > 1) + 1)
