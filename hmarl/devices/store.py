"""An energy store: a battery, a car's battery, or a tank of hydrogen or of hot or cold water.

Power is measured outside the store, and is positive when charging. Over a step of `step_hours`,

    level' = retention × level + (charge_gain × charging − discharging / discharge_yield) × step_hours − withdrawn

where `withdrawn` is what leaves by another way, such as a car's trip or a draw of hot water.
"""

from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array
from hmarl.core.programme import Programme, Solution, Term
from hmarl.devices.blocks import jitable


class Store(NamedTuple):
    """The numbers of one store, or arrays of them for several.

    Attributes:
        ceiling: The highest level. Levels may have any unit, usually kWh.
        charge_kw: The rating for charging.
        discharge_kw: The rating for discharging, as a positive number.
        step_hours: The length of a step.
        charge_gain: The level gained for each kWh put in. For a level in kWh, the charging efficiency.
        discharge_yield: The kWh delivered for each unit of level. For a level in kWh, the discharging efficiency.
        floor: The lowest level.
        retention: The share of the level that is left after one step of standing.

    Examples:
        >>> battery = Store(ceiling=10.0, charge_kw=5.0, discharge_kw=5.0, step_hours=0.5, charge_gain=0.9)
        >>> float(level_after(battery, 2.0, power_kw=4.0))
        3.8
    """

    ceiling: Any
    charge_kw: Any
    discharge_kw: Any
    step_hours: Any
    charge_gain: Any = 1.0
    discharge_yield: Any = 1.0
    floor: Any = 0.0
    retention: Any = 1.0


@jitable
def level_after(store: Store, level: Any, power_kw: Any, withdrawn: Any = 0.0) -> Any:
    """Return the level after one step. The caller keeps the power within `power_range_kw`."""
    kept = store.retention * level
    return next_level(kept, power_kw, store.charge_gain, store.discharge_yield, store.step_hours) - withdrawn


@jitable
def within_bounds(store: Store, level: Any) -> Any:
    """Return the level held between floor and ceiling. After a feasible step this removes only rounding errors."""
    return np.minimum(np.maximum(level, store.floor), store.ceiling)


@jitable
def power_to_reach_kw(store: Store, level: Any, target: Any, withdrawn: Any = 0.0) -> Any:
    """Return the power that ends the step at the level `target`, or as near to it as the ratings allow."""
    missing = target - (store.retention * level - withdrawn)
    # No round trip gains energy, so the larger of the two is the one for the direction in which the level must move.
    charging_kw = missing * (1 / (store.charge_gain * store.step_hours))
    discharging_kw = missing * (store.discharge_yield / store.step_hours)
    return np.minimum(np.maximum(np.maximum(charging_kw, discharging_kw), -store.discharge_kw), store.charge_kw)


@jitable
def power_range_kw(store: Store, level: Any, withdrawn: Any = 0.0) -> tuple[Any, Any]:
    """Return the lowest and the highest power that the store can keep up for a whole step.

    The lowest is positive if the standing loss or the withdrawal would otherwise take the level below the floor.
    """
    return (
        power_to_reach_kw(store, level, store.floor, withdrawn),
        power_to_reach_kw(store, level, store.ceiling, withdrawn),
    )


@jitable
def next_level(level: Any, power_kw: Any, charge_gain: Any, discharge_yield: Any, step_hours: Any) -> Any:
    """Return `level` plus what charging or discharging at `power_kw` does to it in one step."""
    return level + (np.maximum(power_kw, 0.0) * charge_gain + np.minimum(power_kw, 0.0) / discharge_yield) * step_hours


@jitable
def charge_limit_kw(level: Any, ceiling: Any, rated_kw: Any, charge_gain: Any, step_hours: Any) -> Any:
    """Return the top of `power_range_kw`, for a store without losses by standing that is given by its numbers."""
    return np.minimum(rated_kw, np.maximum(ceiling - level, 0.0) / (charge_gain * step_hours))


@jitable
def discharge_limit_kw(level: Any, floor: Any, rated_kw: Any, discharge_yield: Any, step_hours: Any) -> Any:
    """Return the bottom of that range, as a positive number."""
    return np.minimum(rated_kw, np.maximum(level - floor, 0.0) * discharge_yield / step_hours)


class StoreVariables(NamedTuple):
    """A store in a programme: two non-negative powers for each step, and a level at each boundary between steps."""

    store: Store
    charge: Array
    discharge: Array
    level: Array

    @property
    def draw(self) -> list[Term]:
        """The terms of the power that the store draws, for a balance such as `meter.add_meter`."""
        return [(1, self.charge), (-1, self.discharge)]

    def net(self, solution: Solution) -> Array:
        """Return the planned power, positive when charging."""
        return solution[self.charge] - solution[self.discharge]

    def one_way_kw(self, solution: Solution) -> Array:
        """Return the power that follows the planned levels, even where the plan charges and discharges at once."""
        gain, delivered = self.store.charge_gain, self.store.discharge_yield
        gained = gain * solution[self.charge] - solution[self.discharge] / delivered
        return np.where(gained > 0, gained / gain, gained * delivered)


def add_store(
    programme: Programme, store: Store, first: Any, steps: int, *, withdrawn: Any = 0.0, name: str = "store"
) -> StoreVariables:
    """Add one store, or an array of them, to a programme.

    The programme may charge and discharge at once. Where wasting energy pays, call `forbid_both_ways` as well.

    Args:
        programme: The programme to add to.
        store: The block. Here a field may also change with time, shaped (steps, stores): ratings of zero while a car
            is away, or a floor that rises before it leaves. Floor and ceiling hold at the end of each step.
        first: The level at the start. Its shape, () or (stores,), is that of the variables in each step.
        steps: The number of steps.
        withdrawn: The level taken out in each step by another way.
        name: What to call the store if the programme turns out infeasible.

    Examples:
        >>> battery = add_store(Programme(), Store(10.0, 5.0, 5.0, step_hours=1.0), first=0.0, steps=24)
        >>> battery.level.shape
        (25,)
    """
    shape = (steps, *np.shape(first))
    charge = programme.variables(shape, high=store.charge_kw, name=f"{name} charging")
    discharge = programme.variables(shape, high=store.discharge_kw, name=f"{name} discharging")
    level = programme.levels(steps, first, store.floor, store.ceiling, name=f"{name} level")
    flows = [(-store.charge_gain * store.step_hours, charge), (store.step_hours / store.discharge_yield, discharge)]
    programme.equate([(1, level[1:]), (-store.retention, level[:-1]), *flows], 0.0 - withdrawn, name=f"{name} balance")
    return StoreVariables(store, charge, discharge, level)


def forbid_both_ways(programme: Programme, variables: StoreVariables, where: Any = True) -> None:
    """Keep a store from charging and discharging at once, with a binary variable for each step that `where` marks.

    Args:
        programme: The programme that holds the store.
        variables: What `add_store` returned.
        where: A mask that broadcasts to the powers' shape, usually `meter.pays_to_waste(...)`.
    """
    store, shape = variables.store, variables.charge.shape
    charge_kw, discharge_kw = np.broadcast_to(store.charge_kw, shape), np.broadcast_to(store.discharge_kw, shape)
    marked = where & (charge_kw > 0) & (discharge_kw > 0)
    programme.exclude(
        variables.charge[marked],
        charge_kw[marked],
        variables.discharge[marked],
        discharge_kw[marked],
        name="charging or discharging",
    )
