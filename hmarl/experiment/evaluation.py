"""Score a policy against the baseline and the optimum."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hmarl.algos.contract import Learner
from hmarl.algos.policy import Policy
from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_period
from hmarl.algos.teacher import replay_of
from hmarl.base.arrays import take
from hmarl.base.catalogue import read_scenario
from hmarl.core.definition import Horizon
from hmarl.core.rollout import Actor, Rollout, scored_start
from hmarl.errors import InputError, warn
from hmarl.experiment.config import run_config
from hmarl.experiment.gap import Yardstick
from hmarl.experiment.methods import resolve_method
from hmarl.experiment.playing import PolicyFunction, play_function
from hmarl.experiment.score import Score
from hmarl.experiment.training import train
from hmarl.experiment.warned import WarningLog


def evaluate(
    scenario: str | Path, policy: PolicyFunction, *, data: Mapping[str, Any] | None = None, **env: Any
) -> Score:
    """Score a policy on the test days, against the scenario's baseline and its bound.

    Args:
        scenario: A scenario's name, or the path of its YAML file.
        policy: A function from {agent: observation} to {agent: action}, or the result of `load_policy`. With the
            attribute `batched = True` it maps {group: array[environments, agents, ...]} to the same. If it has a
            `reset()` method, that is called before each episode, or each batch of episodes.
        data: Your own series, such as `{"load": "meter.csv"}`.
        **env: The `env.*` keys, such as `actions="continuous"` or `split="validation"`. A policy from `load_policy`
            brings the ones that it was trained with.

    Example:
        ```python
        score = hmarl.evaluate("zero_energy_house", lambda observations: {"battery": [0.0]}, actions="continuous")
        print(score)
        ```
    """
    check_policy(policy, "policy")
    with WarningLog().gathering():
        file = read_scenario(scenario)
        given, env = env, {**(policy.env_for(file) if isinstance(policy, Policy) else {}), "split": "test", **env}
        config = run_config(file, {"env": env, "data": data})
        problem = Problem.load(config.scenario, config.env, config.data)
        problem.warn_of_unused(given)
        for key in filter(given.get, ("episode_steps", "random_start")):
            warn(f"env.{key} has no effect: a score is always of the whole split, from the scenario's initial state.")
        problem.scenario.check(problem.simulator)
        entry = score_policy(problem, policy)[0]
        # The baseline does not depend on how the policy sees the world or asks for things.
        shared = {key: value for key, value in config.env.items() if key not in problem.scenario.interface_keys}
        baseline = resolve_method(config, replace(problem, env={**(file.env or {}), **shared}), file.baseline)
        yardstick = measure_gap(
            baseline.learner(config), baseline.problem.on(env["split"]), config.budget.solver_seconds
        )
    return Score.of(entry, yardstick, problem.simulator.model.unit)


def check_policy(policy: Any, what: str) -> None:
    if not callable(policy):
        raise InputError(
            f"{what} must be a function from observations to actions, or come from hmarl.load_policy; "
            f"got {policy!r:.60}."
        )


def measure_gap(baseline: Learner[Any], problem: Problem, time_limit_s: float) -> Yardstick:
    """Play the baseline and solve the optimum on the problem's split."""
    entry = score_policy(problem, train(baseline)[0], metrics=False)[0]
    return Yardstick.of(entry, solve_optimum(problem, time_limit_s, metrics=False)[0] if problem.scenario.solve else {})


def score_policy(
    problem: Problem, policy: Policy | PolicyFunction, *, metrics: bool = True
) -> tuple[dict[str, Any], Rollout]:
    """Return a policy's entry for results.json, and its recorded rollout."""
    if not isinstance(policy, Policy):
        rollout = play_function(problem.simulator, policy)
        return summarise(problem, rollout, None, metrics), rollout
    rollout = play_period(problem.simulator, policy.actor(problem), record=True)
    return summarise(problem, rollout, partial(policy.actor, problem) if policy.batched else None, metrics), rollout


def solve_optimum(problem: Problem, time_limit_s: float, *, metrics: bool = True) -> tuple[dict[str, Any], Rollout]:
    """Solve the scored episodes with perfect foresight, and replay the plans through the simulator."""
    simulator = problem.simulator
    start, steps = scored_start(simulator)
    plans = [
        problem.solve(
            Horizon(take(start.state, np.array([index])), simulator.window(row, steps), time_limit_s=time_limit_s), row
        )
        for index, row in enumerate(start.rows)
    ]
    rollout = play_period(simulator, replay_of(plans), record=True)
    entry, planned = summarise(problem, rollout, None, metrics), sum(plan.objective for plan in plans)
    # Solvers prove their bounds only to within their tolerances.
    bound = sum(plan.bound - 1e-7 * abs(plan.bound) for plan in plans)
    entry["metrics"] |= {"solver_objective": planned, "solver_gap": (planned - bound) / max(abs(planned), 1e-9)}
    return entry | {"bound": bound}, rollout


def summarise(
    problem: Problem, rollout: Rollout, fresh_actor: Callable[[], Actor] | None, metrics: bool = True
) -> dict[str, Any]:
    simulator, model = problem.simulator, problem.simulator.model
    assert rollout.history is not None
    entry = {
        "metrics": problem.scenario.metrics(simulator, rollout, fresh_actor) if metrics else {},
        "interventions": rollout.history.interventions,
    }
    if rollout.failed.any():
        return {"failed": f"{model.failure} after {rollout.steps[rollout.failed].min()} steps"} | entry
    parts = dict(zip(model.parts, rollout.costs.sum(axis=0).tolist(), strict=True))
    return {"objective": float(rollout.objective.sum()), "cost": sum(parts.values()), "parts": parts} | entry
