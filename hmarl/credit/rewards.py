"""The reward definitions that every scenario has."""

from hmarl.arrays import ByGroup
from hmarl.envs.core.simulator import Reward, Simulator, Transition


def team(simulator: Simulator, transition: Transition) -> ByGroup:
    """Every agent gets minus the step's objective."""
    reward = -transition.outcome.objective[:, None]
    return {name: reward.repeat(len(group.agents), 1) for name, group in simulator.model.groups.items()}


def difference(simulator: Simulator, transition: Transition) -> ByGroup:
    """Each agent gets what the team saves against that agent taking its default action."""
    import numpy as np

    rewards, defaults = {}, simulator.default_requests(len(transition.before))
    for name, requests in transition.requests.items():
        rewards[name] = np.empty(requests.shape[:2])
        for agent in range(requests.shape[1]):
            replaced = requests.copy()
            replaced[:, agent] = defaults[name][:, agent]
            without = simulator.advance(transition.before, transition.requests | {name: replaced})
            rewards[name][:, agent] = without.outcome.objective - transition.outcome.objective
    return rewards


REWARDS: dict[str, Reward] = {"team": team, "difference": difference}
