"""Turn the readings of a meter's counter into power."""

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data.gaps import LongGap
from hmarl.data.options import Unclear
from hmarl.data.regular import even_times, usual_step
from hmarl.errors import InputError


def is_counter(values: Array, name: str) -> bool:
    """Whether amounts are the readings of a counter, which hardly ever falls."""
    values = values[np.isfinite(values)]
    changes = np.diff(values)
    rises, falls = changes[changes > 0], changes[changes < 0]
    if len(rises) < 8 or len(falls) > 0.1 * len(rises):
        return False
    if np.median(values) > 30 * np.median(rises) and len(falls) <= 1 + 0.02 * len(rises):
        return True
    raise Unclear(f"{name!r} nearly always rises, as a meter's counter does.", "cumulative", "true or false")


def rates(frame: pd.DataFrame, max_gap_hours: float, repairs: list[str]) -> pd.DataFrame:
    """Return the hourly rate of counters in each interval. What they gain over a gap is spread evenly."""
    step = max(usual_step(frame.index), pd.Timedelta(1, "min"))
    start = frame.index[0]
    if (frame.index - start).to_series().mod(step).gt(pd.Timedelta(0)).mean() > 0.1:
        start = frame.index[0].tz_localize(None).ceil(step) - frame.index[0].tz_localize(None) + start
    edges = even_times(start, frame.index[-1], step, frame.shape[1])
    per_hour = {}
    for name, column in frame.items():
        column = column.dropna()
        dropout = (column == 0) & (column.shift(-1) >= column.shift()) & (column.shift() > 0)
        column = column[~dropout]
        if len(column) < 2:
            raise InputError(f"the counter {name!r} has fewer than two readings.")
        readings, gains = column.to_numpy(), np.diff(column.to_numpy())
        hours = np.diff(column.index.asi8) / 3.6e12
        reset = readings[1:] < readings[:-1] / 2
        usual = np.quantile(np.abs(gains / hours)[~reset], 0.99) if not reset.all() else 0
        gains[reset] = np.where(readings[1:] <= 2 * usual * hours, readings[1:], 0)[reset]
        allowed = max_gap_hours + step / pd.Timedelta(1, "h")
        if (long := (hours > allowed) & (gains > usual * allowed)).any():
            raise LongGap(name, column.index[:-1][long], column.index[1:][long])
        if (jump := (gains < -10 * usual * hours) & (usual > 0)).any():
            raise InputError(f"the counter {name!r} falls by {-gains[jump][0]:g} at {column.index[1:][jump][0]}.")
        counts = {
            "counter resets bridged": reset.sum() + dropout.sum(),
            "small steps back of the counter kept": (gains < 0).sum(),
            "intervals without a reading share the counter's gain": len(edges) - len(column),
        }
        repairs += [f"{count} {what}" for what, count in counts.items() if count > 0]
        total = np.interp(edges.asi8, column.index.asi8, np.r_[0, np.cumsum(gains)])
        per_hour[name] = np.diff(total) / (step / pd.Timedelta(1, "h"))
    return pd.DataFrame(per_hour, index=edges[:-1])
