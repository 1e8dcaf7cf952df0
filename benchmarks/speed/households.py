"""Stepping `households`, its growth with the number of homes, exact credit, the optimum and the seven learners."""

import resource
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from timing import calls_per_second

import hmarl
from hmarl.algos.problem import Problem
from hmarl.algos.teacher import plan_ahead

_HOMES_IN_BATCH = 10_000
_SEVEN = ["te", "me", "ae", "to", "mo", "ao", "co"]
_SIZES = (10, 100, 1000, 10_000)


def _stepper(n_homes: int, num_envs: int, **env: str) -> Callable[[], object]:
    batch = hmarl.vector_env("households", num_envs, n_homes=n_homes, **env)
    batch.reset(seed=0)
    actions = {"home": np.random.default_rng(0).integers(batch.action_space("home").n, size=(num_envs, n_homes))}
    return lambda: batch.step(actions)


def _per_home_step(n_homes: int) -> tuple[float, float]:
    """Return seconds and bytes, with the same number of homes in the batch at every size."""
    step = _stepper(n_homes, _HOMES_IN_BATCH // n_homes)
    seconds = 1 / calls_per_second(step, seconds=0.3)
    tracemalloc.start()
    for _ in range(24):
        step()
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds / _HOMES_IN_BATCH, peak_bytes / _HOMES_IN_BATCH


def _one_day(n_homes: int) -> tuple[float, float]:
    """Return the seconds that a day's optimum takes, and the process's peak memory in GB, data included."""
    problem = Problem.load("households", {"n_homes": n_homes, "split": "test"})
    began = time.perf_counter()
    plan_ahead(problem, problem.simulator.start(np.array([0])), 24)
    return time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _run_seconds(**keys: object) -> float:
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        hmarl.compare("households", out=out, **keys)
        return time.perf_counter() - began


def measure() -> list[dict]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        optimum_seconds, optimum_gb = pool.submit(_one_day, _SIZES[-1]).result()
    sizes = np.array([_per_home_step(n_homes) for n_homes in _SIZES])
    slowest, largest = sizes.max(axis=0) / sizes.min(axis=0)
    plain, marginal = (calls_per_second(_stepper(1000, 1, reward=reward)) for reward in ("team", "difference"))
    rate = 256 * 30 * calls_per_second(_stepper(30, 256))
    rows = [
        ("vector, 256 environments of 30 homes", rate, "home-steps/s", "10,000,000"),
        ("10 to 10,000 homes: time per home-step, worst over best", slowest, "×", "at most 2"),
        ("10 to 10,000 homes: memory per home-step, worst over best", largest, "×", "at most 2"),
        ("1,000 homes: a step with difference rewards over a plain one", plain / marginal, "×", "at most 3"),
        ("10,000 homes: one day's optimum", optimum_seconds, "s", "under 90"),
        ("10,000 homes: memory of the data and that optimum", optimum_gb, "GB", "under 4"),
        (
            "30 homes: 50 epochs of all seven learners, with their report",
            _run_seconds(methods=_SEVEN, workers=1),
            "s",
            "under 60",
        ),
        ("300 homes: the default run on two cores", _run_seconds(n_homes=300, workers=2), "s", "under 300"),
    ]
    return [
        {"what": f"households, {what}", "value": float(value), "unit": unit, "target": target}
        for what, value, unit, target in rows
    ]
