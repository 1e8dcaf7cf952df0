"""Fit the environments to other libraries' trainers, and their policies to `hmarl.evaluate`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo.utils import BaseParallelWrapper

from hmarl.base.arrays import Array
from hmarl.core.parallel import ByAgent, ParallelEnv, by_agent
from hmarl.core.single import GymEnv
from hmarl.errors import InputError

__all__ = ["Padded", "policy_from_gym"]

AgentPolicy = Callable[[ByAgent], Mapping[str, Any]]


class Padded(BaseParallelWrapper[str, Array, Any]):
    """A parallel environment whose agents all have the same spaces.

    Observations are scaled by their bounds to [−1, 1], and filled up with zeros. Discrete actions are spread evenly
    over an agent's own, so that each is valid. Continuous ones span its range with [−1, 1]; spare entries are ignored.
    Infos are empty, since trainers stack them into arrays and ours hold lists of names.
    """

    def __init__(self, env: ParallelEnv) -> None:
        if not isinstance(env, ParallelEnv | BaseParallelWrapper):
            raise InputError(f"Padded takes the result of hmarl.parallel_env, not {type(env).__name__}.")
        super().__init__(env)
        self._observed: ByAgent = {agent: env.observation_space(agent) for agent in env.possible_agents}
        self._acted: ByAgent = {agent: env.action_space(agent) for agent in env.possible_agents}
        self._width = max(space.shape[0] for space in self._observed.values())
        self._discrete = all(isinstance(space, spaces.Discrete) for space in self._acted.values())
        self._size = max(int(space.n) if self._discrete else space.shape[0] for space in self._acted.values())
        self.observation_spaces = {agent: spaces.Box(-1, 1, (self._width,)) for agent in self._observed}
        self.action_spaces = {
            agent: spaces.Discrete(self._size) if self._discrete else spaces.Box(-1, 1, (self._size,))
            for agent in self._acted
        }

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[ByAgent, ByAgent]:
        observations, infos = self.env.reset(seed, options)
        return self._pad(observations), {agent: {} for agent in infos}

    def step(self, actions: ByAgent) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        observations, rewards, terminated, truncated, infos = self.env.step(self._own_actions(actions))
        return self._pad(observations), rewards, terminated, truncated, {agent: {} for agent in infos}

    def unpad(self, policy: AgentPolicy) -> AgentPolicy:
        """Turn a policy for this environment into one for the environment inside, as `hmarl.evaluate` takes it."""
        return lambda observations: self._own_actions(policy(self._pad(observations)))

    def _pad(self, observations: ByAgent) -> ByAgent:
        padded = {}
        for agent, values in observations.items():
            space = self._observed.get(agent)
            if space is None or np.shape(values) != space.shape:
                raise InputError(f"{agent!r} observes something else than in training. Pass the same env keys.")
            span = np.where(space.high > space.low, space.high - space.low, 1)
            padded[agent] = np.zeros(self._width, np.float32)
            padded[agent][: len(values)] = np.clip(2 * (values - space.low) / span - 1, -1, 1)
        return padded

    def _own_actions(self, actions: Mapping[str, Any]) -> ByAgent:
        return {agent: self._own_action(agent, actions[agent]) for agent in self._acted if agent in actions}

    def _own_action(self, agent: str, action: Any) -> Any:
        space, values = self._acted[agent], np.ravel(action)
        if self._discrete and len(values) == 1 and values.dtype.kind in "iu" and 0 <= values[0] < self._size:
            return round(int(values[0]) * (int(space.n) - 1) / max(1, self._size - 1))
        if not self._discrete and len(values) == self._size:
            share = (np.clip(values[: space.shape[0]], -1, 1) + 1) / 2
            return space.low + share * (space.high - space.low)
        raise InputError(f"The action of {agent!r} must be in {self.action_spaces[agent]}; got {action!r}.")


def policy_from_gym(env: GymEnv, act: Callable[[Array], Any]) -> AgentPolicy:
    """Turn `act`, from an observation of `hmarl.gym_env` to its action, into a policy for `hmarl.evaluate`."""
    inner = getattr(env, "unwrapped", env)
    if not isinstance(inner, GymEnv):
        raise InputError(f"policy_from_gym takes the result of hmarl.gym_env, not {type(env).__name__}.")
    agents = [agent for members in inner.groups.values() for agent in members]
    if inner.state_names() == inner.observation_names(agents[0]):
        agents = agents[:1]  # that agent sees the whole state
    elif inner.state_names() != [f"{agent}.{name}" for agent in agents for name in inner.observation_names(agent)]:
        raise InputError("This scenario's state is not its agents' observations. Train on hmarl.parallel_env.")

    def policy(observations: ByAgent) -> ByAgent:
        action = act(np.concatenate([observations[agent] for agent in agents]))
        actions = by_agent(inner.simulator.model, inner.split_action(action))
        return {agent: own.item() for agent, own in actions.items()} if inner.simulator.discrete else actions

    return policy
