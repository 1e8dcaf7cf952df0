"""The district's series: the user's where given, generated where not, all on one timeline."""

import hashlib
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array, map_arrays
from hmarl.core.dataset import Dataset, Period
from hmarl.data.given import is_built_in
from hmarl.data.plausible import net_meter_doubts
from hmarl.data.timeline import Need, Table, load_table
from hmarl.devices.quantities import warn_of_slips
from hmarl.devices.water_heater import servable_kw
from hmarl.envs.district import builtin, outlook
from hmarl.envs.district.days import split_days
from hmarl.envs.district.params import Params
from hmarl.envs.district.sites import Entry
from hmarl.envs.district.stay_table import StayTable, on_clock_of_series, read_stays
from hmarl.envs.district.stays import StaySteps, in_steps
from hmarl.envs.district.types import CAR, WATER_HEATER, Inputs
from hmarl.envs.district.unused import warn_of_unused_weather
from hmarl.errors import InputError, unknown, warn

_BUILT_IN_DAYS = ("2019-01-01", "2020-04-13")
"""Long enough for training to see the test days' season in the year before."""
_SERIES = ("load", "pv")
_GENERATED = {
    "load": ("load_kw", "Fitted to homes in London and Sydney"),
    CAR: ("car_wanted_kwh", "Fitted to charges in Trondheim"),
    WATER_HEATER: ("hot_water_kw", "Assumed draws of hot water"),
}
_PERFORMANCE_RATIO = 0.85
"""An assumption: what panels deliver, as a share of their rating at the same irradiance."""
_STANDBY_KW = 0.05
"""An inverter's own use at night stays below this."""


def load(params: Params, data: Mapping[str, Any]) -> Dataset[Inputs]:
    stays = {
        entry.name: read_stays(entry.sources[CAR], entry.key(CAR), entry.count)
        for entry in params.entries
        if CAR in entry.sources
    }
    # An export price that the user never gave must not earn their battery money.
    unpaid = not is_built_in(data.get("price")) and data.get("export_price") is None
    table = _table(params, {**data, "export_price": {"tariff": 0}} if unpaid else data, _default_time(params, stays))
    rows, notes = split_days(table, params)
    notes += ("Exports earn nothing, because data.price is given and data.export_price is not.",) * unpaid
    in_use = table.time[rows["train"][0].start : rows["test"][-1].stop]
    stays = {name: own.placed_on(in_use) for name, own in on_clock_of_series(stays, table.utc_offset).items()}
    series = _Series(params, table, stays)
    periods = {split: series.period(runs) for split, runs in rows.items()}
    _warn_of_doubts(params, table, stays, periods)
    warn_of_unused_weather(params, data)
    sources = table.sources | {_label(own.key): own.facts() for own in stays.values()} | _generated(params, periods)
    return Dataset(periods, sources, table.notes + notes)


def _default_time(params: Params, stays: Mapping[str, StayTable]) -> pd.DatetimeIndex:
    """Return the timeline for when the user gives no series: that of their cars, or else the built-in one."""
    first, end = map(pd.Timestamp, _BUILT_IN_DAYS)
    if arrivals := [own.arrivals for own in stays.values() if own.kind != "typical"]:
        first, end = min(map(min, arrivals)).floor("D"), max(map(max, arrivals)).floor("D") + pd.Timedelta(1, "D")
    return pd.date_range(first, end, freq=f"{params.step_minutes}min", inclusive="left")


def _label(key: str) -> str:
    """Return the name under which results.json lists a site's series."""
    return key.removeprefix("env.")


def _table(params: Params, data: Mapping[str, Any], default_time: pd.DatetimeIndex) -> Table:
    limit_kw = params.transformer.limit_kw
    needs = {
        "price": Need("price", builtin.price_per_kwh, "Fitted to the British Agile tariff of 2020", "synthetic"),
        "export_price": Need(
            "price",
            builtin.export_price_per_kwh,
            f"{builtin.EXPORT_SHARE:.0%} of the price, and never below zero",
            "synthetic",
        ),
        "limit": Need(
            "power", lambda time: np.full(len(time), limit_kw), "The transformer's rating", "typical", keep_gaps=True
        ),
        "carbon": Need("carbon", builtin.carbon_kg_per_kwh, "Fitted to the British grid of 2020", "synthetic"),
        "temperature": Need("temperature", builtin.temperature_c, "Fitted to Oxford in 2020", "synthetic"),
        "irradiance": Need("irradiance", builtin.irradiance_w_m2, "Fitted to a solar farm in Devon", "synthetic"),
    }
    for name in data.keys() - {*needs, "start", "weather"}:
        if name in _SERIES:
            raise InputError(f"data.{name}: in a district each site has its own. Write it as env.sites.NAME.{name}.")
        raise unknown("series", f"data.{name}", [f"data.{key}" for key in (*needs, "start", "weather")])
    files = [(entry, block) for entry in params.entries for block in _SERIES if block in entry.sources]
    of_sites = {
        _label(entry.key(block)): Need(
            "power", _nothing, "", "measured", many=entry.count > 1, key=entry.key(block), role=block, same_time=True
        )
        for entry, block in files
    }
    given = {_label(entry.key(block)): entry.sources[block] for entry, block in files}
    if isinstance(limit := data.get("limit"), pd.Series | pd.DataFrame):
        given["limit"] = limit.replace(np.inf, limit_kw)  # infinity means no call, and is not a missing value
    table = load_table(of_sites | needs, {**data, **given}, default_time)
    values = table.values | {_label(entry.key(block)): _by_site(table, entry, block) for entry, block in files}
    if (export := table.sources["export_price"])["source"] == needs["export_price"].source:
        values["export_price"] = export.get("scale", 1) * builtin.EXPORT_SHARE * np.maximum(values["price"], 0)
    values["limit"] = np.nan_to_num(values["limit"], nan=limit_kw)  # a time without a limit is one without a call
    if values["limit"].min() < 0:
        raise InputError(f"data.limit falls to {values['limit'].min():g} kW. A limit must be zero or more.")
    if values["limit"].max() > limit_kw * (1 + 1e-9):
        warn(f"data.limit reaches {values['limit'].max():g} kW, but only lowers env.transformer.limit_kw={limit_kw:g}.")
    return replace(table, values=values | {"limit": np.minimum(values["limit"], limit_kw)})


def _nothing(time: pd.DatetimeIndex) -> Array:
    return np.zeros(len(time))


def _by_site(table: Table, entry: Entry, block: str) -> Array:
    """Return a file's series as (steps, the entry's sites). Sites may share one series of PV, but not one of load."""
    key, values = entry.key(block), table.values[_label(entry.key(block))].reshape(len(table.time), -1)
    if block == "pv" and values.shape[1] == 1:
        values = values.repeat(entry.count, axis=1)
    if values.shape[1] < entry.count:
        raise InputError(
            f"{key} has {values.shape[1]} of the {entry.count} columns that {entry.key('count')}={entry.count} needs, "
            "one for each site."
        )
    if values.shape[1] > entry.count:
        warn(f"{key} has {values.shape[1]} columns, and the first {entry.count} are used. Choose with {key}.column.")
    values = values[:, : entry.count]
    if block == "pv" and ((values.sum(axis=0) < 0) & (values < -_STANDBY_KW).any(axis=0)).any():
        raise InputError(f"{key} is negative on the whole. If the meter counts generation so, set {key}.scale=-1.")
    return values


@dataclass(frozen=True)
class _Series:
    params: Params
    table: Table
    stays: Mapping[str, StayTable]

    def period(self, runs: list[slice]) -> Period[Inputs]:
        time = self.table.time[np.r_[tuple(runs)]]
        return Period(time, map_arrays(lambda *parts: np.concatenate(parts), *map(self._inputs, runs)))

    def _inputs(self, rows: slice) -> Inputs:
        """Return the inputs of one run of consecutive days."""
        params, time = self.params, self.table.time[rows]
        values = {name: series[rows] for name, series in self.table.values.items()}
        load_kw, pv_kw = np.zeros((2, len(params.site_names), len(time)))
        hot_water_kw, cars = [], []
        sites = ((entry, copy) for entry in params.entries for copy in range(entry.count))
        for site, (entry, copy) in enumerate(sites):
            # Seeded by name, so that a site keeps its series when others are added or taken away.
            draws = builtin.SiteDraws((params.profile_seed, zlib.crc32(entry.name.encode()), copy), time)
            if "load" in entry.sources:
                load_kw[site] = values[_label(entry.key("load"))][:, copy]
            elif use := entry.blocks.get("load"):
                load_kw[site] = draws.load_kw(use.annual_kwh, use.profile)
            if "pv" in entry.sources:
                pv_kw[site] = values[_label(entry.key("pv"))][:, copy]
            elif panels := entry.blocks.get("pv"):
                sun = np.maximum(values["irradiance"], 0) / 1000 * draws.sun_factor()
                pv_kw[site] = panels.kwp * _PERFORMANCE_RATIO * sun
            if heater := entry.blocks.get(WATER_HEATER):
                hot_water_kw.append(servable_kw(draws.hot_water_kw(heater.daily_kwh), heater.power_kw))
            if car := entry.blocks.get(CAR):
                stays = self.stays[entry.name].cars[copy] if CAR in entry.sources else draws.stays(car.charger_kw)
                cars.append(in_steps(stays, time, car.charger_kw))
        by_car = StaySteps(*np.reshape(cars, (len(cars), len(StaySteps._fields), len(time))).transpose(1, 2, 0))
        prices_ahead = outlook.day_ahead(values["price"], 24 * 60 // params.step_minutes)
        limit_share = values["limit"] / params.transformer.limit_kw
        cheaper_hours, price_above = outlook.within_stays(prices_ahead, by_car.hours_left)
        return Inputs(
            price=values["price"],
            export_price=values["export_price"],
            limit_kw=values["limit"],
            carbon_kg_per_kwh=values["carbon"],
            outdoor_c=values["temperature"],
            outlook=outlook.outlook(time, prices_ahead, values["export_price"], limit_share),
            load_kw=load_kw.T,
            pv_kw=pv_kw.T,
            hot_water_kw=np.reshape(hot_water_kw, (len(hot_water_kw), len(time))).T,
            car_hours_left=by_car.hours_left,
            car_wanted_kwh=by_car.wanted_kwh,
            car_cheaper_hours=cheaper_hours,
            car_price_above=price_above,
            cut_stays=by_car.cut_stays.sum(axis=1),
            cut_kwh=by_car.cut_kwh.sum(axis=1),
        )


def _generated(params: Params, periods: Mapping[str, Period[Inputs]]) -> dict[str, dict[str, Any]]:
    """Return what results.json says of the sites' generated series."""
    sources = {}
    for block, (field, source) in _GENERATED.items():
        if any(block in entry.blocks and block not in entry.sources for entry in params.entries):
            digest = hashlib.sha256(b"".join(getattr(days.inputs, field).tobytes() for days in periods.values()))
            sources[f"generated {block}"] = {"source": source, "kind": "synthetic", "sha256": digest.hexdigest()}
    return sources


def _warn_of_doubts(
    params: Params, table: Table, stays: Mapping[str, StayTable], periods: Mapping[str, Period[Inputs]]
) -> None:
    train, test = periods["train"], periods["test"]
    warn_of_slips(params, "env", float(np.abs(train.inputs.price).mean()))
    for entry in params.entries:
        for block, settings in entry.blocks.items():
            warn_of_slips(settings, entry.key(block))
        if "load" in entry.sources and "pv" in entry.blocks and "pv" not in entry.sources:
            key, pv_key = entry.key("load"), entry.key("pv")
            for doubt in net_meter_doubts(key, table.time, table.values[_label(key)], pv_key, f"leave out {pv_key}"):
                warn(doubt)
    for own in stays.values():
        for split, period in (("training", train), ("test", test)):
            if not own.arrivals.floor("D").isin(period.time).any():
                warn(f"{own.key} has no stay in the {split} days, which begin on {period.time[0]:%Y-%m-%d}.")
    mean_kw, limit_kw = (train.inputs.load_kw - train.inputs.pv_kw).sum(axis=1).mean(), params.transformer.limit_kw
    if abs(mean_kw) > 2 * limit_kw:
        warn(
            f"The sites' loads less their PV are {mean_kw:.4g} kW on average, far beyond "
            f"env.transformer.limit_kw={limit_kw:g}. Check the limit, and the units of the loads."
        )
