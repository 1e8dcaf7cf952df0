"""Rewards for every agent at once. Devices meet only at their site's meter and the transformer, so each costs O(n)."""

import numpy as np

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.simulator import Simulator, Transition
from hmarl.credit.counterfactual import imagine
from hmarl.credit.rewards import REWARDS
from hmarl.envs.district import costs


def difference(simulator: Simulator, transition: Transition) -> ByGroup:
    """What the team saves against this one agent taking its default action."""
    if not all(rule.local for rule in simulator.rules):
        return REWARDS["difference"](simulator, transition)
    # Under local rules a device does the same by default whatever the others do, so one step serves all agents.
    before = transition.before
    default = imagine(simulator, before, simulator.default_requests(len(before))).outcome.flows
    return _saved_against(transition, default.power_kw, default.missed)


def added_cost(simulator: Simulator, transition: Transition) -> ByGroup:
    """Minus what the team pays more than it would without this device.

    Unlike the default action, being absent does not depend on the device's state. So summed over time, this reward
    changes with the agent's own actions as the team's does, as long as the others act the same.
    """
    return _saved_against(transition, 0.0, 0.0)


def _saved_against_twins(transition: Transition, twins: Array) -> ByGroup:
    flows = transition.outcome.flows
    return _saved_against(transition, flows.power_kw[twins], flows.missed[twins])


added_cost.against_twins = _saved_against_twins  # type: ignore[attr-defined]


def own_bill(simulator: Simulator, transition: Transition) -> ByGroup:
    """Minus the bill of the agent's site, with its share of the overload and its own penalties."""
    model, flows = transition.before.model, transition.outcome.flows
    bills = costs.site_bills(model.rates(transition.before.inputs), flows.site_kw, flows.feeder_kw)
    for fleet in model.fleets.values():
        if fleet.missed_cost:
            bills[:, fleet.sites] += fleet.missed_cost * flows.missed[:, fleet.agents]
    return {name: -bills[:, fleet.sites] for name, fleet in model.fleets.items()}


def _saved_against(transition: Transition, other_kw: Array | float, other_missed: Array | float) -> ByGroup:
    model, flows = transition.before.model, transition.outcome.flows
    rates, more_kw = model.rates(transition.before.inputs), np.subtract(other_kw, flows.power_kw)
    saved = costs.cost_of_change(rates, flows.site_kw, flows.feeder_kw, more_kw, model.site_of)
    return model.by_group(saved + (other_missed - flows.missed) * model.missed_cost)
