"""Find a column's unit, wherever the file writes it."""

import re
from collections.abc import Sequence

import pandas as pd

from hmarl.data import labels
from hmarl.data.columns import is_named_for, unit_column
from hmarl.data.numbers import is_missing
from hmarl.data.options import FileKeys, Unclear, listed, some
from hmarl.data.sheet import Sheet
from hmarl.data.statements import Statements
from hmarl.data.units import ACCEPTED, Unit, bracketed, odd_factor, parse_unit, unit_in_name, unit_run_into_name


class NoUnit(Unclear):
    """The file does not say that a column holds the quantity."""

    evident = False


def stated_unit(name: str, sheet: Sheet, said: Statements) -> Unit | None:
    """Return the unit that the format, the column's name or the text around the table gives to this very column."""
    return (
        parse_unit(sheet.units.get(name, ""))
        or unit_in_name(name)
        or parse_unit(said.unit_of(name) or "")
        or unit_run_into_name(name)
    )


def unit_of(
    name: str,
    in_cells: str | None,
    sheet: Sheet,
    said: Statements,
    keys: FileKeys,
    quantity: str,
    doubts: list[Unclear],
) -> Unit:
    """Return the unit of a column in the sheet's rows. `in_cells` is a unit that follows the numbers themselves."""
    of_rows = _units_of_rows(sheet.cells, name, listed(keys.select))
    odd = odd_factor(name) or odd_factor(f"({sheet.subtitles.get(name, '')})")
    own = None if odd else _own_unit(name, in_cells, of_rows, sheet, said)
    if keys.unit:
        unit = _given_unit(keys.unit, quantity)
        doubts += _contradiction(name, own, unit, keys)
        return unit
    written = odd or next(iter([*of_rows, *_written_units(name, sheet, said)]), None)
    if own is None and not odd:
        own = (
            parse_unit("W/m2") if re.fullmatch(r"(?i)ghi|dni|dhi", name) else _shared_unit(sheet.cells, said, quantity)
        )
    if own is None:
        error = _not_understood(name, written or next(iter(said.units_of_all()), None), quantity)
        error.evident = is_named_for(quantity, name)
        raise error
    if own.quantity != quantity:
        problem = f"{name!r} is in {own.label!r}, which is no unit of {quantity}."
        raise NoUnit(problem, "unit", ACCEPTED[quantity], ("or", "column", "another column"))
    if keys.scale == 1 and (doubtful := re.search(r"[(\[]((100?) ?[kKMG]?W[hH]?)[)\]]", name)):
        problem = f"{name!r} was read in {own.label}, but its unit may be {doubtful[1]}."
        doubts.append(Unclear(problem, "scale", f"{doubtful[2]} if it is"))
    return own


def _own_unit(name: str, in_cells: str | None, of_rows: Sequence[str], sheet: Sheet, said: Statements) -> Unit | None:
    return (
        parse_unit(in_cells or sheet.units.get(name, ""))
        or unit_in_name(name)
        or next(map(parse_unit, of_rows), None)
        or stated_unit(name, sheet, said)
    )


def _units_of_rows(cells: pd.DataFrame, name: str, select: list[str]) -> list[str]:
    """Return the spellings in a column of units, which must all mean the same."""
    column = unit_column(cells, name)
    spelled = [text for text in pd.unique(cells[column]) if not is_missing(text)] if column else []
    if len({unit and unit.meaning for unit in map(parse_unit, spelled)}) > 1:
        problem = f"the rows are in several units: {some(spelled)}."
        raise Unclear(problem, "select", labels.choices(cells.drop(columns=name, errors="ignore"), select))
    return spelled


def _shared_unit(cells: pd.DataFrame, said: Statements, quantity: str) -> Unit | None:
    """Return the one unit that the text around the table states, or a label such as `Import (kW)` in every row."""
    constant = [values[0] for values in labels.labels(cells).values() if len(values) == 1]
    texts = [*(text for label in constant for text in bracketed(label)), *said.units_of_all()]
    units = list({unit.meaning: unit for unit in map(parse_unit, texts) if unit}.values())
    units = [unit for unit in units if unit.quantity == quantity] or units
    return units[0] if len(units) == 1 else None


def _written_units(name: str, sheet: Sheet, said: Statements) -> list[str]:
    ending = re.findall(r"(?i)(?:\bin |[ _])([km]?(?:var?h?|j|btu|cal)|gj|therms?|m3|\S+/\S+)$", name)
    places = [sheet.units.get(name), sheet.subtitles.get(name), *bracketed(name)[-1:], *ending, said.unit_of(name)]
    return [text for text in places if text]


def _not_understood(name: str, written: str | None, quantity: str) -> NoUnit:
    if written is None:
        return NoUnit(f"the file gives no unit for {name!r}.", "unit", ACCEPTED[quantity])
    quoted = some([written])
    factor = ("and", "scale", f"how many of that unit make one {quoted}")
    return NoUnit(f"the unit {quoted} of {name!r} is not understood.", "unit", ACCEPTED[quantity], factor)


def _given_unit(text: str, quantity: str) -> Unit:
    unit = parse_unit(text)
    if quantity == "price" and (unit is None or unit.quantity == "power"):
        unit = parse_unit("/" + text.rpartition("/")[2]) if re.fullmatch(r"([A-Z]{3}/)?[kM]Wh", text) else None
    if unit is None or unit.quantity != quantity:
        factor = ("and", "scale", f"how many of that unit make one {text!r}") if unit is None else None
        raise NoUnit(f"{text!r} is no unit of {quantity}.", "unit", ACCEPTED[quantity], factor)
    return unit


def _contradiction(name: str, own: Unit | None, given: Unit, keys: FileKeys) -> list[Unclear]:
    """The key wins, but `unit=kW` on a file in 万kW is more likely a slip than a correction."""
    if own is None or own.quantity != given.quantity or own.factor == given.factor or keys.scale != 1:
        return []
    problem = f"the file gives {name!r} in {own.label}, but it was read in {given.label}."
    return [Unclear(problem, "unit", f"{own.label!r}, or leave the key out, unless the file is wrong")]
