"""One group's shared policy and value, and PPO's update of them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from hmarl.algos.mappo.settings import MappoSettings
from hmarl.algos.stacked import Trainable, columns, forward, perceptrons
from hmarl.base.arrays import Array
from hmarl.core.group import Group

_RETURN_MEMORY = 0.9


class Samples(NamedTuple):
    """One row an agent and step."""

    local: Array
    central: Array
    actions: Array
    """An index, or the unclipped values of a continuous action, along the last axis."""
    log_probabilities: Array
    advantages: Array
    returns: Array


class Team:
    def __init__(
        self,
        group: Group,
        discrete: bool,
        inputs: tuple[int, int],
        settings: MappoSettings,
        rng: np.random.Generator,
        device: str,
    ) -> None:
        """`inputs` are the widths of what the policy and the value read."""
        self.group, self.discrete, self.settings, self.device = group, discrete, settings, device
        self.outputs = len(group.grid) if discrete else group.action_size
        self.actor = Trainable(perceptrons(1, (inputs[0], *settings.hidden, self.outputs), rng, 0.01), device)
        self.critic = Trainable(perceptrons(1, (inputs[1], *settings.hidden, 1), rng), device)
        self.log_std = Trainable([np.full((group.action_size, 1), np.log(settings.initial_std))], device)
        self._return_moments = np.zeros(3)
        """Fading sums of 1, the mean return and the mean squared return. The critic predicts standardised returns."""

    @torch.no_grad()
    def sample(self, local: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Map (environments, agents, inputs) to actions as `Samples` holds them, and their log probabilities."""
        outputs = forward(self.actor.constants, self._columns(local))[0]
        if self.discrete:
            drawn = (outputs.cpu().numpy() + rng.gumbel(size=outputs.shape)).argmax(axis=0)[:, None]
        else:
            noise = self._columns(rng.standard_normal(outputs.shape[::-1], np.float32))
            drawn = (outputs + self.log_std.constants[0].exp() * noise).T.cpu().numpy()
        log_probabilities = self._judge(outputs, self._columns(drawn))[0].cpu().numpy()
        return drawn.reshape(*local.shape[:2], -1), log_probabilities.reshape(local.shape[:2])

    def playable(self, drawn: Array) -> Array:
        """Return sampled actions as the action space defines them."""
        if self.discrete:
            return drawn[..., 0]
        low, high = self.group.low, self.group.high
        return np.clip(low + (drawn.astype(np.float64) + 1) / 2 * np.subtract(high, low), low, high)

    def values(self, central: Array) -> Array:
        mean, deviation = self._return_spread()
        standardised = forward(self.critic.constants, self._columns(central)).cpu().numpy()
        return mean + deviation * standardised.reshape(central.shape[:-1])

    def update(self, samples: Samples, rng: np.random.Generator, share: float) -> None:
        """`share` scales the learning rate and the entropy bonus."""
        settings, advantages, returns = self.settings, samples.advantages, samples.returns
        self._return_moments = _RETURN_MEMORY * self._return_moments + [1, returns.mean(), np.square(returns).mean()]
        mean, deviation = self._return_spread()
        samples = samples._replace(
            log_probabilities=samples.log_probabilities[:, None],
            advantages=((advantages - advantages.mean()) / (advantages.std() + 1e-8)).astype(np.float32)[:, None],
            returns=((returns - mean) / deviation).astype(np.float32)[:, None],
        )
        for _ in range(settings.epochs):
            for rows in np.array_split(rng.permutation(len(returns)), settings.minibatches):
                local, central, actions, before, advantage, wanted = (
                    self._columns(field.take(rows, axis=0)) for field in samples
                )
                now, entropy = self._judge(forward(self.actor.variables, local)[0], actions)
                ratio = (now - before).exp()
                gain = torch.minimum(ratio * advantage, ratio.clamp(1 - settings.clip, 1 + settings.clip) * advantage)
                value_error = (forward(self.critic.variables, central)[0] - wanted).square().mean()
                (value_error - gain.mean() - share * settings.entropy_bonus * entropy).backward()
                for part in self._parts():
                    part.descend(share * settings.learning_rate, settings.largest_gradient_norm)

    def _judge(self, outputs: Tensor, actions: Tensor) -> tuple[Tensor, Tensor]:
        """Return each action's log probability and the mean entropy, both up to a constant."""
        if self.discrete:
            logs = outputs.log_softmax(dim=0)
            return logs.gather(0, actions)[0], -(logs.exp() * logs).sum(dim=0).mean()
        log_std = self.log_std.variables[0]
        return -(((actions - outputs) / log_std.exp()).square() / 2 + log_std).sum(dim=0), log_std.sum()

    def _return_spread(self) -> tuple[float, float]:
        count, total, squares = self._return_moments
        return (total / count, max(squares / count - (total / count) ** 2, 1e-12) ** 0.5) if count else (0.0, 0.0)

    def _columns(self, rows: Array) -> Tensor:
        return columns(rows, self.device)

    def _parts(self) -> tuple[Trainable, ...]:
        return (self.actor, self.critic) if self.discrete else (self.actor, self.critic, self.log_std)

    def snapshot(self) -> dict[str, Any]:
        return {"parts": [part.snapshot() for part in self._parts()], "return_moments": self._return_moments}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self._return_moments = snapshot["return_moments"]
        for part, stored in zip(self._parts(), snapshot["parts"], strict=True):
            part.restore(stored)
