"""Read dates and times of day from text. Each distinct date and each distinct time is parsed once."""

import datetime
import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data.options import Unclear, folded
from hmarl.errors import InputError

DAY_S = 86_400
_LONGEST = 200
"""Of a cell, only so many characters are searched for a time."""
_CLOCK = re.compile(
    r"(?<![\d:+])\d{1,2}[:h時]\d\d|(?<=\d{8})[:T ]?\d{4}|(?<!\S)\d{1,2} ?[aApP][mM]|(?<=\d )\d\d?\.\d\d(?:\.\d\d)?$"
    r"|(?<=\d{4}-\d\d-\d\d)[ Tt]\d\d$"
)
_TIME = re.compile(
    r"[:t ]?(\d\d?)(?:[:h時.]?(\d\d)分?(?:[:.]?(\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?)? ?(?:uhr|h\b)? ?"
    r"(?:(z|utc|gmt)? ?(?:([-+])(\d\d?):?(\d\d)?)?)? ?\(?([a-z]{3,4}\b)?"
)
_RANGE = re.compile(
    r"(?i)\s+(?:-|–|to|bis)\s+|(?<=\d)\s*[~～〜–]\s*|(?<=^\d\d:\d\d)-|(?<=^\d:\d\d)-|(?<= \d\d:\d\d)-(?=\d\d:\d\d$)"
)
_MONTHS = (
    *("jan|jän|ene|gen", "feb|f[eé]v", "m[aä]r|mrt|mrz|maa", "apr|a[vb]r", "ma[yijg]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|ao[uû]|ago", "se[pt]", "o[ckut]t", "nov", "de[cz]|déc|dic"),
)
_ZONE_HOURS = {"utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "jst": 9}
_ZONE_HOURS |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ZONE_HOURS |= {"aest": 10, "aedt": 11}
_DATE = re.compile(
    r"(?<![\d.,])(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.]) ?\d\d?\3 ?(\d{4}|\d\d))(?![\d,]|\.\d)"
    r"|^\d\d?/\d\d?$|\d+[月월] ?\d+[日일]"
    r"|^(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([:t ]?\d{4,6}z?)?$"
    r"|\d[-. /]*[^\W\d]{3,9}[-. /,]*\d\d|^[^\W\d]{3,9}\.? \d\d?,? \d{4}"
)


class Stamps(NamedTuple):
    day: Array
    """Days since 1970; NaN where a row has no date."""
    second: Array
    """Of the day; NaN where a row has no time."""
    offset_s: Array
    dated: bool = True
    """False for a typical year and for dates without a year."""


def looks_like_time(cell: str) -> bool:
    text = folded(cell[:_LONGEST]).strip("=\"'")
    return len(text) < 80 and (has_date(text) or bool(re.match(r"\d\d?[:時]\d\d|\d\d? ?[ap]m$", text)))


def has_date(cell: str) -> bool:
    text = folded(cell[:_LONGEST]).strip("=\"'")
    return (
        bool(_DATE.search(text) or re.match(r"\d\d?[/-]\d\d? +\d\d?:", text))
        and _date_parts(_split(text)[0]) is not None
    )


def _split(cell: str) -> tuple[str, str]:
    cell = cell[:_LONGEST]
    if cell.find(":") == 13 and cell[10] in " T" and cell[11] != " ":  # the usual spelling, without the slow search
        return cell[:11], cell[11:]
    clock = _CLOCK.search(cell)
    return (cell[: clock.start()], cell[clock.start() :]) if clock else (cell, "")


def parse_time(text: str) -> tuple[float, float]:
    """Return the second of the day and the UTC offset in seconds, NaN where absent. A range gives its start."""
    text = folded(text[:_LONGEST]).strip("=\"'")
    start, *end = _RANGE.split(text, maxsplit=1)
    if end and re.fullmatch(r"0\d:[03]0", end[0]) and f"-{end[0]}" in text and not _is_short_range(start, end[0]):
        start = text  # a negative UTC offset
    match = _TIME.match(start.zfill(4) if re.fullmatch(r"\d{3}", start) else start)
    if not match:
        return np.nan, np.nan
    hour, minute, second, half, utc, sign, offset_h, offset_min, zone = match.groups()
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    seconds = hours * 3600 + int(minute or 0) * 60 + round(float((second or "0").replace(",", ".")))
    offset = 0 if utc else _ZONE_HOURS.get(zone, np.nan) * 3600
    if sign:
        offset = int(f"{sign}1") * (int(offset_h) * 3600 + int(offset_min or 0) * 60)
    return (seconds if seconds <= DAY_S and int(minute or 0) < 60 else np.nan), offset


def second_of_day(stamp: str) -> float:
    """Return the time of day in a stamp that has a date too."""
    return parse_time(_split(stamp)[1])[0]


def _is_short_range(start: str, end: str) -> bool:
    return 0 < (parse_time(end)[0] - parse_time(start)[0]) % DAY_S <= 3600


def parse_times(column: Array) -> Array:
    """Return rows of (second of the day, UTC offset)."""
    codes, texts = pd.factorize(column)
    times = np.array([parse_time(text) for text in texts])
    # "07:00-08:00" is a range only if the other rows are ranges too.
    tails = {text[-6:] for text in texts if re.search(r"\d-\d\d:\d\d$", text)}
    if 0 < len(tails) <= 2 and len(texts) > 4:
        times = np.array([parse_time(re.sub(r"^(\d\d?:\d\d)(?=-)", r"\1:00", text)) for text in texts])
    return times[codes]


def parse_stamps(column: pd.Series, day_first: bool | None, by_day: bool = False) -> Stamps:
    """Read dates, with or without times. `by_day` says that a time of day comes from elsewhere."""
    codes, cells = pd.factorize(column.to_numpy())
    halves = np.empty((len(cells), 2), object)
    halves[:] = [_split(cell if cell.isascii() else unicodedata.normalize("NFKC", cell)) for cell in cells]
    date_codes, dates = pd.factorize(halves[:, 0])
    times = parse_times(halves[:, 1])
    parts = [_date_parts(folded(text)) for text in dates]
    name = folded(str(column.name))
    if day_first is None and (order := re.search(r"(dd|tt|jj)\W?mm\W?[yja]|(mm)\W?dd\W?y", name)):
        day_first = not order[2]
    readings = {first: _calendar(parts, first) for first in ([True, False] if day_first is None else [day_first])}
    valid = {first: np.isfinite(days).sum() for first, (days, _) in readings.items()}
    best = [reading for first, reading in readings.items() if valid[first] == max(valid.values())]
    if len(best) == 2 and not np.array_equal(best[0][0], best[1][0], equal_nan=True):
        # Read the wrong way round, consecutive days lie a month apart.
        best.sort(key=lambda reading: np.nanmax(reading[0]) - np.nanmin(reading[0]))
        known = np.unique(best[0][0][np.isfinite(best[0][0])])
        if len(known) < 2 or np.ptp(known) >= len(known) or not (by_day or len(cells) > 2 * len(dates)):
            example = next(text for text, part in zip(dates, parts, strict=True) if part)
            raise Unclear(f"{example.strip()!r} may have the day or the month first.", "day_first", "true or false")
    days, dated = best[0]
    for text, part, day in zip(dates, parts, days, strict=True):
        if part and np.isnan(day) and _DATE.search(text.strip()):
            problem = f"{text.strip()!r} is no date when read like the others."
            if day_first is not None and np.isfinite(_calendar(parts, not day_first)[0]).sum() == sum(map(bool, parts)):
                raise Unclear(problem, "day_first", str(not day_first).lower())
            raise InputError(f"{problem} Correct or remove its rows.")
    return Stamps(days[date_codes][codes], times[codes, 0], times[codes, 1], dated)


def _date_parts(text: str) -> tuple[int | None, int, int, bool] | None:
    """Return the year, two more numbers, and whether they are known to be month and day in that order."""
    numbers = re.findall(r"\d+", _RANGE.split(text)[0])
    words = re.findall(r"[^\W\d]{3,}", text)
    months = [month for word in words for month, start in enumerate(_MONTHS, 1) if re.match(start, word)]
    if len(words) > 2 or (len(words) == 2 and not months) or re.match(r"\W*(total|sum|#)", text):
        return None
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    values = [int(number[:5]) for number in numbers]
    if months and len(values) in (1, 2):
        day, *year = values if values[0] < 100 else values[::-1]
        return (year[0] if year else None), months[-1], day, True
    if len(values) == 3:
        return (values[0], values[1], values[2], True) if values[0] > 31 else (values[2], values[0], values[1], False)
    return (None, values[0], values[1], "月" in text) if len(values) == 2 and max(values) <= 31 else None


def _calendar(parts: list, day_first: bool) -> tuple[Array, bool]:
    dates = np.full((len(parts), 3), np.nan)
    for row, part in enumerate(parts):
        if part:
            year, one, other, ordered = part
            year = np.nan if year is None else year if year > 99 else year + (2000 if year < 70 else 1900)
            dates[row] = (year, other, one) if day_first and not ordered else (year, one, other)
    return day_numbers(*dates.T)


def day_numbers(year: Array, month: Array, day: Array) -> tuple[Array, bool]:
    """Return days since 1970 for dates in file order, and whether their years are real."""
    known = np.isfinite(month + day) & (np.isfinite(year) | np.isnan(year).all())
    days = np.full(len(month), np.nan)
    year, month, day = year[known], month[known], day[known]
    new_year = np.diff(year) != 0
    patchwork = (new_year & (np.diff(month) == 1) & (day[1:] == 1)).any() and (np.diff(month) >= 0).all()
    dated = not (patchwork or np.isnan(year).any())
    if not dated:
        year = np.cumsum(np.r_[0, (np.diff(month) == -11)]) - np.cumsum(np.r_[0, (np.diff(month) == 11)])
        leap = year[(month == 2) & (day == 29)]
        year = year + (2020 - leap[0] if len(leap) else 2018 if year.max(initial=0) else 2019)
    codes, dates = pd.factorize(year * 10_000 + np.clip(month, 0, 99) * 100 + np.clip(day, 0, 99))
    days[known] = np.array([_day_number(int(date)) for date in dates], float)[codes]
    return days, dated


def _day_number(date: int) -> float:
    try:
        days = (datetime.date(date // 10_000, date // 100 % 100, date % 100) - datetime.date(1970, 1, 1)).days
    except (ValueError, OverflowError):
        return np.nan
    return days if abs(days) < 80_000 else np.nan
