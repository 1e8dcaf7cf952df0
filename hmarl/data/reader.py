"""Read one series from a file or a pandas object, and say what was understood."""

from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd

from hmarl.base.settings import build
from hmarl.data import clock, regular
from hmarl.data.extraction import read_rows
from hmarl.data.formats import open_tables
from hmarl.data.gaps import LongGap, past_early_gaps
from hmarl.data.options import FileKeys, Quantity, explained, some
from hmarl.data.plausible import reading_doubts
from hmarl.data.reading import STANDARD_UNITS, Reading, Wanted
from hmarl.data.selection import choose
from hmarl.data.sheet import Sheet
from hmarl.errors import InputError, unknown, warn


def read_series(
    path: str | Path,
    quantity: str,
    column: str | list[str] | None = None,
    unit: str | None = None,
    timezone: str | None = None,
    **keys: Any,
) -> pd.Series:
    """Read a meter, market or weather file as it was downloaded.

    Args:
        path: The file. Its format is told by its content.
        quantity: `power` (kW), `price` (per kWh), `temperature` (°C), `irradiance` (W/m²) or `carbon` (kg/kWh).
        column: The column with the values, where more than one could hold them.
        unit: The unit of the values, where the file states none.
        timezone: The site's time zone, such as `Europe/Berlin`. Stamps that have no zone are read in it.
        **keys: `select`, `table`, `sheet`, `time_column`, `day_first`, `stamps`, `shift_hours`, `cumulative`,
            `decimal`, `encoding`, `max_gap_hours` and `scale`. The manual's page "Your own data" explains them.

    Returns:
        A series with one step throughout, indexed by the start of each interval. The index has a time zone if the
        file or `timezone` gives one, and is otherwise in local standard time. `attrs` says what was understood.

    Raises:
        InputError: The file leaves something open. The message names the key that settles it.

    Example:
        ```python
        load_kw = hmarl.data.read_series("meter.csv", "power", select="Offtake", timezone="Europe/Brussels")
        print(load_kw.attrs["total"])
        ```
    """
    if quantity not in get_args(Quantity):
        raise unknown("quantity", quantity, get_args(Quantity))
    file_keys = build(FileKeys, {"column": column, "unit": unit, "timezone": timezone, **keys}, "")
    try:
        reading = read_file(path, file_keys, Wanted(quantity))
    except InputError as error:
        raise explained(error, str(path), "") from None
    for doubt in reading_doubts(reading):
        warn(f"{path}: {doubt}")
    series = reading.frame.iloc[:, 0]
    series.attrs = reading.facts()
    return series


def read_file(path: str | Path, keys: FileKeys, wanted: Wanted) -> Reading:
    return read_tables(open_tables(path, keys), keys, wanted)


def read_tables(tables: list[Sheet], keys: FileKeys, wanted: Wanted) -> Reading:
    """Read a series from the tables of one file."""
    choice = choose(tables, keys, wanted)
    parts = {label: read_rows(choice, rows, keys, wanted) for label, rows in choice.rows.items()}
    frame = pd.concat([part.frame for part in parts.values()], axis=1, join="inner")
    if len(frame) < 2 or any(len(part.frame) > len(frame) for part in parts.values() if not wanted.many):
        raise InputError(f"{some(parts)} do not cover the same period." if len(parts) > 1 else "too few readings.")
    frame.columns = [f"{name} [{label}]" if label else name for label, part in parts.items() for name in part.frame]
    if choice.summed or not wanted.many:
        frame = frame.sum(axis=1, skipna=False).to_frame(" + ".join(frame.columns))
    repairs = [text for part in parts.values() for text in part.repairs]
    if len(tables) > 1:
        repairs.append(f"of {len(tables)} tables, table {choice.table.sheet.name} was read")
    if keys.shift_hours:
        frame = frame.set_axis(frame.index + pd.Timedelta(round(keys.shift_hours * 3600), "s"))
        repairs.append(f"the stamps were shifted by {keys.shift_hours:+g} h")
    frame = frame * keys.scale
    if np.isinf(frame).any(axis=None) or not (wanted.keep_gaps or frame.notna().all(axis=None)):
        raise InputError("the values are too large to be readings.")
    doubts = list({str(doubt): doubt for part in parts.values() for doubt in part.doubts}.values())
    return replace(next(iter(parts.values())), frame=frame, repairs=repairs, doubts=doubts, scale=keys.scale)


def read_pandas(given: pd.Series | pd.DataFrame, wanted: Wanted) -> Reading:
    """Check and repair a series that is already in the quantity's standard unit."""
    if not isinstance(given.index, pd.DatetimeIndex) or given.index.hasnans:
        raise InputError("the index must be a DatetimeIndex of interval starts, without NaT.")
    try:
        frame = pd.DataFrame(given).astype(float).rename(columns=str).replace([np.inf, -np.inf], np.nan)
    except (TypeError, ValueError):
        raise InputError("the values must be numbers.") from None
    repairs: list[str] = []
    time, values = frame.index.as_unit("ns"), frame.to_numpy()
    if time.tz is None and len(time):
        time, values = clock.place(time, values, None, repairs)
    frame = regular.distinct(pd.DataFrame(values, time, frame.columns), repairs)
    limit = None if wanted.keep_gaps else FileKeys().max_gap_hours
    try:
        frame = past_early_gaps(
            lambda rows, log: regular.regular(rows, False, limit, log), frame, wanted.since, repairs
        )
    except LongGap as error:
        raise InputError(f"{error} Fill the gap, or pass a part without it.") from None
    return Reading(frame, wanted.quantity, STANDARD_UNITS[wanted.quantity], repairs)
