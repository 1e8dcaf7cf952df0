"""`python -m hmarl.data FILE [QUANTITY] [KEY=VALUE ...]` shows what is understood of a file."""

import argparse
import re
import sys
from typing import Any, get_args

from hmarl.base.settings import build, keys_of
from hmarl.data.options import Options, Quantity, Unclear, explained
from hmarl.data.plausible import doubts
from hmarl.data.reader import read_file
from hmarl.errors import InputError, unknown

_QUANTITIES = get_args(Quantity)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m hmarl.data", description="Show what is understood of a data file.")
    parser.add_argument("file")
    parser.add_argument("keys", nargs="*", metavar="KEY=VALUE", help=f"quantity, {', '.join(keys_of(Options))}")
    for key in ("quantity", *keys_of(Options)):
        parser.add_argument(f"--{key.replace('_', '-')}", help=argparse.SUPPRESS)
    parsed = vars(parser.parse_intermixed_args(arguments))
    path, pairs = parsed.pop("file"), parsed.pop("keys")
    keys: dict[str, Any] = {key: value for key, value in parsed.items() if value is not None}
    for pair in pairs:
        key, value = pair.split("=", 1) if "=" in pair else ("quantity", pair)
        keys[key] = re.split(r"\s*,\s*", value[1:-1]) if re.fullmatch(r"\[.*\]", value) else value
    try:
        print(describe(path, keys))
    except InputError as error:
        print(f"hmarl: {error}", file=sys.stderr)
        return 2
    return 0


def describe(path: str, keys: dict[str, Any]) -> str:
    """Describe the named quantity, or every one that the file holds."""
    named = keys.pop("quantity", None)
    if named and named not in _QUANTITIES:
        raise unknown("quantity", named, _QUANTITIES)
    options = build(Options, keys, "", also_accepted=("quantity",))
    blocks: list[str] = []
    open_questions, absent = {}, []
    for quantity in [named] if named else _QUANTITIES:
        try:
            reading = read_file(path, quantity, options)
        except InputError as error:
            if not isinstance(error, Unclear) and not blocks:
                raise explained(error, path, "") from None
            if re.search("no column seems|is no unit of", str(error)):
                absent.append(error)
            else:
                open_questions[quantity] = error
            continue
        facts = reading.facts()
        facts["repairs"] = "; ".join(facts["repairs"]) or "none"
        lines = [f"  {key:<10}{value}" for key, value in facts.items()]
        warnings = doubts(quantity, quantity, reading.frame.index, reading.frame.to_numpy())
        blocks.append("\n".join([quantity, *lines, *(f"  {'warning':<10}{text}" for text in warnings)]))
    if not blocks:
        # A question about the unit or the column arises for every quantity; any other is about the right one.
        errors = sorted(open_questions.values(), key=lambda error: getattr(error, "key", "") in ("unit", "column"))
        hint = f" The quantity may be named too: {' or '.join(open_questions)}." * (len(open_questions) > 1)
        raise InputError(f"{explained([*errors, *absent][0], path, '')}{hint}")
    return "\n\n".join(blocks)


if __name__ == "__main__":
    sys.exit(main())
