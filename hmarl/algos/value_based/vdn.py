"""Value-decomposition networks.

Sunehag et al., "Value-Decomposition Networks For Cooperative Multi-Agent Learning" (2017).
"""

import numpy as np

from hmarl.algos.replay import Transitions
from hmarl.algos.value_based.settings import VdnSettings
from hmarl.algos.value_based.utilities import UtilityLearner


class Vdn(UtilityLearner[VdnSettings]):
    """The team's value is the sum of the agents' utilities, and only that sum is fitted to the team's reward."""

    credit = "team"

    def update(self, batch: Transitions, rng: np.random.Generator) -> None:
        # Q_tot(o, u) = Σ_a Q_a(o_a, u_a).
        team_value = self.taken(batch).sum(dim=0)
        # A sum is largest where each term is, so the best joint action needs no search.
        wanted = batch.rewards + batch.discount * self.best_next(batch).sum(dim=0)
        self.descend((wanted - team_value).square().mean())
