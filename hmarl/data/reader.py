"""Read one series from a file, and say what was understood."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.base.settings import build
from hmarl.data import cells, clock, columns, regular
from hmarl.data.green_button import green_button_sheet
from hmarl.data.layout import Sheet, find_table
from hmarl.data.numbers import parse_numbers
from hmarl.data.options import Options, Quantity, Unclear, explained, listed, some
from hmarl.data.stamps import DAY_S
from hmarl.data.timing import Timing, read_timing
from hmarl.data.units import ACCEPTED, STANDARD, Unit, parse_unit, unit_in_name
from hmarl.data.weather import add_weather_facts, epw_sheet, in_plane_parts
from hmarl.errors import InputError, unknown

_ENDS = "the stamps mark the ends of intervals, and were moved to their starts"


@dataclass(frozen=True)
class Reading:
    frame: pd.DataFrame
    """Regular, in the quantity's standard unit, indexed by interval start."""
    quantity: str
    unit: str
    repairs: list[str]
    dated: bool = True
    """False where the year means nothing, as in a typical year."""

    def facts(self) -> dict[str, Any]:
        """Return what was understood, as JSON values."""
        time = self.frame.index
        step = time[1] - time[0]
        form = "%Y-%m-%d %H:%M" if self.dated else "%m-%d %H:%M"
        total = np.nansum(self.frame) * (step / clock.HOUR)
        totals = {"power": f"{total:,.3f} kWh", "irradiance": f"{total / 1000:.6g} kWh/m²"}
        return {
            "column": self.frame.columns[0] if self.frame.shape[1] == 1 else some(self.frame.columns, 3),
            "unit": self.unit,
            "step": regular.in_words(step),
            "period": f"{time[0]:{form}} to {time[-1] + step:{form}} {time.tz or 'local time'}",
            "intervals": len(time),
            "mean": f"{np.nanmean(self.frame):.6g} {STANDARD[self.quantity]}",
            **({"total": totals[self.quantity]} if self.quantity in totals else {}),
            "repairs": list(dict.fromkeys(self.repairs)),
        }


def read_series(
    path: str | Path,
    quantity: str,
    column: str | list[str] | None = None,
    unit: str | None = None,
    timezone: str | None = None,
    **keys: Any,
) -> pd.Series:
    """Return a regular series indexed by interval start; `attrs` says what was understood.

    `quantity` is `power` (kW), `price` (per kWh), `temperature` (°C), `irradiance` (W/m²) or `carbon` (kg/kWh).
    The index has a time zone if the file or `timezone` gives one, and is otherwise local standard time.
    Further keys: `select`, `time_column`, `day_first`, `stamps`, `cumulative`, `decimal`, `sheet`, `encoding` and
    `max_gap_hours`. Where the file leaves something open, an `InputError` names the key that settles it.
    """
    if quantity not in get_args(Quantity):
        raise unknown("quantity", quantity, get_args(Quantity))
    options = build(Options, {"column": column, "unit": unit, "timezone": timezone, **keys}, "")
    try:
        reading = read_file(path, quantity, options)
    except InputError as error:
        raise explained(error, str(path), "") from None
    series = reading.frame.iloc[:, 0]
    series.attrs = reading.facts()
    return series


def read_file(
    path: str | Path, quantity: str, options: Options, role: str = "", many: bool = False, keep_gaps: bool = False
) -> Reading:
    """Read a series, or one a column for `many`. `role`, the series' name, may settle which column is meant."""
    sheet = _open(Path(path).expanduser(), options)
    timing = read_timing(sheet.cells, options)
    timed = np.isfinite(timing.wall_s[:, 0])
    if not timed.any():
        raise Unclear("no row has a time that can be read.", "time_column", f"one of {some(sheet.cells)}")
    sheet.cells = sheet.cells.loc[timed, [name for name in sheet.cells if name not in timing.columns]]
    timing = timing.of_rows(timed)
    names, summed, select = _choose(sheet, timing, quantity, options, role, many)
    groups = _row_groups(sheet.cells.drop(columns=names), select, many)
    parts = [_read_rows(sheet, timing, names, rows, quantity, options, keep_gaps) for rows in groups.values()]
    frame = pd.concat([part.frame for part in parts], axis=1, join="inner")
    if len(frame) < 2 or any(len(part.frame) > len(frame) for part in parts if not many):
        raise InputError(f"{some(groups)} do not cover the same period." if select else "too few readings.")
    frame.columns = [
        f"{name} [{label}]" if label else name for label, part in zip(groups, parts, strict=True) for name in part.frame
    ]
    if summed or not many:
        frame = frame.sum(axis=1, skipna=False).to_frame(" + ".join(frame.columns))
    return Reading(frame, quantity, parts[0].unit, [text for part in parts for text in part.repairs], timing.dated)


def read_pandas(given: pd.Series | pd.DataFrame, quantity: str, keep_gaps: bool) -> Reading:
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
    try:
        frame = regular.regular(frame, False, None if keep_gaps else Options().max_gap_hours, repairs)
    except Unclear as error:
        raise InputError(f"{error} Fill the gap, or pass a part without it.") from None
    return Reading(frame, quantity, STANDARD[quantity], repairs)


def _open(path: Path, options: Options) -> Sheet:
    content = cells.read_bytes(path)
    if content.startswith(b"PAR1"):
        return Sheet(cells.parquet_cells(content))
    if content.startswith(b"PK\x03\x04"):
        sheet = _only_table(cells.workbook_grids(content, options.sheet))
    else:
        text = cells.decode(content, options.encoding)
        if re.match(r"\s*<", text):
            return green_button_sheet(text)
        if text.startswith("LOCATION,") and "\nDATA PERIODS" in text:
            return epw_sheet(text)
        if re.match(r'\s*[\[{]\s*["{]', text):
            raise InputError("JSON cannot be read. Download the data as CSV.")
        sheet = find_table(*cells.text_grid(text))
    add_weather_facts(sheet)
    return sheet


def _only_table(grids: dict[str, pd.DataFrame]) -> Sheet:
    tables = {}
    for name, grid in grids.items():
        try:
            tables[name] = find_table(grid)
        except InputError:
            continue
    tables = {name: table for name, table in tables.items() if len(table.cells) >= 7} or tables
    if len(tables) != 1:
        raise Unclear(
            f"{len(tables)} sheets hold a table of times and numbers.", "sheet", f"one of {some(tables or grids)}"
        )
    return next(iter(tables.values()))


def _choose(
    sheet: Sheet, timing: Timing, quantity: str, options: Options, role: str, many: bool
) -> tuple[list[str], bool, list[str]]:
    """Return the value columns, whether they are terms of a sum, and the labels that choose rows."""
    table, wanted, select = sheet.cells, listed(options.column), listed(options.select)
    if timing.slots:
        return timing.slots, False, select + wanted
    summed = len(wanted) == 1 and "+" in wanted[0] and not columns.matching(table, wanted[0])
    terms = wanted[0].split("+") if summed else wanted
    unnamed = len(wanted) == 1 and not columns.matching(table, terms[0])
    if unnamed and any(columns.matching(values, terms[0]) for values in columns.labels(table).values()):
        terms, summed, select = [], False, select + wanted
    if not terms:
        if quantity == "irradiance" and (parts := in_plane_parts(sheet)):
            return parts, True, select
        return columns.value_columns(table, quantity, role, many), False, select
    names = []
    for term in terms:
        fitting = columns.matching(table, term) if "*" in term or "?" in term else []
        names += fitting or [columns.find_column(table, term, "column")]
    return list(dict.fromkeys(names)), summed, select


def _row_groups(table: pd.DataFrame, select: list[str], many: bool) -> dict[str, Array]:
    """Return the rows of each series: every entry of `select` narrows them, and `A+B` makes two."""
    groups = {"": np.ones(len(table), bool)}
    for wanted in select:
        whole = any(wanted in values for values in columns.labels(table).values()) or wanted.endswith("+")
        found: dict[str, Any] = {}
        for term in [wanted] if whole else wanted.split("+"):
            rows = columns.selected_rows(table, term)
            found |= rows if many and "*" in term else {term: np.any(list(rows.values()), axis=0)}
        groups = {f"{old} {new}".strip(): kept & rows for old, kept in groups.items() for new, rows in found.items()}
    if not all(rows.any() for rows in groups.values()):
        raise Unclear(f"no row is marked with all of {some(select)}.", "select", columns.choices(table))
    return groups


def _read_rows(
    sheet: Sheet, timing: Timing, names: list[str], rows: Array, quantity: str, options: Options, keep_gaps: bool
) -> Reading:
    rows = np.flatnonzero(rows)
    if np.sign(np.diff(timing.wall_s[rows, 0])).sum() < 0:  # newest first
        rows = rows[::-1]
    table, timing = sheet.cells.iloc[rows], timing.of_rows(rows)
    repairs: list[str] = []
    texts = [table[name] for name in names]
    if timing.slots:
        texts = [pd.Series(table[names].to_numpy().ravel(), table.index.repeat(len(names)), name="one row a day")]
    parsed = [parse_numbers(text, options.decimal, sheet.separator) for text in texts]
    names = [str(text.name) for text in texts]
    units = [
        _unit(sheet, table, name, spelled, quantity, options, timing.slots[:1])
        for name, (_, spelled) in zip(names, parsed, strict=True)
    ]
    amounts = units[0].per_interval
    if any(unit.per_interval != amounts for unit in units):
        raise Unclear(f"{some(names)} mix power and energy.", "column", "columns of one kind")
    values = np.column_stack(
        [numbers * unit.factor + unit.offset for (numbers, _), unit in zip(parsed, units, strict=True)]
    )
    wall_s, offset_s = timing.wall_s.ravel(), timing.offset_s.repeat(timing.wall_s.shape[1])
    if not np.isfinite(values).any():
        raise Unclear(f"{some(names)} holds no numbers.", "column", f"one of {some(table)}")
    cumulative = options.cumulative
    if cumulative is None:
        cumulative = (
            amounts
            and quantity == "power"
            and regular.is_register(values[np.argsort(wall_s, kind="stable"), 0], names[0])
        )
    elif cumulative and not amounts:
        raise Unclear(f"a counter cannot be in {units[0].label}.", "unit", "an energy, such as kWh")
    start_s = wall_s if cumulative else _interval_starts(wall_s, sheet, timing, options, repairs)
    time, values = _instants(start_s, offset_s, values, sheet, timing, options, repairs)
    try:
        frame = regular.distinct(pd.DataFrame(values, time, names), repairs)
    except regular.Conflict as error:
        others = table.drop(columns=timing.slots or names)
        if any(len(found) > 1 for found in columns.labels(others).values()):
            raise Unclear(str(error), "select", columns.choices(others)) from None
        raise Unclear(
            str(error), "timezone", "the stamps' zone if the clocks changed then, or remove the wrong rows"
        ) from None
    if cumulative:
        frame = regular.register_rates(frame, options.max_gap_hours, repairs)
    else:
        frame = regular.regular(frame, amounts, None if keep_gaps else options.max_gap_hours, repairs)
    return Reading(
        frame, quantity, units[0].label + (", cumulative" if cumulative else " per interval" * amounts), repairs
    )


def _unit(
    sheet: Sheet, table: pd.DataFrame, name: str, spelled: str | None, quantity: str, options: Options, slots: list[str]
) -> Unit:
    of_rows = columns.unit_of_rows(table)
    if options.unit:
        unit = parse_unit(options.unit)
        if quantity == "price" and (unit is None or unit.quantity == "power"):
            unit = (
                parse_unit("/" + options.unit.rpartition("/")[2])
                if re.fullmatch(r"([A-Z]{3}/)?[kM]Wh", options.unit)
                else None
            )
    else:
        unit = parse_unit(spelled or sheet.units.get(name, "")) or unit_in_name((slots or [name])[0]) or of_rows
        if unit is None and re.fullmatch(r"(?i)ghi|dni|dhi", name):
            unit = parse_unit("W/m2")
        unit = unit or columns.unit_nearby(table, sheet.preamble)
    if unit is None or unit.quantity != quantity:
        given = options.unit or (unit and unit.label)
        problem = f"{given!r} is no unit of {quantity}." if given else f"the file gives no unit for {name!r}."
        raise Unclear(problem, "unit", ACCEPTED[quantity])
    return unit


def _interval_starts(wall_s: Array, sheet: Sheet, timing: Timing, options: Options, repairs: list[str]) -> Array:
    step_s = regular.usual_step(pd.to_datetime(wall_s.astype(np.int64), unit="s")).total_seconds()
    if sheet.instants and options.stamps is None:
        return wall_s // step_s * step_s
    ending = timing.ending
    if ending is None:  # whole days that begin one step after midnight
        ending = step_s < DAY_S and wall_s.min() % DAY_S == step_s and wall_s.max() % DAY_S == 0
    if options.stamps == "end" or (ending and options.stamps is None):
        repairs.append(_ENDS)
        inclusive = {59: 1, step_s - 60: 60}.get(wall_s[0] % 60 or wall_s[0] % step_s, 0) if step_s > 60 else 0
        return wall_s + inclusive - step_s
    return wall_s


def _instants(
    wall_s: Array, offset_s: Array, values: Array, sheet: Sheet, timing: Timing, options: Options, repairs: list[str]
) -> tuple[pd.DatetimeIndex, Array]:
    """The file's own offsets or zone say when a stamp is; `timezone` does so only where they are absent."""
    wanted = clock.parse_zone(options.timezone) if options.timezone else None
    stated = sheet.zone or timing.zone
    zone = clock.parse_zone(stated) if stated else wanted
    if np.isfinite(offset_s).all():
        unix_s = wall_s - offset_s
        zone = zone or clock.standard_zone(offset_s)
    elif np.isfinite(offset_s).any():
        raise InputError("some stamps have a UTC offset and others have none. Give it for all, or for none.")
    elif timing.midnight_s is not None:
        if zone is None:
            raise Unclear("some days have an hour more or less.", "timezone", "the file's zone, such as Europe/London")
        unix_s = clock.since_midnight(wall_s, timing.midnight_s, zone)
    else:
        wall = pd.to_datetime(wall_s.astype(np.int64), unit="s").as_unit("ns")
        if _ENDS in repairs:
            time, values = clock.place_ends(wall, regular.usual_step(wall), values, zone, repairs)
        else:
            time, values = clock.place(wall, values, zone, repairs)
        return time.tz_convert(wanted) if wanted else time, values
    return pd.to_datetime(unix_s.astype(np.int64), unit="s", utc=True).as_unit("ns").tz_convert(wanted or zone), values
