"""A state value and a table of advantages, both learnt from λ-returns, one batch of episodes at a time."""

from typing import NamedTuple

import numpy as np

from hmarl.algos.tabular.settings import QLearningSettings
from hmarl.algos.tabular.table import Steps, Tables
from hmarl.base.arrays import Array, kernel

_FEW_STEPS = 4
"""A mean of this many returns moves a table half as far as a mean of very many."""
_BASELINE_RATE = 0.2
"""The learning rate of the state values and of luck. They must keep up with the policy, so it is high."""


class _Sums(NamedTuple):
    """Of one batch, by table, state and action."""

    counts: Array
    returns: Array
    surprises: Array
    """Returns less the state's value and the luck."""


class ReturnTables(Tables):
    """An action's advantage is how much more its return is than usual in its state.

    Much of a return is luck: a dear day, a large home. Where many steps share a state, that hides what the action
    did. So each agent also learns its usual surprise at each row of the training days, and takes it off. This does
    not depend on the action being judged, and the policy never reads it.
    """

    def __init__(
        self, settings: QLearningSettings, agents: int, states: int, actions: int, default: int, rows: int
    ) -> None:
        super().__init__(settings, agents, states, actions, default)
        self.arrays["state_values"], self.arrays["advantages"] = np.zeros(self.shape[:2]), np.zeros(self.shape)
        self.arrays["luck"] = np.zeros((rows, agents), np.float32)

    @property
    def scores(self) -> Array:
        return self.arrays["advantages"]

    def learn(self, steps: Steps) -> None:
        own, arrays = self.settings, self.arrays
        sums = _Sums(np.zeros(self.shape, np.int64), np.zeros(self.shape), np.zeros(self.shape))
        luck_rate = _BASELINE_RATE * own.subtract_luck
        _add_returns(sums, arrays["state_values"], arrays["luck"], steps, own.gamma, own.td_lambda, luck_rate)
        _update(arrays["state_values"], arrays["advantages"], arrays["visits"], sums, own.learning_rate)

    def seed(self, steps: Steps) -> None:
        """Learn the state values, and set the advantages so that the first epoch chooses as often as the optimiser.

        The optimiser's returns cannot rank actions, since it shows no bad ones. Each action counts as shown once
        more than it was, so that none is ruled out.
        """
        self.learn(steps)
        visits = self.arrays["visits"]
        met = visits.any(axis=2)
        visits[met] += 1
        self.scores[met] = self.settings.temperature * np.log(visits[met] / visits[met].max(axis=1, keepdims=True))


@kernel
def _add_returns(
    sums: _Sums, values: Array, luck: Array, steps: Steps, gamma: float, td_lambda: float, luck_rate: float
) -> None:
    returns = np.zeros(steps.states.shape[1])
    for step in range(len(steps.states) - 1, -1, -1):
        row = steps.rows[step]
        for agent in range(len(returns)):
            table, state, following = agent % len(values), steps.states[step, agent], steps.next_states[step, agent]
            ahead = values[table, following] if following >= 0 else 0.0
            if steps.continued[step]:
                ahead += td_lambda * (returns[agent] - ahead)
            returns[agent] = steps.rewards[step, agent] + gamma * ahead
            if steps.counted[step, agent]:
                at = (table, state, steps.actions[step, agent])
                surprise = returns[agent] - values[table, state] - luck[row, agent]
                luck[row, agent] += luck_rate * surprise
                sums.counts[at] += 1
                sums.returns[at] += returns[agent]
                sums.surprises[at] += surprise


@kernel
def _update(values: Array, advantages: Array, visits: Array, sums: _Sums, learning_rate: float) -> None:
    for at in np.ndindex(values.shape):
        met = sums.counts[at].sum()
        if not met:
            continue
        earlier = visits[at].sum()
        # A value starts as the plain mean of its first returns.
        rate = max(_BASELINE_RATE * met / (met + _FEW_STEPS), met / (earlier + met))
        values[at] += rate * (sums.returns[at].sum() / met - values[at])
        # What surprised all actions alike is the value's error, and no action's merit.
        common = sums.surprises[at].sum() / (met + min(earlier, _FEW_STEPS))
        for action, count in enumerate(sums.counts[at]):
            if count:
                error = sums.surprises[at][action] / count - common - advantages[at][action]
                advantages[at][action] += learning_rate * count / (count + _FEW_STEPS) * error
                visits[at][action] += count
