"""`python -m hmarl.data FILE [QUANTITY] [KEY=VALUE ...]` shows what is understood of a file."""

import argparse
import re
import sys
import warnings
from typing import Any, get_args

from hmarl.base.settings import build, keys_of
from hmarl.data.column_units import NoUnit
from hmarl.data.columns import NoColumn
from hmarl.data.formats import open_tables
from hmarl.data.options import FileKeys, Quantity, Unclear, explained
from hmarl.data.plausible import reading_doubts
from hmarl.data.plot import draw
from hmarl.data.reader import read_tables
from hmarl.data.reading import Reading, Wanted
from hmarl.data.units import parse_unit
from hmarl.errors import InputError, InputWarning, unknown

_QUANTITIES = get_args(Quantity)
_OWN_KEYS = ("quantity", "plot")
_LIST_KEYS = ("column", "select", "time_column")


def main(arguments: list[str] | None = None) -> int:
    path, keys = _parsed(arguments)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            print(describe(path, keys))
        except InputError as error:
            print(f"hmarl: {error}", file=sys.stderr)
            return 2
    for warning in caught:
        print(f"warning: {warning.message}", file=sys.stderr)
    return 0


def _parsed(arguments: list[str] | None) -> tuple[str, dict[str, Any]]:
    parser = argparse.ArgumentParser("python -m hmarl.data", description="Show what is understood of a data file.")
    parser.add_argument("file")
    accepted = (*_OWN_KEYS, *keys_of(FileKeys))
    parser.add_argument("keys", nargs="*", metavar="KEY=VALUE", help=f"{', '.join(accepted)}; plot=FILE.png draws it")
    for key in accepted:
        parser.add_argument(f"--{key.replace('_', '-')}", help=argparse.SUPPRESS)
    parsed = vars(parser.parse_intermixed_args(arguments))
    path, pairs = parsed.pop("file"), parsed.pop("keys")
    keys: dict[str, Any] = {key: value for key, value in parsed.items() if value is not None}
    for pair in pairs:
        key, value = pair.split("=", 1) if "=" in pair else ("quantity", pair)
        is_list = key in _LIST_KEYS and re.fullmatch(r"\[[^\[\]]*\]", value)
        keys[key] = [_unquoted(item) for item in value[1:-1].split(",")] if is_list else _unquoted(value)
    return path, keys


def _unquoted(text: str) -> str:
    """Messages quote names, and some shells pass the quotes on."""
    return re.sub(r"""^(['"])(.*)\1$""", r"\2", text.strip())


def describe(path: str, keys: dict[str, Any]) -> str:
    """Describe the named quantity, or every one that the file holds."""
    named, plot = keys.pop("quantity", None), keys.pop("plot", None)
    if named and named not in _QUANTITIES:
        raise unknown("quantity", named, _QUANTITIES)
    file_keys = build(FileKeys, keys, "", also_accepted=_OWN_KEYS)
    try:
        readings, errors = _read(path, file_keys, named)
    except InputError as error:
        raise explained(error, path, "") from None
    # A question that arises for every quantity, as that of a missing unit does, is no sign that the file holds one.
    questions = {quantity: error for quantity, error in errors.items() if getattr(error, "evident", True)}
    if not readings:
        raise _first_question(path, questions or errors)
    if plot is not None:
        draw(readings, plot)
    blocks = [_block(reading) for reading in readings]
    blocks += [_indented(quantity, [("not read", _in_words(error))]) for quantity, error in questions.items()]
    return "\n\n".join(blocks)


def _read(path: str, keys: FileKeys, named: str | None) -> tuple[list[Reading], dict[str, InputError]]:
    tables, unit = open_tables(path, keys), parse_unit(keys.unit or "")
    readings: list[Reading] = []
    errors: dict[str, InputError] = {}
    for quantity in [named] if named else _QUANTITIES:
        # unit=kWh may be short for a price per kWh, but only in a file that has no power.
        is_price = quantity == "price" and isinstance(errors.get("power"), NoColumn)
        if unit and not named and quantity != unit.quantity and not is_price:
            continue
        try:
            readings.append(read_tables(tables, keys, Wanted(quantity)))
        except InputError as error:
            errors[quantity] = error
    return readings, errors


def _first_question(path: str, errors: dict[str, InputError]) -> InputError:
    open_questions = {quantity: error for quantity, error in errors.items() if not isinstance(error, NoColumn)}
    ordered = sorted(open_questions.values(), key=lambda error: isinstance(error, NoUnit))
    several = len(set(map(str, ordered))) > 1 or (len(ordered) > 1 and isinstance(ordered[0], NoUnit))
    hint = f" The quantity may be named too: {' or '.join(open_questions)}." * several
    return InputError(f"{explained([*ordered, *errors.values()][0], path, '')}{hint}")


def _in_words(error: InputError) -> str:
    return f"{error} {error.advice('')}" if isinstance(error, Unclear) else str(error)


def _block(reading: Reading) -> str:
    facts = reading.facts()
    facts["repairs"] = "; ".join(facts["repairs"]) or "none"
    return _indented(reading.quantity, [*facts.items(), *(("warning", text) for text in reading_doubts(reading))])


def _indented(title: str, lines: list[tuple[str, Any]]) -> str:
    return "\n".join([title, *(f"  {key:<10}{value}" for key, value in lines)])


if __name__ == "__main__":
    sys.exit(main())
