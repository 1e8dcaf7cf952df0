"""An electric car at its charger.

A *stay* runs from plugging in to plugging out. In each step of it, two numbers describe the stay: `hours_left` from
the step's start until the car leaves, and `wanted_kwh`, all that it came for. Both are zero while the car is away.
The level, `charged_kwh`, is what the car has gained since it came. Energies are measured at the socket, as chargers
report them.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from hmarl.base.arrays import Array
from hmarl.base.settings import Positive, settings
from hmarl.core.programme import Programme
from hmarl.devices import store
from hmarl.devices.quantities import StoreEfficiency, up_to_kw, up_to_kwh
from hmarl.devices.store import Store, StoreVariables


class Charger(NamedTuple):
    """The numbers of one car's charger, or arrays of them for several. `Car.block` works them out.

    Attributes:
        charge_kw: The rating for charging.
        discharge_kw: The rating for feeding back, or zero.
        lent_kwh: How far the car may fall below the level with which it came.
        round_trip_efficiency: The kWh fed back for each kWh that must be charged again.
        step_hours: The length of a step.

    Examples:
        >>> charger = Car(charger_kw=7).block(step_hours=1.0)
        >>> float(due_kw(charger, charged_kwh=0.0, hours_left=2.0, wanted_kwh=10.0))
        3.0
    """

    charge_kw: Any
    discharge_kw: Any
    lent_kwh: Any
    round_trip_efficiency: Any
    step_hours: Any


@settings
class Car:
    """A car and its charger. The defaults are assumptions.

    Args:
        charger_kw: The charger's rating.
        v2g: Whether the car may feed power back (vehicle to grid).
        v2g_kwh: With `v2g`, how far the car may fall below the level with which it came.
        v2g_efficiency: With `v2g`, the efficiency of a round trip.

    Examples:
        >>> Car(charger_kw=11, v2g=True).block(step_hours=1.0).discharge_kw
        11.0
    """

    charger_kw: Annotated[Positive, up_to_kw(400)] = 7.0
    v2g: bool = False
    v2g_kwh: Annotated[Positive, up_to_kwh(200)] = 10.0
    v2g_efficiency: StoreEfficiency = 0.85

    def block(self, step_hours: float) -> Charger:
        """Return the charger's numbers."""
        both_ways = float(self.v2g)
        return Charger(
            self.charger_kw, self.charger_kw * both_ways, self.v2g_kwh * both_ways, self.v2g_efficiency, step_hours
        )


@register_jitable
def as_store(charger: Charger, hours_left: Any, wanted_kwh: Any) -> Store:
    """Return the store that the car is in this step. If it leaves within the step, its ratings shrink to match."""
    plugged = np.minimum(hours_left / charger.step_hours, 1.0)
    charge_kw, discharge_kw = charger.charge_kw * plugged, charger.discharge_kw * plugged
    efficiency, floor = charger.round_trip_efficiency, 0.0 - charger.lent_kwh
    return Store(wanted_kwh, charge_kw, discharge_kw, charger.step_hours, 1.0, efficiency, floor, 1.0)


@register_jitable
def power_range_kw(charger: Charger, charged_kwh: Any, hours_left: Any, wanted_kwh: Any) -> tuple[Any, Any]:
    """Return the lowest and the highest power. The car takes no more than it came for."""
    return store.power_range_kw(as_store(charger, hours_left, wanted_kwh), charged_kwh, 0.0)


@register_jitable
def due_kwh(charger: Charger, hours_left: Any, wanted_kwh: Any) -> Any:
    """Return the lowest level at the step's end from which the rest of the stay is enough."""
    later_kwh = charger.charge_kw * np.maximum(hours_left - charger.step_hours, 0.0)
    return np.maximum(wanted_kwh - later_kwh, 0.0 - charger.lent_kwh)


@register_jitable
def due_kw(charger: Charger, charged_kwh: Any, hours_left: Any, wanted_kwh: Any) -> Any:
    """Return the lowest power in this step with which the car can still leave with what it came for."""
    car = as_store(charger, hours_left, wanted_kwh)
    return store.power_to_reach_kw(car, charged_kwh, due_kwh(charger, hours_left, wanted_kwh), 0.0)


@register_jitable
def step(charger: Charger, charged_kwh: Any, hours_left: Any, wanted_kwh: Any, power_kw: Any) -> tuple[Any, Any]:
    """Return the level after one step, which is zero once the car has left, and the kWh that it left without."""
    level = store.next_level(charged_kwh, power_kw, 1.0, charger.round_trip_efficiency, charger.step_hours)
    leaves = (hours_left > 0) & (hours_left <= charger.step_hours)
    return level * (hours_left > charger.step_hours), np.maximum(wanted_kwh - level, 0.0) * leaves


def add_cars(
    programme: Programme,
    charger: Charger,
    first_kwh: Array,
    hours_left: Array,
    wanted_kwh: Array,
    *,
    shortfall_cost_per_kwh: float | None = None,
) -> StoreVariables:
    """Add an array of cars to a programme. Their levels are those before any departure in the step.

    Args:
        programme: The programme to add to.
        charger: The block.
        first_kwh: What each car has gained so far in its present stay, shaped (cars,).
        hours_left: The hours until each car leaves, shaped (steps, cars).
        wanted_kwh: What each car came for, shaped (steps, cars).
        shortfall_cost_per_kwh: The penalty for each kWh that a car leaves without. With None, no car may leave short.

    Examples:
        >>> hours_left, wanted_kwh = np.array([[2.0], [1.0], [0.0]]), np.array([[10.0], [10.0], [0.0]])
        >>> add_cars(Programme(), Car().block(1.0), np.zeros(1), hours_left, wanted_kwh).charge.shape
        (3, 1)
    """
    stays_on = hours_left > charger.step_hours
    cars = as_store(charger, hours_left, wanted_kwh)._replace(
        retention=np.vstack([np.ones(len(first_kwh)), stays_on[:-1]])
    )
    if shortfall_cost_per_kwh is None:
        cars = cars._replace(floor=due_kwh(charger, hours_left, wanted_kwh))
    variables = store.add_store(programme, cars, first_kwh, len(hours_left))
    if shortfall_cost_per_kwh is not None:
        leaves = (hours_left > 0) & ~stays_on
        programme.add_cost(variables.level[1:][leaves], -shortfall_cost_per_kwh)
        programme.constant += shortfall_cost_per_kwh * wanted_kwh[leaves].sum()
    return variables
