"""Read one series from a file."""

from pathlib import Path

import pandas as pd

from hmarl.errors import InputError


def read_frame(path: str | Path) -> pd.DataFrame:
    """Read a tidy CSV file with a `time` column."""
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file.")
    frame = pd.read_csv(path)
    if "time" not in frame:
        raise InputError(f"{path}: no `time` column.")
    return frame.set_index(pd.DatetimeIndex(pd.to_datetime(frame.pop("time"))))


def read_series(
    path: str | Path, quantity: str, column: str | None = None, unit: str | None = None, timezone: str | None = None
) -> pd.Series:
    """Return a regular series indexed by interval start."""
    frame = read_frame(path)
    if column not in frame and (column is not None or frame.shape[1] > 1):
        raise InputError(f"{path}: name one of the columns {list(frame)}.")
    return frame[column or frame.columns[0]].astype(float)
