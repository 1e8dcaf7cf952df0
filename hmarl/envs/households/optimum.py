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
from hmarl.envs.households.physics import loss_cost_per_kw2, unheated_c
from hmarl.envs.households.types import CHARGE, GROUP, HEATING, SERVED, State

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

    wear, plugged = plant["battery_wear_per_kwh"], inputs.at_home
    charging = np.ones(shape, bool) if like is None else like.actions[..., CHARGE] >= 0
    charge = programme.variables(shape, 0, plant["battery_charge_kw"] * (plugged & charging), cost=wear)
    discharging = plugged if like is None else plugged & ~charging
    discharge = programme.variables(shape, 0, plant["battery_discharge_kw"] * discharging, cost=wear)
    highest_kwh = most.after.stored_kwh
    stored = programme.levels(shape[0], start.stored_kwh, np.minimum(least.after.stored_kwh, highest_kwh), highest_kwh)
    programme.equate([(1, stored[1:]), (-1, stored[:-1]), (-1, charge), (1, discharge)], -inputs.trip_kwh)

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
    actions = np.empty((*shape, 3))
    actions[..., CHARGE] = solution[charge] - solution[discharge]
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
    plant, outdoor_c = model.plant, horizon.inputs.outdoor_c[:, None]
    lowest_c, _, highest_c = model.band_c[:, horizon.inputs.hour, None]
    heating = programme.variables(least.before.mass_c.shape)
    mass = programme.levels(len(heating), horizon.state.mass_c[0], -np.inf, np.inf)
    programme.equate(
        [(1, mass[1:]), (-plant["mass_per_mass"], mass[:-1]), (-plant["mass_per_kwh"], heating)],
        plant["mass_base"] + plant["mass_per_outdoor"] * outdoor_c,
    )
    base_c, slope = unheated_c(plant, 0.0, outdoor_c), plant["air_per_mass"] / plant["air_per_kwh"]
    programme.constrain([(1, heating), (slope, mass[:-1])], low=(lowest_c - base_c) / plant["air_per_kwh"])
    if like is None:
        # The most heating allowed is convex in the mass's temperature, so its chord is the tightest linear limit.
        cold_c, most_when_cold_kwh = least.before.mass_c, least.high[..., HEATING]
        span_c = most.before.mass_c - cold_c
        fall = (most_when_cold_kwh - most.high[..., HEATING]) / np.maximum(span_c, 1e-9)
        programme.constrain([(1, heating), (fall, mass[:-1])], high=most_when_cold_kwh + fall * cold_c)
    else:
        may_heat = like.high[..., HEATING] > 0
        limit = may_heat * (highest_c - base_c) / plant["air_per_kwh"]
        programme.constrain([(1, heating), (may_heat * slope, mass[:-1])], high=limit)
    return heating
