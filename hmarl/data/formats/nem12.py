"""Read NEM12, the interval meter data of Australia's electricity market (AEMO, Meter Data File Format).

A 200 record describes a channel of a meter. Each 300 record under it holds a day of values, and 400 records give
the quality of parts of that day. Days run from midnight in UTC+10, all year.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from hmarl.data.cells import check_size
from hmarl.data.layout import filled_rows
from hmarl.data.sheet import Sheet
from hmarl.data.stamps import DAY_S, parse_stamps
from hmarl.errors import InputError

_AHEAD_OF_UTC_H = 10
_FLOWS = {"E": "import", "B": "export", "Q": "reactive import", "K": "reactive export"}
"""By the first letter of a channel, as the customer sees it."""
_QUALITY = re.compile(r"(?i)[AEFNSV](\d\d)?|")
_NO_DATA = "N"


class _Channel(NamedTuple):
    nmi: str
    suffix: str
    meter: str
    unit: str
    minutes: int


class _Day(NamedTuple):
    line: int
    channel: _Channel
    date: str
    values: list[str]
    updated: str


def is_nem12(grid: pd.DataFrame) -> bool:
    """Some retailers leave out the header record, so a channel with a day under it is enough."""
    _, rows = filled_rows(grid.head(30))
    starts = "\n".join(",".join(row[:2]) for row in rows)
    return bool(re.search(r"(?im)^100,NEM1[23]$|^200,.*\n300,(19|20)\d{6}$", starts))


def nem12_sheet(grid: pd.DataFrame, separator: str) -> Sheet:
    days = _latest(_days(grid))
    if not days:
        raise InputError("the NEM12 file holds no interval data (records that begin with 300).")
    counts = [len(day.values) for day in days]
    check_size(cells=7 * sum(counts))
    dates = parse_stamps(pd.Series([day.date for day in days], name="date"), None, by_day=True).day
    for row in np.flatnonzero(np.isnan(dates)):
        raise InputError(f"row {days[row].line} has {days[row].date[:40]!r} where NEM12 has a date such as 20240701.")
    midnights_s = dates.astype(np.int64) * DAY_S - _AHEAD_OF_UTC_H * 3600
    starts_s = [midnight + np.arange(n) * (DAY_S // n) for midnight, n in zip(midnights_s, counts, strict=True)]
    labels = pd.DataFrame(
        [
            (one.unit, one.suffix, _FLOWS.get(one.suffix[:1], "other"), one.nmi, one.meter)
            for one in (d.channel for d in days)
        ],
        index=[day.line for day in days],
        columns=["unit", "channel", "flow", "nmi", "meter id"],
        dtype=object,
    )
    cells = labels.loc[labels.index.repeat(counts)]
    cells.insert(0, "start", np.concatenate(starts_s).astype(str).astype(object))
    cells.insert(1, "value", np.array([value for day in days for value in day.values], object))
    return Sheet(cells, separator=separator, zone=f"+{_AHEAD_OF_UTC_H}")


def _days(grid: pd.DataFrame) -> list[_Day]:
    channel, days = None, []
    for line, (record, *fields) in zip(*filled_rows(grid), strict=True):
        fields += [""] * 8
        if record == "100" and fields[0].upper() == "NEM13":
            raise InputError("this is NEM13, which has one reading a bill. Ask for the interval data, NEM12.")
        if record == "200":
            channel = _channel(line, fields)
        elif record == "300":
            if channel is None:
                raise InputError(f"row {line} has NEM12 values, but no record 200 above it names their channel.")
            days.append(_day(line, channel, fields))
        elif record == "400" and days:
            _blank_missing(line, days[-1], fields)
        elif days and record not in ("100", "500", "900") and record[:1].isdigit():
            raise InputError(f"row {line} begins with {record[:40]!r}, which is no NEM12 record.")
    return days


def _channel(line: int, fields: list[str]) -> _Channel:
    nmi, _, register, suffix, _, meter, unit, minutes, *_ = fields
    if not re.fullmatch(r"[1-9][0-9]?", minutes) or 60 % int(minutes):
        raise InputError(f"row {line} has {minutes[:40]!r} where NEM12 has the minutes of an interval: 5, 15 or 30.")
    return _Channel(nmi, (suffix or register).upper(), meter, unit, int(minutes))


def _day(line: int, channel: _Channel, fields: list[str]) -> _Day:
    date, *rest = fields
    expected = 24 * 60 // channel.minutes
    count = next((i for i, cell in enumerate(rest) if cell and _QUALITY.fullmatch(cell)), None)
    if count is None:  # no quality flag closes the values
        count = max((i + 1 for i, cell in enumerate(rest[: expected + 1]) if cell), default=0)
    if count != expected:
        raise InputError(
            f"row {line} has {count} values, but a day of {channel.minutes}-minute intervals has {expected}."
        )
    quality, _, _, updated, *_ = rest[count:]
    return _Day(line, channel, date, [""] * count if quality.upper() == _NO_DATA else rest[:count], updated)


def _blank_missing(line: int, day: _Day, fields: list[str]) -> None:
    """Intervals without data are written as zeros, and only their quality tells."""
    first, last, quality, *_ = fields
    numbers = [int(text) for text in (first, last) if re.fullmatch(r"[0-9]{1,4}", text)]
    if len(numbers) != 2 or not 1 <= numbers[0] <= numbers[1] <= len(day.values):
        raise InputError(f"row {line} speaks of intervals {first[:9]!r} to {last[:9]!r}; a day has {len(day.values)}.")
    if quality.upper() == _NO_DATA:
        day.values[numbers[0] - 1 : numbers[1]] = [""] * (numbers[1] - numbers[0] + 1)


def _latest(days: list[_Day]) -> list[_Day]:
    """A day that was sent again replaces its earlier version."""
    newest: dict[tuple[_Channel, str], str] = {}
    for day in days:
        newest[day.channel, day.date] = max(day.updated, newest.get((day.channel, day.date), ""))
    return [day for day in days if day.updated == newest[day.channel, day.date]]
