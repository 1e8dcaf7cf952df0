"""Read a column of numbers, whatever its decimal and thousands marks."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data.options import Unclear
from hmarl.data.units import parse_unit
from hmarl.errors import InputError

NUMBER = re.compile(
    r"(?![\s\S]{100})"  # no number is so long, and trying would take quadratic time
    r"""(?:="|')?(?P<open>\()?(?P<sign>[-+−–]?)\s*[$€£¥]?\s*(?P<sign2>-?)(?P<digits>[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?)"""
    r"""(?P<sign3>-?)\s*(?P<unit>[^\d\s()":-][^\d()"]{0,11}2?)?\)?"?"""
)
_MISSING = re.compile(r"(?i)|[-–—?.*]+|n/?[ae]|n\.[av]\.|nan|nat|null|none|missing|no data|<na>|#.*|[-+]?inf(inity)?")
_SENTINELS = (-999.0, -9999.0, -9900.0, -99999.0, -999.9)
_GROUPED = {"point": r"([1-9]\d{0,2}(,\d{2,3})*,\d{3}|\d*)(\.\d*)?", "comma": r"([1-9]\d{0,2}(\.\d{3})+|\d*)(,\d*)?"}
_VALID = {mark: re.compile(pattern + r"([eE][-+]?\d+)?") for mark, pattern in _GROUPED.items()}
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell.strip()))


def is_numeric(column: pd.Series) -> bool:
    sample = [cell.strip() for cell in column.iloc[:: max(1, len(column) // 60)] if not is_missing(cell)]
    return sum(bool(NUMBER.fullmatch(cell)) for cell in sample) > len(sample) / 2


def parse_numbers(column: pd.Series, decimal: str | None, separator: str) -> tuple[Array, str | None]:
    """Return the values, NaN where there is none, and the unit if the cells spell one out."""
    codes, cells = pd.factorize(column.to_numpy())
    if decimal != "comma" and separator in ",":
        try:
            return _cleaned(cells.astype(float))[codes], None
        except ValueError:
            pass

    def refusal(position: int) -> str:
        return f"row {column.index[np.argmax(codes == position)]} of {column.name!r} holds {cells[position][:40]!r}"

    digits, signs, units = {}, np.ones(len(cells)), set()
    for position, cell in enumerate(cells):
        if match := NUMBER.fullmatch(unicodedata.normalize("NFKC", cell).strip()):
            digits[position] = re.sub(r"['’\s]", "", match["digits"])
            if match["open"] or match["sign2"] or match["sign3"] or match["sign"] not in "+":
                signs[position] = -1
            if unit := (match["unit"] or "").strip(" $€£¥"):
                units.add(unit.lower())
                if len(units) > 1 or not (parse_unit(unit) or re.fullmatch("[A-Z]{3}", unit)):
                    raise InputError(f"{refusal(position)}. Expected numbers in one unit.")
        elif not is_missing(cell):
            raise InputError(f"{refusal(position)}. Expected a number or an empty cell.")
    decimal = decimal or _decimal_mark(digits.values(), separator, str(column.name))
    values = np.full(len(cells), np.nan)
    for position, text in digits.items():
        if not _VALID[decimal].fullmatch(text):
            raise InputError(f"{refusal(position)}, which is no number with a decimal {decimal}.")
        values[position] = float(
            text.replace(",", "") if decimal == "point" else text.replace(".", "").replace(",", ".")
        )
    return _cleaned(signs * values)[codes], next(filter(parse_unit, units), None)


def _cleaned(values: Array) -> Array:
    return np.where(np.isfinite(values) & ~np.isin(values, _SENTINELS), values, np.nan)


def _decimal_mark(numbers: Iterable[str], separator: str, name: str) -> str:
    marked = [text for text in numbers if "," in text or "." in text]
    clear = [text for text in marked if not _EITHER.fullmatch(text)][:1000]
    if clear:
        return max(_VALID, key=lambda mark: sum(bool(_VALID[mark].fullmatch(text)) for text in clear))
    if marked and (separator not in "," or any("," in text for text in marked)):
        raise Unclear(
            f"the mark in {marked[0]} ({name!r}) may be for decimals or thousands.", "decimal", "point or comma"
        )
    return "point"
