"""Hysteretic one-step Q-learning. Equation numbers are those of Charbonnier, Morstyn and McCulloch."""

import numpy as np

from hmarl.algos.tabular.settings import QLearningSettings
from hmarl.algos.tabular.table import Steps, Tables, best_score
from hmarl.base.arrays import Array, kernel


class OneStepTables(Tables):
    def __init__(self, settings: QLearningSettings, agents: int, states: int, actions: int, default: int) -> None:
        super().__init__(settings, agents, states, actions, default)
        self.arrays["values"] = np.zeros(self.shape)
        if settings.credit == "advantage":
            self.arrays["advantages"] = np.zeros(self.shape)

    @property
    def scores(self) -> Array:
        credit = self.settings.credit
        return self.arrays[{"advantage": "advantages", "count": "visits"}.get(credit, "values")]

    def learn(self, steps: Steps) -> None:
        own, arrays = self.settings, self.arrays
        tables = (arrays["values"], arrays.get("advantages", np.zeros((0, 0, 0))), arrays["visits"])
        _learn(*tables, steps, own.gamma, own.learning_rate, own.hysteresis, own.untried == "ignored", self.default)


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
                ahead = best_score(values[table, following], visits[table, following], ignore_untried)
                target += gamma * ahead if np.isfinite(ahead) else 0.0
            visits[at] += 1  # eq. 28
            # Where the initial zero means nothing, a value starts as the plain mean of its first targets.
            least = 1 / visits[at] if ignore_untried else 0.0
            error = target - values[at]  # eqs. 25 and 26
            values[at] += max(least, learning_rate * (1.0 if error > 0 else hysteresis)) * error  # eq. 22
            if advantages.size:
                error = values[at] - values[table, state, default] - advantages[at]  # eq. 27
                advantages[at] += max(least, learning_rate * (1.0 if error > 0 else hysteresis)) * error
