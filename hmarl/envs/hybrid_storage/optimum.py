"""The linear programmes: least emissions, their frontier with self-consumption, and the largest datacentre."""

from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array
from hmarl.core.definition import Horizon, Plan
from hmarl.core.programme import Infeasible, Programme, Term
from hmarl.core.rollout import play, scored_start
from hmarl.core.simulator import Simulator
from hmarl.core.solvers import solve_linear
from hmarl.devices.store import StoreVariables, add_store
from hmarl.envs.hybrid_storage import physics
from hmarl.envs.hybrid_storage.controllers import LeadFirst
from hmarl.envs.hybrid_storage.params import Params
from hmarl.envs.hybrid_storage.types import Inputs, State
from hmarl.envs.hybrid_storage.worth import worth_g_per_kwh
from hmarl.errors import InputError

_TIME_LIMIT_S = 600.0
_UNPOWERED_G_PER_KWH = 1e6
_BELOW_RESERVE_G_PER_KWH_HOUR = 30.0
_IMPATIENCE_G_PER_KWH_HOUR = 0.02


class _Circuits(NamedTuple):
    programme: Programme
    lead: StoreVariables
    hydrogen: StoreVariables
    grid: Array


def _stores(programme: Programme, params: Params, state: State, steps: int) -> list[StoreVariables]:
    plant = params.plant()
    return [
        add_store(programme, physics.lead(plant), state.lead_kwh[0], steps, name="lead"),
        add_store(programme, physics.hydrogen(plant), state.hydrogen_kwh[0], steps, name="hydrogen"),
    ]


def _released(*stores: StoreVariables) -> list[Term]:
    return [(-sign, power) for store in stores for sign, power in store.draw]


def _circuits(params: Params, state: State, inputs: Inputs, *, may_fail: bool = False) -> _Circuits:
    """Eq. 13 under eqs. 1 to 8. Charging and discharging at once only costs, so it needs no binary."""
    programme, steps = Programme(), len(inputs.pv_kw)
    lead, hydrogen = _stores(programme, params, state, steps)
    for name, store in (("lead", lead), ("hydrogen", hydrogen)):
        programme.add_cost(store.charge, getattr(params, f"{name}_in_g_per_kwh"))
        programme.add_cost(store.discharge, getattr(params, f"{name}_out_g_per_kwh"))
    programme.constant = params.pv_g_per_kwh * float(inputs.pv_kw.sum())
    # The grid serves the building alone (eq. 6), so it never gives more than the building's load.
    load_kw = np.maximum(inputs.load_kw, 0)
    grid = programme.variables(steps, high=load_kw, cost=params.grid_g_per_kwh)
    supply = [*_released(lead, hydrogen), (1.0, grid)]
    if may_fail:
        supply.append((1.0, programme.variables(steps, high=params.datacentre_kw, cost=_UNPOWERED_G_PER_KWH)))
    programme.constrain(supply, low=load_kw + params.datacentre_kw - inputs.pv_kw, name="supply")
    return _Circuits(programme, lead, hydrogen, grid)


def solve(simulator: Simulator, horizon: Horizon) -> Plan:
    model: Any = simulator.model
    programme, lead, hydrogen, _ = _circuits(model.params, horizon.state, horizon.inputs, may_fail=horizon.open_ended)
    if horizon.open_ended:
        reserve_kwh = horizon.inputs.reserve_kwh
        below = programme.variables(len(reserve_kwh), cost=_BELOW_RESERVE_G_PER_KWH_HOUR)
        programme.constrain([(1, lead.level[:-1]), (1, hydrogen.level[:-1]), (1, below)], low=reserve_kwh)
        for store, worth in zip((lead, hydrogen), worth_g_per_kwh(model.params), strict=True):
            programme.add_cost(store.level[-1:], -worth)
        # Among equal plans: take the sun while it is there, and make room in the tank early.
        hours = np.arange(len(reserve_kwh))
        for power in (lead.charge, hydrogen.charge, hydrogen.discharge):
            programme.add_cost(power, _IMPATIENCE_G_PER_KWH_HOUR * hours)
    solution = solve_linear(programme.matrices(), horizon.time_limit_s)
    net_kw = [store.net(solution) for store in (lead, hydrogen)]
    dispatch_kw = np.column_stack([np.maximum(sign * power_kw, 0) for power_kw in net_kw for sign in (1, -1)])
    return Plan(model.formulation.physical(dispatch_kw), solution.objective, solution.bound)


def _whole_period(simulator: Simulator) -> tuple[Params, State, Inputs]:
    return simulator.model.params, scored_start(simulator)[0].state, simulator.period.inputs


def least_emissions_g(simulator: Simulator, self_consumption: float) -> float | None:
    """Return the period's optimum with at least this self-consumption (eq. 62), or None if that is out of reach."""
    params, state, inputs = _whole_period(simulator)
    programme, *_, grid = _circuits(params, state, inputs)
    most_kwh = (1 - self_consumption) * (inputs.load_kw + params.datacentre_kw).sum()
    programme.equate([(-1, programme.variables(1, high=most_kwh)), (1, grid[None])])
    try:
        return solve_linear(programme.matrices(), _TIME_LIMIT_S).objective
    except Infeasible:
        return None


def frontier_point(simulator: Simulator, surcharge_g_per_kwh: float) -> tuple[float, float]:
    """Return (self-consumption, emissions) of the best plan when grid power counts this much more than it emits."""
    params, state, inputs = _whole_period(simulator)
    programme, *_, grid = _circuits(params, state, inputs)
    programme.add_cost(grid, surcharge_g_per_kwh)
    solution = solve_linear(programme.matrices(), _TIME_LIMIT_S)
    grid_kwh = float(solution[grid].sum())
    used_kwh = float((inputs.load_kw + params.datacentre_kw).sum())
    return 1 - grid_kwh / used_kwh, solution.objective - surcharge_g_per_kwh * grid_kwh


def servable_kw(simulator: Simulator) -> float:
    """Return the largest constant datacentre that some plan powers through the period, from full stores."""
    params, state, inputs = _whole_period(simulator)
    programme, steps = Programme(), len(inputs.pv_kw)
    served = programme.variables(1, cost=-1.0)
    released = _released(*_stores(programme, params, state, steps))
    programme.constrain([*released, (-1, served.repeat(steps))], low=-inputs.pv_kw)
    return -solve_linear(programme.matrices(), _TIME_LIMIT_S).objective


def check(simulator: Simulator) -> None:
    """Refuse a datacentre that no policy could power. If `lead_first` does, no solver is needed."""
    bare = Simulator(simulator.model, simulator.split, (), simulator.reward, simulator.discrete)
    if not play(bare, LeadFirst(bare, {}), *scored_start(bare)).failed.any():
        return
    wanted_kw, most_kw = simulator.model.params.datacentre_kw, servable_kw(simulator)
    if most_kw < wanted_kw:
        served_kw = np.floor(most_kw * 100) / 100
        served, lower = (f"at most {served_kw:g} kW", "Lower it, or raise") if served_kw > 0 else ("nothing", "Raise")
        raise InputError(
            f"env.datacentre_kw={wanted_kw:g}: no policy can power this datacentre through the {simulator.split} "
            f"period. Even with perfect foresight, the sun and the stores serve {served} around the clock. "
            f"{lower} {_scarcest(simulator)}."
        )


def _scarcest(simulator: Simulator) -> str:
    """Name the keys that hold the datacentre back."""
    params, pv_kw = simulator.model.params, simulator.period.inputs.pv_kw
    stocked = [name for name in ("lead", "hydrogen") if getattr(params, f"{name}_kwh")]
    if stocked and pv_kw.mean() < params.datacentre_kw:
        return f"env.pv_area_m2: the panels give {pv_kw.mean():.3g} kW on average"
    if stocked and sum(getattr(params, f"{name}_discharge_kw") for name in stocked) < params.datacentre_kw:
        return " or ".join(f"env.{name}_discharge_kw" for name in stocked)
    return "env.lead_kwh or env.hydrogen_kwh" + (", or env.pv_area_m2" if stocked else "")
