"""Collect rollouts from a batch of environments, estimate advantages, and update each group."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from hmarl.algos.encoding import Encoding
from hmarl.algos.mappo.settings import MappoSettings
from hmarl.algos.mappo.team import Samples, Team
from hmarl.algos.network import NetworkPolicy
from hmarl.algos.policy import Interface, Policy
from hmarl.algos.problem import Problem
from hmarl.algos.rollout_loop import Played, RolloutLearner, generalised_advantages
from hmarl.algos.sizes import SEEN_ONE_BY_ONE
from hmarl.algos.stacked import exported
from hmarl.base.arrays import Array, ByGroup, map_arrays


class _Choice(NamedTuple):
    local: Array
    drawn: Array
    log_probabilities: Array


class Mappo(RolloutLearner[MappoSettings]):
    def __init__(self, problem: Problem, settings: MappoSettings, seed: int, device: str) -> None:
        super().__init__(problem, settings, seed, device)
        self.encoding = Encoding(problem, settings.clock)
        simulator, rng = problem.simulator, np.random.default_rng(seed)
        judged = self.value_inputs(self.batch.reset(rng))
        self.teams = {
            name: Team(
                group, simulator.discrete, (self.encoding.width(name), judged[name].shape[2]), settings, rng, device
            )
            for name, group in simulator.model.groups.items()
        }

    def explore(self, observations: ByGroup, rng: np.random.Generator) -> tuple[ByGroup, dict[str, _Choice]]:
        choices = {
            name: _Choice(local, *self.teams[name].sample(local, rng))
            for name, local in self.policy_inputs(observations).items()
        }
        return {name: team.playable(choices[name].drawn) for name, team in self.teams.items()}, choices

    def update(self, played: Played, rng: np.random.Generator, share: float) -> None:
        settings, outcome = self.settings, played.outcome
        judged, next_judged = (
            self.value_inputs(map_arrays(lambda values: values.reshape(-1, *values.shape[2:]), observations))
            for observations in (played.observations, outcome.next_observations)
        )
        for name, team in self.teams.items():
            rewards, choices = outcome.rewards[name] + outcome.shaping[name], played.choices[name]
            values, next_values = (team.values(inputs[name]).reshape(rewards.shape) for inputs in (judged, next_judged))
            advantages = generalised_advantages(
                rewards, values, next_values, outcome.terminated, outcome.truncated, settings.gamma, settings.gae_lambda
            )
            samples = Samples(
                *(field.reshape(rewards.size, -1) for field in (choices.local, judged[name], choices.drawn)),
                *(field.ravel() for field in (choices.log_probabilities, advantages, advantages + values)),
            )
            team.update(samples, rng, share)

    def policy_inputs(self, observations: ByGroup) -> ByGroup:
        """Return what each agent's policy reads: its own observation."""
        clock = self.encoding.clock(observations)
        return {
            name: _beside(own, clock) if name in self.encoding.hour_column else own
            for name, own in self.encoding.standardised(observations).items()
        }

    def value_inputs(self, observations: ByGroup) -> ByGroup:
        """Return what each agent's value reads: its own observation, and everyone's."""
        standardised = self.encoding.standardised(observations)
        everyone = [
            own.reshape(len(own), -1) if own.shape[1] <= SEEN_ONE_BY_ONE else own.mean(axis=1)
            for own in standardised.values()
        ]
        state = np.hstack([*everyone, self.encoding.clock(observations)])
        return {name: _beside(own, state) for name, own in standardised.items()}

    def policy(self) -> Policy:
        networks = {
            name: self.encoding.network(name, *exported(team.actor.constants), "clip")
            for name, team in self.teams.items()
        }
        return NetworkPolicy(Interface.of(self.problem.simulator), networks)

    def snapshot(self) -> dict[str, Any]:
        return {name: team.snapshot() for name, team in self.teams.items()}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        for name, team in self.teams.items():
            team.restore(snapshot[name])


def _beside(own: Array, shared: Array) -> Array:
    """Append (environments, entries) to each agent's row of (environments, agents, entries)."""
    return np.concatenate([own, np.broadcast_to(shared[:, None], (*own.shape[:2], shared.shape[1]))], axis=2)
