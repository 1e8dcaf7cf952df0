"""Stepping `district`, its growth to 480 agents, exact credit, and the optimum of `district_large`."""

import os
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from unittest import mock

import numpy as np
from timing import calls_per_second

import hmarl
from hmarl.algos.problem import Problem
from hmarl.experiment.evaluation import solve_optimum

_AGENTS_IN_BATCH = 40_320
"""1,008 environments of `district`, or 84 of `district_large`."""
_AGENTS = {"district": 40, "district_large": 480}


def _stepper(scenario: str, **env: str) -> Callable[[], object]:
    """Return a function that takes one step, with observations, rewards, infos and restarts."""
    batch, rng = hmarl.vector_env(scenario, _AGENTS_IN_BATCH // _AGENTS[scenario], **env), np.random.default_rng(0)
    batch.reset(seed=0)
    actions = {
        group: rng.integers(batch.action_space(group).n, size=(batch.num_envs, len(agents)))
        for group, agents in batch.groups.items()
    }
    return lambda: batch.step(actions)


def _steps_a_second_and_bytes(scenario: str) -> tuple[float, float]:
    step = _stepper(scenario)
    rate = calls_per_second(step)
    tracemalloc.start()
    for _ in range(24):
        step()
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return rate, peak_bytes


def _optimum_seconds(scenario: str) -> float:
    problem = Problem.load(scenario, {"split": "test"})
    with tempfile.TemporaryDirectory() as empty, mock.patch.dict(os.environ, HMARL_CACHE=empty):
        began = time.perf_counter()
        solve_optimum(problem, 60)
        return time.perf_counter() - began


def measure() -> list[dict]:
    (rate, memory), (large_rate, large_memory) = map(_steps_a_second_and_bytes, _AGENTS)
    with_credit = calls_per_second(_stepper("district_large", reward="difference"))
    rows = [
        ("vector, 1,008 environments of 40 agents", rate * _AGENTS_IN_BATCH, "agent-steps/s", "20,000,000"),
        ("480 agents against 40: time per agent-step", rate / large_rate, "×", "at most 1.5"),
        ("480 agents against 40: memory per agent-step", large_memory / memory, "×", "at most 1.5"),
        ("480 agents: a step with difference rewards over a plain one", large_rate / with_credit, "×", "at most 3"),
        ("480 agents: the optimum of 28 days", _optimum_seconds("district_large"), "s", "under 120"),
    ]
    return [
        {"what": f"district, {what}", "value": float(value), "unit": unit, "target": target}
        for what, value, unit, target in rows
    ]
