"""Deep Q-learning over joint actions.

Mnih et al., "Human-level control through deep reinforcement learning" (2015); van Hasselt, Guez and Silver, "Deep
Reinforcement Learning with Double Q-learning" (2016).
"""

from collections.abc import Sequence

import numpy as np
from torch import Tensor
from torch.nn import functional

from hmarl.algos.offpolicy.central import CentralLearner
from hmarl.algos.offpolicy.settings import DqnSettings
from hmarl.algos.problem import Problem
from hmarl.algos.replay import Transitions
from hmarl.algos.stacked import columns, exported, forward, picked, value_of_best
from hmarl.base.arrays import Array, ByGroup
from hmarl.core.model import Situation

_IMITATION_TEMPERATURE = 0.05
"""In scaled rewards: about how far the teacher's action is lifted above the others."""


class Dqn(CentralLearner[DqnSettings]):
    def __init__(self, problem: Problem, settings: DqnSettings, seed: int, device: str) -> None:
        super().__init__(problem, settings, seed, device)
        self._heads = [*(self.space.levels if settings.action_heads else [self.space.size]), *[1] * settings.dueling]
        self.q = self.new_network("q", len(self.centre), sum(self._heads))

    def update(self, batch: Transitions, rng: np.random.Generator) -> None:
        settings, q = self.settings, self.q
        later = self.values(q.target, batch.next_seen)
        later = value_of_best(later, self.values(q.constants, batch.next_seen)) if settings.double else later.amax(1)
        wanted = batch.rewards + batch.discount * later
        if self.updates % settings.target_update_every == 0:
            q.move_target()
        values = picked(self.values(q.variables, batch.seen), batch.actions)
        if settings.huber_delta:
            functional.huber_loss(values, wanted, delta=settings.huber_delta).backward()
        else:
            functional.mse_loss(values, wanted).backward()
        q.descend(self.rate_share * settings.learning_rate)

    def imitate(self, batch: Transitions) -> None:
        logits = self.values(self.q.variables, batch.seen) / _IMITATION_TEMPERATURE
        (_IMITATION_TEMPERATURE * functional.cross_entropy(logits, batch.actions.long())).backward()
        self.q.descend(self.rate_share * self.settings.learning_rate)

    def values(self, layers: Sequence[Tensor], seen: Tensor) -> Tensor:
        """Return Q as (1, joint actions, batch)."""
        return self._summed(forward(layers, seen))

    def _summed(self, outputs: Tensor) -> Tensor:
        """A joint action's value is one output, or with `action_heads` the sum of one output for each agent's level.

        With `dueling`, a last output is the state's value and is added to all.
        """
        values, *others = outputs.split_with_sizes(self._heads, dim=1)
        for head in others:
            values = (values.unsqueeze(2) + head.unsqueeze(1)).flatten(1, 2)
        return values

    def act(self, seen: Array, rng: np.random.Generator) -> Array:
        return self._present_values(seen).argmax(axis=1, keepdims=True)

    def _present_values(self, seen: Array) -> Array:
        return self.values(self.q.constants, columns(seen, self.device))[0].T.cpu().numpy()

    def action_values(self, situation: Situation, actions: ByGroup) -> ByGroup:
        """Return Q along each controlled agent's own levels, in the unit of the rewards."""
        space, values = self.space, self._present_values(self.seen(situation.observe())) / self.reward_scale
        joined, by_agent = space.join(actions), []
        for agent, levels in enumerate(space.levels):
            varied = np.repeat(joined.T[:, :, None], levels, axis=2)
            varied[agent] = np.arange(levels)
            by_agent.append(np.take_along_axis(values, np.ravel_multi_index(tuple(varied), space.levels), axis=1))
        in_turn = iter(by_agent)
        return {name: np.stack([next(in_turn) for _ in actions[name].T], axis=1) for name in space.groups}

    def acting_layers(self) -> tuple[list[Array], list[Array]]:
        *hidden, weight, bias = self.q.constants
        return exported([*hidden, self._summed(weight), self._summed(bias)])
