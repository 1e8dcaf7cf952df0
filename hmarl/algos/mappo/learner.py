"""Collect rollouts from a batch of environments, estimate advantages, and update each group."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hmarl.algos.aids import Experience, TrainingBatch
from hmarl.algos.contract import Learner
from hmarl.algos.encoding import Encoding
from hmarl.algos.mappo.settings import SEEN_ONE_BY_ONE, MappoSettings
from hmarl.algos.mappo.team import Samples, Team
from hmarl.algos.network import NetworkPolicy
from hmarl.algos.policy import Interface, Policy
from hmarl.algos.problem import Problem
from hmarl.algos.stacked import exported, small_tensors
from hmarl.base.arrays import Array, ByGroup, stack


class Mappo(Learner[MappoSettings]):
    curve_unit = "steps"

    def __init__(self, problem: Problem, settings: MappoSettings, seed: int, device: str) -> None:
        super().__init__(problem, settings, seed, device)
        self.rounds, self.keep_best = settings.rounds, settings.keep_best
        self.encoding = Encoding(problem, settings.clock)
        self._batch = TrainingBatch(problem, settings, settings.environments_for(problem))
        simulator, rng = problem.simulator, np.random.default_rng(seed)
        central = self._central(self._batch.reset(rng))
        self.teams = {
            name: Team(
                group, simulator.discrete, (self.encoding.width(name), central[name].shape[2]), settings, rng, device
            )
            for name, group in simulator.model.groups.items()
        }

    def train_round(self, index: int, rng: np.random.Generator) -> None:
        settings = self.settings
        self._batch.reset(rng)
        with small_tensors():
            for iteration in range(index * settings.iterations, (index + 1) * settings.iterations):
                share = 1 - (1 - settings.final_share) * iteration / (settings.rounds * settings.iterations)
                for name, samples in self._rollout(rng).items():
                    self.teams[name].update(samples, rng, share)

    def _rollout(self, rng: np.random.Generator) -> dict[str, Samples]:
        settings, batch, observations, outcomes = self.settings, self._batch, [], []
        choices: dict[str, list[tuple[Array, ...]]] = {name: [] for name in self.teams}
        for _ in range(settings.rollout_steps):
            observations.append(batch.observations)
            for name, local in self._local(batch.observations).items():
                choices[name].append((local, *self.teams[name].sample(local, rng)))
            outcomes.append(
                batch.step({name: team.playable(choices[name][-1][1]) for name, team in self.teams.items()})
            )
        outcome: Experience = stack(outcomes)
        central, next_central = (
            self._central({name: values.reshape(-1, *values.shape[2:]) for name, values in steps.items()})
            for steps in (stack(observations), outcome.next_observations)
        )
        samples = {}
        for name, team in self.teams.items():
            rewards = outcome.rewards[name] + outcome.shaping[name]
            values, next_values = (
                team.values(inputs[name]).reshape(rewards.shape) for inputs in (central, next_central)
            )
            advantages = generalised_advantages(
                rewards,
                values,
                next_values,
                outcome.terminated,
                outcome.truncated,
                settings.gamma,
                settings.gae_lambda,
            )
            local, actions, log_probabilities = map(np.stack, zip(*choices[name], strict=True))
            samples[name] = Samples(
                *(field.reshape(rewards.size, -1) for field in (local, central[name], actions)),
                *(field.ravel() for field in (log_probabilities, advantages, advantages + values)),
            )
        return samples

    def _local(self, observations: ByGroup) -> ByGroup:
        clock = self.encoding.clock(observations)
        return {
            name: _beside(own, clock) if name in self.encoding.hour_column else own
            for name, own in self.encoding.standardised(observations).items()
        }

    def _central(self, observations: ByGroup) -> ByGroup:
        """Return what each agent's value reads: its own observation, and everyone's."""
        standardised = self.encoding.standardised(observations)
        everyone = [
            own.reshape(len(own), -1) if own.shape[1] <= SEEN_ONE_BY_ONE else own.mean(axis=1)
            for own in standardised.values()
        ]
        state = np.hstack([*everyone, self.encoding.clock(observations)])
        return {name: _beside(own, state) for name, own in standardised.items()}

    def progress(self, rounds_done: int) -> int:
        return rounds_done * self.settings.iterations * self.settings.rollout_steps * self._batch.episodes.size

    def policy(self) -> Policy:
        networks = {
            name: self.encoding.network(
                name, *exported(team.actor.constants, slice(1), self.encoding.width(name), team.outputs), "clip"
            )
            for name, team in self.teams.items()
        }
        return NetworkPolicy(Interface.of(self.problem.simulator), networks)

    def snapshot(self) -> dict[str, Any]:
        return {name: team.snapshot() for name, team in self.teams.items()}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        for name, team in self.teams.items():
            team.restore(snapshot[name])


def generalised_advantages(
    rewards: Array,
    values: Array,
    next_values: Array,
    terminated: Array,
    truncated: Array,
    discount: float,
    decay: float,
) -> Array:
    """Return (steps, environments, agents). A time limit ends the sum, but only a true end drops the next value."""
    advantages = rewards + discount * ~terminated[..., None] * next_values - values
    carried = discount * decay * ~(terminated | truncated)[..., None]
    for step in reversed(range(len(rewards) - 1)):
        advantages[step] += carried[step] * advantages[step + 1]
    return advantages


def _beside(own: Array, shared: Array) -> Array:
    """Append (environments, entries) to each agent's row of (environments, agents, entries)."""
    return np.concatenate([own, np.broadcast_to(shared[:, None], (*own.shape[:2], shared.shape[1]))], axis=2)
