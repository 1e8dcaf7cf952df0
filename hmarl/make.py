"""Make environments. Keyword arguments are the command line's `env.*` keys."""

import sys
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import pettingzoo
from pettingzoo.utils import OrderEnforcingWrapper

from hmarl import envs
from hmarl.algos.problem import Problem
from hmarl.base.catalogue import read_scenario, scenario_files
from hmarl.core.aec import AECEnv
from hmarl.core.parallel import ParallelEnv
from hmarl.core.single import GymEnv
from hmarl.core.vector import VectorEnv

Data = Mapping[str, Any] | None


def parallel_env(scenario: str | Path, *, data: Data = None, **env: Any) -> ParallelEnv:
    """Return a PettingZoo parallel environment."""
    return Problem.load(scenario, env, data).view(ParallelEnv)


def aec_env(scenario: str | Path, *, data: Data = None, **env: Any) -> pettingzoo.AECEnv[str, Any, Any]:
    """Return a PettingZoo AEC environment."""
    return OrderEnforcingWrapper(_raw_env(scenario, data=data, **env))


def _raw_env(scenario: str | Path, **keys: Any) -> AECEnv:
    return AECEnv(parallel_env(scenario, **keys))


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
        module = ModuleType(f"{envs.__name__}.{name}_v0")
        for key, make in {"parallel_env": parallel_env, "env": aec_env, "raw_env": _raw_env}.items():
            setattr(module, key, partial(_with_max_cycles, make, name))
        if hasattr(pettingzoo, "register"):  # older versions have no registry
            pettingzoo.register("parallel", f"hmarl/{name}-v0", module.parallel_env)
            pettingzoo.register("aec", f"hmarl/{name}-v0", module.env)
        sys.modules[module.__name__] = module
        setattr(envs, f"{name}_v0", module)


def _with_max_cycles(make: Callable[..., Any], name: str, max_cycles: int | None = None, **keys: Any) -> Any:
    """`max_cycles` is PettingZoo's word for `episode_steps`."""
    return make(name, **({"episode_steps": max_cycles} if max_cycles else {}), **keys)
