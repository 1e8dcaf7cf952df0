"""The toy scenario with something amiss, and learners of the kind that users write."""

import os
import signal
import time
from dataclasses import replace
from pathlib import Path

import filelock
import numpy as np
import toy

from hmarl.core.definition import Plan
from hmarl.core.programme import Infeasible
from hmarl.errors import warn


def _doubtful_load(params, data):
    warn("The dials look <odd>.")
    return replace(toy.load(params, data), notes=("The dials look <odd>.",))


def _doubtful_solve(simulator, horizon):
    warn("The optimiser has its doubts.")
    return toy.SCENARIO.solve(simulator, horizon)


def _doubtful_sections(simulator, run):
    warn("A chart lacks a font.")
    return []


def _infeasible(simulator, horizon):
    raise Infeasible


NO_OPTIMUM = type(toy.SCENARIO)(toy.Params, toy.load, toy.Toy, controllers=toy.SCENARIO.controllers)
FALSE_BOUND = replace(toy.SCENARIO, solve=lambda simulator, horizon: Plan({"dial": horizon.inputs.value}, 5.0, 5.0))
DOUBTFUL = replace(toy.SCENARIO, load=_doubtful_load, solve=_doubtful_solve, sections=_doubtful_sections)
INFEASIBLE = replace(toy.SCENARIO, solve=_infeasible)


def scenario_file(folder, variant, more=""):
    path = Path(folder, f"{variant.lower()}.yaml")
    path.write_text(f"code: toy_variants:{variant}\nbaseline: still\nmethods: [still]\n{more}")
    return path


def perfect(observations):
    return {agent: int(seen[0]) + 1 for agent, seen in observations.items()}


def train(task, seed, steps=3):
    """Set right a number of dials that depends on the seed: both, one, or none."""
    env = task.vector_env(num_envs=4)
    env.reset(seed=seed)
    for _ in range(steps):
        env.step({"dial": np.ones((4, len(env.groups["dial"])), int)})

    def policy(observations):
        return perfect(observations) | dict.fromkeys(list(observations)[: seed % 3], 1)

    task.validate(policy, entropy=0.5)
    return policy


def crashes(task, seed):
    return 1 / 0


def kills_its_process(task, seed):
    os.kill(os.getpid(), signal.SIGKILL)


def kills_the_run(task, seed, marker):
    """Hold a lock, which is free again only once this worker has died."""
    with filelock.FileLock(marker):
        os.kill(os.getppid(), signal.SIGKILL)
        time.sleep(600)


def interrupted_once(task, seed, marker):
    if seed == 1 and not Path(marker).exists():
        Path(marker).touch()
        raise KeyboardInterrupt
    return perfect
