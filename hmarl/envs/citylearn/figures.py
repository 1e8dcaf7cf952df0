"""CityLearn's figures under its names: each is a value with batteries divided by the same value without them."""

import numpy as np

from hmarl.base.arrays import Array
from hmarl.envs.citylearn.physics import rises_kwh
from hmarl.envs.citylearn.types import HOURS, Inputs

_HOURS_A_MONTH = 730
_NOTHING = 1e-6


def figures(inputs: Inputs, net_kwh: Array) -> dict[str, float | None]:
    """Take arrays shaped (steps, buildings). A figure whose ratio has no meaning is None."""
    with_batteries, without = _values(inputs, net_kwh), _values(inputs, inputs.load_kwh - inputs.pv_kwh)
    return {name: _mean_ratio(np.atleast_1d(with_batteries[name]), np.atleast_1d(without[name])) for name in without}


def _values(inputs: Inputs, net_kwh: Array) -> dict[str, Array | float]:
    """The first four have a value for each building."""
    imported_kwh, district_kwh = np.maximum(net_kwh, 0), net_kwh.sum(axis=1)
    return {
        # CityLearn's figure leaves out what an hour at a negative price earns.
        "cost_total": np.maximum(inputs.price * imported_kwh, 0).sum(axis=0),
        "carbon_emissions_total": (inputs.carbon_kg_per_kwh * imported_kwh).sum(axis=0),
        "electricity_consumption_total": imported_kwh.sum(axis=0),
        "zero_net_energy": net_kwh.sum(axis=0),
        "ramping_average": rises_kwh(district_kwh).sum(),
        "daily_peak_average": np.mean([day.max() for day in _blocks(district_kwh, HOURS)]),
        "all_time_peak_average": district_kwh.max(),
        "daily_one_minus_load_factor_average": _one_minus_load_factor(district_kwh, HOURS),
        "monthly_one_minus_load_factor_average": _one_minus_load_factor(district_kwh, _HOURS_A_MONTH),
    }


def _blocks(values: Array, steps: int) -> list[Array]:
    return np.split(values, range(steps, len(values), steps))


def _one_minus_load_factor(district_kwh: Array, steps: int) -> float:
    """A block whose peak is zero has no load factor, and is left out."""
    shares = [1 - block.mean() / block.max() for block in _blocks(district_kwh, steps) if abs(block.max()) > _NOTHING]
    return float(np.mean(shares)) if shares else 0.0


def _mean_ratio(values: Array, references: Array) -> float | None:
    """As in CityLearn, nothing over nothing is 1, and something over nothing is left out."""
    ratios = [
        value / reference if abs(reference) > _NOTHING else 1.0
        for value, reference in zip(values, references, strict=True)
        if abs(reference) > _NOTHING or abs(value) <= _NOTHING
    ]
    return float(np.mean(ratios)) if ratios else None
