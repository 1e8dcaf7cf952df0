"""In each cycle: play episodes, try every action in the states that they visit, and learn from the results."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import torch

from hmarl.algos.aids import TrainingBatch
from hmarl.algos.contract import Learner
from hmarl.algos.encoding import Encoding
from hmarl.algos.lineup import Lineup
from hmarl.algos.madacr_exact.actors import Actors
from hmarl.algos.madacr_exact.critic import Critic
from hmarl.algos.madacr_exact.settings import STATES_AT_ONCE, ExactSettings
from hmarl.algos.madacr_exact.trials import Lessons, Trials
from hmarl.algos.network import NetworkPolicy
from hmarl.algos.policy import Interface
from hmarl.algos.problem import Problem
from hmarl.algos.reward_scale import ScaledRewards
from hmarl.algos.stacked import small_tensors
from hmarl.base.arrays import ByGroup, map_arrays
from hmarl.core.model import Situation

_SAMPLE_ENVIRONMENTS = 16
"""Random episodes from which the rewards' scale is taken, and the observations that are alike are found."""


class ExactMadacr(Learner[ExactSettings]):
    curve_unit = "episodes"

    def __init__(self, problem: Problem, settings: ExactSettings, seed: int, device: str) -> None:
        super().__init__(problem, settings, seed, device)
        self.rounds, self.keep_best = min(settings.rounds, settings.cycles), settings.keep_best
        self.lineup = lineup = Lineup(problem, Encoding(problem, settings.clock))
        self.batch, rng = TrainingBatch(problem, settings, settings.environments), np.random.default_rng(seed)
        sampled = TrainingBatch(problem, settings, _SAMPLE_ENVIRONMENTS)
        self._rewards = ScaledRewards(lineup, sampled, "team", scaled=True)
        self.actors = Actors(lineup, settings, rng, device)
        sample = self._visit(sampled, self.policy(), 1.0, np.random.default_rng(0)).observe()
        self.critic = Critic(lineup.encoding, sample, settings.hidden, rng, device)
        self.trials = self._trials_in(self.batch)

    def _trials_in(self, batch: TrainingBatch) -> Trials:
        return Trials(batch, self.lineup, self._rewards, self.critic, self.settings.gamma, self.settings.n_step)

    @cached_property
    def _validation_trials(self) -> Trials:
        """Their steps measure the learner and teach it nothing, so they are not counted."""
        validation = replace(self.problem, usage=None).varied(split="validation", episode_steps=None)
        return self._trials_in(TrainingBatch(validation, self.settings, 1))

    def train_round(self, index: int, rng: np.random.Generator) -> None:
        settings = self.settings
        with small_tensors():
            for cycle in range(self._cycles(index), self._cycles(index + 1)):
                policy = self.policy()
                states = self._visit(self.batch, policy, settings.epsilon, rng)
                parts = np.array_split(np.arange(len(states)), -(-len(states) // STATES_AT_ONCE))
                lessons = [self.trials.lessons(states.take(part), policy, rng) for part in parts]
                share = 1 - (1 - settings.final_share) * cycle / settings.cycles
                self._learn(Lessons(*map(torch.cat, zip(*lessons, strict=True))), share, rng)

    def _visit(
        self, batch: TrainingBatch, policy: NetworkPolicy, epsilon: float, rng: np.random.Generator
    ) -> Situation:
        """Play a batch of episodes, and return all their states."""
        lineup, visited = self.lineup, []
        batch.reset(rng)
        for _ in range(batch.episodes.episode_steps):
            visited.append({"rows": batch.episodes.situation.rows, "state": batch.episodes.situation.state})
            chosen = lineup.joined(policy.choose(batch.observations))
            at_random = rng.integers(lineup.levels, size=chosen.shape)
            batch.step(lineup.by_group(np.where(rng.random(chosen.shape) < epsilon, at_random, chosen)))
        return batch.simulator.start(**map_arrays(lambda *arrays: np.concatenate(arrays), *visited))

    def _learn(self, lessons: Lessons, share: float, rng: np.random.Generator) -> None:
        settings = self.settings
        # Where one twin can fail and the other go on, the value of going on matters too.
        relative = self.problem.simulator.model.failure is None
        for drawn in torch.from_numpy(rng.integers(len(lessons.inputs), size=(settings.updates, settings.batch_size))):
            inputs, values, twins, returns = (field.index_select(0, drawn.to(self.device)) for field in lessons)
            self.actors.improve(inputs.permute(1, 2, 0), values.permute(1, 2, 0).contiguous(), share)
            self.critic.fit(twins, returns, share * settings.critic_learning_rate, relative=relative)

    def action_values(self, situation: Situation, actions: ByGroup) -> ByGroup:
        """Return the team's values, in the unit of the rewards."""
        joined, values = self.lineup.joined(actions), {}
        for name, members in self.lineup.members.items():
            agents = (np.full(len(situation), agent) for agent in range(members.start, members.stop))
            scaled = np.stack([self._validation_trials.action_values(situation, joined, own) for own in agents], axis=1)
            values[name] = self._rewards.unscaled(scaled)
        return values

    def _cycles(self, rounds_done: int) -> int:
        return self.settings.cycles * rounds_done // self.rounds

    def progress(self, rounds_done: int) -> int:
        return self._cycles(rounds_done) * self.settings.environments

    def policy(self) -> NetworkPolicy:
        return NetworkPolicy(Interface.of(self.problem.simulator), self.actors.networks())

    def snapshot(self) -> dict[str, Any]:
        return {"actors": self.actors.snapshot(), "critic": self.critic.snapshot()}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self.actors.restore(snapshot["actors"])
        self.critic.restore(snapshot["critic"])
