"""The part of each observation that depends on the data alone. It is worked out once, from present and past rows.

A *usual* value is the mean of the same hour on recent days. It stands in for the datasets' `_predicted_` columns,
which are the true future.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array, kernel, map_arrays
from hmarl.core.dataset import Period
from hmarl.envs.citylearn.types import HOURS, WHOLE_FILE, Inputs

_USUAL_DAYS = 14
_DAY_AHEAD = np.dtype(
    [
        (name, np.float32)
        for name in (
            "usual_net_kwh",
            "usual_net_in_1h_kwh",
            "usual_net_in_2_to_3h_kwh",
            "usual_net_in_4_to_6h_kwh",
            "is_peak",
            "phase_hours_left",
            "usual_phase_net_kwh",
            "usual_peak_import_kwh",
            "usual_surplus_before_peak_kwh",
            "hours_to_surplus",
        )
    ]
)


class Outlook(NamedTuple):
    names: tuple[str, ...]
    table: Array
    """Float32 (rows, buildings, names), for all splits in turn."""
    first_row: dict[str, int]
    """Where each split begins in the table."""


def outlook_of(periods: Mapping[str, Period[Inputs]]) -> Outlook:
    """The days for learning follow one another, so the first test days remember the last validation days."""
    in_turn = [split for split in periods if split != WHOLE_FILE]
    runs = [splits for splits in (in_turn, [WHOLE_FILE]) if splits and splits[0] in periods]
    entries = map_arrays(_joined, *(_entries([periods[split] for split in splits]) for splits in runs))
    order = [split for splits in runs for split in splits]
    first_rows = np.cumsum([0, *(len(periods[split]) for split in order[:-1])]).tolist()
    table = np.stack(list(entries.values()), axis=-1, dtype=np.float32)
    table.flags.writeable = False
    return Outlook(tuple(entries), table, dict(zip(order, first_rows, strict=True)))


def _joined(*arrays: Array) -> Array:
    return np.concatenate(arrays)


def _entries(periods: list[Period[Inputs]]) -> dict[str, Array]:
    inputs = map_arrays(_joined, *(period.inputs for period in periods))
    time = periods[0].time.append([period.time for period in periods[1:]])
    hour, net_kwh = time.hour.to_numpy()[:, None], inputs.load_kwh - inputs.pv_kwh
    ahead = np.zeros(net_kwh.shape, _DAY_AHEAD)
    _look_ahead(net_kwh, _usual(net_kwh), inputs.price, _usual(inputs.price), ahead)
    entries = {
        "load_kwh": inputs.load_kwh,
        "pv_kwh": inputs.pv_kwh,
        "price": inputs.price,
        "carbon_kg_per_kwh": inputs.carbon_kg_per_kwh,
        "hour": hour,
        "hour_sin": np.sin(2 * np.pi * hour / HOURS),
        "hour_cos": np.cos(2 * np.pi * hour / HOURS),
        "is_weekend": time.weekday.to_numpy()[:, None] >= 5,
        "unusual_load_3h_kwh": _unusual(inputs.load_kwh, 3),
        "unusual_load_24h_kwh": _unusual(inputs.load_kwh, 24),
        "unusual_pv_3h_kwh": _unusual(inputs.pv_kwh, 3),
        **{name: ahead[name] for name in _DAY_AHEAD.names or ()},
    }
    return {name: np.broadcast_to(values, net_kwh.shape).astype(np.float32) for name, values in entries.items()}


def _usual(values: Array) -> Array:
    """Return the usual value of each row, and of one more day. The first day has none, and is NaN."""
    total, days = np.zeros((len(values) + HOURS, values.shape[1])), np.zeros((len(values) + HOURS, 1))
    for lag in range(HOURS, min(_USUAL_DAYS * HOURS + 1, len(total)), HOURS):
        total[lag:] += values[: len(total) - lag]
        days[lag:] += 1
    return total / np.where(days > 0, days, np.nan)


def _unusual(values: Array, hours: int) -> Array:
    """Return by how much the last hours, the present one included, lay above the usual on average."""
    excess = np.nan_to_num(values - _usual(values)[: len(values)])
    return pd.DataFrame(excess).rolling(hours, min_periods=1).mean().to_numpy()


@kernel
def _look_ahead(net_kwh: Array, usual_net_kwh: Array, price: Array, usual_price: Array, entries: Array) -> None:
    """Sum up the usual day that lies ahead of each row. An hour that has no past yet is taken to be like this one."""
    net, dear = np.empty(HOURS), np.empty(HOURS)
    for row in range(len(net_kwh)):
        for building in range(net_kwh.shape[1]):
            for lead in range(HOURS):
                has_past = row + lead >= HOURS
                net[lead] = usual_net_kwh[row + lead, building] if has_past else net_kwh[row, building]
                dear[lead] = usual_price[row + lead, building] if has_past else price[row, building]
            _sum_up(net, dear if dear.max() - dear.min() > 1e-9 else net, entries[row, building])


@kernel
def _sum_up(net: Array, ranking: Array, entry: Array) -> None:
    """*Peak* hours are those that rank above the day's mean. A *phase* is a run of peak hours, or of other hours."""
    threshold = ranking.mean() + 1e-9
    peak_begins = 0
    while peak_begins < HOURS and ranking[peak_begins] <= threshold:
        entry["usual_surplus_before_peak_kwh"] += max(-net[peak_begins], 0.0)
        peak_begins += 1
    peak_ends = peak_begins
    while peak_ends < HOURS and ranking[peak_ends] > threshold:
        entry["usual_peak_import_kwh"] += max(net[peak_ends], 0.0)
        peak_ends += 1
    surplus_begins = 0
    while surplus_begins < HOURS and net[surplus_begins] >= 0:
        surplus_begins += 1
    phase_hours = peak_begins or peak_ends
    entry["usual_net_kwh"], entry["usual_net_in_1h_kwh"] = net[0], net[1]
    entry["usual_net_in_2_to_3h_kwh"], entry["usual_net_in_4_to_6h_kwh"] = net[2:4].mean(), net[4:7].mean()
    entry["is_peak"], entry["phase_hours_left"] = peak_begins == 0, phase_hours
    entry["usual_phase_net_kwh"], entry["hours_to_surplus"] = net[:phase_hours].mean(), surplus_begins
