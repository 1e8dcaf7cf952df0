"""Score a policy against the baseline and the optimum."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from hmarl.algos.policy import Policy
from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_from, play_period
from hmarl.algos.teacher import replay_of
from hmarl.base.arrays import ByGroup, map_arrays, take
from hmarl.base.catalogue import read_scenario
from hmarl.core.definition import Horizon
from hmarl.core.model import Situation
from hmarl.core.parallel import by_agent
from hmarl.core.rollout import Actor, History, Rollout, scored_start
from hmarl.core.simulator import Simulator
from hmarl.core.view import requests_by_agent
from hmarl.errors import InputError
from hmarl.experiment.config import run_config
from hmarl.experiment.methods import resolve_method
from hmarl.experiment.training import train


@dataclass(frozen=True)
class Score:
    """A policy's result. If it failed the task, `failed` says why, and `objective` and `cost` are None."""

    bound: float
    baseline: float | None
    """The objective of the scenario's baseline."""
    gap_closed: float | None
    objective: float | None = None
    cost: float | None = None
    parts: Mapping[str, float] = field(default_factory=dict)
    metrics: Mapping[str, Any] = field(default_factory=dict)
    interventions: Mapping[str, float] = field(default_factory=dict)
    """For each rule, the share of the actions it looked at that it changed."""
    failed: str | None = None


def evaluate(
    scenario: str | Path,
    policy: Callable[[dict[str, Any]], Mapping[str, Any]],
    *,
    data: Mapping[str, Any] | None = None,
    **env: Any,
) -> Score:
    """Score `policy`, which maps {agent: observation} to {agent: action}, on the test days.

    Keyword arguments are `env.*` keys. A policy from `load_policy` brings the ones it was trained with.
    """
    if not callable(policy):
        raise InputError(f"policy must be a function or come from hmarl.load_policy; got {policy!r}.")
    file = read_scenario(scenario)
    env = {**(policy.env_for(file) if isinstance(policy, Policy) else {}), "split": "test", **env}
    config = run_config(file, {"env": env, "data": data})
    problem = Problem.load(config.scenario, config.env, config.data)
    problem.scenario.check(problem.simulator)
    if isinstance(policy, Policy):
        entry = score_policy(problem, policy)[0]
    else:
        entry = summarise(problem, _play_function(problem.simulator, policy), None)
    # The baseline does not depend on how the policy sees the world or asks for things.
    shared = {key: value for key, value in config.env.items() if key not in problem.scenario.interface_keys}
    method = resolve_method(
        config, replace(problem, env={**(config.scenario.env or {}), **shared}), config.scenario.baseline
    )
    baseline = score_policy(method.problem.on(env["split"]), train(method.learner(config))[0], metrics=False)[0]
    bound = solve_optimum(method.problem.on(env["split"]), config.budget.solver_seconds, metrics=False)[0]["bound"]
    return Score(bound, baseline.get("objective"), gap_closed(entry, baseline, bound), **entry)


def gap_closed(entry: Mapping[str, Any], baseline: Mapping[str, Any], bound: float | None) -> float | None:
    """Return the share of the distance from the baseline to the bound that a method closes, where there is one."""
    if "failed" in entry or "failed" in baseline or bound is None:
        return None
    gap = baseline["objective"] - bound
    return (baseline["objective"] - entry["objective"]) / gap if gap > 1e-9 * max(1.0, abs(bound)) else None


def score_policy(problem: Problem, policy: Policy, *, metrics: bool = True) -> tuple[dict[str, Any], Rollout]:
    """Return a policy's entry for results.json, and its recorded rollout."""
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


@dataclass(frozen=True)
class _Function:
    function: Callable[[dict[str, Any]], Mapping[str, Any]]
    simulator: Simulator
    direct: ClassVar[bool] = False

    def act(self, situation: Situation) -> ByGroup:
        actions = self.function(by_agent(situation.model, situation.observe()))
        return requests_by_agent(self.simulator, actions)


def _play_function(simulator: Simulator, function: Callable[[dict[str, Any]], Mapping[str, Any]]) -> Rollout:
    """Play the episodes one after the other, since a user's function may have a memory."""
    start, steps = scored_start(simulator)
    actor = _Function(function, simulator)
    rollouts = [play_from(simulator, actor, start.take(np.array([i])), steps, record=True) for i in range(len(start))]
    histories: list[Any] = [rollout.history for rollout in rollouts]

    def joined(records: list[Any], name: str, axis: int) -> Any:
        return map_arrays(lambda *arrays: np.concatenate(arrays, axis), *(getattr(record, name) for record in records))

    history = History(
        **{name: joined(histories, name, 1) for name in ("rows", "inputs", "applied", "state", "costs", "flows")},
        interventions=map_arrays(lambda *shares: np.mean(shares).item(), *(one.interventions for one in histories)),
    )
    totals = {name: joined(rollouts, name, 0) for name in ("objective", "costs", "steps", "failed")}
    return Rollout(**totals, history=history, final=rollouts[-1].final)
