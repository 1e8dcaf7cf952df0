"""QMIX. Equation numbers are those of its paper.

Rashid, Samvelyan, Schroeder de Witt, Farquhar, Foerster and Whiteson, "QMIX: Monotonic Value Function Factorisation
for Deep Multi-Agent Reinforcement Learning" (2018).
"""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import elu

from hmarl.algos.group_networks import local_inputs, team_state
from hmarl.algos.problem import Problem
from hmarl.algos.replay import Transitions
from hmarl.algos.stacked import Trainable, forward, perceptrons
from hmarl.algos.value_based.settings import QmixSettings
from hmarl.algos.value_based.utilities import UtilityLearner


class Qmix(UtilityLearner[QmixSettings]):
    """The team's value is a network of the agents' utilities that rises with each, and depends on the state."""

    credit = "team"

    def __init__(self, problem: Problem, settings: QmixSettings, seed: int, device: str) -> None:
        super().__init__(problem, settings, seed, device)
        width, state = settings.mixing_width, self._state(torch.zeros(self.lineup.width, 1, device=device))
        self._parts = [len(self.lineup.levels) * width, width, width, 1]
        """The mixing network's first weights and biases, and its second."""
        sizes = (len(state), settings.hypernetwork_width, sum(self._parts))
        self.hypernetwork = Trainable(perceptrons(1, sizes, np.random.default_rng([seed, 1])), device, target=True)
        self.networks["hypernetwork"] = self.hypernetwork

    def update(self, batch: Transitions, rng: np.random.Generator) -> None:
        team_value = self.mix(self.hypernetwork.variables, self.taken(batch), batch.seen)
        # Eq. 4: the mix rises with each utility, so each agent's own best action makes the best joint action.
        later = self.mix(self.hypernetwork.target, self.best_next(batch), batch.next_seen)
        # Eq. 6.
        wanted = batch.rewards + batch.discount * later
        self.descend((wanted - team_value).square().mean())

    def mix(self, hypernetwork: Sequence[Tensor], utilities: Tensor, seen: Tensor) -> Tensor:
        """Figure 2a: map utilities (agents, batch) to Q_tot, through a network whose weights the state decides."""
        w1, b1, w2, b2 = forward(hypernetwork, self._state(seen))[0].split_with_sizes(self._parts)
        # Eq. 5: with no negative weight, ∂Q_tot / ∂Q_a ≥ 0.
        w1, w2 = w1.abs().unflatten(0, (len(utilities), -1)), w2.abs()
        hidden = elu((w1 * utilities[:, None]).sum(dim=0) + b1)
        return (w2 * hidden).sum(dim=0) + b2[0]

    def _state(self, seen: Tensor) -> Tensor:
        return team_state(local_inputs(self.lineup, seen))
