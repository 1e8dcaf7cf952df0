"""Find a table in a grid of cells: its header, its rows and the text around it."""

import re
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from hmarl.data.numbers import NUMBER, is_missing
from hmarl.data.sheet import Sheet
from hmarl.data.stamps import looks_like_time
from hmarl.data.units import parse_unit
from hmarl.data.zones import zone_in
from hmarl.errors import InputError

_HEAD_ROWS, _FOOT_ROWS, _LONGEST_NAME = 300, 60, 300
_TIME_FORMAT = r"(?i)yy|hh|jjjj|^[(\[]local|^\W*(ts|local|units?|einheit|iso ?8601)?\W*$"
_TIME_NAME = r"(?i)dat[eu]|time|zeit|start|end"
_OTHER_UNIT = (
    r"(?i)[(\[].*[)\]]|\W*|rn|[km]?(v|a|va|var|varh|hz|j|m|pa|bar|s)|hpa|deg\w*|volts?|amps?|\w{1,4}/[\w^²³]{1,4}"
)
_SIGNAL_TYPE = r"(?i)analog|counter|status|avg|smp|tot|min|max|mean|sum|average|"
"""What loggers write between the names and the units."""


class NoTable(InputError):
    def __init__(self) -> None:
        super().__init__("no rows with a time and a number were found.")


def find_table(grid: pd.DataFrame, separator: str = "") -> Sheet:
    lines, rows = filled_rows(grid.head(_HEAD_ROWS))
    kinds = [kinds_of(row) for row in rows]
    shapes = Counter(kind for kind in kinds if "n" in kind and kind.count("n") + kind.count("d") > 1)
    if not shapes:
        raise NoTable
    shape = max(shapes, key=lambda kind: (shapes[kind], kind.count("d") < 20, -kind.count("t")))
    keys = [i for i, kind in enumerate(shape) if kind == "d"] or [i for i, kind in enumerate(shape) if kind == "n"][:2]
    is_data = [all(kind[i] == shape[i] for i in keys) for kind in kinds]
    is_header = [all(kind[i] == "t" for i in keys) for kind in kinds]
    run = next((i for i in range(len(rows)) if all(is_data[i : i + 6])), is_data.index(True))
    header = next((i for i in reversed(range(run)) if is_header[i] and kinds[i].count(" ") < len(shape) - 1), None)
    if run and not is_data[run - 1] and "t" in kinds[run - 1] and header is None:
        header = run - 1  # pandas leaves its index without a name
    first = is_data.index(True, header or 0)
    body = grid.loc[lines[first] :]
    sheet = Sheet(body, footer=_footer(body, keys[0], shape[keys[0]]), separator=separator)
    if header is None:
        sheet.cells = body.set_axis(distinct_names([""] * len(shape)), axis=1)
        sheet.preamble = rows[:first]
        return sheet
    top = _names_above(rows, header) if _is_units_row(rows[header]) else header
    below = [row for row in rows[top + 1 : first] if set(kinds_of(row)) <= {" ", "t"} or any(map(parse_unit, row))]
    below.sort(key=lambda row: not (any(map(parse_unit, row)) or _is_units_row(row)))
    names = _name_columns(sheet, rows[top], below[0] if below else [""] * len(shape))
    if top != header:
        sheet.aliases |= dict(zip(distinct_names(rows[header]), sheet.cells, strict=True))
    sheet.preamble, sheet.fault = rows[:top], _surplus_values(body, names, keys[0], separator)
    return sheet


def filled_rows(grid: pd.DataFrame) -> tuple[list[int], list[list[str]]]:
    """Return the numbers and the trimmed cells of the rows that hold anything."""
    rows = {line: [cell.strip() for cell in row] for line, row in zip(grid.index, grid.to_numpy(), strict=True)}
    lines = [line for line, row in rows.items() if any(row)]
    return lines, [rows[line] for line in lines]


def kinds_of(row: Sequence[str]) -> str:
    """Return a letter for each cell: d for a date or time, n for a number, t for text, and a space for nothing."""
    return "".join(map(_kind, row))


def _kind(cell: str) -> str:
    if not cell or is_missing(cell):
        return " "
    return "d" if looks_like_time(cell) else "n" if NUMBER.fullmatch(cell) else "t"


def _footer(body: pd.DataFrame, key: int, kind: str) -> list[list[str]]:
    _, rows = filled_rows(body.tail(_FOOT_ROWS))
    last = max((i for i, row in enumerate(rows) if _kind(row[key]) == kind), default=-1)
    return rows[last + 1 :]


def _is_units_row(row: list[str]) -> bool:
    def is_unit(cell: str) -> bool:
        return bool(parse_unit(cell) or re.fullmatch(r"[(\[].+[)\]]", cell))

    def is_clock(cell: str) -> bool:
        return bool(re.search(_TIME_FORMAT, cell) or (" " not in cell and "time" not in cell.lower() and zone_in(cell)))

    def fits(cell: str) -> bool:
        is_name = re.search(_TIME_NAME, cell)
        return is_clock(cell) or (not is_name and bool(is_unit(cell) or re.fullmatch(_OTHER_UNIT, cell)))

    units = list(filter(parse_unit, row))
    return len(set(units)) < len(units) or (any(map(is_unit, row)) and all(map(fits, row)))  # names do not repeat


def _names_above(rows: list[list[str]], units: int) -> int:
    """Return the row that names the columns of a row of units, or that row itself if none does."""
    needed = [i for i, cell in enumerate(rows[units]) if parse_unit(cell) or cell.startswith(("(", "["))]
    for above in reversed(range(units)):
        if not all(re.fullmatch(_SIGNAL_TYPE, cell) for cell in rows[above]):
            return above if all(_kind(rows[above][i]) == "t" for i in needed) else units
    return units


def _name_columns(sheet: Sheet, names: list[str], units: list[str]) -> list[str]:
    """Name the sheet's columns, each with its unit, and return the names as they are written."""
    pairs = list(zip(names, units, strict=True))
    written = [_full_name(name, unit) for name, unit in pairs]
    columns = distinct_names(written)
    sheet.cells = sheet.cells.set_axis(columns, axis=1)
    sheet.subtitles = {column: unit for column, unit in zip(columns, units, strict=True) if unit}
    sheet.aliases = {f"{name} ({unit})": column for (name, unit), column in zip(pairs, columns, strict=True) if unit}
    return written


def _full_name(name: str, below: str) -> str:
    if parse_unit(below):
        return f"{name} ({below.strip('()[]')})"
    return below if re.search(_TIME_NAME, below) and not re.search(_TIME_NAME, name) else name or below


def _surplus_values(body: pd.DataFrame, names: list[str], key: int, separator: str) -> str | None:
    """Digits beyond the header are what an unquoted comma in a number leaves."""
    width = max(i for i, name in enumerate(names) if name) + 1
    if separator == "," and width < len(names):
        for line, cell in body.iloc[:, width][body.iloc[:, width] != ""].items():
            if re.fullmatch(r"[\d.]+\s*", cell) and _kind(body.loc[line].iloc[key].strip()) in "dn":
                return (
                    f"row {line} has more values than the header has names. If its numbers hold commas, "
                    "put them in quotes or save the file with semicolons."
                )
    return None


def distinct_names(names: Sequence[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct: dict[str, None] = {}
    for position, written in enumerate(names, 1):
        name = unique = " ".join(written[:_LONGEST_NAME].split()) or f"column {position}"
        while unique in distinct:
            seen[name] += 1
            unique = f"{name} #{seen[name] + 1}"
        distinct[unique] = None
    return list(distinct)
