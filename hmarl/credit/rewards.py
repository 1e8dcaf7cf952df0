"""The reward definitions that every scenario has."""

import numpy as np

from hmarl.base.arrays import ByGroup
from hmarl.core.simulator import Reward, Simulator, Transition
from hmarl.credit.counterfactual import Game, split_groups
from hmarl.credit.shares import differences, shapley_values


def team(simulator: Simulator, transition: Transition) -> ByGroup:
    """Every agent gets minus the step's objective."""
    reward = -transition.outcome.objective[:, None]
    return {name: reward.repeat(len(group.agents), 1) for name, group in simulator.model.groups.items()}


def difference(simulator: Simulator, transition: Transition) -> ByGroup:
    """Each agent gets what the team saves against that agent taking its default action."""
    game = Game.of_step(simulator, transition.before, transition.requests)
    return split_groups(simulator.model, differences(game, np.arange(game.n_agents)))


def shapley(simulator: Simulator, transition: Transition) -> ByGroup:
    """Each agent gets its Shapley share of what the team saves against all taking their default actions."""
    game = Game.of_step(simulator, transition.before, transition.requests)
    return split_groups(simulator.model, shapley_values(game, np.arange(game.n_agents))[0])


REWARDS: dict[str, Reward] = {"team": team, "difference": difference, "shapley": shapley}
