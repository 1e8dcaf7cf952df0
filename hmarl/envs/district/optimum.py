"""The best plan with perfect foresight: a linear programme, with binary variables only where it would cheat."""

import time
from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.definition import Horizon, Plan
from hmarl.core.programme import Programme, Solution, Term
from hmarl.core.simulator import Simulator
from hmarl.core.solvers import solve_linear
from hmarl.devices import meter, store, transformer
from hmarl.envs.district.model import District
from hmarl.envs.district.types import Inputs

_NEGLIGIBLE_KW = 1e-5


class _Formulation(NamedTuple):
    programme: Programme
    fleets: dict[str, Any]
    """Each fleet's variables."""
    meters: meter.MeterVariables

    @property
    def stores(self) -> list[store.StoreVariables]:
        return [own for own in self.fleets.values() if isinstance(own, store.StoreVariables)]

    def actions(self, solution: Solution) -> ByGroup:
        return {
            name: own.one_way_kw(solution) if isinstance(own, store.StoreVariables) else own.net(solution)
            for name, own in self.fleets.items()
        }


def solve(simulator: Simulator, horizon: Horizon) -> Plan:
    if horizon.open_ended:
        return _look_ahead(simulator, horizon)
    deadline, problem = time.monotonic() + horizon.time_limit_s, _formulate(simulator, horizon.state, horizon.inputs)
    marked = np.zeros(len(horizon.inputs.price), bool)
    wasteful = meter.pays_to_waste(horizon.inputs.price, horizon.inputs.export_price)
    while True:
        for own in problem.stores:
            store.forbid_both_ways(problem.programme, own, wasteful[:, None])
        marked |= wasteful
        solution = solve_linear(problem.programme.matrices(), deadline - time.monotonic())
        wasteful = _both_ways(problem, solution) & ~marked
        if not wasteful.any():
            return Plan(problem.actions(solution), solution.objective, solution.bound)


def _both_ways(problem: _Formulation, solution: Solution) -> Array:
    """Mark the steps in which some store charges and discharges at once."""
    both_kw = [np.minimum(solution[own.charge], solution[own.discharge]).max(axis=1) for own in problem.stores]
    return np.max([np.zeros(len(problem.meters.bought)), *both_kw], axis=0) > _NEGLIGIBLE_KW


def _look_ahead(simulator: Simulator, horizon: Horizon) -> Plan:
    """Plan quickly for a horizon after which operation goes on. Without binary variables, it proves no bound."""
    model: Any = simulator.model
    inputs = horizon.inputs._replace(export_price=np.minimum(horizon.inputs.export_price, horizon.inputs.price))
    problem = _formulate(simulator, horizon.state, inputs)
    for name, own in problem.fleets.items():
        level = own.level if isinstance(own, store.StoreVariables) else own.house.mass_c
        problem.programme.add_cost(level[-1], -model.typical_price * model.fleets[name].stored(horizon.state)[1])
    solution = solve_linear(problem.programme.matrices(), horizon.time_limit_s)
    return Plan(problem.actions(solution), solution.objective, -np.inf)


def _formulate(simulator: Simulator, state: Any, inputs: Inputs) -> _Formulation:
    model: Any = simulator.model
    programme, rules, rates = Programme(), {rule.name for rule in simulator.rules}, model.rates(inputs)
    fleets = {name: fleet.add_to(programme, state, inputs, rules) for name, fleet in model.fleets.items()}
    meters = _add_meters(programme, model, fleets, inputs)
    cost_per_kw = rates.overload_cost_per_kwh * model.step_hours
    transformer.add_overload(programme, meters.draw, inputs.limit_kw, cost_per_kw)
    if rates.carbon_cost_per_kwh.any():
        imported = programme.variables(len(inputs.price), cost=rates.carbon_cost_per_kwh * model.step_hours)
        programme.constrain([(-1, imported), *meters.draw], high=0)
    return _Formulation(programme, fleets, meters)


def _add_meters(programme: Programme, model: District, fleets: dict[str, Any], inputs: Inputs) -> meter.MeterVariables:
    """Add one meter for the district, or one for each site. Their variables are shaped (steps, meters)."""
    fixed_kw, draws = inputs.load_kw - inputs.pv_kw, list[Term]()
    least_kw, most_kw = np.zeros((2, fixed_kw.shape[1]))
    shared = model.params.metering == "shared"
    for name, fleet in model.fleets.items():
        least_kw[fleet.sites] += fleet.lowest_kw
        most_kw[fleet.sites] += fleet.rating_kw
        for factor, power in fleets[name].draw:
            factor = np.broadcast_to(factor, power.shape)
            if shared:
                draws.append((factor[:, None], power[:, None]))
            else:
                # A site without such a device gets variable 0, with a factor of zero.
                by_site = np.zeros(fixed_kw.shape), np.zeros(fixed_kw.shape, np.int64)
                by_site[0][:, fleet.sites], by_site[1][:, fleet.sites] = factor, power
                draws.append(by_site)
    if shared:
        fixed_kw, least_kw, most_kw = (kw.sum(axis=-1, keepdims=True) for kw in (fixed_kw, least_kw, most_kw))
    prices = inputs.price[:, None], inputs.export_price[:, None]
    return meter.add_meter(programme, fixed_kw, draws, *prices, model.step_hours, draw_range_kw=(least_kw, most_kw))
