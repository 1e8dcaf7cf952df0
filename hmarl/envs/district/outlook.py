"""What every agent knows in advance: the clock, and the prices and limits that have been published."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.core.published import day_ahead_steps


class Outlook(NamedTuple):
    """The part of an observation that all agents share. A *rank* is the share of the coming steps that are cheaper."""

    hour: Any
    hour_sin: Any
    hour_cos: Any
    weekend: Any
    price: Any
    export_price: Any
    price_above_last: Any
    next_price_above: Any
    mean_price_above: Any
    lowest_price_above: Any
    highest_price_above: Any
    price_rank_4h: Any
    price_rank_12h: Any
    price_rank_24h: Any
    limit_share: Any
    lowest_limit_share_6h: Any


def day_ahead(values: Array, steps_per_day: int) -> Array:
    """Return (steps, steps_per_day): the next 24 hours of a series, as they are known at each step.

    Where a value is not published yet, that of the same time a day earlier stands in.
    """
    rows, leads = np.arange(len(values))[:, None], np.arange(steps_per_day)
    known = np.array([day_ahead_steps(row, steps_per_day) for row in range(steps_per_day)])[rows % steps_per_day]
    published = (leads < known) & (rows + leads < len(values))
    return values[np.where(published, rows + leads, rows + leads - steps_per_day)]


def outlook(time: pd.DatetimeIndex, prices_ahead: Array, export_price: Array, limit_share: Array) -> Array:
    """Return float32 (steps, the fields of `Outlook`) for whole days."""
    per_hour, price = prices_ahead.shape[1] // 24, prices_ahead[:, 0]
    hour, above = np.asarray(time.hour + time.minute / 60), prices_ahead[:, 1:] - price[:, None]

    def rank(hours: int) -> Array:
        # An equal price counts half, so a flat tariff ranks in the middle.
        return (1 - np.sign(above[:, : hours * per_hour]).mean(axis=1)) / 2

    columns = Outlook(
        hour=hour,
        hour_sin=np.sin(hour * np.pi / 12),
        hour_cos=np.cos(hour * np.pi / 12),
        weekend=time.dayofweek >= 5,
        price=price,
        export_price=export_price,
        price_above_last=np.diff(price, prepend=price[0]),
        next_price_above=above[:, :per_hour].mean(axis=1),
        mean_price_above=above.mean(axis=1),
        lowest_price_above=above.min(axis=1),
        highest_price_above=above.max(axis=1),
        price_rank_4h=rank(4),
        price_rank_12h=rank(12),
        price_rank_24h=rank(24),
        limit_share=limit_share,
        lowest_limit_share_6h=day_ahead(limit_share, 24 * per_hour)[:, : 6 * per_hour + 1].min(axis=1),
    )
    return np.column_stack(columns).astype(np.float32)


def within_stays(prices_ahead: Array, hours_left: Array) -> tuple[Array, Array]:
    """Compare each step's price with the later ones of each car's stay, up to a day ahead.

    Returns the hours that are cheaper, of which equal ones count half, and the lowest price less the present one. Both
    are shaped (steps, cars), and zero for a car that is away.
    """
    above, step_hours = prices_ahead - prices_ahead[:, :1], 24 / prices_ahead.shape[1]
    cheaper_hours = (np.cumsum((1 - np.sign(above)) / 2, axis=1) - 0.5) * step_hours
    last_step = np.clip(hours_left / step_hours - 0.5, 0, above.shape[1] - 1).astype(np.int64)
    return (
        np.take_along_axis(cheaper_hours, last_step, axis=1),
        np.take_along_axis(np.minimum.accumulate(above, axis=1), last_step, axis=1),
    )
