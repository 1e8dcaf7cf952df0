"""One table of a file, in the form that every format is brought to."""

from dataclasses import dataclass, field

import pandas as pd

from hmarl.data.options import StampPosition


@dataclass
class Sheet:
    """Text cells under their column names, indexed by row number, and what the file says about them."""

    cells: pd.DataFrame
    preamble: list[list[str]] = field(default_factory=list)
    footer: list[list[str]] = field(default_factory=list)
    separator: str = ""
    name: str = "1"
    """What the key `table` calls it."""
    subtitles: dict[str, str] = field(default_factory=dict)
    """What a row of units says under each column's name."""
    aliases: dict[str, str] = field(default_factory=dict)
    """Other names that choose a column."""
    fault: str | None = None
    """Why the rows cannot be trusted. It matters only if this table is the one that is read."""

    # What the format lays down. It wins over anything that is read from the text.
    zone: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    stamps: dict[str, StampPosition] = field(default_factory=dict)
