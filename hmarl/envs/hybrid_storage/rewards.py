"""The paper's two normalised rewards, and credit that a blackout cannot escape."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.model import Situation
from hmarl.core.simulator import Reward, Simulator, Transition
from hmarl.credit import rewards as common
from hmarl.envs.hybrid_storage.physics import dispatch_limits, worst_emissions_g


@dataclass(frozen=True)
class _Normalised:
    """1 − emissions / worst emissions while the datacentre runs, and 0 at a blackout."""

    worst_g: Callable[[Situation], Array]

    def per_objective(self, simulator: Simulator, transition: Transition) -> Array:
        """Return the reward for a gram saved, shaped (environments, 1)."""
        worst_g = self.worst_g(transition.before)
        return (1 / np.where(worst_g > 0, worst_g, np.inf))[:, None]

    def __call__(self, simulator: Simulator, transition: Transition) -> ByGroup:
        outcome = transition.outcome
        alive = 1 - outcome.objective[:, None] * self.per_objective(simulator, transition)
        return {name: np.where(outcome.terminated[:, None], 0.0, alive) for name in simulator.model.groups}


def _worst_anywhere_g(situation: Situation) -> Array:
    return np.full(len(situation), situation.model.worst_step_g)


def _worst_here_g(situation: Situation) -> Array:
    plants, state, inputs = situation.model.plants, situation.state, situation.inputs
    limits_kw = dispatch_limits(plants, state.lead_kwh, state.hydrogen_kwh)
    return worst_emissions_g(plants, limits_kw, inputs.load_kw, inputs.pv_kw)


def _advantage(simulator: Simulator, transition: Transition) -> ByGroup:
    """What the team saves against its default actions, with the energy left in store counted at its worth.

    The hour's sun and load cancel, so only the effect of the actions is left. It is meant for a discount near 0.
    """
    model: Any = simulator.model

    def loss_g(step: Transition) -> Array:
        return step.outcome.costs.sum(axis=1, keepdims=True) - sum(model.stored_value(step.state).values())

    default = simulator.advance(transition.before, simulator.default_requests(len(transition.before)))
    saved_g = loss_g(default) - loss_g(transition) - model.blackout_penalty_g * transition.outcome.terminated[:, None]
    return {name: saved_g.copy() for name in model.groups}


@dataclass(frozen=True)
class _Blamed:
    """A counterfactual reward in which every agent pays for a blackout.

    In its last step no action could have averted it, so the plain reward is 0 there, and an agent whose rewards are
    negative would seek it.
    """

    name: str
    shared: bool

    def __call__(self, simulator: Simulator, transition: Transition) -> ByGroup:
        model: Any = simulator.model
        blame = -model.blackout_penalty_g / (len(model.groups) if self.shared else 1)
        credit = common.REWARDS[self.name](simulator, transition)
        return {name: np.where(transition.outcome.terminated[:, None], blame, own) for name, own in credit.items()}


REWARDS: dict[str, Reward] = {
    "global": _Normalised(_worst_anywhere_g),
    "paper": _Normalised(_worst_anywhere_g),
    "local": _Normalised(_worst_here_g),
    "advantage": _advantage,
    "difference": _Blamed("difference", shared=False),
    "shapley": _Blamed("shapley", shared=True),
}
