"""What a file can leave open, and the error that names the key which settles it."""

import unicodedata
from collections.abc import Iterable
from typing import Literal

from hmarl.base.settings import NonNegative, settings
from hmarl.errors import InputError

Kind = Literal["measured", "typical", "simulated", "synthetic"]
Quantity = Literal["power", "price", "temperature", "irradiance", "carbon"]


@settings
class Options:
    """The keys of `read_series` and of `data.<series>`; docs/own-data.md explains each."""

    column: str | list[str] | None = None
    unit: str | None = None
    timezone: str | None = None
    select: str | list[str] | None = None
    time_column: str | list[str] | None = None
    day_first: bool | None = None
    stamps: Literal["start", "end"] | None = None
    cumulative: bool | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: str | None = None
    encoding: str | None = None
    max_gap_hours: NonNegative = 6.0


class Unclear(InputError):
    """The file does not settle something. Whoever knows how the user writes keys adds `key` to the message."""

    def __init__(self, problem: str, key: str, accepted: str) -> None:
        super().__init__(problem)
        self.key, self.accepted = key, accepted


def explained(error: InputError, source: str, prefix: str) -> InputError:
    advice = f" Set {prefix}{error.key} to {error.accepted}." if isinstance(error, Unclear) else ""
    return InputError(f"{source}: {error}{advice}")


def folded(text: str) -> str:
    """Return text without its case, character width and stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def listed(value: str | list[str] | None) -> list[str]:
    return [value] if isinstance(value, str) else value or []


def some(names: Iterable[str], limit: int = 20) -> str:
    quoted = [repr(name[:60]) for name in names]
    return ", ".join(quoted[:limit]) + (f" and {len(quoted) - limit} more" if len(quoted) > limit else "")
