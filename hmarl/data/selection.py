"""Choose the table, the columns and the rows that hold a series."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data import columns, labels
from hmarl.data.column_units import stated_unit
from hmarl.data.options import FileKeys, Unclear, listed, some
from hmarl.data.reading import Wanted
from hmarl.data.sheet import Sheet
from hmarl.data.stacked import LEAST_ROWS
from hmarl.data.stamps import DAY_S
from hmarl.data.statements import Statements
from hmarl.data.time_facts import with_stated_time
from hmarl.data.timing import NoTimes, Timing, read_timing
from hmarl.data.weather import in_plane_parts
from hmarl.errors import InputError


@dataclass(frozen=True)
class Timed:
    """The rows of a table that have a time, without the columns that give it."""

    sheet: Sheet
    timing: Timing
    said: Statements


@dataclass(frozen=True)
class Choice:
    table: Timed
    names: list[str]
    summed: bool
    """The columns are terms of a sum, even where one series a column is wanted."""
    rows: dict[str, Array]
    """The rows of each series, by the label that chose them."""


def choose(tables: list[Sheet], keys: FileKeys, wanted: Wanted) -> Choice:
    if keys.table:
        tables = [_named_table(tables, keys.table)]
    table = _timed(tables[0], keys) if len(tables) == 1 else _fitting_table(tables, keys, wanted)
    if table.sheet.fault:
        raise InputError(table.sheet.fault)
    names, summed, select = _value_columns(table, keys, wanted)
    return Choice(table, names, summed, _row_groups(table.sheet.cells.drop(columns=names), select, wanted.many))


def _named_table(tables: list[Sheet], name: str) -> Sheet:
    names = columns.matching([table.name for table in tables], name)
    if len(names) != 1:
        raise Unclear(f"{name!r} does not name one table.", "table", _one_of(tables))
    return next(table for table in tables if table.name == names[0])


def _one_of(tables: list[Sheet]) -> str:
    return "one of " + "; ".join(f"{one.name!r} (with {', '.join(one.cells.columns[:4])[:100]})" for one in tables[:12])


class _Fit(NamedTuple):
    """How well a table suits the series. Earlier fields weigh more."""

    has_column: bool
    has_intervals: bool
    """It is no table of daily figures."""
    is_long: bool
    names_quantity: bool


def _fitting_table(tables: list[Sheet], keys: FileKeys, wanted: Wanted) -> Timed:
    by_fit: dict[_Fit, list[Timed]] = {}
    errors: list[InputError] = []
    for sheet in sorted(tables, key=lambda sheet: -len(sheet.cells)):
        try:
            table = _timed(sheet, keys)
        except InputError as error:
            timeless = isinstance(error, NoTimes) or getattr(error, "key", "") == "time_column"
            if not (timeless or by_fit):  # a summary must not stand in for a main table that has a fault
                raise
            errors.append(error)
        else:
            by_fit.setdefault(_fit(table, keys, wanted), []).append(table)
    if not by_fit:
        raise errors[0]
    best = max(by_fit)
    if len(by_fit[best]) > 1 and best.has_column:
        names = [table.sheet.name for table in by_fit[best]]
        rivals = _one_of([sheet for sheet in tables if sheet.name in names])
        question = Unclear(f"{len(names)} tables could hold the {wanted.quantity}.", "table", rivals)
        question.evident = best.names_quantity
        raise question
    return by_fit[best][0]


def _fit(table: Timed, keys: FileKeys, wanted: Wanted) -> _Fit:
    try:
        names, _, _ = _value_columns(table, keys, wanted)
        unit = stated_unit(names[0], table.sheet, table.said)
        has_column = unit is None or unit.quantity == wanted.quantity
        names_quantity = bool(unit) or columns.is_named_for(wanted.quantity, names[0])
    except Unclear as error:
        has_column, names_quantity = not isinstance(error, columns.NoColumn), error.evident
    except InputError:
        has_column = names_quantity = False
    has_intervals = bool(np.ptp(table.timing.wall_s % DAY_S) > 2 * 3600)
    return _Fit(has_column, has_intervals, len(table.sheet.cells) >= LEAST_ROWS, names_quantity)


def _timed(sheet: Sheet, keys: FileKeys) -> Timed:
    said = Statements(sheet)
    timing = read_timing(sheet, keys)
    timed = np.isfinite(timing.wall_s[:, 0])
    if not timed.any():
        raise NoTimes(f"no row has a time that can be read in {some(timing.used)}. Write it as 2024-06-01 13:00.")
    timing = with_stated_time(timing, sheet, said)
    cells = sheet.cells.loc[timed, ~sheet.cells.columns.isin(timing.columns)]
    return Timed(replace(sheet, cells=cells), timing.of_rows(timed), said)


def _value_columns(table: Timed, keys: FileKeys, wanted: Wanted) -> tuple[list[str], bool, list[str]]:
    """Return the value columns, whether they are terms of a sum, and the labels that choose rows."""
    cells, select = table.sheet.cells, listed(keys.select)
    given = _as_written(keys.column, table.sheet)
    if table.timing.slots:
        return table.timing.slots, False, select + given
    summed = len(given) == 1 and "+" in given[0] and not columns.matching(cells, given[0])
    terms = given[0].split("+") if summed else given
    unnamed = len(given) == 1 and not columns.matching(cells, terms[0])
    if unnamed and any(columns.matching(values, terms[0]) for values in labels.labels(cells).values()):
        terms, summed, select = [], False, select + given
    if not terms:
        if wanted.quantity == "irradiance" and (parts := in_plane_parts(table.sheet)):
            return parts, True, select
        found = columns.value_columns(cells, wanted, lambda name: stated_unit(name, table.sheet, table.said))
        return found, False, select
    names = []
    for term in terms:
        fitting = columns.matching(cells, term) if "*" in term or "?" in term else []
        names += fitting or [columns.find_column(cells, term, "column")]
    return list(dict.fromkeys(names)), summed, select


def _as_written(column: str | list[str] | None, sheet: Sheet) -> list[str]:
    """A command line takes the name `[Wh]` for a list, and a header of several rows gives a column several names."""
    given = listed(column)
    known = sheet.aliases | {name: name for name in sheet.cells}
    joined = f"[{', '.join(given)}]"
    if isinstance(column, list) and joined in known and not all(name in sheet.cells for name in given):
        return [known[joined]]
    return [known.get(name, name) for name in given]


def _row_groups(cells: pd.DataFrame, select: list[str], many: bool) -> dict[str, Array]:
    """Return the rows of each series: every entry of `select` narrows them, and `A+B` makes two."""
    groups = {"": np.ones(len(cells), bool)}
    for wanted in select:
        whole = any(wanted in values for values in labels.labels(cells).values()) or wanted.endswith("+")
        found: dict[str, Any] = {}
        for term in [wanted] if whole else wanted.split("+"):
            rows = labels.selected_rows(cells, term)
            found |= rows if many and "*" in term else {term: np.any(list(rows.values()), axis=0)}
        groups = {f"{old} {new}".strip(): kept & rows for old, kept in groups.items() for new, rows in found.items()}
    if not all(rows.any() for rows in groups.values()):
        raise Unclear(f"no row is marked with all of {some(select)}.", "select", labels.choices(cells))
    return groups
