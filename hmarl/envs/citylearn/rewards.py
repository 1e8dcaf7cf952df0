"""Rewards of each building's own. Buildings meet only in the district's ramp, so each costs O(n)."""

import numpy as np

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.simulator import Simulator, Transition
from hmarl.envs.citylearn.types import GROUP


def own_bill(simulator: Simulator, transition: Transition) -> ByGroup:
    """Minus the building's bill and the price of its carbon. Ramping is left to others."""
    return {GROUP: -_own_cost(transition)}


def added_cost(simulator: Simulator, transition: Transition) -> ByGroup:
    """Minus what the team pays more than it would without this building.

    Being absent does not depend on the building's state. So summed over an episode, this reward changes with the
    building's own actions exactly as the team's does.
    """
    return {GROUP: _ramping_saved(transition, _change_kwh(transition), 0.0) - _own_cost(transition)}


def _saved_against_twins(transition: Transition, twins: Array) -> ByGroup:
    change_kwh, cost = _change_kwh(transition), _own_cost(transition)
    return {GROUP: _ramping_saved(transition, change_kwh, change_kwh[twins]) + cost[twins] - cost}


added_cost.against_twins = _saved_against_twins  # type: ignore[attr-defined]


def _own_cost(transition: Transition) -> Array:
    before = transition.before
    return before.model.prices.of_imports(before.inputs) * np.maximum(transition.outcome.flows.net_kwh, 0)


def _change_kwh(transition: Transition) -> Array:
    state = transition.before.state
    return (transition.outcome.flows.net_kwh - state.last_net_kwh) * state.started[:, None]


def _ramping_saved(transition: Transition, change_kwh: Array, instead_kwh: Array | float) -> Array:
    """Return what ramping costs less than if each building alone had changed its net load by `instead_kwh`."""
    ramp_kwh = change_kwh.sum(axis=1, keepdims=True)
    saved_kwh = np.maximum(ramp_kwh - change_kwh + instead_kwh, 0) - np.maximum(ramp_kwh, 0)
    return transition.before.model.prices.ramping_per_kwh * saved_kwh
