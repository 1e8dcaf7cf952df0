"""What several test files share."""

import atexit
import functools
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_period
from hmarl.base.catalogue import read_scenario

ROOT = Path(__file__).resolve().parents[1]
TOY_FILE = ROOT / "tests" / "fixtures" / "scenario" / "toy.yaml"
TOY = read_scenario(TOY_FILE)


def shared_data(*parts, folder="data"):
    """Return the path of a measured file, or skip the test where it is absent."""
    data = Path(os.environ.get("HMARL_DATA", ROOT.parent / "shared" / "data"))
    path = (data if folder == "data" else data.parent / folder).joinpath(*parts)
    if not path.exists():
        pytest.skip(f"{path} is absent; HMARL_DATA names the folder of measured data")
    return str(path)


@functools.cache
def required_env(name):
    """Return the `env.*` keys without which a scenario cannot be made."""
    if name != "citylearn":
        return {}
    from citylearn_files import write_dataset

    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return {"schema": str(write_dataset(Path(folder)))}


def toy_problem(**env):
    """Return the training split of the task in toy.py. Keys: n_agents, actions, reward."""
    return Problem.load(TOY, env)


def toy_gap_closed(problem, policy):
    """Return 0 for a policy that does nothing on the toy's test days, and 1 for a perfect one."""
    test = problem.on("test")
    objective = play_period(test.simulator, policy.actor(test)).objective.sum()
    return 1 - objective / np.abs(test.simulator.period.inputs.value).sum()


def random_actions(batch, rng):
    """Return random actions for a vector environment."""
    actions = {}
    for group, agents in batch.groups.items():
        space, shape = batch.action_space(group), (batch.num_envs, len(agents))
        discrete = hasattr(space, "n")
        actions[group] = (
            rng.integers(space.n, size=shape)
            if discrete
            else rng.uniform(space.low, space.high, (*shape, *space.shape))
        )
    return actions


def command(*arguments, cwd, **environment):
    """Run the command line in a process of its own."""
    path = os.pathsep.join([str(ROOT / "tests"), os.environ.get("PYTHONPATH", "")])
    return subprocess.run(
        [sys.executable, "-m", "hmarl.run", *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": path} | environment,
        capture_output=True,
        text=True,
    )
