"""Find a column by its name, or by what it holds."""

import fnmatch
import functools
import re
from collections.abc import Callable, Iterable

import pandas as pd

from hmarl.data.numbers import is_numeric
from hmarl.data.options import Unclear, folded, some
from hmarl.data.reading import Wanted
from hmarl.data.statements import UNIT_FIELD
from hmarl.data.units import Unit, unit_in_name
from hmarl.errors import InputError

_NO_VALUE = re.compile(r"(\b|_)(id|ean|code|flag|status|quality|source|uncert|number|nr|mpan|mprn|nmi|postcode)(\b|_)")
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


class NoColumn(Unclear):
    """No column has the name, or seems to hold the quantity."""

    evident = False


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
    found = [wanted] if wanted in found else found  # names may differ only in case
    if len(found) != 1:
        if found:
            raise Unclear(f"{len(found)} columns fit {wanted!r}.", key, f"one of {some(found)}")
        raise NoColumn(f"there is no column {wanted!r}.", key, f"one of {some(names)}")
    return found[0]


def value_columns(cells: pd.DataFrame, wanted: Wanted, stated_unit: Callable[[str], Unit | None]) -> list[str]:
    """Return the column that the quantity and the series' name leave, or all of them where many are wanted.

    The units in the names are tried first, and those that the file states elsewhere where they do not decide.
    """
    numeric = [name for name in cells if is_numeric(cells[name])]
    for unit_of in (unit_in_name, stated_unit):
        found = _candidates(cells, numeric, wanted, unit_of)
        if len(found) == 1 or (wanted.many and found):
            return found
    if not numeric:
        raise InputError("no column beside the time holds numbers.")
    if not found:
        raise NoColumn(f"no column seems to hold the {wanted.quantity}.", "column", f"one of {some(numeric)}")
    error = Unclear(f"{len(found)} columns could hold the {wanted.quantity}.", "column", f"one of {some(found)}")
    error.evident = any(stated_unit(name) or is_named_for(wanted.quantity, name) for name in found)
    raise error


def _candidates(
    cells: pd.DataFrame, numeric: list[str], wanted: Wanted, unit_of: Callable[[str], Unit | None]
) -> list[str]:
    quantity = wanted.quantity
    found = [name for name in numeric if not _NO_VALUE.search(folded(name))] or numeric
    units = {name: unit_of(name) for name in found}
    found = [name for name in found if (unit := units[name]) is None or unit.quantity == quantity]
    found = [name for name in found if not re.search(_NOT_ABOUT.get(quantity, "$^"), folded(name))]
    about = [name for name in found if is_named_for(quantity, name)]
    with_unit = [name for name in found if units[name]]
    if quantity in ("temperature", "irradiance"):
        found = about or with_unit or (found if len(numeric) == 1 else [])
    elif with_unit or (len(about) == 1 and unit_column(cells, about[0])):
        found = with_unit or about
    role = _ROLES.get(wanted.role, re.escape(wanted.role) or "$^")
    return [name for name in found if re.search(role, folded(name))] or found


def is_named_for(quantity: str, name: str) -> bool:
    return bool(re.search(_ABOUT[quantity], folded(name)))


def unit_column(cells: pd.DataFrame, name: str) -> str | None:
    """Return the column that gives a column's unit in each row: its own, such as `usage_unit`, or that of all."""
    by_owner = _unit_columns(tuple(cells.columns.tolist()))
    return by_owner.get(folded(name)) or by_owner.get(folded(name).rpartition(".")[0]) or by_owner.get("")


@functools.lru_cache(maxsize=1)  # asked once for each of a thousand homes
def _unit_columns(names: tuple[str, ...]) -> dict[str, str]:
    matches = ((re.fullmatch(rf"(.*?)[ _.-]?(?:{UNIT_FIELD})", folded(name)), name) for name in reversed(names))
    return {match[1]: name for match, name in matches if match}
