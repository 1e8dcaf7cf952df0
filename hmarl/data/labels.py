"""Long files, in which a column says which meter, register or region each row belongs to."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data.columns import find_column, matching
from hmarl.data.options import Unclear, folded, some


def labels(cells: pd.DataFrame) -> dict[str, list[str]]:
    """Return the distinct values of each column that could name a meter or register."""
    distinct = {name: pd.unique(cells[name].to_numpy()) for name in cells}
    return {
        name: [value for value in values if value.strip()]
        for name, values in distinct.items()
        if len(values) <= max(4, len(cells) // 2)
    }


def selected_rows(cells: pd.DataFrame, wanted: str) -> dict[str, Array]:
    """Return the rows of each label that fits `VALUE` or `COLUMN=VALUE`."""
    name, _, value = wanted.rpartition("=")
    known = labels(cells[[find_column(cells, name, "select")]] if name else cells)
    found = {column: fitting for column, values in known.items() if (fitting := matching(values, value))}
    exact = {column: values for column, values in found.items() if folded(values[0]) == folded(value)}
    found = exact or found
    if not found:
        raise Unclear(f"no row is marked {value!r}.", "select", choices(cells))
    if len(found) > 1:
        qualified = some(f"{column}={value}" for column in found)
        raise Unclear(f"{value!r} stands in {some(found)}.", "select", f"one of {qualified}")
    ((column, values),) = found.items()
    return {value: np.asarray(cells[column] == value) for value in values}


def choices(cells: pd.DataFrame, chosen: Sequence[str] = ()) -> str:
    """Return what `select` accepts, in words. `chosen` is what it holds already, and must go on holding."""
    known = labels(cells)
    known = {name: values for name, values in known.items() if len(values) > 1} or known
    if not any(known.values()):
        return "nothing, since no column names a meter or register"
    shown = [f"{name}: {some(values, 8)}" for name, values in sorted(known.items(), key=lambda item: len(item[1]))]
    form = f"[{','.join(chosen)},VALUE]" if chosen else "VALUE or COLUMN=VALUE"
    return f"the meter or register that is meant, as {form} ({'; '.join(shown[:4])})"
