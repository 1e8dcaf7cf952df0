"""What a file says about itself above and below its table: the time zone, the units, and what a stamp marks."""

import re
from collections.abc import Iterable, Iterator
from typing import TypeVar

from hmarl.data.options import StampPosition, folded
from hmarl.data.sheet import Sheet
from hmarl.data.units import bracketed, parse_unit
from hmarl.data.zones import CLOCK_TIME_WORDS, ZONE, StatedZone, zone_in, zone_of_value

T = TypeVar("T")

UNIT_FIELD = r"units?|uom|unit.of.measure(?:ment)?|(?:mess|mass)?einheit|eenheid|unit[eéaà]|unidad|enhet|単位|单位"
ZONE_FIELD = (
    r"(?:\w+[ _])?(?:time.?(?:zone|standard|reference|base|system)(?:.?(?:id|name|offset))?"
    r"|tz(?:.?(?:cd|name))?|(?:utc|gmt).?offset(?: \(h\w*\))?|offset (?:to|from) utc"
    r"|zeitzone|zeitbasis|fuseau horaire|tijdzone|zona horaria)"
)
_TIMES = r"(?<![a-z])(?:times?|(?:time.?)?stamps?|dates?|datetimes?|hours|zeit\w*|uhrzeit\w*|heures?|data)(?![a-z])"
_TIMES_ARE_IN = (
    rf"{_TIMES}.{{0,60}}?(?:\b(?:in|are|is|as|en|use)\b|[:=(\[]) ?\(?(?:the )?(?:time ?zone )?"
    rf"((?:{ZONE})(?![a-z])[^,;(]{{0,20}}(?:\((?:utc|gmt)[^)]*\))?)"
)
_STANDARD_TIME = (
    r"(?<![a-z])(?:lst|local (?:standard|solar) time|in standard time|normalzeit|winterzeit|ohne sommerzeit"
    r"|(?:no|not|without)(?: \w+){0,2} (?:daylight.saving|dst))(?![a-z])(?!.*(?:/|and|und) ?(?:sommer|summer))"
)
_VALUES = r"(?<![a-z])(?:values?|readings|werte)(?![a-z])"
_SUBJECTS = {"irradiance": r"radia|strahlung", "temperature": r"temperat", "power": r"power|energy|consumption|load"}
_ABOUT_THE_FILE = r"creat|generated|updat|modif|publish|issued|download|export(?:ed| time| date)|printed|erstellt"
_INTERVAL = r"(?:the |each |an? |its |their )?(?:[\w-]+ )?(?:hour|period|interval|time.?step)"
_POSITIONS: dict[StampPosition, str] = {
    "start": rf"(?:start|beginning) of {_INTERVAL}|(?:hour|period|interval)[- _](?:beginning|starting)|intervallbeginn",
    "end": (
        rf"end of {_INTERVAL}|(?:hour|period|interval)[- _]ending|ende des \w*intervalls|intervallende"
        r"|(?:preceding|previous|prior|past) (?:hour|interval|time.?step|\d+ ?min\w*)|vor\w+gegangenen stunde"
    ),
    "within": rf"(?:middle|centre|center|midpoint) of {_INTERVAL}",
}
_NO_DATE_FOLLOWS = r"(?![\s:,]*(?:on )?(?:\d|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w* \d))"
_MAX_ROWS, _MAX_FIELDS, _MAX_CHARACTERS = 400, 100, 1000


class Statements:
    """The text around one table."""

    def __init__(self, sheet: Sheet) -> None:
        rows = [*sheet.preamble[:_MAX_ROWS], *sheet.footer[:_MAX_ROWS]]
        self.rows = [[cell[:_MAX_CHARACTERS].strip() for cell in row[:_MAX_FIELDS]] for row in rows]
        self.lines = [", ".join(filter(None, row))[:_MAX_CHARACTERS].lstrip("#*/ ") for row in self.rows]
        self.text = folded(" ".join(self.lines))
        self._columns = {_bare(name) for name in sheet.cells}

    def fields(self, key: str) -> Iterator[list[str]]:
        """Yield, for each field whose name fits the pattern, what may be its value.

        That is the rest of its cell, the next cell, and the cell below. A JSON field fits by the end of its path.
        """
        pattern = re.compile(rf"(?:.*\.)?(?:{key})")
        for row, below in zip(self.rows, [*self.rows[1:], []], strict=False):
            for position, cell in enumerate(row):
                name, *rest = re.split(r"[:：=\t]", cell, maxsplit=1)
                if name and pattern.fullmatch(folded(name).strip('#"{( ')):
                    yield [*rest, *row[position + 1 : position + 2], *below[position : position + 1]]

    def zone_of(self, column: str) -> StatedZone | None:
        """Return the zone of one time column, as in `local_time in Europe/Berlin`."""
        return _only(zone_in(text) for text in self._said_of(column) if re.match(ZONE, folded(text)))

    def zone_of_times(self) -> StatedZone | None:
        """Return the zone in a sentence such as `All times are UTC`, but not that of the time of the download."""
        zones = []
        for text in self._sentences():
            one_moment = len(re.findall(r"\d+[-./]\d+[-./]\d+", text)) == 1 and not re.search("start|from|begin", text)
            if not (one_moment or re.search(r"zone ?[:=]", text)) and (match := re.search(_TIMES_ARE_IN, text)):
                zones.append(zone_in(" ".join([match[1], *re.findall(CLOCK_TIME_WORDS, text)])))
        return _only(zones)

    def says_standard_time(self, time_columns: list[str]) -> bool:
        """Whether the stamps are said to ignore daylight saving."""
        return any(re.search(_STANDARD_TIME, text) for text in (*map(folded, time_columns), *self._sentences()))

    def zone_field(self) -> StatedZone | None:
        """Return the zone in a field such as `Time zone: -7`. A place wins over an offset beside it."""
        zones = [next(filter(None, map(zone_of_value, values)), None) for values in self.fields(ZONE_FIELD)]
        return _only(zone for zone in zones if zone and "/" in zone.name) or _only(zones)

    def unit_of(self, column: str) -> str | None:
        """Return what is written as one column's unit, whether or not it can be understood."""
        name = _bare(column)
        if name not in self.text:
            return None
        key = re.escape(name)
        fields = [text for values in self.fields(rf"{key}[._ ]?units?|\w*units?\.{key}") for text in values[:1]]
        legends = [line[len(name) :] for line in self.lines if re.match(rf"{key}(?:[\s:=,]|$)", folded(line))]
        brackets = [part for legend in legends for part in reversed(bracketed(legend))]
        cells = [cell for row in self.rows if name in map(folded, row) for cell in row if folded(cell) != name]
        endings = [text for legend in legends for text in re.findall(r"(?:\bin|,) ([^,;()]+)", legend)]
        said = self._said_of(column)
        understood = filter(parse_unit, [*fields, *said, *brackets, *cells, *endings])
        return next(understood, None) or next(filter(None, [*fields, *brackets]), None)

    def units_of_all(self) -> list[str]:
        """Return what may be the unit of every column: `Unit: kWh`, or the end of a title such as `Prices in €/MWh`."""
        texts = [text.strip(" )）") for values in self.fields(UNIT_FIELD) for text in values]
        if not any(map(parse_unit, texts)):
            texts += [text for values in self.fields(rf"\w+ ?(?:{UNIT_FIELD})") for text in values if parse_unit(text)]
            titles = [line for line in self.lines if not self._is_legend(line)]
            endings = (re.search(r"(?:\bin |[(\[（])([^(\[（,]+?)[)\]）]?\.?$", title) for title in titles)
            texts += [ending[1] for ending in endings if ending and parse_unit(ending[1])]
        return list(filter(None, texts))

    def stamp_position(self, column: str, quantity: str) -> StampPosition | None:
        """Return where in its interval a stamp stands, by what is said of this column, or else of all."""
        name = _bare(column)
        own = [folded(column), *(text for text in self._sentences() if re.match(rf"{re.escape(name)}\b", text))]
        others = "|".join(words for other, words in _SUBJECTS.items() if other != quantity)
        subject = _SUBJECTS.get(quantity, quantity)
        general = [
            text
            for text in self._sentences()
            if (re.search(subject, text) and not self._is_legend(text))
            or (re.search(f"{_TIMES}|{_VALUES}", text) and not re.search(f"{others}|precip|rain|wind", text))
        ]
        return _only(_positions(own)) or _only(_positions(general))

    def _said_of(self, column: str) -> list[str]:
        """Return what follows the column's name in `time in UTC`, `time: UTC`, `time (UTC)` and the like."""
        name = re.escape(_bare(column))
        pattern = rf"""(?i)(?:^|[,;:{{.] ?)"?{name}"?(?: (?:is |are )?in |\s*[:=(\[,] ?)"?([^,;"()\[\]]+)"""
        return [text.strip() for line in self.lines for text in re.findall(pattern, line)]

    def _sentences(self) -> list[str]:
        # "est." is short for estimated, and only in capitals a time zone.
        sentences = [folded(text) for line in self.lines for text in re.split(r"\b[eE]st\b|[.;] ", line)]
        return [text for text in sentences if not re.search(_ABOUT_THE_FILE, text)]

    def _is_legend(self, line: str) -> bool:
        return re.split(r"\s*[:=,]|\s\s", line)[0].casefold() in self._columns or (
            line.partition(" ")[0].isupper() and line.partition(" ")[0].casefold() in self._columns
        )


def _bare(name: str) -> str:
    """Return a column's name without the unit that follows it."""
    return folded(re.sub(r" [(\[].*", "", name))


def _positions(sentences: list[str]) -> Iterator[StampPosition]:
    for position, words in _POSITIONS.items():
        if any(re.search(f"(?:{words}){_NO_DATE_FOLLOWS}", text) for text in sentences):
            yield position


def _only(found: Iterable[T | None]) -> T | None:
    """Return what every statement agrees on."""
    distinct = set(filter(None, found))
    return distinct.pop() if len(distinct) == 1 else None
