"""All agents' actors and critics, and their update: eqs. 32 to 37."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from hmarl.algos.madacr.layout import Layout
from hmarl.algos.madacr.replay import Batch
from hmarl.algos.madacr.settings import MadacrSettings
from hmarl.algos.stacked import first_layer, forward, later_layers, perceptrons
from hmarl.base.arrays import Array

_NEVER = -1e9
_IMITATION_DOUBT = 0.1


class Agents:
    """Actions are one-hot, (agents, most actions, batch). An agent with fewer actions never picks the rest."""

    def __init__(self, layout: Layout, settings: MadacrSettings, rng: np.random.Generator, device: str) -> None:
        self.settings, self.device = settings, device
        (agents, inputs), most = layout.local.shape, int(layout.levels.max())
        self.actors = perceptrons(agents, (inputs, *settings.hidden, most), rng, device)
        # Besides one output for each action, a level and a slope that all share: what one action teaches, all learn.
        self._heads = torch.column_stack([torch.eye(most), torch.ones(most), torch.linspace(-1, 1, most)]).to(device)
        outputs = self._heads.shape[1] if settings.action_heads else 1
        self.critics = perceptrons(agents, (layout.width + agents * most, *settings.hidden, outputs), rng, device)
        self._on_own_action = (
            self.critics.constants[0][:, :, layout.width :]
            .unflatten(2, (agents, most))
            .diagonal(0, 0, 2)
            .permute(2, 0, 1)
        )
        """A view of the weights by which each critic reads its own agent's action: (agents, width, most actions)."""
        self._hide_own_action()
        self._targets = [network.vector.clone() for network in (self.actors, self.critics)]
        self.target_actors, self.target_critics = (
            self.actors.views(self._targets[0]),
            self.critics.views(self._targets[1]),
        )
        self._local = torch.tensor(layout.local, device=device)
        self._levels = torch.arange(most, device=device, dtype=torch.float32)[:, None]
        self._padding = _NEVER * (self._levels >= torch.tensor(layout.levels, device=device)[:, None, None])
        prior_logits = torch.tensor(-settings.default_pull * layout.from_default[:, :, None], device=device)
        self._prior = (prior_logits + self._padding).softmax(dim=1)
        self.actors.constants[-1].add_(prior_logits)
        self._targets[0].copy_(self.actors.vector)

    def logits(self, actors: Sequence[Tensor], seen: Tensor) -> Tensor:
        local = seen.index_select(0, self._local.flatten()).view(*self._local.shape, -1)
        return forward(actors, local) + self._padding

    def values(self, critics: Sequence[Tensor], seen: Tensor, actions: Tensor) -> Tensor:
        """Return Q_i(s, a) as (agents, batch)."""
        return self._value_of(actions, forward(critics, _joint(seen, actions)))

    def explore(self, seen: Array, rng: np.random.Generator) -> Array:
        """Eq. 35: map (environments, width) to sampled actions, (environments, agents)."""
        logits = self.logits(self.actors.constants, torch.from_numpy(seen).to(self.device).T)
        return (logits + self._gumbel(logits, rng)).cpu().numpy().argmax(axis=1).T

    def update(self, batch: Batch, rng: np.random.Generator, share: float = 1.0, *, actors: bool = True) -> None:
        """Lines 14 to 19 of Algorithm 1. `share` scales the learning rates and the exploration bonus."""
        settings = self.settings
        self.critic_loss(batch).backward()
        self.critics.descend(share * settings.critic_learning_rate)
        self._hide_own_action()
        if actors:
            self.actor_loss(batch.seen, rng, share * settings.exploration_bonus).backward()
            self.actors.descend(share * settings.actor_learning_rate)
        for target, network in zip(self._targets, (self.actors, self.critics), strict=True):
            target.lerp_(network.vector, settings.target_rate)

    def critic_loss(self, batch: Batch) -> Tensor:
        """Eq. 36, summed over agents, whose weights are apart."""
        next_actions = _best(self.logits(self.target_actors, batch.next_seen))
        next_values = self.values(self.target_critics, batch.next_seen, next_actions)
        wanted = batch.rewards + self.settings.gamma * batch.continues * next_values
        values = self.values(self.critics.variables, batch.seen, self._one_hot(batch.actions))
        return (values - wanted).square().sum() / values.shape[1]

    def actor_loss(self, seen: Tensor, rng: np.random.Generator, exploration_bonus: float) -> Tensor:
        """Eq. 37: each critic values its own agent's Gumbel-Softmax sample beside the others' best actions."""
        logits, critics = self.logits(self.actors.variables, seen), self.critics.constants
        soft = ((logits + self._gumbel(logits, rng)) / self.settings.gumbel_temperature).softmax(dim=1)
        best, sampled = _best(logits.detach()), _best(soft.detach()) + (soft - soft.detach())
        first = first_layer(critics, _joint(seen, best))
        if not self.settings.action_heads:
            # The first layer is linear, so each critic only adds what its own agent's sample changes.
            first = torch.baddbmm(first, self._on_own_action.contiguous(), sampled - best)
        gain = self._value_of(sampled, later_layers(critics, first)).sum()
        if exploration_bonus:
            gain = gain + exploration_bonus * (self._prior * logits.log_softmax(dim=1)).sum()
        return -gain / seen.shape[1]

    def imitate(self, batch: Batch, learning_rate: float) -> None:
        """Move the actors and their targets towards the batch's actions, leaving the others some chance."""
        possible = self._padding == 0
        wanted = torch.lerp(self._one_hot(batch.actions), possible / possible.sum(1, keepdim=True), _IMITATION_DOUBT)
        (-(wanted * self.logits(self.actors.variables, batch.seen).log_softmax(dim=1)).mean(dim=2).sum()).backward()
        self.actors.descend(learning_rate)
        self._targets[0].copy_(self.actors.vector)

    def _value_of(self, own_actions: Tensor, outputs: Tensor) -> Tensor:
        if self.settings.action_heads:
            return (own_actions * torch.bmm(self._heads.expand(len(outputs), -1, -1), outputs)).sum(dim=1)
        return outputs[:, 0]

    def _hide_own_action(self) -> None:
        if self.settings.action_heads:
            self._on_own_action.zero_()

    def _one_hot(self, actions: Tensor) -> Tensor:
        return (actions[:, None] == self._levels).float()

    def _gumbel(self, like: Tensor, rng: np.random.Generator) -> Tensor:
        uniform = torch.from_numpy(rng.random(tuple(like.shape), np.float32)).to(self.device)
        return uniform.clamp_(min=1e-20).log_().neg_().log_().neg_()

    def snapshot(self) -> dict[str, Any]:
        targets = [target.clone() for target in self._targets]
        return {"actors": self.actors.snapshot(), "critics": self.critics.snapshot(), "targets": targets}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self.actors.restore(snapshot["actors"])
        self.critics.restore(snapshot["critics"])
        for target, stored in zip(self._targets, snapshot["targets"], strict=True):
            target.copy_(stored)


def _best(scores: Tensor) -> Tensor:
    """one_hot(argmax), many times faster than `argmax` along this axis. An exact tie marks both actions."""
    return (scores == scores.amax(dim=1, keepdim=True)).float()


def _joint(seen: Tensor, actions: Tensor) -> Tensor:
    return torch.cat([seen, actions.flatten(0, 1)])
