"""The optimiser's play as data, for imitation and offline learning."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hmarl.algos.problem import Problem
from hmarl.algos.teacher import plan_ahead, replay_of
from hmarl.base.arrays import Array, ByGroup, map_arrays
from hmarl.core.vector import VectorEnv
from hmarl.errors import InputError

_DAYS_IN_A_PLAN = 7


@dataclass(frozen=True, repr=False)
class Demonstrations:
    """Episodes in which the agents follow the optimiser's plans as closely as their action spaces allow.

    The rewards and later observations are those of playing these very actions. Episode i is the one that an
    environment begins after `reset(seed=seed + i)`.

    Attributes:
        observations: By group, shaped (episodes, steps, agents, features): what the agents saw before they acted.
        actions: By group, shaped (episodes, steps, agents) if discrete, and else (episodes, steps, agents, entries).
        rewards: By group, shaped (episodes, steps, agents).
        next_observations: Like `observations`, one step later.
        terminated: Shaped (episodes, steps). True at a true end, such as a blackout, and not at a time limit.
        played: Shaped (episodes, steps). False after an early end, where the other arrays hold zeros.
        seed: The seed from which the episodes' days were drawn.

    Example:
        ```python
        shown = hmarl.demonstrations("hbmes", episodes=30)
        inputs, targets = shown.observations["battery"][shown.played], shown.actions["battery"][shown.played]
        ```
    """

    observations: ByGroup
    actions: ByGroup
    rewards: ByGroup
    next_observations: ByGroup
    terminated: Array
    played: Array
    seed: int

    def __repr__(self) -> str:
        episodes, steps = self.played.shape
        return f"Demonstrations({episodes} episodes of {steps} steps; groups: {', '.join(self.actions)})"


def demonstrations(
    scenario: str | Path,
    episodes: int = 10,
    *,
    seed: int = 0,
    replan_steps: int | None = None,
    data: Mapping[str, Any] | None = None,
    **env: Any,
) -> Demonstrations:
    """Return the optimiser's play on training days, as the agents would have seen it.

    Args:
        scenario: A scenario's name, or the path of its YAML file.
        episodes: How many episodes to play. Their days are drawn as in training, so a day may come twice.
        seed: Chooses the days.
        replan_steps: Plan again after this many steps, from the state reached. That corrects the drift that coarse
            actions cause, for more calls of the optimiser. By default a plan is followed for up to a week.
        data: Your own series, such as `{"load": "meter.csv"}`.
        **env: The `env.*` keys. They decide the observations, actions, rewards and length of an episode.

    Example:
        ```python
        shown = hmarl.demonstrations("hbmes", episodes=30, actions="continuous")
        shown.actions["building"].shape  # (30, 24, 4, 1)
        ```
    """
    problem = Problem.load(scenario, env, data)
    problem.warn_of_unused(env)
    return follow_optimiser(problem, episodes, seed, replan_steps)


def follow_optimiser(problem: Problem, count: int, seed: int, replan_steps: int | None) -> Demonstrations:
    problem.require_optimum("`demonstrations`")
    for name, value in {"episodes": count, "replan_steps": 1 if replan_steps is None else replan_steps}.items():
        if not isinstance(value, int | np.integer) or value < 1:
            raise InputError(f"{name}={value!r}: must be a whole number, 1 or more.")
    env = problem.view(VectorEnv, count)
    observations, _ = env.reset(seed=seed)
    episodes, simulator, day = env.episodes, env.simulator, env.simulator.period.steps_per_day
    stride = replan_steps or _DAYS_IN_A_PLAN * day
    running, steps = np.ones(count, bool), []
    for step in range(episodes.episode_steps):
        situation = episodes.situation
        if step % stride == 0:
            # The last steps of a plan are bent by its terminal value, so it reaches half a day further than is played.
            plans = replay_of(plan_ahead(problem, situation, min(stride, episodes.episode_steps - step) + day // 2))
        actions = simulator.encode(simulator.model.request_for(plans.act(situation), situation))
        if not simulator.discrete:
            actions = {name: values.astype(np.float32) for name, values in actions.items()}
        transition, rewards, _ = episodes.step(simulator.decode(actions))
        following, terminated = episodes.situation.observe(), transition.outcome.terminated
        steps.append((observations, actions, rewards, following, terminated, running))
        observations, running = following, running & ~terminated
        if not running.any():
            break
    played = np.stack([running for *_, running in steps], axis=1)

    def by_episode(*arrays: Array) -> Array:
        stacked = np.stack(arrays, axis=1)
        stacked[~played] = 0
        return stacked

    columns: list[Any] = [map_arrays(by_episode, *column) for column in zip(*steps, strict=True)]
    return Demonstrations(*columns, seed=seed)  # type: ignore[misc]
