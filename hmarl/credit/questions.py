"""What did each agent contribute, and what else could it have done? No question changes the environment."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.vector import VectorEnv
from hmarl.core.view import View
from hmarl.credit.caller import episode_game, presented, step_game, view_of
from hmarl.credit.counterfactual import Game
from hmarl.credit.shares import ORDERS, differences, gain, shapley_values
from hmarl.errors import InputError


@dataclass(frozen=True)
class Contributions:
    """Savings in the objective's unit: {agent: number}, or {group: array[num_envs, agents]} for a batch.

    Example:
        ```python
        shares = credit.contributions(env, actions)
        print(shares.gain, sum(shares.shapley.values()))  # the same
        ```
    """

    gain: Any
    """What the team saves against every agent taking its default action. One number for each environment."""
    difference: dict[str, Any]
    """What the team would lose if this agent alone took its default action."""
    shapley: dict[str, Any]
    """The agent's share of `gain`."""
    shapley_error: dict[str, Any]
    """The standard error of `shapley`. Zero up to 12 agents, where the values are exact."""


def contributions(env: Any, actions: Any, *, then: Any = None, orders: int = ORDERS) -> Contributions:
    """Return what each agent's part of a joint action is worth in the environment's present state.

    Args:
        env: Any hmarl environment, after `reset`.
        actions: The joint action, as `env.step` takes it; {agent: action} for an AEC environment.
        then: What happens afterwards: a policy without memory, played to the episode's end, or a list of joint
            actions. Without it, only this step's cost counts.
        orders: How many orders of arrival are sampled for the Shapley values of more than 12 agents.

    Example:
        ```python
        print(credit.contributions(env, actions).shapley)
        ```
    """
    view = view_of(env)
    return _divided(view, step_game(view, actions, then), orders)


def episode_contributions(env: Any, policy: Any, *, orders: int = ORDERS) -> Contributions:
    """Return what each agent is worth from now to the episode's end, against taking its default action throughout.

    Args:
        env: Any hmarl environment, after `reset`.
        policy: A function without memory, with which the others react to an agent's absence, or a list of joint
            actions, which they repeat regardless.
        orders: As for `contributions`.

    Example:
        ```python
        print(credit.episode_contributions(env, policy).difference)
        ```
    """
    view = view_of(env)
    return _divided(view, episode_game(view, policy), orders)


def action_values(env: Any, actions: Any, *, then: Any = None) -> dict[str, Array]:
    """Return the team's reward for each action of each agent, while the others keep to `actions`.

    The result is {agent: array[actions]}, or {group: array[num_envs, agents, actions]} for a vector environment.
    With continuous actions, the values tried are those of the discrete version.

    Args:
        env: Any hmarl environment, after `reset`.
        actions: The joint action, as for `contributions`.
        then: What happens afterwards, as for `contributions`. Without it, only this step counts.

    Example:
        ```python
        best = credit.action_values(env, actions, then=policy)["battery"].argmax()
        ```
    """
    view = view_of(env)
    game, values, first = step_game(view, actions, then), {}, 0
    for name, group in view.simulator.model.groups.items():
        values[name] = _values_in_group(game, name, first)
        first += len(group.agents)
    return presented(view, values)


def _values_in_group(game: Game, name: str, first_agent: int) -> Array:
    group, everyone = game.simulator.model.groups[name], np.arange(game.n_agents)
    levels, defaults = len(group.grid), game.simulator.default_requests(1)

    def stand_in(variant: Array) -> ByGroup:
        return defaults | {name: group.grid[variant % levels][:, None]}

    objectives = game.objectives(
        np.arange(len(game.start)),
        len(group.agents) * levels,
        lambda variant: first_agent + variant[:, None] // levels == everyone,
        stand_in,
    )
    return 0.0 - objectives.reshape(-1, len(group.agents), levels)


def _divided(view: View, game: Game, orders: int) -> Contributions:
    if not isinstance(orders, int | np.integer) or orders < 4 or orders % 2:
        raise InputError(
            f"orders={orders!r}: must be an even number, at least 4. Each order is paired with its reverse."
        )
    agents, saved = np.arange(game.n_agents), gain(game)
    shares = (differences(game, agents), *shapley_values(game, agents, orders))
    return Contributions(
        saved if isinstance(view, VectorEnv) else saved.item(), *(presented(view, values) for values in shares)
    )
