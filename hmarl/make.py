"""Make environments. Keyword arguments are the command line's `env.*` keys."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pettingzoo

from hmarl import envs
from hmarl.catalogue import read_scenario, scenario_files
from hmarl.envs.core.aec import AECEnv
from hmarl.envs.core.parallel import ParallelEnv
from hmarl.envs.core.single import GymEnv
from hmarl.envs.core.vector import VectorEnv
from hmarl.problem import Problem

Data = Mapping[str, Any] | None


def parallel_env(scenario: str | Path, *, data: Data = None, **env: Any) -> ParallelEnv:
    """Return a PettingZoo parallel environment."""
    return Problem.load(scenario, env, data).view(ParallelEnv)


def aec_env(scenario: str | Path, *, data: Data = None, **env: Any) -> AECEnv:
    """Return a PettingZoo AEC environment."""
    return AECEnv(parallel_env(scenario, data=data, **env))


def gym_env(scenario: str | Path, *, data: Data = None, **env: Any) -> GymEnv:
    """Return a Gymnasium environment: one controller for all agents, with the team reward by default."""
    return Problem.load(scenario, {"reward": "team", **env}, data).view(GymEnv)


def vector_env(scenario: str | Path, num_envs: int = 1, *, data: Data = None, **env: Any) -> VectorEnv:
    """Return `num_envs` environments that step together, with arrays by group."""
    return Problem.load(scenario, env, data).view(VectorEnv, num_envs)


def environment_names() -> list[str]:
    """Return the shipped scenarios that have an environment."""
    return [name for name, path in scenario_files(own=False).items() if read_scenario(path).code is not None]


def register_environments() -> None:
    """Publish each scenario as `hmarl/<name>-v0` in PettingZoo's registry, and as `hmarl.envs.<name>_v0`."""
    for name in environment_names():
        parallel, aec = partial(parallel_env, name), partial(aec_env, name)
        pettingzoo.register("parallel", f"hmarl/{name}-v0", parallel)
        pettingzoo.register("aec", f"hmarl/{name}-v0", aec)
        setattr(envs, f"{name}_v0", SimpleNamespace(parallel_env=parallel, env=aec, raw_env=partial(aec, rules=[])))
