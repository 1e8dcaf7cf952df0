"""Work out which columns of a table hold the time, and when each row begins."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data.columns import find_column
from hmarl.data.numeric_stamps import has_even_unix_times, numeric_stamps, plain_numbers
from hmarl.data.options import FileKeys, Unclear, folded, listed, some
from hmarl.data.sheet import Sheet
from hmarl.data.stamps import (
    DAY_S,
    Stamps,
    day_numbers,
    has_date,
    looks_like_time,
    parse_stamps,
    parse_time,
    parse_times,
)
from hmarl.data.zones import StatedZone
from hmarl.errors import InputError

_END = re.compile(r"(?<![a-z])(end(e|ing|time|date)?|until|to|bis|fin|tot|till?|he|settlementdate)(?![a-z])|終了")
_ASIDE = re.compile(r"creat|updat|modif|publish|issued|export")
_SLOT = re.compile(r"period|slot|interval|hour|^hr$|^he$|stunde|heure|^h?ora$|^uur$|^time$|時刻|時間|コマ|^sp$")
_CLOCK_NAME = r"time|hhmm|hours?|(uhr)?zeit|stunde|heure|hora|tijd"
_NUMERIC_TIME_NAME = r"time|dat[eu]|epoch|unix|start|zeit|^ts$|^dt$"
_PARTS = {
    "year": "year|yyyy|yr|jahr|ann[ée]e|año|年",
    "month": "month|mo|monat|mois|mes|月",
    "day": "day|dy|dd|day.of.month|tag|jour|d[ií]a|日",
    "minute": "minutes?|min|mi|分",
}


class NoTimes(InputError):
    """Nothing in a table can be read as its time."""


@dataclass
class Timing:
    wall_s: Array
    """Seconds since 1970 on the file's clock, (rows, 1), or (rows, slots) for one row a day. NaN is no time."""
    offset_s: Array
    used: list[str]
    """The columns that the time was read from."""
    columns: list[str]
    """Those, and the others that hold times."""
    dated: bool
    ending: bool | None = None
    first_number: int | None = None
    """Where hours or slots are numbered, whether from 0 or from 1. Both were turned into starts."""
    slots: list[str] = field(default_factory=list)
    """The value columns of a table with one row a day."""
    midnight_s: Array | None = None
    """Each row's date, where slots count from local midnight and a day may have 23 or 25 hours."""
    zone: StatedZone | None = None
    site_zone: str | None = None
    """Where the site is, if the stamps are in UTC and the file says so."""
    standard_time: bool = False
    """The file says that its stamps ignore daylight saving."""
    utc_days: bool = False
    """Another column shows that the first row is at midnight in UTC."""

    def of_rows(self, rows: Array) -> "Timing":
        midnight_s = None if self.midnight_s is None else self.midnight_s[rows]
        return replace(self, wall_s=self.wall_s[rows], offset_s=self.offset_s[rows], midnight_s=midnight_s)


def read_timing(sheet: Sheet, keys: FileKeys) -> Timing:
    cells = sheet.cells
    names = [find_column(cells, name, "time_column") for name in listed(keys.time_column)] or list(cells)
    head = cells.iloc[:: max(1, len(cells) // 12)]
    timelike = [name for name in names if _mostly(head[name], looks_like_time)]
    timelike.sort(key=lambda name: (bool(_ASIDE.search(folded(name))), _is_end(name), "utc" not in folded(name)))
    dates = [name for name in timelike if _mostly(head[name], has_date)]
    clocks = [name for name in timelike if name not in dates]
    slots, slot_s, slots_end = _slot_columns([name for name in cells if name not in timelike])
    parts = {part: name for name in names for part, words in _PARTS.items() if re.fullmatch(words, folded(name))}
    counters = [name for name in names if _SLOT.search(folded(name)) and _mostly(head[name], _is_count)]
    if dates and not clocks:  # 0730, 07.30 and 07 - 08 are times only under a name that says so
        named = [name for name in names if name not in dates and re.fullmatch(_CLOCK_NAME, folded(name))]
        clocks = [name for name in named if _mostly(head[name], _is_bare_time)]
    if dates:
        used = dates[:1]
        column = cells[dates[0]]
        if clocks:  # a date may stand only in the first row of its day
            column = column.mask((column == "") & (cells[clocks[0]] != "")).ffill().fillna("")
        column = column.rename(f"{dates[0]} {sheet.subtitles.get(dates[0], '')}")  # DD.MM.YYYY may stand below
        stamps = parse_stamps(column, keys.day_first, by_day=bool(slots or clocks or counters))
    elif "month" in parts and ("day" in parts or counters):
        used = list(parts.values())
        stamps = _from_parts(cells, parts, counters)
    else:
        used, stamps = _from_numbers(cells, names)
        timelike += [name for name in names if _is_end(name) and has_even_unix_times(cells[name])]
    second, offset_s, ending, elapsed, first_number = stamps.second, stamps.offset_s, None, False, None
    if slots:
        wall_s = stamps.day[:, None] * DAY_S + slot_s
        return Timing(wall_s, offset_s, used, timelike, stamps.dated, slots_end, slots=slots)
    if not np.nansum(second):
        if clocks:
            used.append(clocks[0])
            second, offset_s = parse_times(cells[clocks[0]].to_numpy()).T
        elif counters:
            used.append(counters[0])
            minute = plain_numbers(cells[parts["minute"]]) if "minute" in parts else None
            count = plain_numbers(cells[counters[0]])
            second, elapsed = _from_counter(count, minute, stamps.day, counters[0])
            first_number = int(not (count == 0).any()) if minute is None else None
            ending = False if minute is None else None
        else:
            second = np.zeros(len(cells))
    elif dates and len(used) == 1:
        second = np.nan_to_num(second) if not (second == 0).any() else second  # spreadsheets drop "00:00"
    if ending is None and (_is_end(used[-1]) or ((second == DAY_S).any() and not (second == 0).any())):
        ending = True
    elif any(map(_is_end, timelike)) or re.search("start|from|begin|von", folded(used[-1])):
        ending = False
    if ending and len(used) == 2 and clocks and not _is_end(used[0]) and second[0] > 0:
        # The closing 00:00 may carry the date of the day that it ends.
        second = np.where(
            (second == 0) & (np.diff(stamps.day, prepend=np.nan) == 0) & (np.roll(second, 1) > 80_000), DAY_S, second
        )
    taken = list(dict.fromkeys([*used, *timelike, *parts.values(), *counters]))
    wall_s = (stamps.day * DAY_S + second)[:, None]
    midnight_s = stamps.day * DAY_S if elapsed else None
    return Timing(wall_s, offset_s, used, taken, stamps.dated, ending, first_number, midnight_s=midnight_s)


def _mostly(sample: pd.Series, test: Callable[[str], bool]) -> bool:
    filled = [cell for cell in sample if cell.strip()]
    return sum(bool(test(cell)) for cell in filled) > len(filled) / 2


def _is_count(cell: str) -> bool:
    return bool(re.fullmatch(r"\s*[0-2]?\d?\d(\.0)?\s*", cell))


def _is_bare_time(cell: str) -> bool:
    return bool(re.fullmatch(r"[0-2]\d[0-5]\d|\d\d?\.[0-5]\d|\d\d? ?- ?\d\d?", cell.strip()))


def _is_end(name: str) -> bool:
    words = folded(re.sub(r"(?<=[a-z])(?=End|To\b)", " ", name))
    return bool(_END.search(words)) and not re.search("start|from|von", words)


def _slot_columns(names: list[str]) -> tuple[list[str], Array, bool]:
    """Return the columns that divide a day, their stamps in seconds, and whether those mark ends."""
    found = {}
    for name in names:
        if match := re.fullmatch(r"\D{0,12}?(\d\d?:\d\d.*|\d\d? ?[ap]m)", folded(name)):
            found[name] = parse_time(match[1])[0]
        elif not name.startswith("column ") and (
            match := re.fullmatch(r"[^\d]{0,12}?(\d+(?:[.,]\d+)?)h?", folded(name))
        ):
            found[name] = float(match[1].replace(",", "."))
    marks = np.array(list(found.values()))
    if len(found) in (24, 48, 96, 144, 288) and not re.search("home|house|meter|build|cust", folded(next(iter(found)))):
        step = DAY_S // len(found)
        if marks[-1] == 0 and marks[0] == step:
            marks[-1] = DAY_S
        for scale in (1, 3600, step):
            for first in (0, 1):
                if np.allclose(np.sort(marks) * scale, (np.arange(len(found)) + first) * step, atol=20):
                    return list(found), np.round(marks * scale / step) * step, bool(first)
    return [], marks, False


def _from_parts(cells: pd.DataFrame, parts: dict[str, str], counters: list[str]) -> Stamps:
    nothing = np.full(len(cells), np.nan)
    month = plain_numbers(cells[parts["month"]])
    if "day" in parts:
        day = plain_numbers(cells[parts["day"]])
    else:
        # Days are counted within each month. A first month that is cut short ends on its last day.
        hour = pd.Series(plain_numbers(cells[counters[0]])).dropna()
        months = pd.Series(month)[hour.index]
        run = (months.diff() != 0).cumsum()
        count = (hour.diff() < 0).cumsum()
        count -= count.groupby(run).transform("first") - 1
        if run.max() > 1 and months.iloc[0] in range(1, 13):
            count[run == 1] += max(0, pd.Period(f"2019-{int(months.iloc[0])}").days_in_month - count[run == 1].max())
        day = count.reindex(range(len(cells))).to_numpy(float)
    days, dated = day_numbers(plain_numbers(cells[parts["year"]]) if "year" in parts else nothing, month, day)
    return Stamps(days, nothing, nothing, dated)


def _from_numbers(cells: pd.DataFrame, names: list[str]) -> tuple[list[str], Stamps]:
    """Return the first column whose numbers are stamps, and those stamps."""
    names = sorted(names, key=_is_end)
    named = [name for name in names if len(names) == 1 or re.search(_NUMERIC_TIME_NAME, folded(name))]
    for name in chain(named, (name for name in names if has_even_unix_times(cells[name]))):
        if stamps := numeric_stamps(cells[name]):
            return [name], stamps
    problem = f"no dates can be read in {some(names, 6)}."
    if usable := [name for name in cells if numeric_stamps(cells[name]) or _mostly(cells[name].head(12), has_date)]:
        raise Unclear(problem, "time_column", f"one of {some(usable)}")
    raise NoTimes(f"{problem} Write them as 2024-06-01 13:00.")


def _from_counter(count: Array, minute: Array | None, day: Array, name: str) -> tuple[Array, bool]:
    """Return the starts of numbered hours or slots, and whether some day has more or fewer than the others."""
    count = np.where(np.abs(count) < 1000, count, np.nan)
    if not np.isfinite(count + day).any():
        return count, False
    first = np.nanmin(count[np.isfinite(day)])
    last = pd.Series(count).groupby(day).max()
    per_day = next((n for n in (24, 48, 96, 288) if n - 2 <= last.quantile(0.75, "higher") <= n + n // 24), None)
    if minute is not None and per_day in (24, None):
        return (count - (np.nanmax(count) == 24 and np.nanmax(minute) == 60)) * 3600 + minute * 60, False
    if per_day is None or first > 1:
        raise Unclear(
            f"{name!r} does not count the hours or slots of whole days.", "time_column", "the time's columns without it"
        )
    rows = pd.Series(count).groupby(day).nunique()
    uneven = ((last == rows - 1 + first) & (abs(rows - per_day) == per_day // 24)).iloc[1:-1].any()
    return (count - first) * (DAY_S // per_day), bool(uneven or last.max() > per_day)
