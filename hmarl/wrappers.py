"""Fit the environments to other libraries' trainers, and their policies to `hmarl.evaluate`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.gym_vector import GymVectorEnv
from hmarl.core.padding import Padded, PaddedBatch
from hmarl.core.parallel import ByAgent, by_agent
from hmarl.core.single import GymEnv, split_joint_action
from hmarl.core.translated import Policy, Translated
from hmarl.core.vector import VectorEnv
from hmarl.errors import InputError

__all__ = ["Padded", "PaddedBatch", "policy_from_gym", "torchrl_env"]


def torchrl_env(batch: VectorEnv | PaddedBatch, seed: int | None = None) -> Any:
    """Return a batched TorchRL environment, which steps all its environments in one call.

    Each group has `observation`, `action` and `reward`. `state`, `done`, `terminated` and `truncated` are shared.

    Args:
        batch: The result of `hmarl.vector_env`, bare or in a `PaddedBatch`.
        seed: The seed of the first reset.

    Examples:
        >>> env = torchrl_env(hmarl.vector_env("hbmes", 256), seed=0)
        >>> tuple(env.rollout(24)["next", "building", "reward"].shape)
        (256, 24, 4, 1)
    """
    if not isinstance(batch, VectorEnv | PaddedBatch):
        raise InputError(f"torchrl_env takes the result of hmarl.vector_env, not {type(batch).__name__}.")
    from hmarl.core.torchrl_env import TorchRLEnv

    return TorchRLEnv(batch, seed)


def policy_from_gym(env: Any, act: Callable[[Array], Any]) -> Policy:
    """Turn one controller for all agents into a policy for `hmarl.evaluate`.

    Args:
        env: The result of `hmarl.gym_env`, `gymnasium.make` or `gymnasium.make_vec`.
        act: A function from one observation of `env` to one action; with the attribute `batched = True`, from a batch
            of them to a batch. If it has a method `reset()`, the policy passes that on.

    Examples:
        >>> policy = policy_from_gym(hmarl.gym_env("zero_energy_house"), lambda observation: 0)
        >>> policy(hmarl.parallel_env("zero_energy_house").reset()[0])
        {'battery': 0}
    """
    inner = getattr(env, "unwrapped", env)
    if not isinstance(inner, GymEnv | GymVectorEnv):
        raise InputError(f"policy_from_gym takes the result of hmarl.gym_env, not {type(env).__name__}.")
    view = inner.batch if isinstance(inner, GymVectorEnv) else inner
    simulator, groups = view.simulator, list(view.groups)
    agents = [agent for members in view.groups.values() for agent in members]
    if view.state_names() == view.observation_names(agents[0]):
        agents, groups = agents[:1], groups[:1]  # that agent sees the whole state
    elif view.state_names() != [f"{agent}.{name}" for agent in agents for name in view.observation_names(agent)]:
        raise InputError("This scenario's state is not its agents' observations. Train on hmarl.parallel_env.")

    def state(observations: ByAgent) -> Array:
        return np.concatenate([observations[agent] for agent in agents])

    def actions(joint: Any) -> ByAgent:
        each = by_agent(simulator.model, split_joint_action(simulator, joint, 1))
        return {agent: own.item() for agent, own in each.items()} if simulator.discrete else each

    def states(observations: ByGroup) -> Array:
        seen = [observations[name][:, : len(agents)] for name in groups]
        return np.concatenate([values.reshape(len(values), -1) for values in seen], axis=1)

    if getattr(act, "batched", False):
        return Translated(act, states, lambda joint: split_joint_action(simulator, joint, len(joint)), batched=True)
    return Translated(act, state, actions, batched=False)
