"""Stepping `hbmes`, its growth with the number of buildings, and start-up.

The figures are set against SustainGym, and against version 0.1.0. That is taken from git into runs/release, unless
HMARL_RELEASE names a folder that holds it.
"""

import json
import os
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
from timing import calls_per_second

import hmarl

_ROOT = Path(__file__).resolve().parents[2]
_RELEASE_COMMIT = "ce9c1ee"
_AGENTS_IN_BATCH = 4096 * 6
_LARGE_BATCH = 65_536
_TURNS = 5
"""A shared host changes its pace, so the things compared take turns, and a ratio is the median over the turns."""
_FIRST_STEP = (
    "import hmarl; e = hmarl.parallel_env('hbmes'); e.reset(); e.step({a: e.default_action(a) for a in e.agents})"
)
_LIBRARIES_ALONE = "import pandas, pettingzoo, numba.core.registry as r; r.cpu_target.target_context.refresh()"
"""The last call is what numba does before it loads its first compiled function."""


def _stepper(n_buildings: int, num_envs: int, **keys):
    batch, rng = hmarl.vector_env("hbmes", num_envs, n_buildings=n_buildings, **keys), np.random.default_rng(0)
    batch.reset(seed=0)
    actions = {
        group: rng.integers(batch.action_space(group).n, size=(num_envs, len(agents)))
        for group, agents in batch.groups.items()
    }
    return lambda: batch.step(actions)


def _pettingzoo() -> float:
    env = hmarl.parallel_env("hbmes")
    env.reset(seed=0)
    rng = np.random.default_rng(0)
    actions = {agent: rng.integers(env.action_space(agent).n) for agent in env.agents}

    def step() -> None:
        if not env.agents:
            env.reset()
        env.step(actions)

    return calls_per_second(step, seconds=0.2)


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


def _seconds_to_run(code: str) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-c", code], check=True)
    return time.perf_counter() - began


def _release_tree() -> Path:
    tree = Path(os.environ.get("HMARL_RELEASE") or _ROOT / "runs" / "release").resolve()
    if not tree.exists():
        archive = subprocess.run(["git", "archive", _RELEASE_COMMIT], cwd=_ROOT, stdout=subprocess.PIPE, check=True)
        tree.mkdir(parents=True)
        subprocess.run(["tar", "-x", "-C", tree], input=archive.stdout, check=True)
    return tree


def _figures_of(tree: Path) -> dict[str, float]:
    """Run this file on the code in `tree`."""
    paths = {"PYTHONPATH": os.pathsep.join([str(tree), str(_ROOT / "benchmarks")])}
    environment = os.environ | paths
    command = [sys.executable, "-m", "speed.environments"]
    return json.loads(subprocess.run(command, cwd=tree, env=environment, stdout=subprocess.PIPE, check=True).stdout)


def _sustaingym() -> float:
    from peer_runs import rate_of  # it cannot be imported beside version 0.1.0

    try:
        return rate_of("sustaingym")
    except subprocess.CalledProcessError as error:
        print(f"SustainGym was not measured: {error.stderr.strip().splitlines()[-1]}")
        return np.nan


def measure() -> list[dict]:
    steppers, turns = [_stepper(4, _LARGE_BATCH, threads=threads) for threads in (1, 2)], []
    for _ in range(_TURNS):
        peer, ours, released = _sustaingym(), _figures_of(_ROOT), _figures_of(_release_tree())
        one, two = (_LARGE_BATCH * calls_per_second(step, seconds=0.2) for step in steppers)
        turns.append(
            ours
            | {f"{key}_ratio": ours[key] / released[key] for key in ours}
            | {"peer_ratio": ours["pettingzoo"] / peer, "two_threads": two, "threads_ratio": two / one}
            | {"libraries": _seconds_to_run(_LIBRARIES_ALONE)}
        )
    now = {key: float(np.median([turn[key] for turn in turns])) for key in turns[0]}
    sizes = np.array([_per_agent_step(n_buildings) for n_buildings in (4, 40, 400)])
    slowest, largest = sizes.max(axis=0) / sizes.min(axis=0)
    rows = [
        ("hbmes through PettingZoo", now["pettingzoo"], "steps/s", None),
        ("hbmes through PettingZoo, against SustainGym", now["peer_ratio"], "×", 4),
        ("hbmes through PettingZoo, against version 0.1.0", now["pettingzoo_ratio"], "×", None),
        ("hbmes vector, 4,096 environments", now["batched"], "steps/s", "5,000,000"),
        ("hbmes vector, against version 0.1.0", now["batched_ratio"], "×", 2),
        (f"hbmes vector, {_LARGE_BATCH:,} environments on two threads", now["two_threads"], "steps/s", None),
        ("hbmes vector, two threads against one", now["threads_ratio"], "×", 1.7),
        ("hbmes, 4 to 400 buildings: time per agent-step, worst over best", slowest, "×", "at most 2"),
        ("hbmes, 4 to 400 buildings: memory per agent-step, worst over best", largest, "×", "at most 2"),
        ("`import hmarl` and a first step, warm cache", now["start_up"], "s", 1),
        ("`import hmarl` and a first step, against version 0.1.0", now["start_up_ratio"], "×", None),
        ("Importing numba, pandas and PettingZoo, and starting numba", now["libraries"], "s", None),
    ]
    return [dict(zip(("what", "value", "unit", "target"), row, strict=True)) for row in rows]


if __name__ == "__main__":
    batched = 4096 * calls_per_second(_stepper(4, 4096), seconds=0.2)
    print(json.dumps({"pettingzoo": _pettingzoo(), "batched": batched, "start_up": _seconds_to_run(_FIRST_STEP)}))
