"""The homes' series: built in or the user's, split by day, and then spread over the homes by the generator."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.core.dataset import Dataset, Period
from hmarl.data.given import is_built_in
from hmarl.data.split import SplitPlan, split_days
from hmarl.data.timeline import Need, load_table
from hmarl.devices.quantities import warn_of_slips
from hmarl.envs.households import builtin, plans
from hmarl.envs.households.generator import Chain, Drawn, fill_gaps, load_features, travel_features
from hmarl.envs.households.observations import outlook
from hmarl.envs.households.params import Params
from hmarl.envs.households.types import HOURS, Inputs
from hmarl.errors import InputError, warn

SPLIT = SplitPlan(train_days=42, validation_days=14, test_days=14, minimum_days=7, start=(11, 23))
_BANKS = ("load", "pv", "trips", "at_home")
_STANDBY_KW = 0.05
"""An inverter's own use stays below this."""


def load(params: Params, data: Mapping[str, Any]) -> Dataset[Inputs]:
    winter = pd.date_range("2019-11-23", periods=sum(SPLIT[:3]) * HOURS, freq="h")
    table = load_table(_needs(params, data), data, winter)
    _refuse_negative_pv(table.values["pv"])
    rows, notes = split_days(table, SPLIT)
    warn_of_slips(params, mean_price=float(np.abs(table.values["price"]).mean()))
    own_trips, periods, shortened = "trips" in table.source_day, {}, []
    for index, (split, part) in enumerate(rows.items()):
        # Each split has a generator of its own, fitted to its own days, so no source day reaches another split.
        series = {name: values[part] for name, values in table.values.items()}
        time, rng = table.time[part], np.random.default_rng([params.profile_seed, index])
        banks = {name: _bank(name, series[name], time, params) for name in _BANKS if name in series}
        banks["at_home"] = _at_home(banks)
        if params.profiles == "as_given":
            homes = {name: bank.take(np.arange(params.n_homes), axis=2, mode="wrap") for name, bank in banks.items()}
        else:
            if own_trips:
                _refuse_impossible_source(params, time[::HOURS], banks)
            # The rating of a user's panels is unknown, so the most that they gave stands for it.
            rated_kw = builtin.PV_KWP * table.sources["pv"].get("scale", 1)
            most_pv_kw = np.nanmax(banks["pv"]) if "pv" in table.source_day else rated_kw
            homes = _generated_homes(params, time[::HOURS], banks, most_pv_kw, rng)
        kept = _share_of_trips(
            params, time[::HOURS], homes, may_shorten=params.profiles == "generated" or not own_trips
        )
        shortened.append(kept.ravel() < 1)
        periods[split] = Period(time, _inputs(params, time, series, homes | {"trips": homes["trips"] * kept[:, None]}))
    if params.profiles == "generated":
        notes += ("Each home's load, PV and trips are generated from the days of its split.",)
    if not table.source_day:
        notes += (
            "Prices and trips are published, and they decide the plan. mpc scores about as well here with a forecast "
            "of zero for load, PV and temperature as with a true one, so its score says nothing about forecasting.",
        )
    if (days := np.concatenate(shortened)).any():
        notes += (
            f"With env.battery_charge_kw={params.battery_charge_kw:g}, charging at home cannot serve the trips on "
            f"{days.sum():,} of the homes' {len(days):,} days. Those trips are shortened to what it can serve, as if "
            "the cars charged the rest on the road.",
        )
        warn(notes[-1])
    if any(period.inputs.grid_cost_per_kwh.min() < 0 for period in periods.values()):
        notes += ("Where the grid cost is negative, the feeder's losses cost nothing; they earn nothing either.",)
    return Dataset(periods, table.sources, table.notes + notes)


def price_source(params: Params) -> str:
    return f"A British winter's {params.tariff} price, with noise"


def _needs(params: Params, data: Mapping[str, Any]) -> dict[str, Need]:
    essen = "Essen, test reference year (DWD, shipped with demandlib)"
    price = {"wholesale": builtin.wholesale_price, "dynamic": builtin.dynamic_price}[params.tariff]
    needs = {
        "load": Need("power", builtin.loads_kw, "BDEW H25 with noise", "synthetic", many=True, keep_gaps=True),
        "pv": Need("power", builtin.pv_kw, essen, "typical", many=True, keep_gaps=True),
        "trips": Need("power", builtin.trips_kw, "Drawn from German travel survey shares", "synthetic", many=True),
        "temperature": Need("temperature", builtin.temperature_c, essen, "typical"),
        "price": Need("price", price, price_source(params), "synthetic"),
        "carbon": Need("carbon", builtin.carbon_kg_per_kwh, "A British winter's daily shape, with noise", "synthetic"),
    }
    if data.get("at_home") is not None:
        if is_built_in(data["at_home"]) or is_built_in(data.get("trips")):
            raise InputError(
                "data.at_home needs a file of its own and data.trips, with the same cars in the same order."
            )
        needs["at_home"] = needs["trips"]
    return needs


def _refuse_negative_pv(pv_kw: Array) -> None:
    for column in np.flatnonzero((np.nansum(pv_kw, axis=0) < 0) & (pv_kw < -_STANDBY_KW).any(axis=0))[:1]:
        raise InputError(
            f"data.pv: column {column + 1} of those chosen is negative on the whole, down to "
            f"{np.nanmin(pv_kw[:, column]):g} kW. Generation must be positive. If the meter counts it as negative, "
            "turn the sign with data.pv.scale=-1."
        )


def _bank(name: str, values: Array, time: pd.DatetimeIndex, params: Params) -> Array:
    """Return a series as (days, 24, columns), with single gaps filled."""
    values = fill_gaps(values.reshape(len(time), -1))
    if name == "pv":
        values = np.maximum(values, 0)  # an inverter's own use at night
    bank = values.reshape(len(time) // HOURS, HOURS, -1)
    for row, column in np.argwhere(values < 0)[:1]:
        raise InputError(
            f"data.{name}: column {column + 1} of those chosen is {values[row, column]:g} at {time[row]}. "
            "Values must be zero or more."
        )
    if params.profiles == "as_given":
        for row, column in np.argwhere(np.isnan(values[:, : params.n_homes]))[:1]:
            raise InputError(
                f"data.{name}: column {column + 1} of those chosen has a gap from {time[row]}. Fill it, or use "
                "env.profiles=generated, which leaves such days out."
            )
    elif np.isnan(bank).any(axis=1).all():
        raise InputError(f"data.{name} has no complete day from {time[0]:%Y-%m-%d} to {time[-1]:%Y-%m-%d}.")
    return bank


def _at_home(banks: dict[str, Array]) -> Array:
    trips = banks["trips"]
    if "at_home" not in banks:
        return plans.home_between_tours(trips)
    if banks["at_home"].shape != trips.shape:
        raise InputError(f"data.at_home must have one column for each of the {trips.shape[2]} in data.trips.")
    return (banks["at_home"] >= 0.5) & (trips == 0)


def _refuse_impossible_source(params: Params, days: pd.DatetimeIndex, banks: dict[str, Array]) -> None:
    """Any home may draw any day of the user's trips, so all must be possible with some charger."""

    def name(day: int, column: int) -> str:
        drawn_by = f"home_{column} and the others" if column < params.n_homes else "the homes"
        return f"data.trips, from which {drawn_by} draw their days, has in column {column + 1} on {days[day]:%Y-%m-%d}"

    plans.refuse_uncovered(plans.with_fast_charger(params.plant()), banks["trips"], banks["at_home"], name)


def _share_of_trips(params: Params, days: pd.DatetimeIndex, homes: dict[str, Array], *, may_shorten: bool) -> Array:
    """Return (days, homes): the share of the trips that is kept. Only a slow charger is a reason to shorten them."""
    plant, trips, at_home = params.plant(), homes["trips"], homes["at_home"]
    checked = plans.with_fast_charger(plant) if may_shorten else plant
    plans.refuse_uncovered(checked, trips, at_home, lambda day, home: f"home_{home} has on {days[day]:%Y-%m-%d}")
    return plans.servable_share(plant, trips, at_home)


def _generated_homes(
    params: Params, days: pd.DatetimeIndex, banks: dict[str, Array], most_pv_kw: float, rng: np.random.Generator
) -> dict[str, Array]:
    """Return each bank's series for every home: (days, 24, homes)."""
    plant, trips = params.plant(), banks["trips"]
    weekend, month = np.asarray(days.dayofweek >= 5, np.int64), np.asarray(days.month, np.int64)
    loads, pv, tours = (
        Chain(banks[name], day_kind, features).draw(params.n_homes, rng, ceiling)
        for name, day_kind, features, ceiling in (
            ("load", weekend, load_features, np.inf),
            ("pv", month, None, most_pv_kw),
            ("trips", weekend, travel_features, np.inf),
        )
    )
    at_home = tours.pick(banks["at_home"])
    # Where scaling a source day up makes it too long, it keeps its own length.
    too_long = plans.uncovered(plant, plans.battery_bounds_kwh(plant, tours.scaled(trips), at_home)[0])
    tours = Drawn(tours.source, np.where(too_long, np.minimum(tours.factor, 1.0), tours.factor))
    return {
        "load": loads.scaled(banks["load"]),
        "pv": pv.scaled(banks["pv"]),
        "trips": tours.scaled(trips),
        "at_home": at_home,
    }


def _inputs(params: Params, time: pd.DatetimeIndex, series: dict[str, Array], homes: dict[str, Array]) -> Inputs:
    plant, trips, at_home = params.plant(), homes["trips"], homes["at_home"]
    floor, ceiling = plans.battery_bounds_kwh(plant, trips, at_home)
    grid_cost = series["price"] + params.carbon_price_per_kg * series["carbon"]
    by_home = {
        "demand_kwh": homes["load"],
        "pv_kwh": homes["pv"],
        "may_wait_kwh": plans.may_wait_kwh(params.flexible_share * homes["load"], params.flexible_hours),
        "trip_kwh": trips,
        "at_home": at_home,
        "floor_kwh": floor[:, 1:],
        "ceiling_kwh": ceiling[:, 1:],
        "trips_left_kwh": plans.from_here_on(trips).astype(np.float32),
        "hours_to_change": plans.hours_to_change(at_home),
        "plugged_hours_left": plans.from_here_on(at_home, np.uint8),
    }
    return Inputs(
        hour=np.asarray(time.hour, np.int64),
        price=series["price"],
        carbon_kg_per_kwh=series["carbon"],
        grid_cost_per_kwh=grid_cost,
        outdoor_c=series["temperature"],
        outlook=outlook(grid_cost),
        **{name: values.reshape(len(time), -1) for name, values in by_home.items()},
    )
