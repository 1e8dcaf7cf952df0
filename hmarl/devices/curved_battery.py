"""A battery whose efficiency depends on its power, whose rating depends on its charge, and whose capacity fades.

These are the equations of CityLearn 3.0.2 (Nweye et al., "CityLearn v2", Journal of Building Performance Simulation,
2025). Power is measured at the socket, and is positive when charging. The battery is given a *set-point* within
`setpoint_range`, and follows it until it is full or empty, which may be before the step ends.

A curve is straight between its points. The equations are not convex, so `add_curved_battery` can give a programme only
a relaxation of them.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from hmarl.base.arrays import Array
from hmarl.core.programme import Programme, Term

Points = Sequence[Sequence[float]]

_ROUNDING_KWH = 1e-12
# Without calls or checks for a zero divisor, a kernel's loop over these functions can use vector instructions.
_inlined = register_jitable(forceinline=True, error_model="numpy", fastmath={"nnan"})


class CurvedBattery(NamedTuple):
    """The numbers of one battery, or arrays of them for several. Make one with `curved_battery`.

    A curve is kept as its value at 0, its *knots*, and the *bend* (the change of slope) at each knot.
    """

    capacity_kwh: Any
    power_kw: Any
    step_hours: Any
    floor_kwh: Any
    retention: Any
    fading: Any
    efficiency_at_0: Any
    efficiency_knots: Any
    efficiency_bends: Any
    rating_at_0: Any
    rating_knots: Any
    rating_bends: Any


def curved_battery(
    capacity_kwh: float,
    power_kw: float,
    efficiency_curve: Points,
    rating_curve: Points,
    *,
    step_hours: float = 1.0,
    floor_kwh: float = 0.0,
    retention: float = 1.0,
    fading: float = 0.0,
    knots: tuple[int, int] = (4, 2),
) -> CurvedBattery:
    """Return the block of one battery.

    Args:
        capacity_kwh: The capacity when new.
        power_kw: The nominal power.
        efficiency_curve: Points (power / `power_kw`, round-trip efficiency), in rising order of power.
        rating_curve: Points (stored energy / `capacity_kwh`, highest power / `power_kw`), for both directions.
        step_hours: The length of a step.
        floor_kwh: The least stored energy.
        retention: The share of the stored energy that is left after one step of standing.
        fading: The kWh of capacity that a new battery loses for each kWh that goes in and comes out again.
        knots: The two curves are padded to so many pieces. Batteries that stand `side_by_side` need equally many.

    Examples:
        >>> battery = curved_battery(10.0, 5.0, [(0, 0.64), (1, 0.81)], [(0, 1), (1, 0.2)])
        >>> [float(value) for value in follow(battery, stored_kwh=0.0, faded_kwh=10.0, setpoint_kw=5.0)]
        [5.0, 4.5]
    """
    curves = (*_bent(efficiency_curve, knots[0]), *_bent(rating_curve, knots[1]))
    return CurvedBattery(capacity_kwh, power_kw, step_hours, floor_kwh, retention, fading, *curves)


def _bent(points: Points, knots: int) -> tuple[float, Array, Array]:
    """The first and last pieces run on to 0 and 1."""
    x, y = np.transpose(points).astype(float)
    slopes = np.diff(y) / np.diff(x)
    padding = (0, max(knots - len(slopes), 0))
    return y[0] - slopes[0] * x[0], np.pad([0.0, *x[1:-1]], padding), np.pad(np.diff(slopes, prepend=0), padding)


@_inlined
def _on_curve(at_0: Any, knots: Any, bends: Any, x: Any) -> Any:
    y = at_0
    for knot in range(knots.shape[-1]):
        y = y + bends.T[knot] * np.maximum(x - knots.T[knot], 0.0)
    return y


@_inlined
def one_way_efficiency(battery: CurvedBattery, power_kw: Any) -> Any:
    """Return the efficiency of charging, or of discharging, at this power: the root of the round trip's."""
    share = np.minimum(np.abs(power_kw) / np.maximum(battery.power_kw, _ROUNDING_KWH), 1.0)
    return np.sqrt(_on_curve(battery.efficiency_at_0, battery.efficiency_knots, battery.efficiency_bends, share))


@_inlined
def state_of_charge(battery: CurvedBattery, stored_kwh: Any) -> Any:
    """Return the stored energy as a share of the capacity when new."""
    return stored_kwh / np.maximum(battery.capacity_kwh, _ROUNDING_KWH)


@_inlined
def rated_share(battery: CurvedBattery, stored_kwh: Any) -> Any:
    """Return the highest power at this charge, in either direction, as a share of the nominal power."""
    soc = state_of_charge(battery, stored_kwh)
    return np.minimum(np.maximum(_on_curve(battery.rating_at_0, battery.rating_knots, battery.rating_bends, soc), 0), 1)


@_inlined
def setpoint_range(battery: CurvedBattery, stored_kwh: Any, faded_kwh: Any) -> tuple[Any, Any]:
    """Return the lowest and highest set-point as shares of the nominal power. `faded_kwh` is today's capacity."""
    rated = rated_share(battery, stored_kwh)
    return -rated * (stored_kwh > battery.floor_kwh + _ROUNDING_KWH), rated * (stored_kwh < faded_kwh - _ROUNDING_KWH)


@_inlined
def follow(battery: CurvedBattery, stored_kwh: Any, faded_kwh: Any, setpoint_kw: Any) -> tuple[Any, Any]:
    """Return the mean power of the step and the energy stored at its end. The set-point is within its range.

    Where the battery runs full or empty, power and efficiency depend on each other, and two passes settle them.
    """
    charging, discharging = setpoint_kw >= 0, setpoint_kw < 0
    room_kwh = np.maximum(charging * (faded_kwh - stored_kwh) + discharging * (stored_kwh - battery.floor_kwh), 0.0)
    power_kw, kwh_per_kw = np.abs(setpoint_kw), 0.0 * setpoint_kw
    for _ in range(2):
        efficiency = one_way_efficiency(battery, power_kw)
        kwh_per_kw = (charging * efficiency + discharging / efficiency) * battery.step_hours
        power_kw = np.minimum(np.abs(setpoint_kw), room_kwh / kwh_per_kw)
    power_kw = np.copysign(power_kw, setpoint_kw) + 0.0
    return power_kw, np.maximum(stored_kwh + power_kw * kwh_per_kw, battery.floor_kwh)


@_inlined
def after_standing(battery: CurvedBattery, stored_kwh: Any) -> Any:
    """Return what is left at the start of the next step. The loss stops at the floor."""
    return np.maximum(battery.retention * stored_kwh, battery.floor_kwh)


@_inlined
def after_fading(battery: CurvedBattery, faded_kwh: Any, power_kw: Any) -> Any:
    """Return the capacity after a step at this mean power."""
    moved_kwh = np.abs(power_kw) * battery.step_hours
    lost_kwh = battery.fading * battery.capacity_kwh * moved_kwh / (2 * np.maximum(faded_kwh, _ROUNDING_KWH))
    return np.maximum(faded_kwh - lost_kwh, 0.0)


def efficiency_range(battery: CurvedBattery, low_kw: Any, high_kw: Any) -> tuple[Any, Any]:
    """Return the worst and the best `one_way_efficiency` at any power from `low_kw` to `high_kw`."""
    knots_kw = battery.efficiency_knots.T * battery.power_kw
    return _extremes(lambda kw: one_way_efficiency(battery, kw), knots_kw, low_kw, high_kw)


def rated_share_range(battery: CurvedBattery, low_kwh: Any, high_kwh: Any) -> tuple[Any, Any]:
    """Return the lowest and the highest `rated_share` at any stored energy from `low_kwh` to `high_kwh`."""
    knots_kwh = battery.rating_knots.T * battery.capacity_kwh
    return _extremes(lambda kwh: rated_share(battery, kwh), knots_kwh, low_kwh, high_kwh)


def _extremes(curve: Callable[[Array], Array], knots: Array, low: Any, high: Any) -> tuple[Any, Any]:
    """A curve's extremes lie at the ends of the range or at a knot."""
    values = curve(np.array(np.broadcast_arrays(low, high, *(np.clip(knot, low, high) for knot in knots))))
    return values.min(axis=0), values.max(axis=0)


class CurvedBatteryVariables(NamedTuple):
    """A battery in a programme: two non-negative powers for each step, and the energy at each step's start."""

    charge: Array
    discharge: Array
    stored: Array

    @property
    def draw(self) -> list[Term]:
        """The terms of the power that the battery draws, for a balance such as `meter.add_meter`."""
        return [(1, self.charge), (-1, self.discharge)]


def add_curved_battery(
    programme: Programme, battery: CurvedBattery, stored_kwh: Any, steps: int
) -> CurvedBatteryVariables:
    """Add constraints that all of the battery's real behaviour meets, so that the programme's optimum is a bound.

    They allow any efficiency on the curve at any power, and ignore fading. A real battery falls short of their plan.

    Args:
        programme: The programme to add to.
        battery: The block.
        stored_kwh: The energy at the start. Its shape, () or (batteries,), is that of the variables in each step.
        steps: The number of steps.

    Examples:
        >>> battery = curved_battery(10.0, 5.0, [(0, 0.64), (1, 0.81)], [(0, 1), (1, 0.2)])
        >>> add_curved_battery(Programme(), battery, stored_kwh=0.0, steps=24).stored.shape
        (25,)
    """
    most_kw = rated_share_range(battery, battery.floor_kwh, battery.capacity_kwh)[1] * battery.power_kw
    shape, kept, hours = (steps, *np.shape(stored_kwh)), battery.retention, battery.step_hours
    charge, discharge = (programme.variables(shape, high=most_kw, name="battery power") for _ in range(2))
    stored = programme.levels(steps, stored_kwh, battery.floor_kwh, battery.capacity_kwh, name="battery level")

    def surplus(efficiency: Any) -> list[Term]:
        flows = [(-kept * hours * efficiency, charge), (kept * hours / efficiency, discharge)]
        return [(1, stored[1:]), (-kept, stored[:-1]), *flows]

    worst, best = efficiency_range(battery, 0.0, battery.power_kw)
    programme.constrain(surplus(worst), low=0, name="battery balance")
    programme.constrain(surplus(best), high=(1 - kept) * battery.floor_kwh, name="battery balance")
    return CurvedBatteryVariables(charge, discharge, stored)
