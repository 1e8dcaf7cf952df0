"""One group's tables: how actions are drawn from them, and what they learn from."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from hmarl.algos.tabular.settings import QLearningSettings
from hmarl.base.arrays import Array, kernel


class Steps(NamedTuple):
    """A group's experience, episode after episode. The last two are shaped (steps,), the rest (steps, agents)."""

    states: Array
    actions: Array
    rewards: Array
    next_states: Array
    """-1 after a true end."""
    counted: Array
    continued: Array
    """The following step belongs to the same episode."""
    rows: Array
    """Where in the training days each step took place."""


class Tables(ABC):
    def __init__(self, settings: QLearningSettings, agents: int, states: int, actions: int, default: int) -> None:
        self.shape = (agents if settings.tables == "distributed" else 1, states, actions)
        self.settings, self.default = settings, default
        self.arrays: dict[str, Array] = {"visits": np.zeros(self.shape, np.int64)}

    @property
    @abstractmethod
    def scores(self) -> Array:
        """What the policy maximises, shaped (tables, states, actions)."""

    @abstractmethod
    def learn(self, steps: Steps) -> None: ...

    def seed(self, steps: Steps) -> None:
        """Take in the optimiser's steps before any exploring."""
        self.learn(steps)

    def greedy(self, states: Array, rng: np.random.Generator) -> Array:
        """Return the best action in states shaped (rows, agents). Ties are broken at random."""
        ignore_untried = self.settings.untried == "ignored"
        return _greedy(
            self.scores, self.arrays["visits"], states, rng.random(states.shape), ignore_untried, self.default
        )

    def softmax(self, states: Array, temperature: float, rng: np.random.Generator) -> Array:
        """Draw actions with chances in proportion to exp(score / temperature). An ignored one counts as the best."""
        ignore_untried = self.settings.untried == "ignored"
        return _softmax(
            self.scores, self.arrays["visits"], states, rng.random(states.shape), ignore_untried, temperature
        )


@kernel
def best_score(scores: Array, visits: Array, ignore_untried: bool) -> float:
    best = -np.inf
    for action in range(len(scores)):
        if visits[action] or not ignore_untried:
            best = max(best, scores[action])
    return best


@kernel
def _greedy(scores: Array, visits: Array, states: Array, draws: Array, ignore_untried: bool, default: int) -> Array:
    actions, tied = np.full(states.shape, default), np.empty(scores.shape[2], np.int64)
    for row in range(states.shape[0]):
        for agent in range(states.shape[1]):
            at = (agent % len(scores), states[row, agent])
            best, count = best_score(scores[at], visits[at], ignore_untried), 0
            for action in range(len(tied)):
                if scores[at][action] == best and (visits[at][action] or not ignore_untried):
                    tied[count] = action
                    count += 1
            if count:
                actions[row, agent] = tied[int(draws[row, agent] * count)]
    return actions


@kernel
def _softmax(
    scores: Array, visits: Array, states: Array, draws: Array, ignore_untried: bool, temperature: float
) -> Array:
    actions, count = np.empty(states.shape, np.int64), scores.shape[2]
    # Many agents meet the same state, so its running sum of weights is worked out once.
    slots, used = np.full(scores.shape[:2], -1, np.int32), 0
    sums = np.empty((min(slots.size, states.size), count))
    for row in range(states.shape[0]):
        for agent in range(states.shape[1]):
            at = (agent % len(scores), states[row, agent])
            if slots[at] < 0:
                slots[at], used = used, used + 1
                best, total = best_score(scores[at], visits[at], ignore_untried), 0.0
                for action in range(count):
                    known = visits[at][action] or not ignore_untried
                    total += np.exp((scores[at][action] - best) / temperature) if known else 1.0
                    sums[slots[at], action] = total
            slot, drawn = slots[at], 0
            for action in range(count - 1):
                drawn += sums[slot, action] <= draws[row, agent] * sums[slot, count - 1]
            actions[row, agent] = drawn
    return actions
