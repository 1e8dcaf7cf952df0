"""Ask the simulator what each of an agent's actions would bring, while the other agents keep to theirs."""

from typing import NamedTuple

import numpy as np
from torch import Tensor

from hmarl.algos.aids import TrainingBatch
from hmarl.algos.lineup import Lineup
from hmarl.algos.madacr_exact.critic import Critic
from hmarl.algos.network import NetworkPolicy
from hmarl.algos.reward_scale import ScaledRewards
from hmarl.algos.stacked import NEVER
from hmarl.base.arrays import Array, ByGroup, take
from hmarl.core.model import Situation


class Lessons(NamedTuple):
    """What the networks learn from. The first axis is the state."""

    inputs: Tensor
    """What one agent of each group observes: (states, groups, entries)."""
    values: Tensor
    """The value of each of that agent's actions: (states, groups, most actions)."""
    twins: Tensor
    """The critic's inputs after the policy's actions, and after one agent has acted at random: (states, 2, entries)."""
    returns: Tensor
    """What the policy went on to earn from each twin: (states, 2)."""


class _Step(NamedTuple):
    rewards: Array
    after: Situation
    observations: ByGroup
    going_on: Array


class Trials:
    def __init__(
        self, batch: TrainingBatch, lineup: Lineup, rewards: ScaledRewards, critic: Critic, gamma: float, n_step: int
    ) -> None:
        self._batch, self._lineup, self._rewards, self._critic = batch, lineup, rewards, critic
        self._gamma, self._n_step = gamma, n_step

    def lessons(self, states: Situation, policy: NetworkPolicy, rng: np.random.Generator) -> Lessons:
        """Try every action of one agent of each group, who is drawn anew for each state."""
        lineup, observations, each = self._lineup, states.observe(), np.arange(len(states))
        actions = lineup.joined(policy.choose(observations))
        agents = np.array([rng.integers(own.start, own.stop, len(states)) for own in lineup.members.values()])
        values = np.full((len(states), len(agents), lineup.levels.max()), NEVER, np.float32)
        for group, own in enumerate(agents):
            values[:, group, : lineup.levels[own[0]]] = self.action_values(states, actions, own)

        strays, strayed = agents[rng.integers(len(agents), size=len(states)), each], actions.copy()
        strayed[each, strays] = rng.integers(lineup.levels[strays])
        twins = self._step(
            states.take(each.repeat(2)), lineup.by_group(np.hstack([actions, strayed]).reshape(2 * len(each), -1))
        )
        twin_inputs = self._critic.inputs(twins.observations)
        return Lessons(
            twin_inputs.new_tensor(lineup.seen(observations)[each[:, None, None], lineup.local[agents.T]]),
            twin_inputs.new_tensor(values),
            twin_inputs.T.reshape(len(states), 2, -1),
            twin_inputs.new_tensor(self._returns(twins, policy)).view(-1, 2),
        )

    def action_values(self, states: Situation, actions: Array, agents: Array) -> Array:
        """Return (states, levels): the reward and the next state's value, for each action of one group's `agents`."""
        levels = self._lineup.levels[agents[0]]
        origin = np.arange(len(states)).repeat(levels)
        tried = actions[origin]
        tried[np.arange(len(tried)), agents[origin]] = np.tile(np.arange(levels), len(states))
        step = self._step(states.take(origin), self._lineup.by_group(tried))
        return (step.rewards + self._gamma * step.going_on * self._value(step.observations)).reshape(-1, levels)

    def _returns(self, step: _Step, policy: NetworkPolicy) -> Array:
        """Follow the policy from the states after a step, and let the critic value the rest."""
        returns, running = np.zeros(len(step.after)), np.arange(len(step.after))
        for ahead in range(self._n_step):
            situation, observations = step.after, step.observations
            if not step.going_on.all():
                kept = np.flatnonzero(step.going_on)
                if not len(kept):
                    return returns
                running, situation, observations = running[kept], situation.take(kept), take(observations, kept)
            step = self._step(situation, policy.choose(observations))
            returns[running] += self._gamma**ahead * step.rewards
        returns[running] += self._gamma**self._n_step * step.going_on * self._value(step.observations)
        return returns

    def _step(self, before: Situation, actions: ByGroup) -> _Step:
        experience, after = self._batch.tried(before, actions)
        return _Step(self._rewards(experience)[:, 0], after, experience.next_observations, ~experience.terminated)

    def _value(self, observations: ByGroup) -> Array:
        return self._critic.values(self._critic.inputs(observations)).cpu().numpy()
