"""The site's series: Miami's typical summer, a BDEW load and Beijing's tariff, unless the user gives their own."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.core.dataset import Dataset, Period
from hmarl.data.builtin import bdew_shape, seeded_noise, typical_weather
from hmarl.data.given import is_built_in
from hmarl.data.split import SplitPlan, split_days
from hmarl.data.timeline import Need, load_table
from hmarl.devices.pv import pv_power_kw
from hmarl.devices.quantities import warn_of_slips
from hmarl.envs.hbmes.params import Params
from hmarl.envs.hbmes.types import Inputs
from hmarl.errors import warn

SPLIT = SplitPlan(train_days=76, validation_days=14, test_days=30, minimum_days=14, start=(6, 1))
_MEAN_LOAD_KW = 7.0
_CARBON_KG_PER_KWH = 0.968
_MAIN_PRICES = ("gas_price_per_kwh", "sell_price_per_kwh", "carbon_price_per_kg", "discomfort_per_c_hour")


def load(params: Params, data: Mapping[str, Any]) -> Dataset[Inputs]:
    miami = "Miami, typical year (NREL TMY2, shipped with pvlib)"
    needs = {
        "load": Need("power", lambda time: _load_kw(time) * params.size, "BDEW H25 with noise", "synthetic"),
        "irradiance": Need("irradiance", lambda time: typical_weather("miami", "irradiance", time), miami, "typical"),
        "temperature": Need(
            "temperature", lambda time: typical_weather("miami", "temperature", time), miami, "typical"
        ),
        "price": Need("price", _beijing_tariff, "Beijing's commercial summer tariff", "typical"),
        "carbon": Need("carbon", lambda time: np.full(len(time), _CARBON_KG_PER_KWH), "Constant", "typical"),
    }
    summer = pd.date_range("2019-06-01", "2019-09-29", freq=f"{params.step_minutes}min", inclusive="left")
    table = load_table(needs, data, summer)
    rows, notes = split_days(table, SPLIT)
    time, values = table.time, table.values
    warn_of_slips(params, mean_price=float(np.abs(values["price"]).mean()))
    left = [f"env.{key}" for key in _MAIN_PRICES if getattr(params, key) == getattr(Params, key)]
    if left and params.currency != Params.currency and not is_built_in(data.get("price")):
        warn(
            f"env.currency={params.currency} converts nothing, so these are still the paper's figures in RMB: "
            f"{', '.join(left)}. Set them, and the costs of wear and switching, in your currency."
        )
    if values["price"].min() < params.sell_price_per_kwh:
        notes += ("Where the price is below env.sell_price_per_kwh, exports earn that lower price.",)
    if (outdoor_c := values["temperature"][rows["test"]].mean()) < params.comfort_min_c:
        notes += (
            f"The test days average {outdoor_c:.0f} °C, below env.comfort_min_c={params.comfort_min_c:g}, and this "
            "site cannot heat, so every method pays a penalty that it cannot avoid. Choose a warm season with "
            "data.start, or lower the comfort band.",
        )
        warn(notes[-1])
    whole = Period(
        time,
        Inputs(
            price=values["price"],
            load_kw=values["load"],
            pv_kw=pv_power_kw(values["irradiance"], params.pv_area_m2 * params.size, params.pv_efficiency),
            outdoor_c=values["temperature"],
            carbon_kg_per_kwh=values["carbon"],
            hour=np.asarray(time.hour + time.minute / 60),
            disturbance_c=_disturbance_c(params, len(time)),
            outlook=np.empty((len(time), 0), np.float32),
        ),
    )
    return Dataset({split: whole[part] for split, part in rows.items()}, table.sources, table.notes + notes)


def _load_kw(time: pd.DatetimeIndex) -> Array:
    shape = bdew_shape("h25", time) * seeded_noise(time, seed=1, daily=0.1, hourly=0.15)
    return _MEAN_LOAD_KW * shape / shape.mean()


def _beijing_tariff(time: pd.DatetimeIndex) -> Array:
    peak = time.hour.isin([*range(10, 15), *range(18, 21)])
    night = (time.hour >= 23) | (time.hour < 7)
    return np.select([peak, night], [1.0853, 0.2833], 0.6725)


def _disturbance_c(params: Params, steps: int) -> Array:
    """One uniform draw an hour, spread over its steps. It is data, so every method meets the same."""
    per_hour = 60 // params.step_minutes
    draws = np.random.default_rng(2).uniform(-1, 1, (params.n_buildings, steps // per_hour)).T
    return params.disturbance_c * draws.repeat(per_hour, axis=0) / per_hour
