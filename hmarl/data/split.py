"""Divide a timeline into training, validation and test days."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hmarl.data.given import named
from hmarl.data.timeline import Table
from hmarl.errors import InputError


class SplitPlan(NamedTuple):
    """Consecutive days for each purpose, in this order."""

    train_days: int
    validation_days: int
    test_days: int
    minimum_days: int
    """With fewer days than wanted the split is proportionate; with fewer than this it is refused."""
    start: tuple[int, int] | None = None
    """The (month, day) to begin with, where the data cover enough days from there."""


def split_days(table: Table, plan: SplitPlan) -> tuple[dict[str, slice], tuple[str, ...]]:
    """Return the rows of each split, and notes for the report. No two splits share a day of any source."""
    per_day = pd.Timedelta(1, "D") // (table.time[1] - table.time[0])
    days = table.time[::per_day]
    wanted = plan.train_days + plan.validation_days + plan.test_days
    first = 0
    if table.start is not None:
        if pd.Timestamp(table.start) not in days:
            raise InputError(f"data.start={table.start}: the data run from {days[0].date()} to {days[-1].date()}.")
        first = days.get_loc(pd.Timestamp(table.start))
    elif plan.start is not None:
        found = np.flatnonzero((days.month == plan.start[0]) & (days.day == plan.start[1]))
        first = int(found[0]) if len(found) and found[0] + wanted <= len(days) else 0
    count = min(wanted, len(days) - first)
    twin = np.zeros(len(days) + 1, bool)  # a 29 February that borrows the 28th
    for source_day in table.source_day.values():
        twin[1:-1] |= np.diff(source_day[::per_day]) == 0
        used = slice(first, first + count)
        repeated = np.flatnonzero(pd.Index(source_day[::per_day][used]).duplicated() & ~twin[used])
        count = int(repeated[0]) if len(repeated) else count
    if count < plan.minimum_days:
        periods = [named(name, table.sources[name]) for name in table.source_day]
        since = f" from data.start={table.start}" if table.start else ""
        raise InputError(
            f"Only {count} whole days{since} are covered by {' and '.join(periods) or 'the built-in series'}; "
            f"at least {plan.minimum_days} are needed. Days are counted from midnight in standard (winter) time."
        )
    test, validation = (max(1, round(days * count / wanted)) for days in (plan.test_days, plan.validation_days))
    edges = first + np.cumsum([0, count - test - validation, validation, test])
    edges[1:3] -= twin[edges[1:3]]
    if edges[1] == edges[2]:
        edges[1] -= 1
    edges *= per_day
    rows = {name: slice(edges[i], edges[i + 1]) for i, name in enumerate(("train", "validation", "test"))}
    notes = (f"The data cover {count} of the usual {wanted} days, so the split is proportionate.",)
    return rows, notes if count < wanted else ()
