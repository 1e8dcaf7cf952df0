"""Tell a file's format by its content, and bring its tables to one form."""

import re
from pathlib import Path

import pandas as pd

from hmarl.data import cells
from hmarl.data.formats.epw import epw_sheet
from hmarl.data.formats.green_button import green_button_sheet
from hmarl.data.formats.json_tables import json_sheets
from hmarl.data.formats.json_text import is_json
from hmarl.data.formats.nem12 import is_nem12, nem12_sheet
from hmarl.data.layout import NoTable, distinct_names
from hmarl.data.options import FileKeys, Unclear, some
from hmarl.data.sheet import Sheet
from hmarl.data.stacked import LEAST_ROWS, find_tables
from hmarl.data.weather import add_weather_facts
from hmarl.errors import warn


def open_tables(path: str | Path, keys: FileKeys) -> list[Sheet]:
    """Return every table of a file, or of one sheet of a workbook."""
    content = cells.read_bytes(Path(path).expanduser())
    is_workbook = content.startswith(b"PK\x03\x04")
    if keys.sheet and not is_workbook:
        warn(f"{path} is no workbook, so sheet={keys.sheet} has no effect. The key for a file's tables is table.")
    if is_workbook:
        tables = _tables_of_one_sheet(cells.workbook_grids(content, keys.sheet))
    elif content.startswith(b"PAR1"):
        frame = cells.parquet_cells(content)
        tables = [Sheet(frame.set_axis(distinct_names(frame.columns), axis=1))]
    else:
        tables = _text_tables(cells.decode(content, keys.encoding))
    tables = [table for table in tables if table.cells.size]
    if not tables:
        raise NoTable
    for table in tables:
        add_weather_facts(table)
    return tables


def _text_tables(text: str) -> list[Sheet]:
    if re.match(r"\s*<", text):
        return [green_button_sheet(text)]
    if text.startswith("LOCATION,") and "\nDATA PERIODS" in text:
        return [epw_sheet(text)]
    return json_sheets(text) if is_json(text) else _grid_tables(*cells.text_grid(text))


def _grid_tables(grid: pd.DataFrame, separator: str = "") -> list[Sheet]:
    return [nem12_sheet(grid, separator)] if is_nem12(grid) else find_tables(grid, separator)


def _tables_of_one_sheet(grids: dict[str, pd.DataFrame]) -> list[Sheet]:
    sheets = {}
    for name, grid in grids.items():
        try:
            sheets[name] = _grid_tables(grid)
        except NoTable:
            continue
    long = {name: tables for name, tables in sheets.items() if any(len(one.cells) >= LEAST_ROWS for one in tables)}
    sheets = long or sheets
    if len(sheets) > 1:
        raise Unclear(f"{len(sheets)} sheets hold a table of times and numbers.", "sheet", f"one of {some(sheets)}")
    return next(iter(sheets.values()), [])
