"""The loop of every on-policy learner: play a rollout in a batch of environments, learn from it, and drop it."""

from abc import abstractmethod
from typing import Any, NamedTuple, TypeVar

import numpy as np

from hmarl.algos.aids import Experience, TrainingBatch
from hmarl.algos.contract import Learner
from hmarl.algos.problem import Problem
from hmarl.algos.rollout_settings import RolloutSettings
from hmarl.algos.stacked import small_tensors
from hmarl.base.arrays import Array, ByGroup, stack

SettingsT = TypeVar("SettingsT", bound=RolloutSettings)


class Played(NamedTuple):
    """A rollout. Arrays are shaped (steps, environments, ...)."""

    observations: ByGroup
    choices: Any
    """Whatever `explore` noted."""
    outcome: Experience


class RolloutLearner(Learner[SettingsT]):
    """A subclass says how it explores and how it updates."""

    curve_unit = "steps"

    def __init__(self, problem: Problem, settings: SettingsT, seed: int, device: str) -> None:
        super().__init__(problem, settings, seed, device)
        self.rounds, self.keep_best = settings.rounds, settings.keep_best
        self.batch = TrainingBatch(problem, settings, settings.environments_for(problem))

    @abstractmethod
    def explore(self, observations: ByGroup, rng: np.random.Generator) -> tuple[ByGroup, Any]:
        """Return the actions, and any arrays about this choice that the update will need."""

    @abstractmethod
    def update(self, played: Played, rng: np.random.Generator, share: float) -> None:
        """Learn from one rollout. `share` scales the learning rates and the entropy bonus."""

    def train_round(self, index: int, rng: np.random.Generator) -> None:
        settings = self.settings
        self.batch.reset(rng)
        with small_tensors():
            for iteration in range(index * settings.iterations, (index + 1) * settings.iterations):
                share = 1 - (1 - settings.final_share) * iteration / (settings.rounds * settings.iterations)
                self.update(stack([self._step(rng) for _ in range(settings.rollout_steps)]), rng, share)

    def _step(self, rng: np.random.Generator) -> Played:
        observations = self.batch.observations
        actions, choices = self.explore(observations, rng)
        return Played(observations, choices, self.batch.step(actions))

    def progress(self, rounds_done: int) -> int:
        return rounds_done * self.settings.iterations * self.settings.rollout_steps * self.batch.episodes.size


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
