"""A CityLearn dataset as periods: the whole file, and its days divided for learning."""

import functools
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.core.dataset import Dataset, Period
from hmarl.devices.quantities import warn_of_slips
from hmarl.envs.citylearn.files import DataFile
from hmarl.envs.citylearn.outlook import Outlook, outlook_of
from hmarl.envs.citylearn.params import Params
from hmarl.envs.citylearn.schema import Building, Schema, read_schema
from hmarl.envs.citylearn.types import HOURS, WHOLE_FILE, Inputs
from hmarl.errors import InputError, warn

_DAYS_A_YEAR, _VALIDATION_DAYS, _TEST_DAYS = 364, 30, 60
_LEAST_DAYS = 3
_LEAST_ROWS = 3


@dataclass(frozen=True)
class DistrictData(Dataset[Inputs]):
    buildings: tuple[Building, ...] = ()

    @functools.cached_property
    def outlook(self) -> Outlook:
        """Kept here, so that all models on these periods share it."""
        return outlook_of(self.periods)


def load(params: Params, data: Mapping[str, Any]) -> DistrictData:
    for name, entry in data.items():
        if entry is not None:
            raise InputError(f"data.{name}: citylearn takes all of its series from the dataset that env.schema names.")
    schema = read_schema(params.schema, params.buildings)
    time, inputs = _read_series(schema)
    whole, (days, notes) = Period(time, inputs), _split(time)
    # CityLearn shows its last row and never acts on it.
    periods = {split: whole[rows] for split, rows in days.items()} | {WHOLE_FILE: whole[:-1]}
    for key, series in (("pricing", "bills"), ("carbon_intensity", "emissions")):
        if without := [building.name for building in schema.buildings if getattr(building.files, key) is None]:
            warn(f"{schema.path} names no {key} file for {', '.join(without)}, so their {series} are zero.")
    warn_of_slips(params, "env", float(np.abs(inputs.price).mean()))
    for building in schema.buildings:
        warn_of_slips(building.battery, f"{schema.path}: {building.name}.electrical_storage.attributes")
    contents = {
        "load": inputs.load_kwh.tobytes() + time[0].isoformat().encode(),
        "pv": inputs.pv_kwh.tobytes(),
        "price": inputs.price.tobytes(),
        "carbon": inputs.carbon_kg_per_kwh.tobytes(),
        "batteries": repr([(building.name, building.battery) for building in schema.buildings]).encode(),
    }
    sources = {
        name: {"source": str(schema.path), "kind": "measured", "sha256": hashlib.sha256(content).hexdigest()}
        for name, content in contents.items()
    }
    return DistrictData(periods, sources, notes, tuple(schema.buildings))


def _read_series(schema: Schema) -> tuple[pd.DatetimeIndex, Inputs]:
    first_row, buildings = schema.run.simulation_start_time_step, schema.buildings
    clock = DataFile(
        schema.folder / buildings[0].files.energy_simulation, first_row, schema.run.simulation_end_time_step
    )
    if len(clock.rows) < _LEAST_ROWS:
        raise InputError(
            f"{schema.path}: simulation_start_time_step and simulation_end_time_step leave {len(clock.rows)} rows of "
            f"{clock.path.name}; at least {_LEAST_ROWS} are needed."
        )

    @functools.cache
    def opened(name: str) -> DataFile:
        return DataFile(schema.folder / name, first_row, clock.rows.index[-1])

    def series(key: str, column: str) -> Array:
        names = [getattr(building.files, key) for building in buildings]
        return np.column_stack([opened(name).column(column) if name else np.zeros(len(clock.rows)) for name in names])

    for building in buildings:
        opened(building.files.energy_simulation).refuse_thermal_demand()
        opened(building.files.energy_simulation).refuse_short_steps()
    return clock.time(), Inputs(
        load_kwh=series("energy_simulation", "non_shiftable_load"),
        pv_kwh=series("energy_simulation", "solar_generation") * [building.pv_kwh_per_unit for building in buildings],
        price=series("pricing", "electricity_pricing"),
        carbon_kg_per_kwh=series("carbon_intensity", "carbon_intensity"),
        outlook_row=np.zeros(len(clock.rows), np.int64),
    )


def _split(time: pd.DatetimeIndex) -> tuple[dict[str, slice], tuple[str, ...]]:
    """Return the rows of the training, validation and test days, and notes for the report."""
    midnight = -time[0].hour % HOURS
    days = max(len(time) - midnight, 0) // HOURS
    if days < _LEAST_DAYS:
        return {}, (f"The dataset has {days} whole days, and {_LEAST_DAYS} are needed to divide it for learning.",)
    share = min(days / _DAYS_A_YEAR, 1)
    validation, test = (max(1, round(share * wanted)) for wanted in (_VALIDATION_DAYS, _TEST_DAYS))
    edges = midnight + HOURS * np.cumsum([0, days - validation - test, validation, test])
    rows = {split: slice(edges[i], edges[i + 1]) for i, split in enumerate(("train", "validation", "test"))}
    return rows, ("CityLearn's files name no year, so dates are in one whose weekdays fit.",)
