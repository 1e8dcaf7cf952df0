"""What the battery's agent sees. All but the state of charge depends on the data alone, and is worked out once."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.core.dataset import Dataset, Period
from hmarl.core.group import Feature
from hmarl.core.published import day_ahead_steps
from hmarl.envs.zero_energy_house.params import Params
from hmarl.envs.zero_energy_house.types import Inputs

_SPANS_HOURS = (0, 1, 2, 3, 5, 8, 12, 24)
_RANKED_HOURS = (3, 6, 12)


def with_observations(params: Params, dataset: Dataset[Inputs]) -> tuple[Dataset[Inputs], tuple[Feature, ...]]:
    """Return the data with `observed` and `worth_per_kwh` filled in, and the entries of `observed`."""
    two_prices = not np.array_equal(dataset.everywhere("price"), dataset.everywhere("sell_price"))
    least_level = 0.1 * np.abs(dataset.periods["train"].inputs.price).mean() or 1.0
    periods = {}
    for split, period in dataset.periods.items():
        inputs = period.inputs
        entries = {"pv_kw": inputs.pv_kw, "load_kw": inputs.load_kw, "price": inputs.price}
        if two_prices:
            entries["sell_price"] = inputs.sell_price
        if params.observe_time:
            hour = np.asarray(period.time.hour + period.time.minute / 60)
            entries |= {"hour": hour, "hour_sin": np.sin(hour * np.pi / 12), "hour_cos": np.cos(hour * np.pi / 12)}
        if params.observations == "rich":
            entries |= _outlook(period, least_level, two_prices)
        observed = np.column_stack(list(entries.values())).astype(np.float32)
        worth = worth_per_kwh(params, prices_ahead(inputs.price + inputs.sell_price, period.steps_per_day) / 2)
        periods[split] = Period(period.time, inputs._replace(observed=observed, worth_per_kwh=worth))
    dataset = replace(dataset, periods=periods)
    return dataset, tuple(map(Feature.spanning, entries, dataset.everywhere("observed").T))


def prices_ahead(prices: Array, steps_per_day: int) -> Array:
    """Return, for each step, the prices of the 24 hours after it. Today's stand in for those not yet published."""
    rows = np.arange(len(prices))[:, None]
    known = np.array([day_ahead_steps(row, steps_per_day) for row in range(steps_per_day)])[rows % steps_per_day]
    ahead = rows + np.arange(1, steps_per_day + 1)
    return prices[np.where(ahead < np.minimum(rows + known, len(prices)), ahead, ahead - steps_per_day)]


def worth_per_kwh(params: Params, prices: Array) -> Array:
    """Return what a stored kWh fetches at the median of the prices along the last axis."""
    return params.discharge_efficiency * np.maximum(np.median(prices, axis=-1), 0.0)


def _outlook(period: Period[Inputs], least_level: float, two_prices: bool) -> dict[str, Array]:
    """Prices are in units of the coming day's level: a day that is dearer throughout calls for the same actions."""
    inputs, per_day, per_hour = period.inputs, period.steps_per_day, period.steps_per_day // 24
    ahead = prices_ahead(inputs.price, per_day)
    level = np.maximum(np.abs(ahead).mean(axis=1), least_level)
    rise = (ahead - inputs.price[:, None]) / level[:, None]
    entries = {"relative_price": inputs.price / level}
    for first, last in itertools.pairwise(_SPANS_HOURS):
        entries[f"rise_{first}_to_{last}h"] = rise[:, first * per_hour : last * per_hour].mean(axis=1)
    for hours in _RANKED_HOURS:
        soon = rise[:, : hours * per_hour]
        entries[f"cheaper_hours_in_{hours}h"] = (soon < 0).sum(axis=1) / per_hour
        entries[f"greatest_rise_in_{hours}h"] = soon.max(axis=1)
        entries[f"greatest_fall_in_{hours}h"] = -soon.min(axis=1)
    if two_prices:
        net_kw = pd.Series(inputs.load_kw - inputs.pv_kw)
        surplus_kwh = (-net_kw).clip(lower=0) / per_hour
        entries |= {
            "relative_sell_price": inputs.sell_price / level,
            "net_load_kw": net_kw.to_numpy(),
            "net_load_past_3h_kw": net_kw.rolling(3 * per_hour, min_periods=1).mean().to_numpy(),
            "surplus_past_24h_kwh": surplus_kwh.rolling(per_day, min_periods=1).sum().to_numpy(),
        }
    return entries
