"""Parse JSON and JSON Lines, within limits on size and nesting."""

import json
import re
from typing import Any

from hmarl.data.layout import distinct_names
from hmarl.errors import InputError

MAX_CHARACTERS = 50_000_000
"""Parsed JSON takes ten times the memory of its text and more."""
MAX_DEPTH = 32


def is_json(text: str) -> bool:
    return bool(re.match(r"""\s*(\{\s*["'}]|\[\s*([\[{"\]]|-?[\d.]+\s*,))""", _uncommented(text[:10_000])))


def _uncommented(text: str) -> str:
    """Blank the comments and the code fence that text copied from a page begins or ends with."""
    return re.sub(r"(?m)^(//|#|```).*", "", text)


def parse_json(text: str) -> Any:
    """Return the document, or a list of them for JSON Lines. Numbers stay text, like the cells of any other file."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the file is too large: the limit for JSON is {MAX_CHARACTERS / 1e6:g} MB. Export less.")
    text = _uncommented(text)
    decoder = json.JSONDecoder(object_pairs_hook=_object, parse_float=str, parse_int=str, parse_constant=str)
    next_value, documents = re.compile(r"\S"), []
    position, end = len(text) - len(text.lstrip()), len(text.rstrip())
    try:
        while position < end:
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
            position = found.start() if (found := next_value.search(text, position)) else end
    except RecursionError:
        raise _too_deep() from None
    except json.JSONDecodeError as error:
        where = "ends too early. Download it again" if error.pos >= end else f"is broken in line {error.lineno}"
        raise InputError(f"the JSON {where} ({error.msg}, at character {error.pos:,}).") from None
    level = documents
    for _ in range(MAX_DEPTH + 1):
        level = [child for node in level for child in _children(node) if isinstance(child, dict | list)]
    if level:
        raise _too_deep()
    return documents[0] if len(documents) == 1 else documents


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Keep both values of a key that stands twice, as a time does when the clocks go back."""
    fields = dict(pairs)
    if len(fields) < len(pairs):
        return dict(zip(distinct_names([key for key, _ in pairs]), (value for _, value in pairs), strict=True))
    return fields


def _too_deep() -> InputError:
    return InputError(f"the JSON is nested more than {MAX_DEPTH} levels deep, which no table is.")


def _children(node: Any) -> Any:
    return node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
