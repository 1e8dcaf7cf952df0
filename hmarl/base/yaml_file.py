"""Read a YAML file as editors save it, and with the types that the command line would give its values."""

import codecs
import re
from pathlib import Path
from typing import Any

import yaml

from hmarl.errors import InputError, warn

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, with which it begins
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_UNLIKE_WESTERN_TEXT = re.compile(r"[^\x00-\x7fÀ-ÿŒœŠšŽž€£¥¢°²³µ§·–—‘’“”„…«»\xa0]|[^\x00-\x7f]{3}")

# Every scenario file is read on import, and the compiled loader is ten times faster.
_SafeLoader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        keys = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in keys:
                    warn(f"{self.path}, line {key.start_mark.line + 1}: {key.value!r} is given twice. The last counts.")
                keys.add(key.value)
        return super().construct_mapping(node, deep)


# As in Hydra, 3e-4 is a number and a date is text.
_Loader.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"[-+]?\d+\.?\d*[eE][-+]?\d+$"), "-+0123456789")
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.construct_yaml_str)


def read_yaml(path: Path) -> dict[str, Any]:
    """Return the keys of a file in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    try:
        loader = _Loader(_text_of(path))
        loader.path = path
        content = loader.get_single_data()
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise InputError(f"{path}: cannot be read as YAML ({error}).") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: expected keys and values.")
    return content


def _text_of(path: Path) -> str:
    raw = path.read_bytes()
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return raw.decode(encoding)
    if b"\0" in raw[:2]:  # YAML begins with an ASCII character, half of which is zero in UTF-16
        return raw.decode("utf-16-le" if raw[0] else "utf-16-be")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if odd := next((line for line in text.splitlines() if _UNLIKE_WESTERN_TEXT.search(line)), None):
        warn(f"{path} is not UTF-8. Read as Windows-1252 it has {odd.strip()!r}. If that is wrong, save it as UTF-8.")
    return text
