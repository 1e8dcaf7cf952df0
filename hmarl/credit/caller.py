"""Translate between an environment's own forms of actions, policies and results, and batched arrays."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup, map_arrays, take
from hmarl.core.actions import requests_by_agent, requests_of
from hmarl.core.model import Situation
from hmarl.core.single import GymEnv
from hmarl.core.vector import VectorEnv
from hmarl.core.view import View
from hmarl.credit.counterfactual import Game, Script, agent_names, split_groups
from hmarl.credit.learned import checked_values
from hmarl.errors import InputError, unknown


def view_of(env: Any) -> View:
    view = getattr(env, "unwrapped", env)
    if not isinstance(view, View):
        raise InputError(f"env must come from hmarl.parallel_env, aec_env, gym_env or vector_env; got {env!r}.")
    return view


def step_game(view: View, actions: Any, then: Any) -> Game:
    """Return the game of one joint action, and with `then` of the rest of the episode too."""
    first = _requests(view, actions)
    _steps_left(view)
    view.simulator.advance(view.situation, first)  # what `step` would refuse is refused here
    game = Game.of_step(view.simulator, view.situation, first)
    if then is None:
        return game
    later, steps = _script(view, then, "then", _steps_left(view) - 1)

    def script(step: int, copies: Situation, origin: Array) -> ByGroup:
        return later(step - 1, copies, origin) if step else take(first, origin)

    return replace(game, script=script, steps=steps + 1)


def episode_game(view: View, policy: Any) -> Game:
    script, steps = _script(view, policy, "policy", _steps_left(view))
    if not steps.all():
        raise InputError("policy is an empty list. Give one joint action for each step.")
    return Game(view.simulator, view.situation, script, steps, lasting=True)


def presented(view: View, values: ByGroup | Array) -> dict[str, Any]:
    """Return arrays by group for a vector environment, and one entry an agent for the others."""
    model = view.simulator.model
    groups = values if isinstance(values, dict) else split_groups(model, values)
    if isinstance(view, VectorEnv):
        return groups
    entries = [entry.item() if entry.ndim == 0 else entry for name in model.groups for entry in groups[name][0]]
    return dict(zip(agent_names(model), entries, strict=True))


def policy_requests(view: View, policy: Any, situation: Situation) -> ByGroup:
    """Ask a policy, in the form in which its environment would, what it does in each of a batch of situations."""
    simulator, model = view.simulator, view.simulator.model
    if hasattr(policy, "actor_in"):  # a learnt policy, which acts for a whole batch at once
        return policy.actor_in(simulator).act(situation)
    if _takes_batches(view, policy):
        return _by_group(view, policy(situation.observe()), len(situation))
    if isinstance(view, GymEnv):
        seen: Any = model.global_state(situation.state, situation.inputs)
    else:
        seen = _each_by_agent(view, situation.observe())
    return map_arrays(lambda *rows: np.concatenate(rows), *(_requests(view, policy(one)) for one in seen))


def learned_values(view: View, policy: Any, values: Any, situation: Situation, actions: ByGroup) -> ByGroup:
    """Ask a user's function for its values in a batch of situations, in the form that goes with the policy."""
    observations = situation.observe()
    if _takes_batches(view, policy):
        return dict(_answer(values(observations, actions)))
    pairs = zip(_each_by_agent(view, observations), _each_by_agent(view, actions), strict=True)
    answers, by_group = [_answer(values(*pair)) for pair in pairs], {}
    for agent in answers[0].keys() - set(agents := agent_names(situation.model)):
        raise unknown("agent in the values:", agent, agents[:20])
    for name, group in situation.model.groups.items():
        if answers[0].keys() & set(group.agents):
            if missing := [agent for agent in group.agents if any(agent not in answer for answer in answers)]:
                raise InputError(f"The values lack {missing[0]!r}. Give them for all of a group's agents, or for none.")
            levels = (len(group.grid),)
            by_group[name] = np.array(
                [[checked_values(agent, answer[agent], levels) for agent in group.agents] for answer in answers]
            )
    return by_group


def check_count(key: str, value: Any, least: int) -> None:
    if not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{key}={value!r}: must be a whole number, at least {least}.")


def check_memoryless(policy: Any, values: Any) -> None:
    """Refuse a policy or values that cannot be asked about many copies of a state."""
    if not callable(policy):
        raise InputError(f"policy must be a function from observations to actions; got {policy!r:.60}.")
    if callable(getattr(policy, "reset", None)):
        raise InputError(
            "This policy has a reset() method, so it may have a memory, which copies of a state cannot share. "
            "If it has none, pass a plain function that calls it."
        )
    if not callable(values):
        raise InputError(
            f"values must be a function of observations and actions; got {values!r:.60}. For the values of one "
            "state, use credit.ValueQuality(values, credit.action_values(env, actions, then=policy))."
        )


def _takes_batches(view: View, policy: Any) -> bool:
    """hmarl's own policies take either form, so with them the environment decides."""
    return isinstance(view, VectorEnv) or (bool(getattr(policy, "batched", False)) and not hasattr(policy, "export"))


def _each_by_agent(view: View, arrays: ByGroup) -> Iterator[dict[str, Any]]:
    model = view.simulator.model
    for rows in zip(*(arrays[name] for name in model.groups), strict=True):
        yield dict(zip(agent_names(model), chain(*rows), strict=True))


def _answer(values: Any) -> Mapping[str, Any]:
    if not isinstance(values, Mapping) or not values:
        raise InputError(f"values must return a dict with an array for each agent or group; got {values!r:.60}.")
    return values


def _steps_left(view: View) -> Array:
    view.situation  # noqa: B018  (asks for a reset if there has been none)
    steps = view.episodes.steps_left
    if (steps <= 0).any() or not getattr(view, "agents", True):
        raise RuntimeError("No episode is running. Call reset() first.")
    return steps


def _script(view: View, policy: Any, key: str, steps: Array) -> tuple[Script, Array]:
    if callable(policy):
        return lambda step, copies, origin: policy_requests(view, policy, copies), steps
    if isinstance(policy, str) or not isinstance(policy, Sequence | np.ndarray):
        raise InputError(f"{key} must be a function from observations to actions, or a list of joint actions.")
    if len(policy) > steps.max():
        raise InputError(f"{key} has {len(policy)} joint actions, but the episode has room for only {steps.max()}.")
    recorded = [_requests(view, actions) for actions in policy]
    return lambda step, copies, origin: take(recorded[step], origin), np.minimum(steps, len(recorded))


def _requests(view: View, actions: Any) -> ByGroup:
    if isinstance(view, VectorEnv):
        return _by_group(view, actions, view.num_envs)
    if isinstance(view, GymEnv):
        return requests_of(view.simulator, view.split_action(actions), 1)
    return requests_by_agent(view.simulator, actions)


def _by_group(view: View, actions: Any, batch: int) -> ByGroup:
    if not isinstance(actions, Mapping):
        raise InputError(f"Actions must be {{group: array}} for {list(view.groups)}; got {type(actions).__name__}.")
    return requests_of(view.simulator, actions, batch)
