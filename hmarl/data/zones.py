"""Recognise a time zone that a file names in words."""

import functools
import re
import zoneinfo
from typing import Literal, NamedTuple

from hmarl.data.options import folded

_PLACE = r"(?:africa|america|asia|atlantic|australia|europe|indian|pacific|us|canada|etc)/[\w/+-]+"
_OFFSET = r"(?:utc|gmt) ?([-+]) ?(\d\d?)(?::?([0-5]\d)|(\.\d+))?(?![\d-])"
_CLOCK_TIME = {
    r"cest|mesz": "Europe/Berlin",
    r"eest": "Europe/Helsinki",
    r"bst": "Europe/London",
    r"edt|ept|eastern (?:prevailing |daylight )?time": "America/New_York",
    r"cdt|central (?:prevailing |daylight )?time": "America/Chicago",
    r"mdt|mountain (?:prevailing |daylight )?time": "America/Denver",
    r"pdt|pacific (?:prevailing |daylight )?time": "America/Los_Angeles",
    r"aedt": "Australia/Sydney",
    r"nzdt": "Pacific/Auckland",
}
"""Names that imply daylight saving."""
_STANDARD_HOURS = {"gmt": 0, "jst": 9, "kst": 9, "awst": 8, "acst": 9.5, "aest": 10, "nem time": 10, "nzst": 12}
_LOOSE_HOURS = {"cet": 1, "mez": 1, "eet": 2, "est": -5, "cst": -6, "mst": -7, "pst": -8}
_LOOSE_HOURS |= {"central european time": 1, "(?<!australian )eastern standard time": -5, "pacific standard time": -8}
_STANDARD_HOURS |= {"australian eastern standard time": 10, "japan standard time": 9, "greenwich mean time": 0}
CLOCK_TIME_WORDS = r"local|summer|sommer|daylight|dst"
"""Beside an offset, they show that it holds only in winter."""
_UTC = r"utc|(?:coordinated )?universal time|zulu"
ZONE = "|".join([_PLACE, _UTC, *_CLOCK_TIME, *_STANDARD_HOURS, *_LOOSE_HOURS])
"""A pattern for the first word of any zone, in folded text."""


class StatedZone(NamedTuple):
    name: str
    """As `clock.parse_zone` takes it."""
    firmness: Literal["exact", "standard", "loose"] = "exact"
    """A `standard` offset gives way to stamps that visibly follow daylight saving.

    A `loose` one, such as EST, is often written for the region's clock time, so it gives way to `timezone` too.
    """

    @property
    def is_utc(self) -> bool:
        return self.name in ("UTC", "UTC+0")


def zone_in(text: str) -> StatedZone | None:
    """Return the zone that a text names, as a place, an offset or an abbreviation."""
    text = folded(text).replace("−", "-")
    if (place := re.search(_PLACE, text)) and place[0] in _places():
        return StatedZone(_places()[place[0]])
    for words, name in _CLOCK_TIME.items():
        if _has_word(words, text):
            return StatedZone(name)
    if offset := re.search(_OFFSET, text):
        sign, hours, minutes, fraction = offset.groups(default="")
        # Windows writes "(UTC+01:00) Amsterdam, Berlin", and others "UTC+1/+2".
        loose = re.match(r"\) \w{3}| ?/", text[offset.end() :]) or re.search(CLOCK_TIME_WORDS, text)
        name = f"UTC{sign}{int(hours)}{fraction}{f':{minutes}' * bool(minutes.strip('0'))}"
        return StatedZone(name, "loose" if loose else "standard") if int(hours) <= 14 else None
    if _has_word(_UTC, text):
        return StatedZone("UTC")
    for word, hours_ahead in (_STANDARD_HOURS | _LOOSE_HOURS).items():
        if _has_word(word, text):
            return StatedZone(f"UTC{hours_ahead:+g}", "loose" if word in _LOOSE_HOURS else "standard")
    return None


def zone_in_header(name: str) -> StatedZone | None:
    """Like `zone_in`, for the name of a time column. Markets write CET there for the clock time."""
    name = folded(re.sub(r"(?<=[a-z])(?=UTC|Utc|GMT)", " ", name))
    stated = zone_in(name)
    if re.search(_OFFSET, name):
        return stated and StatedZone(stated.name)
    for words, place in {"cet|mez": "Europe/Berlin", "eet": "Europe/Helsinki", "west": "Europe/Lisbon"}.items():
        if _has_word(words, name):
            return StatedZone(place)
    return StatedZone("UTC") if stated and stated.is_utc else stated


def zone_of_value(value: str) -> StatedZone | None:
    """Return the zone in the value of a field such as `Time zone`, where a bare offset is enough."""
    value = value.strip(" \"'")
    if re.fullmatch(r"-?[1-9]\d{1,3}00", value) and int(value) % 1800 == 0:
        value = f"{int(value) / 3600:g}"  # seconds
    if offset := re.fullmatch(r"([-+−]?)(\d\d?(?::?\d\d|[.,]\d+)?) ?h?", value):
        value = f"UTC{offset[1] or '+'}{offset[2].replace(',', '.').removesuffix('.0')}"
    return zone_in(value)


def _has_word(words: str, text: str) -> bool:
    return bool(re.search(f"(?<![a-z])(?:{words})(?![a-z])", text))


@functools.cache
def _places() -> dict[str, str]:
    return {name.casefold(): name for name in zoneinfo.available_timezones()}
