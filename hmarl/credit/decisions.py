"""Draw decisions from a policy's play, and work out exactly what each of their actions is worth."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup, map_arrays, take
from hmarl.core.episodes import Episodes
from hmarl.core.model import Situation
from hmarl.core.simulator import Simulator
from hmarl.credit.caller import check_count, check_memoryless, learned_values, policy_requests, view_of
from hmarl.credit.counterfactual import AGENTS_IN_BATCH, Game, agent_names, batches, imagine
from hmarl.credit.learned import ValueQuality, checked_values
from hmarl.errors import unknown

DECISIONS = 192
_MOST_EPISODES = 16


def value_quality(
    env: Any, policy: Any, values: Any, *, decisions: int = DECISIONS, horizon_steps: int | None = None, seed: int = 0
) -> ValueQuality:
    """Compare learned values of actions with exact ones, in states that a policy visits.

    The exact values are those of `action_values(env, actions, then=policy)`: the team's reward if one agent alone
    changes one action, and everybody then follows the policy.

    Args:
        env: Any hmarl environment. Fresh episodes like its own are played, and it is left unchanged.
        policy: A function without memory from observations to actions, or the result of `hmarl.load_policy`.
        values: A function `values(observations, actions)` that returns `{agent: array[actions]}`, higher being better.
            `actions` are the policy's. For a vector environment, or with a function marked `batched = True` as the
            policy, it takes arrays by group and returns `{group: array[environments, agents, actions]}`. It may
            leave out whole groups.
        decisions: How many pairs of a state and an agent to draw.
        horizon_steps: How many steps count, this one included. By default, the rest of the episode. It may reach past
            an episode's time limit, but not past an end that the scenario itself sets.
        seed: Chooses the episodes and the decisions.

    Example:
        ```python
        quality = credit.value_quality(env, policy, lambda observations, actions: my_q_values(observations))
        print(quality.rank_correlation, quality.regret)
        ```
    """
    view = view_of(env)
    check_count("decisions", decisions, 1)
    check_count("horizon_steps", 1 if horizon_steps is None else horizon_steps, 1)
    check_count("seed", seed, 0)
    check_memoryless(policy, values)
    player = Player(partial(policy_requests, view, policy), partial(learned_values, view, policy, values))
    return measure_values(view.episodes, player, decisions, horizon_steps, seed)


@dataclass(frozen=True)
class Player:
    """A policy with the values behind it, for batches of situations."""

    requests: Callable[[Situation], ByGroup]
    values: Callable[[Situation, ByGroup], ByGroup]
    """Takes the policy's actions too, and returns (environments, agents, choices) for some or all groups."""
    choices: Callable[[Situation], ByGroup] = lambda situation: {}
    """The actions that the values stand for, where they are not the group's levels."""


def measure_values(
    like: Episodes, player: Player, decisions: int, horizon_steps: int | None, seed: int
) -> ValueQuality:
    """Measure in fresh episodes like these. A horizon may pass their time limit, but not an end that the model sets."""
    simulator, rng = like.simulator, np.random.default_rng(seed)
    groups = simulator.model.groups
    states, steps = _visited(like, player, decisions, rng)
    if horizon_steps:
        steps = (
            steps.clip(max=horizon_steps) if simulator.model.fixed_episode_steps else np.full_like(steps, horizon_steps)
        )
    requests = player.requests(states)
    values, choices = player.values(states, simulator.encode(requests)), player.choices(states)
    for name in values.keys() - groups.keys():
        raise unknown("group in the values:", name, groups)

    # The agents take turns, in an order drawn at random, so that few decisions still cover them evenly.
    members = [(name, agent) for name in groups if name in values for agent in range(len(groups[name].agents))]
    turns = np.resize(rng.permutation(len(members)), decisions)
    group_of, agent_of = (np.array(column)[turns] for column in zip(*members, strict=True))
    learned, exact = {}, {}
    for name, group in groups.items():
        own = np.flatnonzero(group_of == name)
        if not own.size:
            continue
        agents = agent_of[own]
        if name in choices:
            tried = choices[name][own, agents].reshape(len(own), -1, *group.shape)
        else:
            tried = np.broadcast_to(group.grid, (len(own), *group.grid.shape))
        learned[name] = checked_values(name, values[name], (decisions, len(group.agents), tried.shape[1]))[own, agents]
        chosen = _Decisions(name, states.take(own), steps[own], take(requests, own), agents, tried)
        exact[name] = chosen.team_rewards(simulator, player)
    return ValueQuality(learned, exact)


def _visited(like: Episodes, player: Player, count: int, rng: np.random.Generator) -> tuple[Situation, Array]:
    """Return `count` situations from the policy's play, and the steps that each has left in its episode."""
    simulator, length = like.simulator, like.episode_steps
    size = min(_MOST_EPISODES, math.ceil(count / 4))
    episodes = Episodes(simulator, size, length, like.random_start)
    episodes.reset(int(rng.integers(2**62)))
    now, running, seen = episodes.situation, np.ones(size, bool), []
    for step in range(length):
        kept = now.take(np.flatnonzero(running))
        seen.append((kept.rows, kept.state, np.full(len(kept), length - step)))
        transition = imagine(simulator, now, player.requests(now))
        running &= ~transition.outcome.terminated
        if not running.any():
            break
        now = simulator.after(transition)
    rows, state, steps = (map_arrays(lambda *parts: np.concatenate(parts), *part) for part in zip(*seen, strict=True))
    drawn = rng.choice(len(rows), count, replace=count > len(rows))
    return simulator.start(rows[drawn], take(state, drawn)), steps[drawn]


@dataclass(frozen=True)
class _Decisions:
    """Decisions of one group's agents. Every array has one row for each."""

    group: str
    states: Situation
    steps: Array
    requests: ByGroup
    agents: Array
    tried: Array
    """The deciding agent's alternative requests, shaped (decisions, choices, ...)."""

    def team_rewards(self, simulator: Simulator, player: Player) -> Array:
        """Return the team's reward for each alternative, with the policy playing on."""
        count, width = self.tried.shape[:2]
        parts = batches(count * width, AGENTS_IN_BATCH // len(agent_names(simulator.model)))
        objectives = [self._objectives(simulator, player, *np.divmod(part, width)) for part in parts]
        return -np.concatenate(objectives).reshape(count, width)

    def _objectives(self, simulator: Simulator, player: Player, decision: Array, choice: Array) -> Array:
        first, copies = take(self.requests, decision), np.arange(len(decision))
        first[self.group][copies, self.agents[decision]] = self.tried[decision, choice]

        def script(step: int, situation: Situation, origin: Array) -> ByGroup:
            return player.requests(situation) if step else take(first, origin)

        return Game(simulator, self.states.take(decision), script, self.steps[decision]).as_scripted()
