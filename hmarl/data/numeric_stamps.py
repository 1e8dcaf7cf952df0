"""Read stamps that are plain numbers: Unix times, a spreadsheet's day numbers, and 2024013123."""

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data.stamps import DAY_S, Stamps, day_numbers
from hmarl.errors import InputError


def plain_numbers(column: pd.Series) -> Array:
    values = pd.to_numeric(column.str.slice(0, 40), errors="coerce").to_numpy(float)
    return np.where(np.abs(values) < 1e20, values, np.nan)


def numeric_stamps(column: pd.Series) -> Stamps | None:
    values = plain_numbers(column.str.replace(",", "."))
    middle = np.median(values[np.isfinite(values)]) if np.isfinite(values).any() else 0
    if 1.98e9 < middle < 2.06e9 and np.nanmax(values % 100) <= 24:
        days, dated = day_numbers(values // 1e6, values // 1e4 % 100, values // 100 % 100)
        return Stamps(days, values % 100 * 3600, values * np.nan, dated)
    for scale, epoch_s, offset in ((DAY_S, -25_569 * DAY_S, np.nan), *((size, 0, 0) for size in (1, 1e-3, 1e-6, 1e-9))):
        if 6e8 < middle * scale + epoch_s < 3e9:
            seconds = np.round(values * scale + epoch_s)
            if (stray := np.abs(seconds) > 80_000 * DAY_S).any():
                raise InputError(
                    f"row {column.index[stray][0]} of {column.name!r} holds {values[stray][0]:g}, which is no time."
                )
            return Stamps(seconds // DAY_S, seconds % DAY_S, np.full(len(column), offset))
    return None


def has_even_unix_times(column: pd.Series) -> bool:
    """Large numbers that are all whole minutes are times under any name."""
    values = plain_numbers(column.head(50))
    return bool(len(set(values)) > 3 and (values > 6e8).all() and not (values % 60).any())
