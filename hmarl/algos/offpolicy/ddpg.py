"""Deep deterministic policy gradients.

Lillicrap et al., "Continuous control with deep reinforcement learning" (2016).
"""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from hmarl.algos.aids import TrainingBatch
from hmarl.algos.offpolicy.central import CentralLearner
from hmarl.algos.offpolicy.settings import DdpgSettings
from hmarl.algos.problem import Problem
from hmarl.algos.replay import Transitions
from hmarl.algos.stacked import columns, exported, forward
from hmarl.base.arrays import Array

_SATURATED_BEYOND = 2.0
"""Past this, the tanh that bounds an action has little gradient."""


class Ddpg(CentralLearner[DdpgSettings]):
    def __init__(self, problem: Problem, settings: DdpgSettings, seed: int, device: str) -> None:
        super().__init__(problem, settings, seed, device)
        self.actor = self.new_network("actor", len(self.centre), self.space.size)
        self.critic = self.new_network("critic", len(self.centre) + self.space.size, 1)
        self._noise = np.zeros((settings.environments, self.space.size), np.float32)
        """An Ornstein-Uhlenbeck process for each environment, which starts from 0 with each episode."""

    def train_round(self, index: int, rng: np.random.Generator) -> None:
        self._noise[:] = 0
        super().train_round(index, rng)

    def update(self, batch: Transitions, rng: np.random.Generator) -> None:
        settings, actor, critic = self.settings, self.actor, self.critic
        later = _value(critic.target, batch.next_seen, forward(actor.target, batch.next_seen)[0].tanh())
        wanted = batch.rewards + batch.discount * later
        functional.mse_loss(_value(critic.variables, batch.seen, batch.actions), wanted).backward()
        critic.descend(self.rate_share * settings.learning_rate)

        outputs = forward(actor.variables, batch.seen)[0]
        loss = -_value(critic.constants, batch.seen, outputs.tanh()).mean()
        if settings.saturation_penalty:
            excess = functional.softshrink(outputs, _SATURATED_BEYOND)
            loss = loss + settings.saturation_penalty / (2 * outputs.shape[1]) * excess.square().sum()
        loss.backward()
        actor.descend(self.rate_share * settings.actor_learning_rate)

        if (self.updates + 1) % settings.target_update_every == 0:
            actor.move_target(settings.tau)
            critic.move_target(settings.tau)

    def imitate(self, batch: Transitions) -> None:
        actions = forward(self.actor.variables, batch.seen)[0].tanh()
        functional.smooth_l1_loss(actions, batch.actions, beta=0.1).backward()
        self.actor.descend(self.rate_share * self.settings.actor_learning_rate)

    def act(self, seen: Array, rng: np.random.Generator) -> Array:
        settings, noise = self.settings, self._noise
        actions = forward(self.actor.constants, columns(seen, self.device))[0].tanh().T.cpu().numpy()
        noise += settings.noise_sigma * rng.standard_normal(noise.shape, np.float32) - settings.noise_theta * noise
        return np.clip(actions + noise, -1, 1)

    def after_step(self, actions: Array, batch: TrainingBatch, ended: Array) -> Array:
        self._noise[ended] = 0
        return actions

    def acting_layers(self) -> tuple[list[Array], list[Array]]:
        return exported(self.actor.constants)


def _value(critic: Sequence[Tensor], seen: Tensor, actions: Tensor) -> Tensor:
    return forward(critic, torch.cat([seen, actions]))[0]
