"""What each agent sees: section III of the paper, or a richer set."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.dataset import Dataset, Period
from hmarl.core.group import Feature
from hmarl.envs.hbmes.params import Params
from hmarl.envs.hbmes.physics import RUNNING_KW
from hmarl.envs.hbmes.types import Inputs, State

_SERIES = ("price", "pv_kw", "load_kw", "carbon_kg_per_kwh", "outdoor_c")
# A day-ahead price is always known at least 11 hours ahead.
_PRICE_AHEAD_HOURS = (1, 3, 6, 10)
_OUTLOOK = (
    "hour_sin",
    "hour_cos",
    "surplus_kw",
    *(f"mean_price_next_{hours}h" for hours in _PRICE_AHEAD_HOURS),
    "mean_pv_kw_past_24h",
    "mean_outdoor_c_past_24h",
    "outdoor_rise_c_past_2h",
)
_RICH = ("price", "pv_kw", "load_kw", "outdoor_c", "battery_kwh", "hydrogen_nm3", "tank_kwh", *_OUTLOOK)


def feature_names(params: Params) -> dict[str, list[str]]:
    if params.observations == "rich":
        return {
            "battery": list(_RICH),
            "hydrogen": [*_RICH, "electrolyser_on", "mean_indoor_c"],
            "building": [*_RICH, "indoor_c"],
        }
    return {
        "battery": ["price", "pv_kw", "load_kw", "carbon_kg_per_kwh", "battery_kwh", "hour"],
        "hydrogen": [
            *("electrolyser_on", "fuel_cell_on", "price", "battery_kwh", "hydrogen_nm3", "pv_kw", "load_kw"),
            *("carbon_kg_per_kwh", "tank_kwh", "outdoor_c", "gas_price"),
            *(f"indoor_c_{building}" for building in range(params.n_buildings)),
            "hour",
        ],
        "building": ["tank_kwh", "indoor_c", "outdoor_c", "gas_price", "hour"],
    }


def features(params: Params, plant: Any, dataset: Dataset[Inputs]) -> dict[str, tuple[Feature, ...]]:
    outdoor_c, outlook = dataset.everywhere("outdoor_c"), dataset.everywhere("outlook")
    # The room relaxes towards the outdoor temperature, shifted by full cooling and the largest disturbance.
    drift_c = params.disturbance_c * plant["step_hours"] / (1 - plant["inertia"]) + 1
    coldest_c = min(outdoor_c.min() - params.cooling_kw * plant["drop_c_per_kw"], *params.initial_indoor_c)
    warmest_c = max(outdoor_c.max(), params.comfort_max_c + 1, *params.initial_indoor_c)
    indoor_c = [min(coldest_c, params.comfort_min_c) - drift_c, warmest_c + drift_c]
    values: dict[str, Any] = {
        **{name: dataset.everywhere(name) for name in _SERIES},
        **{name: [0, plant[name]] for name in ("battery_kwh", "hydrogen_nm3", "tank_kwh")},
        **dict(zip(_OUTLOOK, outlook.T, strict=False)),
        **{"electrolyser_on": [0, 1], "fuel_cell_on": [0, 1], "hour": [0, 24], "gas_price": params.gas_price_per_kwh},
    }
    return {
        group: tuple(Feature.spanning(name, indoor_c if "indoor_c" in name else values[name]) for name in names)
        for group, names in feature_names(params).items()
    }


def with_outlook(dataset: Dataset[Inputs]) -> Dataset[Inputs]:
    return replace(dataset, periods={split: _with_outlook(period) for split, period in dataset.periods.items()})


def _with_outlook(period: Period[Inputs]) -> Period[Inputs]:
    inputs, per_day = period.inputs, period.steps_per_day
    per_hour, angle = per_day // 24, inputs.hour * np.pi / 12
    price = np.concatenate([inputs.price, inputs.price[-per_day:]])
    outdoor_c = pd.Series(inputs.outdoor_c)
    columns = [
        np.sin(angle),
        np.cos(angle),
        np.maximum(inputs.pv_kw - inputs.load_kw, 0),
        *(
            np.lib.stride_tricks.sliding_window_view(price[1:], hours * per_hour)[: len(period)].mean(axis=1)
            for hours in _PRICE_AHEAD_HOURS
        ),
        pd.Series(inputs.pv_kw).rolling(per_day, min_periods=1).mean(),
        outdoor_c.rolling(per_day, min_periods=1).mean(),
        outdoor_c.diff(2 * per_hour).fillna(0),
    ]
    return Period(period.time, inputs._replace(outlook=np.column_stack(columns).astype(np.float32)))


@kernel
def observe_paper(gas_price: float, state: Any, inputs: Any) -> tuple[Array, Array, Array]:
    batch, buildings = state.indoor_c.shape
    battery = np.empty((batch, 1, 6), np.float32)
    hydrogen = np.empty((batch, 1, 12 + buildings), np.float32)
    building = np.empty((batch, buildings, 5), np.float32)
    for i in range(batch):
        price, pv, load, carbon = inputs.price[i], inputs.pv_kw[i], inputs.load_kw[i], inputs.carbon_kg_per_kwh[i]
        outdoor, hour, charge, tank = inputs.outdoor_c[i], inputs.hour[i], state.battery_kwh[i], state.tank_kwh[i]
        electrolysing, generating = (
            1.0 * (state.hydrogen_kw[i] > RUNNING_KW),
            1.0 * (state.hydrogen_kw[i] < -RUNNING_KW),
        )
        for k, value in enumerate((price, pv, load, carbon, charge, hour)):
            battery[i, 0, k] = value
        for k, value in enumerate(
            (
                electrolysing,
                generating,
                price,
                charge,
                state.hydrogen_nm3[i],
                pv,
                load,
                carbon,
                tank,
                outdoor,
                gas_price,
            )
        ):
            hydrogen[i, 0, k] = value
        hydrogen[i, 0, 11 + buildings] = hour
        for j in range(buildings):
            hydrogen[i, 0, 11 + j] = state.indoor_c[i, j]
            for k, value in enumerate((tank, state.indoor_c[i, j], outdoor, gas_price, hour)):
                building[i, j, k] = value
    return battery, hydrogen, building


def observe_rich(state: State, inputs: Inputs) -> ByGroup:
    shared = np.empty((len(inputs.price), 1, len(_RICH) + 2), np.float32)
    for column, values in enumerate((inputs.price, inputs.pv_kw, inputs.load_kw, inputs.outdoor_c, *state[:3])):
        shared[:, 0, column] = values
    shared[:, 0, -2 - len(_OUTLOOK) : -2] = inputs.outlook
    shared[:, 0, -2], shared[:, 0, -1] = state.hydrogen_kw > RUNNING_KW, state.indoor_c.mean(axis=1)
    building = shared[:, :, :-1].repeat(state.indoor_c.shape[1], axis=1)
    building[:, :, -1] = state.indoor_c
    return {"battery": shared[:, :, :-2].copy(), "hydrogen": shared, "building": building}
