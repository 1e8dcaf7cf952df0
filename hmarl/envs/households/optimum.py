"""The rest of a day with perfect foresight, as a sparse convex QP.

Two things in a home are not convex: a battery cannot charge and discharge at once, and a room may be too warm only
with its heater off. Both are relaxed, which gives the bound. Where the relaxed plan makes use of that, the choices
are fixed and the programme is solved again, which gives a plan that the simulator can follow.
"""

from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array, map_arrays, stack, take
from hmarl.core.definition import Horizon, Plan
from hmarl.core.programme import Programme, Solution
from hmarl.core.simulator import Simulator
from hmarl.core.solvers import solve_quadratic
from hmarl.devices.heated_house import add_heated_house
from hmarl.devices.store import Store, add_store
from hmarl.envs.households.physics import loss_cost_per_kw2
from hmarl.envs.households.types import ACTION, CHARGE, GROUP, HEATING, HIGHEST, LOWEST, SERVED, State

_NEGLIGIBLE_KWH = 1e-3
_HOMES_IN_ROW = 100


class _Path(NamedTuple):
    """A simulated run. Arrays are shaped (steps, homes, ...)."""

    before: State
    after: State
    actions: Array
    high: Array


def solve(simulator: Simulator, horizon: Horizon, *, with_losses: bool = True) -> Plan:
    """Without losses nothing ties the homes together, so each one's plan is the best for itself."""
    model: Any = simulator.model
    steps = len(horizon.inputs.hour)
    # Always the least and always the most: every feasible run lies between these two.
    least, most = (_follow(model, horizon, np.full((steps, 1, 1), end)) for end in (-np.inf, np.inf))
    relaxed, actions, both_ways_kwh = _solve(model, horizon, least, most, with_losses, None)
    solution, followed = relaxed, _follow(model, horizon, actions)
    if max(both_ways_kwh, np.abs(followed.actions - actions).max()) > _NEGLIGIBLE_KWH:
        solution, actions, _ = _solve(model, horizon, least, most, with_losses, followed)
    return Plan({GROUP: actions}, solution.objective, relaxed.bound)


def _follow(model: Any, horizon: Horizon, wanted: Array) -> _Path:
    """Simulate the feasible actions nearest to those wanted."""
    state, steps = horizon.state, []
    for step, action in enumerate(wanted):
        inputs = horizon.inputs._make([values[step : step + 1].copy() for values in horizon.inputs])
        low, high = model.limits(state, inputs)[GROUP]
        applied = np.minimum(np.maximum(action, low), high)
        before, state = state, model.step(state, {GROUP: applied}, inputs)[0]
        steps.append(_Path(before, state, applied, high))
    return map_arrays(lambda array: array[:, 0], stack(steps))


def _solve(
    model: Any, horizon: Horizon, least: _Path, most: _Path, with_losses: bool, like: _Path | None
) -> tuple[Solution, Array, float]:
    """Return the solution, its actions, and the most that a battery both charges and discharges in an hour.

    With `like`, batteries move only in that run's direction and heaters stay off where its rooms are too warm.
    """
    plant, inputs, programme = model.plant, horizon.inputs, Programme()
    shape, start = inputs.demand_kwh.shape, take(horizon.state, np.array(0))

    plugged = inputs.at_home
    charging = np.ones(shape, bool) if like is None else like.actions[..., CHARGE] >= 0
    discharging = plugged if like is None else plugged & ~charging
    battery = Store(
        ceiling=most.after.stored_kwh,
        charge_kw=plant["battery_charge_kw"] * (plugged & charging),
        discharge_kw=plant["battery_discharge_kw"] * discharging,
        step_hours=1.0,
        floor=np.minimum(least.after.stored_kwh, most.after.stored_kwh),
    )
    cars = add_store(programme, battery, start.stored_kwh, shape[0], withdrawn=inputs.trip_kwh, name="car")
    charge, discharge = cars.charge, cars.discharge
    programme.add_cost(np.stack([charge, discharge]), plant["battery_wear_per_kwh"])

    flexible_kwh = plant["flexible_share"] * inputs.demand_kwh
    served = programme.variables(shape)
    waiting = programme.levels(shape[0], start.waiting_kwh, 0, least.after.waiting_kwh)
    programme.equate([(1, waiting[1:]), (-1, waiting[:-1]), (1, served)], flexible_kwh)

    heating = _add_heating(programme, model, horizon, least, most, like)

    imports, efficiency = programme.variables(shape, -np.inf), plant["efficiency"]
    programme.equate(
        [(1, imports), (-1, served), (-1, heating), (-1 / efficiency, charge), (efficiency, discharge)],
        inputs.demand_kwh - flexible_kwh - inputs.pv_kwh,
    )
    most_export_kwh = inputs.pv_kwh + plant["battery_discharge_kw"]
    exports = programme.variables(shape, 0, most_export_kwh, cost=plant["export_charge_per_kwh"])
    programme.constrain([(1, exports), (1, imports)], low=0)
    programme.add_cost(imports, inputs.grid_cost_per_kwh[:, None])
    if with_losses:
        # The mean import, not the total, keeps the programme's scale the same for any number of homes.
        mean = programme.variables(shape[0], -np.inf)
        programme.equate([(-shape[1], mean), (1, _subtotals(programme, imports))])
        programme.add_cost(mean, square=loss_cost_per_kw2(plant, inputs.grid_cost_per_kwh) * shape[1] ** 2)

    solution = solve_quadratic(programme.matrices())
    actions = np.empty((*shape, len(ACTION)))
    actions[..., CHARGE] = cars.net(solution)
    actions[..., HEATING], actions[..., SERVED] = solution[heating], solution[served]
    return solution, actions, float(np.minimum(solution[charge], solution[discharge]).max())


def _subtotals(programme: Programme, imports: Array) -> Array:
    """Return variables with the same hourly sum, but few of them: PIQP crashes on a row of thousands of homes."""
    if imports.shape[1] <= _HOMES_IN_ROW:
        return imports
    blocks = np.array_split(imports, -(-imports.shape[1] // _HOMES_IN_ROW), axis=1)
    subtotals = programme.variables((len(imports), len(blocks)), -np.inf)
    for subtotal, block in zip(subtotals.T, blocks, strict=True):
        programme.equate([(-1, subtotal), (1, block)])
    return subtotals


def _add_heating(
    programme: Programme, model: Any, horizon: Horizon, least: _Path, most: _Path, like: _Path | None
) -> Array:
    house, band_c = model.house, model.band_c[:, horizon.inputs.hour, None]
    homes = add_heated_house(programme, house, horizon.state.mass_c[0], horizon.inputs.outdoor_c[:, None])
    programme.constrain(homes.air, low=band_c[LOWEST] - homes.air_offset_c, name="bottom of the comfort band")
    if like is None:
        # The most heating allowed is convex in the mass's temperature, so its chord is the tightest linear limit.
        cold_c, most_when_cold_kwh = least.before.mass_c, least.high[..., HEATING]
        span_c = most.before.mass_c - cold_c
        fall = (most_when_cold_kwh - most.high[..., HEATING]) / np.maximum(span_c, 1e-9)
        terms, limit = [(1, homes.heat_kw), (fall, homes.mass_c[:-1])], most_when_cold_kwh + fall * cold_c
    else:
        may_heat = like.high[..., HEATING] > 0
        terms = [(house.air_per_kw, homes.heat_kw), (may_heat * house.air_per_mass, homes.mass_c[:-1])]
        limit = may_heat * (band_c[HIGHEST] - homes.air_offset_c)
    programme.constrain(terms, high=limit, name="top of the comfort band")
    return homes.heat_kw
