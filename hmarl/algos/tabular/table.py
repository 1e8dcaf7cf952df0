"""One group's tables and their updates. Equation numbers are those of Charbonnier, Morstyn and McCulloch."""

from typing import NamedTuple

import numpy as np

from hmarl.algos.tabular.settings import QLearningSettings
from hmarl.base.arrays import Array, kernel


class Steps(NamedTuple):
    """A group's experience in the order it is learnt from, each field shaped (steps, agents)."""

    states: Array
    actions: Array
    rewards: Array
    next_states: Array
    """-1 after a true end."""
    counted: Array


class Tables:
    def __init__(self, settings: QLearningSettings, agents: int, states: int, actions: int, default: int) -> None:
        shape = (agents if settings.tables == "distributed" else 1, states, actions)
        self.settings, self.default = settings, default
        self.arrays = {"values": np.zeros(shape), "visits": np.zeros(shape, np.int64)}
        if settings.credit == "advantage":
            self.arrays["advantages"] = np.zeros(shape)

    @property
    def scores(self) -> Array:
        """What the policy maximises, shaped (tables, states, actions)."""
        credit = self.settings.credit
        return self.arrays[{"advantage": "advantages", "count": "visits"}.get(credit, "values")]

    def greedy(self, states: Array, rng: np.random.Generator) -> Array:
        """Return the best action in states shaped (rows, agents). Ties are broken at random."""
        ignore_untried = self.settings.untried == "ignored"
        return _greedy(
            self.scores, self.arrays["visits"], states, rng.random(states.shape), ignore_untried, self.default
        )

    def learn(self, steps: Steps) -> None:
        own, arrays = self.settings, self.arrays
        tables = (arrays["values"], arrays.get("advantages", np.zeros((0, 0, 0))), arrays["visits"])
        _learn(*tables, steps, own.gamma, own.learning_rate, own.hysteresis, own.untried == "ignored", self.default)


@kernel
def _best_score(scores: Array, visits: Array, ignore_untried: bool) -> float:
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
            best, count = _best_score(scores[at], visits[at], ignore_untried), 0
            for action in range(len(tied)):
                if scores[at][action] == best and (visits[at][action] or not ignore_untried):
                    tied[count] = action
                    count += 1
            if count:
                actions[row, agent] = tied[int(draws[row, agent] * count)]
    return actions


@kernel
def _learn(
    values: Array,
    advantages: Array,
    visits: Array,
    steps: Steps,
    gamma: float,
    learning_rate: float,
    hysteresis: float,
    ignore_untried: bool,
    default: int,
) -> None:
    for row in range(steps.states.shape[0]):
        for agent in range(steps.states.shape[1]):
            if not steps.counted[row, agent]:
                continue
            table, state, following = agent % len(values), steps.states[row, agent], steps.next_states[row, agent]
            at, target = (table, state, steps.actions[row, agent]), steps.rewards[row, agent]
            if following >= 0:
                ahead = _best_score(values[table, following], visits[table, following], ignore_untried)
                target += gamma * ahead if np.isfinite(ahead) else 0.0
            visits[at] += 1  # eq. 28
            # Where the initial zero means nothing, a value starts as the plain mean of its first targets.
            least = 1 / visits[at] if ignore_untried else 0.0
            error = target - values[at]  # eqs. 25 and 26
            values[at] += max(least, learning_rate * (1.0 if error > 0 else hysteresis)) * error  # eq. 22
            if advantages.size:
                error = values[at] - values[table, state, default] - advantages[at]  # eq. 27
                advantages[at] += max(least, learning_rate * (1.0 if error > 0 else hysteresis)) * error
