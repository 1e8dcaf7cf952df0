"""Independent Q-learning.

Tan, "Multi-Agent Reinforcement Learning: Independent vs. Cooperative Agents" (1993); with networks, Tampuu et al.,
"Multiagent Cooperation and Competition with Deep Reinforcement Learning" (2017).
"""

import numpy as np

from hmarl.algos.replay import Transitions
from hmarl.algos.value_based.settings import IqlSettings
from hmarl.algos.value_based.utilities import UtilityLearner


class Iql(UtilityLearner[IqlSettings]):
    """Each agent learns as if it were alone: the others are part of its environment."""

    credit = "as_given"

    def update(self, batch: Transitions, rng: np.random.Generator) -> None:
        # y_a = r_a + γ max_u Q_a(o'_a, u; θ⁻), for each agent a.
        wanted = batch.rewards + batch.discount * self.best_next(batch)
        self.descend((wanted - self.taken(batch)).square().mean())
