"""Choose the columns and rows that hold a series, and find their unit."""

import fnmatch
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data.numbers import is_missing, is_numeric
from hmarl.data.options import Unclear, folded, some
from hmarl.data.units import Unit, parse_unit, unit_in_name

_NO_VALUE = re.compile(r"(\b|_)(id|ean|code|flag|status|quality|source|uncert|number|nr|mpan|mprn|nmi|postcode)(\b|_)")
_UNIT_COLUMN = re.compile(r"units?|uom|unit.of.measure(ment)?|(mess)?einheit|eenheid|unit[eéaà]|unidad|enhet|単位")
_ABOUT = {
    "power": r"consum|usage|load|demand|energ|power|volume|verbr|value|wert|reading|state|quantity",
    "price": r"pri[cjx]|preis|precio|tarif|rate|rrp|lmp|プライス|価格",
    "temperature": r"dry.?bulb|^t2m$|temp_air|air.?temp|outdoor|^temperature?(_2m)?\b|^temp\b|気温",
    "irradiance": r"^ghi(\b|_)|global|^g\(h\)|^g\(i\)|shortwave|^irradiance|allsky_sfc_sw_dwn|日射",
    "carbon": r"carbon|co2|intensity|emission",
}
_NOT_ABOUT = {
    "power": r"cost|price|amount|kvar|reactive",
    "temperature": r"dew|wet.?bulb|indoor|soil|module|cell|apparent|feels",
    "irradiance": r"clear.?sky|illum|^d[hn]i|^etr|direct|diffuse",
}
_EXPORT = r"export|sell|feed|inject|einspeis"
_SOLAR = r"pv|solar|generat"
_ROLES = {
    "load": r"load|consum|import|offtake|usage|electric|bezug",
    "pv": _SOLAR,
    "price": r"import|buy",
    "sell_price": _EXPORT,
}


def matching(names: Iterable[str], wanted: str) -> list[str]:
    """Return the names equal to `wanted`; failing that, those that fit it as a pattern or hold it as words."""
    plain, wanted = {name: folded(name) for name in names}, folded(wanted)
    words = re.compile(rf"(?<![a-z0-9]){re.escape(wanted)}(?![a-z0-9])")
    for fits in (
        lambda text: text == wanted,
        lambda text: re.sub(r"\s*[(\[].*", "", text) == wanted,
        lambda text: fnmatch.fnmatchcase(text, wanted.replace("[", "[[]")),
        words.search,
    ):
        if found := [name for name, text in plain.items() if fits(text)]:
            return found
    return []


def find_column(names: Iterable[str], wanted: str, key: str) -> str:
    found = matching(names, wanted)
    if len(found) != 1:
        problem = f"{len(found)} columns fit {wanted!r}." if found else f"there is no column {wanted!r}."
        raise Unclear(problem, key, f"one of {some(found or names)}")
    return found[0]


def value_columns(cells: pd.DataFrame, quantity: str, role: str, many: bool) -> list[str]:
    """Return the column that the quantity and the series' name leave, or all of them for `many`."""
    numeric = [name for name in cells if is_numeric(cells[name])]
    found = [name for name in numeric if not _NO_VALUE.search(folded(name))] or numeric
    units = {name: unit_in_name(name) for name in found}
    found = [name for name in found if (unit := units[name]) is None or unit.quantity == quantity]
    found = [name for name in found if not re.search(_NOT_ABOUT.get(quantity, "$^"), folded(name))]
    about = [name for name in found if re.search(_ABOUT[quantity], folded(name))]
    with_unit = [name for name in found if units[name]]
    if quantity in ("temperature", "irradiance"):
        found = about or with_unit or (found if len(numeric) == 1 else [])
    elif with_unit or (len(about) == 1 and unit_column(cells)):
        found = with_unit or about
    named = [name for name in found if re.search(_ROLES.get(role, role or "$^"), folded(name))]
    found = named or found
    if len(found) == 1 or (many and found):
        return found
    problem = (
        f"{len(found)} columns could hold the {quantity}." if found else f"no column seems to hold the {quantity}."
    )
    raise Unclear(problem, "column", f"one of {some(found or numeric or cells)}")


def labels(cells: pd.DataFrame) -> dict[str, list[str]]:
    """Return the distinct values of each column that could name a meter or register."""
    distinct = {name: pd.unique(cells[name].to_numpy()) for name in cells}
    return {
        name: [value for value in values if value.strip()]
        for name, values in distinct.items()
        if len(values) <= max(4, len(cells) // 2)
    }


def selected_rows(cells: pd.DataFrame, wanted: str) -> dict[str, Array]:
    """Return the rows of each label that fits `VALUE` or `COLUMN=VALUE`."""
    name, _, value = wanted.rpartition("=")
    known = labels(cells[[find_column(cells, name, "select")]] if name else cells)
    found = {column: fitting for column, values in known.items() if (fitting := matching(values, value))}
    exact = {column: values for column, values in found.items() if folded(values[0]) == folded(value)}
    found = exact or found
    if len(found) != 1:
        problem = f"{value!r} stands in {some(found)}." if found else f"no row is marked {value!r}."
        raise Unclear(problem, "select", choices(cells))
    ((column, values),) = found.items()
    return {value: np.asarray(cells[column] == value) for value in values}


def choices(cells: pd.DataFrame) -> str:
    known = {name: values for name, values in labels(cells).items() if len(values) > 1}
    shown = [f"{name}: {some(values, 8)}" for name, values in sorted(known.items(), key=lambda item: len(item[1]))]
    return f"the meter or register that is meant, as VALUE or COLUMN=VALUE ({'; '.join(shown[:4]) or 'none found'})"


def unit_column(cells: pd.DataFrame) -> str | None:
    return next((name for name in cells if _UNIT_COLUMN.fullmatch(folded(name))), None)


def unit_of_rows(cells: pd.DataFrame) -> Unit | None:
    """Return the unit that a unit column gives to these rows."""
    name = unit_column(cells)
    spelled = [text for text in pd.unique(cells[name]) if not is_missing(text)] if name else []
    units = [parse_unit(text) for text in spelled]
    if len({unit and unit[1:] for unit in units}) > 1:
        raise Unclear(f"the rows are in several units: {some(spelled)}.", "select", choices(cells))
    return units[0] if units else None


def unit_nearby(cells: pd.DataFrame, preamble: list[list[str]]) -> Unit | None:
    """Return the one unit that a field above the table states, or a label such as `Import (kW)` in every row."""
    texts = [
        text for values in labels(cells).values() if len(values) == 1 for text in re.findall(r"\((.*?)\)", values[0])
    ]
    for row, below in zip(preamble, [*preamble[1:], []], strict=False):
        for position, cell in enumerate(row):
            name, _, rest = cell.partition(":")
            if _UNIT_COLUMN.fullmatch(folded(name)):
                texts += [rest, *row[position + 1 : position + 2], *below[position : position + 1]]
    units = {unit[1:]: unit for unit in map(parse_unit, texts) if unit}
    return next(iter(units.values())) if len(units) == 1 else None
