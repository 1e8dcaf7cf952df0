"""All agents' actors and critics, and their update: eqs. 32 to 37."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from hmarl.algos.lineup import Lineup
from hmarl.algos.madacr.settings import MadacrSettings
from hmarl.algos.replay import Transitions
from hmarl.algos.stacked import NEVER, Trainable, best, columns, first_layer, forward, later_layers, perceptrons
from hmarl.base.arrays import Array

_IMITATION_DOUBT = 0.1


class Agents:
    """Actions are one-hot, (agents, most actions, batch). An agent with fewer actions never picks the rest."""

    def __init__(self, lineup: Lineup, settings: MadacrSettings, rng: np.random.Generator, device: str) -> None:
        self.settings, self.device = settings, device
        (agents, inputs), most = lineup.local.shape, int(lineup.levels.max())
        self.actors = Trainable(perceptrons(agents, (inputs, *settings.hidden, most), rng), device, target=True)
        # Besides one output for each action, a level and a slope that all share: what one action teaches, all learn.
        self._heads = torch.column_stack([torch.eye(most), torch.ones(most), torch.linspace(-1, 1, most)]).to(device)
        outputs = self._heads.shape[1] if settings.action_heads else 1
        sizes = (lineup.width + agents * most, *settings.hidden, outputs)
        self.critics = Trainable(perceptrons(agents, sizes, rng), device, target=True)
        self._on_own_action = (
            self.critics.constants[0][:, :, lineup.width :]
            .unflatten(2, (agents, most))
            .diagonal(0, 0, 2)
            .permute(2, 0, 1)
        )
        """A view of the weights by which each critic reads its own agent's action: (agents, width, most actions)."""
        self._hide_own_action()
        self._local = torch.tensor(lineup.local, device=device)
        self._levels = torch.arange(most, device=device, dtype=torch.float32)[:, None]
        self._padding = NEVER * (self._levels >= torch.tensor(lineup.levels, device=device)[:, None, None])
        prior_logits = torch.tensor(-settings.default_pull * lineup.from_default[:, :, None], device=device)
        self._prior = (prior_logits + self._padding).softmax(dim=1)
        self.actors.constants[-1].add_(prior_logits)
        self.actors.move_target()
        self.critics.move_target()

    def logits(self, actors: Sequence[Tensor], seen: Tensor) -> Tensor:
        local = seen.index_select(0, self._local.flatten()).view(*self._local.shape, -1)
        return forward(actors, local) + self._padding

    def values(self, critics: Sequence[Tensor], seen: Tensor, actions: Tensor) -> Tensor:
        """Return Q_i(s, a) as (agents, batch)."""
        return self._value_of(actions, forward(critics, _joint(seen, actions)))

    def action_values(self, seen: Tensor, actions: Tensor) -> Tensor:
        """Return Q_i for each of agent i's actions, beside the others' `actions`: (agents, most actions, batch)."""
        critics, taken = self.critics.constants, self._one_hot(actions)
        first, on_own_action = first_layer(critics, _joint(seen, taken)), self._on_own_action.contiguous()
        values = []
        for level in range(len(self._levels)):
            own = self._one_hot(torch.full_like(actions, level))
            values.append(self._value_of(own, later_layers(critics, torch.baddbmm(first, on_own_action, own - taken))))
        return torch.stack(values, dim=1)

    def explore(self, seen: Array, rng: np.random.Generator) -> Array:
        """Eq. 35: map (environments, width) to sampled actions, (environments, agents)."""
        logits = self.logits(self.actors.constants, columns(seen, self.device))
        return (logits + self._gumbel(logits, rng)).cpu().numpy().argmax(axis=1).T

    def update(self, batch: Transitions, rng: np.random.Generator, share: float = 1.0, *, actors: bool = True) -> None:
        """Lines 14 to 19 of Algorithm 1. `share` scales the learning rates and the exploration bonus."""
        settings = self.settings
        self.critic_loss(batch).backward()
        self.critics.descend(share * settings.critic_learning_rate)
        self._hide_own_action()
        if actors:
            self.actor_loss(batch.seen, rng, share * settings.exploration_bonus).backward()
            self.actors.descend(share * settings.actor_learning_rate)
        self.actors.move_target(settings.target_rate)
        self.critics.move_target(settings.target_rate)

    def critic_loss(self, batch: Transitions) -> Tensor:
        """Eq. 36, summed over agents, whose weights are apart."""
        next_actions = best(self.logits(self.actors.target, batch.next_seen))
        next_values = self.values(self.critics.target, batch.next_seen, next_actions)
        wanted = batch.rewards + batch.discount * next_values
        values = self.values(self.critics.variables, batch.seen, self._one_hot(batch.actions))
        return (values - wanted).square().sum() / values.shape[1]

    def actor_loss(self, seen: Tensor, rng: np.random.Generator, exploration_bonus: float) -> Tensor:
        """Eq. 37: each critic values its own agent's Gumbel-Softmax sample beside the others' best actions."""
        logits, critics = self.logits(self.actors.variables, seen), self.critics.constants
        soft = ((logits + self._gumbel(logits, rng)) / self.settings.gumbel_temperature).softmax(dim=1)
        greedy, sampled = best(logits.detach()), best(soft.detach()) + (soft - soft.detach())
        first = first_layer(critics, _joint(seen, greedy))
        if not self.settings.action_heads:
            # The first layer is linear, so each critic only adds what its own agent's sample changes.
            first = torch.baddbmm(first, self._on_own_action.contiguous(), sampled - greedy)
        gain = self._value_of(sampled, later_layers(critics, first)).sum()
        if exploration_bonus:
            gain = gain + exploration_bonus * (self._prior * logits.log_softmax(dim=1)).sum()
        return -gain / seen.shape[1]

    def imitate(self, batch: Transitions, learning_rate: float) -> None:
        """Move the actors and their targets towards the batch's actions, leaving the others some chance."""
        possible = self._padding == 0
        wanted = torch.lerp(self._one_hot(batch.actions), possible / possible.sum(1, keepdim=True), _IMITATION_DOUBT)
        (-(wanted * self.logits(self.actors.variables, batch.seen).log_softmax(dim=1)).mean(dim=2).sum()).backward()
        self.actors.descend(learning_rate)
        self.actors.move_target()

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


def _joint(seen: Tensor, actions: Tensor) -> Tensor:
    return torch.cat([seen, actions.flatten(0, 1)])
