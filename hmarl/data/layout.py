"""Find the table in a grid of cells: its header, its rows and the text around it."""

import re
from collections import Counter
from dataclasses import dataclass, field

import pandas as pd

from hmarl.data.numbers import NUMBER, is_missing
from hmarl.data.stamps import looks_like_time
from hmarl.data.units import parse_unit
from hmarl.errors import InputError


@dataclass
class Sheet:
    """Text cells under their column names, indexed by row number, and what the format says about them."""

    cells: pd.DataFrame
    preamble: list[list[str]] = field(default_factory=list)
    separator: str = ""
    zone: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    instants: bool = False
    """The stamps lie within their intervals, not at the start."""


def find_table(grid: pd.DataFrame, separator: str = "") -> Sheet:
    head = [(line, [cell.strip() for cell in row]) for line, *row in grid.head(300).itertuples(name=None)]
    head = [(line, row) for line, row in head if any(row)]
    kinds = ["".join(map(_kind, row)) for _, row in head]
    shapes = Counter(kind for kind in kinds if "n" in kind and kind.count("n") + kind.count("d") > 1)
    if not shapes:
        raise InputError("no rows with a time and a number were found.")
    shape = max(shapes, key=lambda kind: (shapes[kind], kind.count("d") < 20, -kind.count("t")))
    keys = [i for i, kind in enumerate(shape) if kind == "d"] or [i for i, kind in enumerate(shape) if kind == "n"][:2]
    is_data = [all(kind[i] == shape[i] for i in keys) for kind in kinds]
    is_header = [all(kind[i] == "t" for i in keys) for kind in kinds]
    run = next((i for i in range(len(head)) if all(is_data[i : i + 6])), is_data.index(True))
    header = next((i for i in reversed(range(run)) if is_header[i] and kinds[i].count(" ") < len(shape) - 1), None)
    if run and not is_data[run - 1] and "t" in kinds[run - 1] and header is None:
        header = run - 1  # pandas leaves its index without a name
    first = is_data.index(True, header or 0)
    names = [""] * len(shape)
    if header is not None:
        if header and is_header[header - 1] and _is_units_row(head[header][1], head[header - 1][1]):
            header -= 1
        names = head[header][1]
        for _, row in head[header + 1 : first]:
            if any(map(parse_unit, row)):
                names = [
                    f"{name} ({unit})" if parse_unit(unit) else name for name, unit in zip(names, row, strict=True)
                ]
        _check_width(grid.loc[head[first][0] :], names, keys[0], separator)
    cells = grid.loc[head[first][0] :].set_axis(_distinct(names), axis=1)
    return Sheet(cells, [row for _, row in head[: header or 0]], separator)


def _kind(cell: str) -> str:
    if is_missing(cell):
        return " "
    return "d" if looks_like_time(cell) else "n" if NUMBER.fullmatch(cell) else "t"


def _is_units_row(row: list[str], above: list[str]) -> bool:
    plain = [cell for cell in row if cell and not parse_unit(cell) and not re.search(r"(?i)yy|hh|^\W*(utc)?\W*$", cell)]
    return any(map(parse_unit, row)) and not plain and all(name for name, cell in zip(above, row, strict=True) if cell)


def _check_width(body: pd.DataFrame, names: list[str], key: int, separator: str) -> None:
    """Digits beyond the header are what an unquoted comma in a number leaves."""
    width = max(i for i, name in enumerate(names) if name) + 1
    if separator == "," and width < len(names):
        for line, cell in body.iloc[:, width][body.iloc[:, width] != ""].items():
            if re.fullmatch(r"[\d.]+\s*", cell) and _kind(body.loc[line].iloc[key].strip()) in "dn":
                raise InputError(
                    f"row {line} has more values than the header has names. If its numbers hold commas, "
                    "put them in quotes or save the file with semicolons."
                )


def _distinct(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for position, name in enumerate(names, 1):
        name = " ".join(name.split()) or f"column {position}"
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return distinct
