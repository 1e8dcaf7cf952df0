"""Turn the chosen cells of a table into a regular series in the standard unit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data import clock, counters, intervals, labels, regular
from hmarl.data.column_units import unit_of
from hmarl.data.gaps import past_early_gaps
from hmarl.data.numbers import is_numeric, parse_numbers
from hmarl.data.options import FileKeys, StampPosition, Unclear, listed, some
from hmarl.data.reading import Reading, Wanted
from hmarl.data.selection import Choice, Timed
from hmarl.data.starts import Starts, interval_starts, is_sampled
from hmarl.data.units import Unit
from hmarl.errors import InputError

_LARGEST = 1e15
"""In the standard unit. Nothing on earth comes near it, and sums of such values stay finite."""


def read_rows(choice: Choice, chosen: Array, keys: FileKeys, wanted: Wanted) -> Reading:
    table = _oldest_first(choice.table, np.flatnonzero(chosen))
    repairs: list[str] = []
    doubts: list[Unclear] = []
    names, values, unit = _values(table, choice.names, keys, wanted.quantity, doubts)
    wall_s, amounts = table.timing.wall_s.ravel(), unit.per_interval
    cumulative = keys.cumulative
    if cumulative is None:
        in_order = values[np.argsort(wall_s, kind="stable"), 0]
        cumulative = amounts and wanted.quantity == "power" and counters.is_counter(in_order, names[0])
    elif cumulative and not amounts:
        raise Unclear(
            f"a counter cannot be in {unit.label}.", "unit", "an energy, such as kWh", ("or", "cumulative", "false")
        )
    starts = Starts(wall_s)
    if not cumulative:
        position = _stated_position(table, names[0], wanted.quantity)
        sampled = is_sampled(wanted.quantity, amounts, table.timing, values)
        starts = interval_starts(table.timing, position, sampled, keys, repairs)
    elif keys.stamps:
        doubts.append(Unclear("a counter is read at its stamps, so stamps has no effect.", "shift_hours", "move it"))
    time, placed = intervals.instants(starts, values, table.timing, keys, repairs, doubts)
    try:
        frame = regular.distinct(pd.DataFrame(placed, time, names), repairs)
    except regular.Conflict as error:
        raise _with_advice(error, table, choice.names, values, listed(keys.select)) from None

    def made_regular(rows: pd.DataFrame, log: list[str]) -> pd.DataFrame:
        if cumulative:
            return counters.rates(rows, keys.max_gap_hours, log)
        return regular.regular(rows, amounts, None if wanted.keep_gaps else keys.max_gap_hours, log)

    frame = past_early_gaps(made_regular, frame, wanted.since, repairs)
    label = unit.label + (", cumulative" if cumulative else " per interval" * amounts)
    return Reading(frame, wanted.quantity, label, repairs, table.timing.dated, doubts)


def _oldest_first(table: Timed, rows: Array) -> Timed:
    if np.sign(np.diff(table.timing.wall_s[rows, 0])).sum() < 0:
        rows = rows[::-1]
    sheet = replace(table.sheet, cells=table.sheet.cells.iloc[rows])
    return replace(table, sheet=sheet, timing=table.timing.of_rows(rows))


def _values(
    table: Timed, names: list[str], keys: FileKeys, quantity: str, doubts: list[Unclear]
) -> tuple[list[str], Array, Unit]:
    """Return the series' names, their values by column in the standard unit, and the first one's own unit."""
    cells = table.sheet.cells
    texts = {name: cells[name] for name in names}
    if table.timing.slots:
        texts = {
            names[0]: pd.Series(cells[names].to_numpy().ravel(), cells.index.repeat(len(names)), name="one row a day")
        }
    values, units = [], []
    for name, text in texts.items():
        numbers, in_cells = parse_numbers(text, keys.decimal, table.sheet.separator)
        units.append(unit_of(name, in_cells, table.sheet, table.said, keys, quantity, doubts))
        if (np.abs(numbers) > _LARGEST / units[-1].factor).any():
            row = text.index[np.nanargmax(np.abs(numbers))]
            raise InputError(f"row {row} of {text.name!r} holds {np.nanmax(np.abs(numbers)):g}, which is no reading.")
        values.append(numbers * units[-1].factor + units[-1].offset)
    if any(unit.per_interval != units[0].per_interval for unit in units):
        raise Unclear(f"{some(names)} mix power and energy.", "column", "columns of one kind")
    if not np.isfinite(values).any():
        problem, others = f"{some(names)} holds no numbers.", [name for name in cells if is_numeric(cells[name])]
        raise Unclear(problem, "column", f"one of {some(others)}") if set(others) - set(names) else InputError(problem)
    return [str(text.name) for text in texts.values()], np.column_stack(values), units[0]


def _stated_position(table: Timed, name: str, quantity: str) -> StampPosition | None:
    timing = table.timing
    if name in table.sheet.stamps and timing.first_number != 1:
        return table.sheet.stamps[name]
    if timing.first_number == 0:
        return table.said.stamp_position(name, quantity) or "start"
    if timing.ending is not None:
        return "end" if timing.ending else "start"
    return table.said.stamp_position(name, quantity)


def _with_advice(
    error: regular.Conflict, table: Timed, names: list[str], values: Array, select: list[str]
) -> InputError:
    """Say what would tell apart the rows that share a time: a time zone, a label, or nothing."""
    wall_s = table.timing.wall_s
    repeated = pd.Series(values[:, 0]).groupby(wall_s.ravel()).nunique().loc[lambda count: count > 1].index.to_numpy()
    if zones := clock.zones_that_repeat(clock.from_seconds(repeated)):
        problem = f"{error} The clocks went back then."
        return Unclear(problem, "timezone", f"the zone of the stamps, such as {' or '.join(zones)}")
    others = table.sheet.cells.drop(columns=names)
    clashing = np.isin(wall_s, repeated).any(axis=1)
    by_time = others[clashing].groupby(wall_s[clashing, 0])
    telling = [
        name
        for name, found in labels.labels(others).items()
        if len(found) > 1
        and (by_time[name].nunique() > 1).mean() > 0.5
        and not (is_numeric(others[name]) and any("." in text or "," in text for text in found))
    ]
    if telling:
        return Unclear(str(error), "select", labels.choices(others[telling], select))
    return InputError(f"{error} No column tells those rows apart, so remove the wrong ones.")
