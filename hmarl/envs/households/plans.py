"""What follows from a day's planned trips and from its demand. Arrays are shaped (days, 24, homes)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hmarl.base.arrays import Array
from hmarl.core.model import TOLERANCE
from hmarl.envs.households.types import HOURS
from hmarl.errors import InputError

_BISECTIONS = 12


def home_between_tours(trip_kwh: Array) -> Array:
    """Take the car to be away from the day's first hour of driving to its last."""
    driving = trip_kwh > 0
    return ~(np.logical_or.accumulate(driving, axis=1) & (from_here_on(driving) > 0))


def from_here_on(values: Array, dtype: Any = None) -> Array:
    """Return the sum over this hour and the rest of its day."""
    return values[:, ::-1].cumsum(axis=1, dtype=dtype)[:, ::-1]


def hours_to_change(at_home: Array) -> Array:
    hours = np.ones(at_home.shape, np.uint8)
    for hour in reversed(range(HOURS - 1)):
        hours[:, hour] += hours[:, hour + 1] * (at_home[:, hour] == at_home[:, hour + 1])
    return hours


def may_wait_kwh(flexible_kwh: Array, hours: int) -> Array:
    """Return the load that is not yet due at each hour's end. At midnight all is due."""
    recent = np.zeros(flexible_kwh.shape)
    for age in range(hours):
        recent[:, age:-1] += flexible_kwh[:, : HOURS - 1 - age]
    return recent


def battery_bounds_kwh(plant: Any, trip_kwh: Array, at_home: Array) -> tuple[Array, Array]:
    """Return the least and the most that may be stored at each of the day's 25 hour boundaries.

    A backward pass from midnight, when the battery must be back at its initial level (eq. 9).
    """
    floor, ceiling = np.full((2, len(trip_kwh), HOURS + 1, trip_kwh.shape[2]), plant["initial_kwh"])
    for hour in reversed(range(HOURS)):
        trip, plugged = trip_kwh[:, hour], at_home[:, hour]
        floor[:, hour] = np.maximum(floor[:, hour + 1] + trip - plugged * plant["battery_charge_kw"], plant["min_kwh"])
        ceiling[:, hour] = np.minimum(
            ceiling[:, hour + 1] + trip + plugged * plant["battery_discharge_kw"], plant["battery_kwh"]
        )
    return floor, ceiling


def uncovered(plant: Any, floor_kwh: Array) -> Array:
    """Return (days, homes): true where no charging can serve the day's trips."""
    too_long = floor_kwh.max(axis=1) > plant["battery_kwh"] + TOLERANCE / 10
    return too_long | (floor_kwh[:, 0] > plant["initial_kwh"] + TOLERANCE / 10)


def with_fast_charger(plant: Any) -> Any:
    """Return the plant with a charger that fills the battery in an hour, and so is never what limits a trip."""
    fast = plant.copy()
    fast["battery_charge_kw"] = max(plant["battery_charge_kw"], plant["battery_kwh"])
    return fast


def servable_share(plant: Any, trip_kwh: Array, at_home: Array) -> Array:
    """Return (days, homes): the largest share of each day's trips that charging at home can serve."""
    share = np.ones((len(trip_kwh), trip_kwh.shape[2]))
    days, homes = np.nonzero(uncovered(plant, battery_bounds_kwh(plant, trip_kwh, at_home)[0]))
    if len(days):
        trips, plugged = trip_kwh[days, :, homes, None], at_home[days, :, homes, None]
        found = np.zeros((len(days), 1))
        for step in 0.5 ** np.arange(1, _BISECTIONS + 1):
            floor_kwh, _ = battery_bounds_kwh(plant, trips * (found + step)[:, None], plugged)
            found += step * ~uncovered(plant, floor_kwh)
        share[days, homes] = found[:, 0]
    return share


def refuse_uncovered(plant: Any, trip_kwh: Array, at_home: Array, name: Callable[[int, int], str]) -> None:
    """Raise for the first day whose trips cannot be served. `name` describes a (day, home)."""
    floor_kwh, _ = battery_bounds_kwh(plant, trip_kwh, at_home)
    for day, home in np.argwhere(uncovered(plant, floor_kwh))[:1]:
        floor = floor_kwh[day, :, home]
        hour = int(floor.argmax())
        if not at_home[day, :, home].any():
            cause = (
                "cannot be charged for, because the car is never at home that day. Give it an hour at home without "
                "driving in data.at_home (without that series it is away from its first trip to its last)"
            )
        elif floor[hour] > plant["battery_kwh"]:
            cause = (
                f"need {floor[hour]:.1f} kWh in the battery at {hour:02d}:00, counting what must be left afterwards, "
                f"but it holds only {plant['battery_kwh']:g} kWh when full. Raise env.battery_kwh"
            )
        elif floor.min() <= plant["min_kwh"]:
            cause = (
                f"begin too early to charge for: they need {floor[0]:.1f} kWh at 00:00, and the day starts with "
                f"{plant['initial_kwh']:g} kWh. Raise env.battery_initial_share"
            )
        else:
            cause = (
                f"cannot be made good by midnight in {at_home[day, :, home].sum()} hours at home. Raise "
                f"env.battery_charge_kw from {plant['battery_charge_kw']:g}"
            )
        raise InputError(
            f"{name(day, home)} trips of {trip_kwh[day, :, home].sum():.1f} kWh. They {cause}, or change data.trips."
        )
