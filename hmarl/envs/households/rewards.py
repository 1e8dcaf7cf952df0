"""Rewards for every home at once. Homes meet only in the square of the feeder's total, so each costs O(n)."""

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.simulator import Simulator, Transition
from hmarl.credit.rewards import REWARDS
from hmarl.envs.households.physics import flexible_kwh, loss_cost_per_kw2, own_cost
from hmarl.envs.households.psi import psi
from hmarl.envs.households.types import CHARGE, GROUP, HEATING, SERVED


def difference(simulator: Simulator, transition: Transition) -> ByGroup:
    """The paper's marginal reward (eq. 26): what the team saves against this one home choosing ψ = 1."""
    return _against_default(simulator, transition, "difference")


def shapley(simulator: Simulator, transition: Transition) -> ByGroup:
    """The exact Shapley value of the team's saving against every home choosing ψ = 1."""
    return _against_default(simulator, transition, "shapley")


def added_cost(simulator: Simulator, transition: Transition) -> ByGroup:
    """Minus what the team pays more than it would without this home.

    Unlike ψ = 1, being absent does not depend on the home's state. So summed over a day, this reward changes
    with the home's own actions exactly as the team's does.
    """
    before, flows = transition.before, transition.outcome.flows
    cost = before.inputs.grid_cost_per_kwh
    return {
        GROUP: _added_cost(before.model.plants, cost, transition.applied[GROUP], flows.import_kwh, flows.feeder_kwh)
    }


def _against_default(simulator: Simulator, transition: Transition, name: str) -> ByGroup:
    before, rules, flows = transition.before, simulator.rules, transition.outcome.flows
    if not all(rule.local for rule in rules):
        return REWARDS[name](simulator, transition)
    if rules and rules[-1].adjust is psi.adjust:
        default = before.limits[GROUP][1]
    else:
        default = simulator.advance(before, simulator.default_requests(len(before))).applied[GROUP]
    cost, applied = before.inputs.grid_cost_per_kwh, transition.applied[GROUP]
    return {
        GROUP: _savings(
            before.model.plants, cost, applied, default, flows.import_kwh, flows.feeder_kwh, name == "shapley"
        )
    }


@kernel
def _savings(
    plants: Array, grid_cost: Array, actions: Array, default: Array, import_kwh: Array, feeder_kwh: Array, shared: bool
) -> Array:
    """With `shared`, the term that two homes' changes add to the square is split between them."""
    plant, (batch, homes) = plants[0], import_kwh.shape
    savings, more_kwh = np.empty((batch, homes)), np.empty(homes)
    for i in range(batch):
        for j in range(homes):
            more_kwh[j] = flexible_kwh(
                plant.efficiency, default[i, j, CHARGE], default[i, j, HEATING], default[i, j, SERVED]
            ) - flexible_kwh(plant.efficiency, actions[i, j, CHARGE], actions[i, j, HEATING], actions[i, j, SERVED])
        per_kw2, all_more_kwh = loss_cost_per_kw2(plant, grid_cost[i]), more_kwh.sum()
        for j in range(homes):
            export, wear = own_cost(plant, import_kwh[i, j], actions[i, j, CHARGE])
            other_export, other_wear = own_cost(plant, import_kwh[i, j] + more_kwh[j], default[i, j, CHARGE])
            per_kwh = grid_cost[i] + per_kw2 * (2 * feeder_kwh[i] + (all_more_kwh if shared else more_kwh[j]))
            savings[i, j] = per_kwh * more_kwh[j] + (other_export - export) + (other_wear - wear)
    return savings


@kernel
def _added_cost(plants: Array, grid_cost: Array, actions: Array, import_kwh: Array, feeder_kwh: Array) -> Array:
    plant, rewards = plants[0], np.empty(import_kwh.shape)
    for i in range(len(import_kwh)):
        per_kw2 = loss_cost_per_kw2(plant, grid_cost[i])
        for j in range(import_kwh.shape[1]):
            own = import_kwh[i, j]
            export, wear = own_cost(plant, own, actions[i, j, CHARGE])
            rewards[i, j] = -((grid_cost[i] + per_kw2 * (2 * feeder_kwh[i] - own)) * own + export + wear)
    return rewards
