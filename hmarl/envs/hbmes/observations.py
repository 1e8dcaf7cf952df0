"""What each agent sees: section III of the paper, or a richer set."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array, kernel
from hmarl.core.dataset import Dataset, Period
from hmarl.core.group import Feature
from hmarl.devices.blocks import jitable
from hmarl.envs.hbmes.params import Params
from hmarl.envs.hbmes.physics import RUNNING_KW
from hmarl.envs.hbmes.types import Inputs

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
LEVELS = ("battery_kwh", "hydrogen_nm3", "tank_kwh")


class BatteryView(NamedTuple):
    price: float
    pv_kw: float
    load_kw: float
    carbon_kg_per_kwh: float
    battery_kwh: float
    hour: float


class HydrogenView(NamedTuple):
    """Each building's temperature follows, and then the hour."""

    electrolyser_on: float
    fuel_cell_on: float
    price: float
    battery_kwh: float
    hydrogen_nm3: float
    pv_kw: float
    load_kw: float
    carbon_kg_per_kwh: float
    tank_kwh: float
    outdoor_c: float
    gas_price: float


class BuildingView(NamedTuple):
    tank_kwh: float
    indoor_c: float
    outdoor_c: float
    gas_price: float
    hour: float


class MetersView(NamedTuple):
    """What every agent sees first under `rich`. The outlook follows, and then its own entries."""

    price: float
    pv_kw: float
    load_kw: float
    outdoor_c: float
    battery_kwh: float
    hydrogen_nm3: float
    tank_kwh: float


_RICH = (*MetersView._fields, *_OUTLOOK)
_N_BATTERY, _N_HYDROGEN, _N_BUILDING = (len(view._fields) for view in (BatteryView, HydrogenView, BuildingView))
_N_METERS, _N_RICH = len(MetersView._fields), len(_RICH)
RICH_WIDTHS = (_N_RICH, _N_RICH + 2, _N_RICH + 1)
"""The number of features of each group."""


def feature_names(params: Params) -> dict[str, list[str]]:
    if params.observations == "rich":
        return {
            "battery": list(_RICH),
            "hydrogen": [*_RICH, "electrolyser_on", "mean_indoor_c"],
            "building": [*_RICH, "indoor_c"],
        }
    rooms = [f"indoor_c_{building}" for building in range(params.n_buildings)]
    return {
        "battery": list(BatteryView._fields),
        "hydrogen": [*HydrogenView._fields, *rooms, "hour"],
        "building": list(BuildingView._fields),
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
        **{name: [0, plant[name]] for name in LEVELS},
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


@jitable
def paper_widths(buildings: int) -> tuple[int, int, int]:
    """Return the number of features of each group."""
    return _N_BATTERY, _N_HYDROGEN + buildings + 1, _N_BUILDING


@jitable
def _empty_views(batch: int, buildings: int, widths: tuple[int, int, int]) -> tuple[Array, Array, Array]:
    battery, hydrogen, building = widths
    return (
        np.empty((batch, 1, battery), np.float32),
        np.empty((batch, 1, hydrogen), np.float32),
        np.empty((batch, buildings, building), np.float32),
    )


@kernel
def observe_paper(gas_price: float, state: Any, inputs: Any) -> tuple[Array, Array, Array]:
    batch, buildings = state.indoor_c.shape
    views = _empty_views(batch, buildings, paper_widths(buildings))
    write_paper(gas_price, state, inputs, np.arange(batch), views)
    return views


@kernel
def observe_rich(state: Any, inputs: Any) -> tuple[Array, Array, Array]:
    batch, buildings = state.indoor_c.shape
    views = _empty_views(batch, buildings, RICH_WIDTHS)
    write_rich(state, inputs, range(batch), views)
    return views


@jitable
def write_paper(gas_price: float, state: Any, inputs: Any, rows: Any, views: tuple[Array, Array, Array]) -> None:
    """Fill each group's observations. `rows` says where in `inputs` each environment is."""
    (battery, hydrogen, building), buildings = views, state.indoor_c.shape[1]
    for i in range(len(rows)):
        row = np.uint64(rows[i])  # numba checks a signed index for counting from the end
        price, pv_kw, load_kw = inputs.price[row], inputs.pv_kw[row], inputs.load_kw[row]
        carbon, outdoor_c, hour = inputs.carbon_kg_per_kwh[row], inputs.outdoor_c[row], inputs.hour[row]
        battery_kwh, tank_kwh = state.battery_kwh[i], state.tank_kwh[i]
        for k, value in enumerate(BatteryView(price, pv_kw, load_kw, carbon, battery_kwh, hour)):
            battery[i, 0, k] = value
        site = HydrogenView(
            electrolyser_on=1.0 * (state.hydrogen_kw[i] > RUNNING_KW),
            fuel_cell_on=1.0 * (state.hydrogen_kw[i] < -RUNNING_KW),
            price=price,
            battery_kwh=battery_kwh,
            hydrogen_nm3=state.hydrogen_nm3[i],
            pv_kw=pv_kw,
            load_kw=load_kw,
            carbon_kg_per_kwh=carbon,
            tank_kwh=tank_kwh,
            outdoor_c=outdoor_c,
            gas_price=gas_price,
        )
        for k, value in enumerate(site):
            hydrogen[i, 0, k] = value
        for j in range(buildings):
            hydrogen[i, 0, _N_HYDROGEN + j] = indoor_c = state.indoor_c[i, j]
            for k, value in enumerate(BuildingView(tank_kwh, indoor_c, outdoor_c, gas_price, hour)):
                building[i, j, k] = value
        hydrogen[i, 0, _N_HYDROGEN + buildings] = hour


@jitable
def write_rich(state: Any, inputs: Any, rows: Any, views: tuple[Array, Array, Array]) -> None:
    """As `write_paper`."""
    (battery, hydrogen, building), buildings = views, state.indoor_c.shape[1]
    for i, row in enumerate(rows):
        meters = MetersView(
            price=inputs.price[row],
            pv_kw=inputs.pv_kw[row],
            load_kw=inputs.load_kw[row],
            outdoor_c=inputs.outdoor_c[row],
            battery_kwh=state.battery_kwh[i],
            hydrogen_nm3=state.hydrogen_nm3[i],
            tank_kwh=state.tank_kwh[i],
        )
        for k, value in enumerate(meters):
            battery[i, 0, k] = hydrogen[i, 0, k] = value
        for k in range(_N_METERS, _N_RICH):
            battery[i, 0, k] = hydrogen[i, 0, k] = inputs.outlook[row, k - _N_METERS]
        total_c = 0.0
        for j in range(buildings):
            for k in range(_N_RICH):
                building[i, j, k] = battery[i, 0, k]
            building[i, j, _N_RICH] = state.indoor_c[i, j]
            total_c += state.indoor_c[i, j]
        electrolyser_on, mean_indoor_c = 1.0 * (state.hydrogen_kw[i] > RUNNING_KW), total_c / buildings
        for k, value in enumerate((electrolyser_on, mean_indoor_c), _N_RICH):
            hydrogen[i, 0, k] = value
