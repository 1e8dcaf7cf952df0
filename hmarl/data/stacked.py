"""Tell apart tables that stand one below another."""

import re
import statistics
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from hmarl.data.cells import check_size
from hmarl.data.layout import NoTable, filled_rows, find_table, kinds_of
from hmarl.data.sheet import Sheet
from hmarl.data.units import unit_in_name

LEAST_ROWS = 7
"""A shorter table beside a longer one is a summary, or a note about the site."""
_MAX_HEADERS = 400
"""With more, the header is that of a printed report's pages."""
_MAX_NOTE_ROWS = 300
_NUMBER_OR_STAMP = re.compile(r"\W{0,4}\d(?!.{0,6}[^\W\d]{4})")
"""A quick test, which a name such as 2m_temperature fails."""


def find_tables(grid: pd.DataFrame, separator: str = "") -> list[Sheet]:
    """Return the tables of a grid. Parts that carry on from each other, as pasted downloads do, count as one."""
    edges = [0, *_table_starts(grid), len(grid)]
    tables: list[list[Sheet]] = []
    notes: list[list[str]] = []
    for start, stop in pairwise(edges):
        piece = grid.iloc[start:stop]
        try:
            part = find_table(piece, separator)
        except NoTable:
            notes = (notes + filled_rows(piece.head(_MAX_NOTE_ROWS))[1])[:_MAX_NOTE_ROWS]
            if tables:
                tables[-1][-1].footer += notes[-len(piece) :]
            continue
        if tables and _carries_on(tables[-1][0], part):
            tables[-1].append(part)
            continue
        part.preamble = notes + part.preamble
        is_note = len(filled_rows(part.cells.head(4 * LEAST_ROWS))[0]) < LEAST_ROWS
        notes = (notes + filled_rows(piece.head(_MAX_NOTE_ROWS))[1] if is_note else part.preamble)[:_MAX_NOTE_ROWS]
        tables.append([part])
    if not tables:
        raise NoTable
    return [replace(_joined(parts), name=str(number)) for number, parts in enumerate(tables, 1)]


def _table_starts(grid: pd.DataFrame) -> list[int]:
    """Return where each run of rows without numbers begins, if it holds a header and follows rows with numbers."""
    cells = grid.to_numpy()
    wordy = np.arange(len(cells))
    for column in cells.T:
        wordy = wordy[[not (cell and _NUMBER_OR_STAMP.match(cell)) for cell in column[wordy]]]
        if not len(wordy):
            return []
    starts = []
    for run in np.split(wordy, np.flatnonzero(np.diff(wordy) > 1) + 1):
        if run[0] > 0 and run[-1] < len(cells) - 1 and any(_is_header(cells[row]) for row in run[-5:]):
            starts.append(int(run[0]))
            if len(starts) > _MAX_HEADERS:
                return []
    return starts


def _is_header(row: np.ndarray) -> bool:
    kinds = kinds_of([cell.strip() for cell in row if cell])
    return kinds.count("t") > 1 and "d" not in kinds


def _carries_on(table: Sheet, part: Sheet) -> bool:
    """Whether the stamps are written alike, and the names are the same or the rows are new and of the same kind."""
    (time_columns, form, shape), (own_columns, own_form, own_shape) = _outline(table), _outline(part)
    if form != own_form or len(time_columns) != len(own_columns):
        return False
    if set(table.cells) == set(part.cells):
        return len(filled_rows(table.cells.head(LEAST_ROWS))[0]) > 1  # a single row gives the present value
    units = [(unit_in_name(a), unit_in_name(b)) for a, b in zip(table.cells, part.cells, strict=True)]
    if shape != own_shape or any(a and b and a.meaning != b.meaning for a, b in units):
        return False
    stamps, own_stamps = (set(map(tuple, sheet.cells.to_numpy()[:, time_columns])) for sheet in (table, part))
    return len(stamps & own_stamps) <= min(2, len(own_stamps) // 2)


def _outline(sheet: Sheet) -> tuple[list[int], str, str]:
    """Return the positions of a table's time columns, the form of its stamps, and where its numbers are."""
    _, rows = filled_rows(sheet.cells.head(5))
    shape = statistics.mode(map(kinds_of, rows))
    time_columns = [i for i, kind in enumerate(shape) if kind == "d"] or list(range(min(4, shape.count("n") - 1)))
    forms = [re.sub(r"[^\W_]+", "0", " ".join(row[i] for i in time_columns)) for row in rows]
    return time_columns, statistics.mode(forms), shape.replace("t", " ").rstrip()


def _joined(parts: list[Sheet]) -> Sheet:
    """Return one table, in which a column names the part that each row came from."""
    first = parts[0]
    if len(parts) == 1:
        return first
    names, frames = list(first.cells), []
    check_size(cells=sum(len(part.cells) for part in parts) * len(names))
    for number, part in enumerate(parts, 1):
        cells = part.cells[names] if set(part.cells) == set(names) else part.cells.set_axis(names, axis=1)
        frames.append(cells.assign(**{"part of the file": f"part {number}"}))
    fault = first.fault or next((part.fault for part in parts if set(part.cells) == set(names) and part.fault), None)
    return replace(first, cells=pd.concat(frames), footer=parts[-1].footer, fault=fault)
