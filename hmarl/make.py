"""Make environments. Keyword arguments are the command line's `env.*` keys."""

import sys
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import gymnasium
import pettingzoo
from gymnasium.vector import AutoresetMode
from pettingzoo.utils import OrderEnforcingWrapper

from hmarl import envs
from hmarl.algos.problem import Problem
from hmarl.base.catalogue import read_scenario, scenario_files
from hmarl.core.aec import AECEnv
from hmarl.core.gym_vector import GymVectorEnv
from hmarl.core.parallel import ParallelEnv
from hmarl.core.single import GymEnv
from hmarl.core.vector import VectorEnv

Data = Mapping[str, Any] | None


def parallel_env(scenario: str | Path, *, data: Data = None, **env: Any) -> ParallelEnv:
    """Return a PettingZoo parallel environment, in which all agents act at once.

    Args:
        scenario: A scenario's name, or the path of its YAML file.
        data: Your own series by name, each a path, a dict of `data.*` keys or a pandas Series.
        **env: The command line's `env.*` keys, such as `split`, `actions`, `reward` or the scenario's parameters.

    Examples:
        >>> env = hmarl.parallel_env("hbmes", n_buildings=2)
        >>> observations, infos = env.reset(seed=0)
        >>> env.agents
        ['battery', 'hydrogen', 'building_0', 'building_1']
    """
    return _load(scenario, env, data).view(ParallelEnv)


def aec_env(scenario: str | Path, *, data: Data = None, **env: Any) -> pettingzoo.AECEnv[str, Any, Any]:
    """Return a PettingZoo AEC environment, in which agents act in turn and the physics runs after the last.

    Args:
        scenario: A scenario's name, or the path of its YAML file.
        data: Your own series, as for `parallel_env`.
        **env: The command line's `env.*` keys.

    Examples:
        >>> env = hmarl.aec_env("hbmes")
        >>> env.reset(seed=0)
        >>> env.step(env.default_action("battery"))
        >>> env.agent_selection
        'hydrogen'
    """
    return OrderEnforcingWrapper(_raw_env(scenario, data=data, **env))


def _raw_env(scenario: str | Path, **keys: Any) -> AECEnv:
    return AECEnv(parallel_env(scenario, **keys))


def gym_env(scenario: str | Path, *, data: Data = None, **env: Any) -> GymEnv:
    """Return a Gymnasium environment: one controller for all agents, with the team reward by default.

    Args:
        scenario: A scenario's name, or the path of its YAML file.
        data: Your own series, as for `parallel_env`.
        **env: The command line's `env.*` keys.

    Examples:
        >>> env = hmarl.gym_env("zero_energy_house")
        >>> observation, info = env.reset(options={"day": 0})
        >>> observation, reward, terminated, truncated, info = env.step(env.action_space.sample())
    """
    return _load(scenario, {"reward": "team", **env}, data).view(GymEnv)


def vector_env(
    scenario: str | Path, num_envs: int = 1, *, threads: int = 1, data: Data = None, **env: Any
) -> VectorEnv:
    """Return environments that step together, with arrays by group. This is the fastest view.

    Args:
        scenario: A scenario's name, or the path of its YAML file.
        num_envs: How many environments there are.
        threads: How many threads share each step, with the same results. It pays for tens of thousands of
            environments, and needs a fused step, which `hbmes` has under its built-in rules and rewards.
        data: Your own series, as for `parallel_env`.
        **env: The command line's `env.*` keys.

    Examples:
        >>> batch = hmarl.vector_env("hbmes", 256)
        >>> observations, infos = batch.reset(seed=0)
        >>> observations["building"].shape
        (256, 4, 5)
    """
    batch = _load(scenario, env, data).view(VectorEnv, num_envs)
    batch.use_threads(threads)
    return batch


def _load(scenario: str | Path, env: Mapping[str, Any], data: Data) -> Problem:
    problem = Problem.load(scenario, env, data)
    problem.warn_of_unused(env)
    return problem


def _gym_vector_env(
    scenario: str,
    num_envs: int,
    autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    max_episode_steps: int | None = None,
    **keys: Any,
) -> GymVectorEnv:
    """What `gymnasium.make_vec` calls. `max_episode_steps` is Gymnasium's word for `episode_steps`."""
    limit: dict[str, Any] = {} if max_episode_steps is None else {"episode_steps": max_episode_steps}
    return GymVectorEnv(vector_env(scenario, num_envs, **limit, **{"reward": "team", **keys}), autoreset_mode)


def environment_names() -> list[str]:
    """Return the shipped scenarios that have an environment."""
    return [name for name, path in scenario_files(own=False).items() if read_scenario(path).code is not None]


def register_environments() -> None:
    """Publish each scenario as `hmarl/<name>-v0` to Gymnasium and PettingZoo, and as `hmarl.envs.<name>_v0`."""
    for name in environment_names():
        module = ModuleType(f"{envs.__name__}.{name}_v0")
        for key, make in {"parallel_env": parallel_env, "env": aec_env, "raw_env": _raw_env}.items():
            setattr(module, key, partial(_with_max_cycles, make, name))
        gymnasium.register(
            f"hmarl/{name}-v0",
            entry_point=f"{__name__}:{gym_env.__name__}",
            vector_entry_point=f"{__name__}:{_gym_vector_env.__name__}",
            kwargs={"scenario": name},
        )
        if hasattr(pettingzoo, "register"):  # older versions have no registry
            pettingzoo.register("parallel", f"hmarl/{name}-v0", module.parallel_env)
            pettingzoo.register("aec", f"hmarl/{name}-v0", module.env)
        sys.modules[module.__name__] = module
        setattr(envs, f"{name}_v0", module)


def _with_max_cycles(make: Callable[..., Any], name: str, max_cycles: int | None = None, **keys: Any) -> Any:
    """`max_cycles` is PettingZoo's word for `episode_steps`."""
    return make(name, **({"episode_steps": max_cycles} if max_cycles else {}), **keys)
