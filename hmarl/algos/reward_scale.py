"""The rewards that a team of networks learns from: with the shaping added, and scaled to a size of about one."""

from typing import Literal

import numpy as np

from hmarl.algos.aids import Experience, TrainingBatch
from hmarl.algos.lineup import Lineup
from hmarl.base.arrays import Array

Credit = Literal["own", "team", "as_given"]


class ScaledRewards:
    """Maps a step to (environments, agents) with `own` credit, and to (environments, 1) with `team` credit.

    The team's reward is the one that all agents get, or the sum of theirs where they differ, plus everyone's shaping.
    `as_given` is `team` if all agents get the same reward, and `own` otherwise.
    """

    def __init__(
        self, lineup: Lineup, batch: TrainingBatch, credit: Credit, scaled: bool, most_steps: int = 240
    ) -> None:
        """The rewards are sampled over one episode of random actions, or its first `most_steps`."""
        self._lineup = lineup
        played = _random_play(lineup, batch, min(most_steps, batch.episodes.episode_steps))
        self._common = not any(np.ptp(lineup.joined(step.rewards), axis=1).any() for step in played)
        self._for_team = credit == "team" or (credit == "as_given" and self._common)
        rewards = np.vstack([self._summed(step) for step in played])
        alike = [rewards] if self._for_team else lineup.by_group(rewards).values()
        # A team's value is a sum of n terms, and it is each term that should have a size of about one.
        terms = len(lineup.levels) if credit == "team" else 1
        spreads = [np.full(own.shape[1], (scaled and own.std() / terms**0.5) or 1.0) for own in alike]
        self.scale = np.concatenate(spreads)
        """What each column is divided by: it comes from its group's standard deviation under random actions."""

    def __call__(self, experience: Experience) -> Array:
        return self._summed(experience) / self.scale

    def unscaled(self, values: Array) -> Array:
        """Return learned values (agents, actions, environments) in the unit of the rewards."""
        return values * self.scale[:, None, None]

    def _summed(self, experience: Experience) -> Array:
        rewards, shaping = self._lineup.joined(experience.rewards), self._lineup.joined(experience.shaping)
        if not self._for_team:
            return rewards + shaping
        return ((rewards[:, 0] if self._common else rewards.sum(axis=1)) + shaping.sum(axis=1))[:, None]


def _random_play(lineup: Lineup, batch: TrainingBatch, steps: int) -> list[Experience]:
    """The actions and the days are the same for every seed."""
    rng = np.random.default_rng(0)
    batch.reset(rng)
    shape = (steps, batch.episodes.size, len(lineup.levels))
    return [batch.step(lineup.by_group(actions)) for actions in rng.integers(lineup.levels, size=shape)]
