"""Stepping `hbmes`, its growth with the number of buildings, and start-up."""

import subprocess
import sys
import time
import tracemalloc

import numpy as np
from timing import calls_per_second

import hmarl

_AGENTS_IN_BATCH = 4096 * 6


def _stepper(n_buildings: int, num_envs: int):
    batch, rng = hmarl.vector_env("hbmes", num_envs, n_buildings=n_buildings), np.random.default_rng(0)
    batch.reset(seed=0)
    actions = {
        group: rng.integers(batch.action_space(group).n, size=(num_envs, len(agents)))
        for group, agents in batch.groups.items()
    }
    return lambda: batch.step(actions)


def _pettingzoo() -> float:
    env = hmarl.parallel_env("hbmes")
    env.reset(seed=0)
    actions = {agent: env.action_space(agent).sample() for agent in env.agents}

    def step() -> None:
        if not env.agents:
            env.reset()
        env.step(actions)

    return calls_per_second(step)


def _per_agent_step(n_buildings: int) -> tuple[float, float]:
    """Return seconds and bytes, with the same number of agents in the batch at every size."""
    num_envs = _AGENTS_IN_BATCH // (n_buildings + 2)
    step, agents = _stepper(n_buildings, num_envs), num_envs * (n_buildings + 2)
    seconds = 1 / calls_per_second(step, seconds=0.3)
    tracemalloc.start()
    step(), step()
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds / agents, peak_bytes / agents


def _start_up_seconds() -> float:
    code = (
        "import hmarl; e = hmarl.parallel_env('hbmes'); e.reset(); e.step({a: e.default_action(a) for a in e.agents})"
    )
    times = []
    for _ in range(4):
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", code], check=True)
        times.append(time.perf_counter() - began)
    return float(np.median(times[1:]))


def measure() -> list[dict]:
    sizes = np.array([_per_agent_step(n_buildings) for n_buildings in (4, 40, 400)])
    slowest, largest = sizes.max(axis=0) / sizes.min(axis=0)
    rows = [
        ("hbmes through PettingZoo", _pettingzoo(), "steps/s", "3 × SustainGym"),
        ("hbmes vector, 4,096 environments", 4096 * calls_per_second(_stepper(4, 4096)), "steps/s", "5,000,000"),
        ("hbmes, 4 to 400 buildings: time per agent-step, worst over best", slowest, "×", "at most 2"),
        ("hbmes, 4 to 400 buildings: memory per agent-step, worst over best", largest, "×", "at most 2"),
        ("`import hmarl` and a first step, warm cache", _start_up_seconds(), "s", "under 2"),
    ]
    return [dict(zip(("what", "value", "unit", "target"), row, strict=True)) for row in rows]
