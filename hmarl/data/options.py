"""What a file can leave open, and the error that names the key which settles it."""

import unicodedata
from collections.abc import Iterable
from typing import Annotated, Literal

import pydantic

from hmarl.base.settings import NonNegative, settings
from hmarl.errors import InputError

Kind = Literal["measured", "typical", "simulated", "synthetic"]
Quantity = Literal["power", "price", "temperature", "irradiance", "carbon"]
StampPosition = Literal["start", "end", "within"]
_LONGEST_QUOTE = 120


@settings
class FileKeys:
    """The keys of `read_series` and of `data.<series>`; docs/own-data.md explains each."""

    column: str | list[str] | None = None
    unit: str | None = None
    timezone: str | None = None
    select: str | list[str] | None = None
    time_column: str | list[str] | None = None
    day_first: bool | None = None
    stamps: StampPosition | None = None
    shift_hours: Annotated[float, pydantic.Field(ge=-24, le=24)] = 0.0
    cumulative: bool | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: str | None = None
    table: str | None = None
    encoding: str | None = None
    max_gap_hours: NonNegative = 6.0
    scale: float = 1.0


class Unclear(InputError):
    """The file does not settle something. Whoever knows how the user writes keys adds `key` to the message.

    `also` is a second piece of advice: the word that joins it, its key, and what that accepts.
    """

    evident = True
    """False where nothing suggests that the file holds the quantity at all."""

    def __init__(self, problem: str, key: str, accepted: str, also: tuple[str, str, str] | None = None) -> None:
        super().__init__(problem)
        self.key, self.accepted, self.also = key, accepted, also

    def advice(self, prefix: str) -> str:
        more = ", {} {prefix}{} to {}".format(*self.also, prefix=prefix) if self.also else ""
        return f"Set {prefix}{self.key} to {self.accepted}{more}."


def explained(error: InputError, source: str, prefix: str) -> InputError:
    advice = f" {error.advice(prefix)}" if isinstance(error, Unclear) else ""
    return InputError(f"{source}: {error}{advice}")


def folded(text: str) -> str:
    """Return text without its case, character width and stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def listed(value: str | list[str] | None) -> list[str]:
    return [value] if isinstance(value, str) else value or []


def some(names: Iterable[str], limit: int = 20) -> str:
    """Quote names for a message. One that is cut short ends in `*`, so that it still works as a value."""
    quoted = [repr(name if len(name) <= _LONGEST_QUOTE else f"{name[:_LONGEST_QUOTE]}*") for name in names]
    return ", ".join(quoted[:limit]) + (f" and {len(quoted) - limit} more" if len(quoted) > limit else "")
