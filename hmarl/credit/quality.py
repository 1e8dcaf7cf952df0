"""How good a reward is to learn from.

After Wolpert and Tumer, "Optimal Payoff Functions for Members of Collectives" (2001).
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.episodes import Episodes
from hmarl.core.model import Situation
from hmarl.core.simulator import Simulator
from hmarl.credit.caller import check_count, policy_requests, view_of
from hmarl.credit.counterfactual import (
    AGENTS_IN_BATCH,
    agent_names,
    imagine,
    join_groups,
    mixed,
    split_groups,
    within_limits,
)
from hmarl.credit.rewards import team as team_reward
from hmarl.errors import InputError

_ROUNDING = 1e-10


@dataclass(frozen=True)
class RewardQuality:
    """The measures of one group's reward, within one step.

    Example:
        ```python
        quality = credit.reward_quality(env)["battery"]
        print(quality.factoredness, quality.learnability)
        ```
    """

    factoredness: float
    """Of an agent's changes of action that move its reward or the team's, the share that move both the same way."""
    signal: float
    """The mean absolute change in an agent's reward when it alone acts differently."""
    noise: float
    """The same when all the others act differently, and it does not."""

    @property
    def learnability(self) -> float:
        """Signal over noise: zero without a signal, and otherwise infinite without noise."""
        if not self.signal:
            return 0.0
        return self.signal / self.noise if self.noise else math.inf


def reward_quality(env: Any, policy: Any = None, *, samples: int = 4000, seed: int = 0) -> dict[str, RewardQuality]:
    """Measure the environment's reward for each group, in fresh episodes like its own.

    Args:
        env: Any hmarl environment. It is left unchanged.
        policy: A function without memory that supplies the states and joint actions. By default they come from
            uniformly random play. The actions that they are compared with are always uniformly random.
        samples: How many states to measure in. It is rounded up to whole episodes.
        seed: Chooses the episodes and the random actions.

    Example:
        ```python
        print(credit.reward_quality(hmarl.parallel_env("hbmes", reward="difference"))["battery"].learnability)
        ```
    """
    view = view_of(env)
    check_count("samples", samples, 1)
    check_count("seed", seed, 0)
    if policy is not None and not callable(policy):
        raise InputError(f"policy must be a function from observations to actions, or None; got {policy!r}.")
    simulator, steps, rng = view.simulator, view.episodes.episode_steps, np.random.default_rng(seed)
    model, n_episodes = simulator.model, math.ceil(samples / steps)
    rounds = min(n_episodes, math.ceil(n_episodes * len(agent_names(model)) / AGENTS_IN_BATCH))
    # The episodes only supply states, so they need no costly reward.
    walker = replace(within_limits(simulator), reward=team_reward)
    episodes = Episodes(walker, math.ceil(n_episodes / rounds), steps, view.episodes.random_start)
    changes = []
    for _ in range(rounds):
        episodes.reset(int(rng.integers(2**62)))
        for _ in range(steps):
            now = episodes.situation
            requests = _random(simulator, len(now), rng) if policy is None else policy_requests(view, policy, now)
            changes.append(_changes(simulator, now, requests, rng))
            if (ended := episodes.step(requests)[0].outcome.terminated).any():
                episodes.restart(np.flatnonzero(ended))
    return {name: _summary(np.concatenate([step[name] for step in changes], axis=1)) for name in model.groups}


def _random(simulator: Simulator, batch: int, rng: np.random.Generator) -> ByGroup:
    return {
        name: rng.choice(group.grid, (batch, len(group.agents)))
        if simulator.discrete
        else rng.uniform(group.low, group.high, (batch, len(group.agents), *group.shape))
        for name, group in simulator.model.groups.items()
    }


def _changes(simulator: Simulator, situation: Situation, requests: ByGroup, rng: np.random.Generator) -> ByGroup:
    """Draw one agent of each group in each environment. Return, as (3, environments), how the team's reward and its
    own move when it acts differently, and how its own moves when the others do."""
    model, batch = simulator.model, len(situation)

    def rewards(joint: ByGroup) -> tuple[Array, Array]:
        transition = imagine(simulator, situation, joint)
        return -transition.outcome.objective, join_groups(model, simulator.rewards(transition))

    (team, own), redrawn = rewards(requests), _random(simulator, batch, rng)
    everyone, changes = np.arange(own.shape[1]), {}
    for name, members in split_groups(model, everyone[None]).items():
        chosen = rng.choice(members[0], (batch, 1)) == everyone
        team_after, own_after = rewards(mixed(model, chosen, redrawn, requests))
        disturbed = rewards(mixed(model, chosen, requests, redrawn))[1]
        moves = np.array([team_after - team, (own_after - own)[chosen], (disturbed - own)[chosen]])
        changes[name] = np.where(np.abs(moves) > _ROUNDING * np.maximum(np.abs(team), 1), moves, 0.0)
    return changes


def _summary(changes: Array) -> RewardQuality:
    team, own, disturbance = changes
    agree = (np.sign(team) == np.sign(own))[(team != 0) | (own != 0)]
    return RewardQuality(
        float(agree.mean()) if agree.size else 1.0, float(np.abs(own).mean()), float(np.abs(disturbance).mean())
    )
