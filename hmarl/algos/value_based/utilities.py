"""What IQL, VDN and QMIX share: each agent's utility Q_a(o_a, u_a), ε-greedy play, and the rounds."""

from collections.abc import Mapping
from typing import ClassVar, TypeVar

import numpy as np
import torch
from torch import Tensor

from hmarl.algos.aids import Experience, TrainingBatch
from hmarl.algos.encoding import Encoding
from hmarl.algos.group_networks import GroupNetworks, local_inputs
from hmarl.algos.lineup import Lineup
from hmarl.algos.policy import Policy
from hmarl.algos.problem import Problem
from hmarl.algos.replay import ReplayMemory, Transitions
from hmarl.algos.replay_loop import Replaying, ReplayLearner, Stateful
from hmarl.algos.reward_scale import Credit, ScaledRewards
from hmarl.algos.stacked import Trainable, columns, picked, small_tensors, value_of_best
from hmarl.algos.value_based.settings import UtilitySettings
from hmarl.base.arrays import Array, ByGroup
from hmarl.core.model import Situation

SettingsT = TypeVar("SettingsT", bound=UtilitySettings)


class UtilityLearner(ReplayLearner[SettingsT]):
    """A subclass writes its `update` with `taken`, `best_next` and `descend`."""

    curve_unit = "steps"
    credit: ClassVar[Credit]

    def __init__(self, problem: Problem, settings: SettingsT, seed: int, device: str) -> None:
        super().__init__(problem, settings, seed, device)
        self.rounds, self.keep_best, sizes = settings.rounds, settings.keep_best, settings.sizes_for(problem)
        self.lineup = lineup = Lineup(problem, Encoding(problem, settings.clock))
        self.batch = TrainingBatch(problem, settings, sizes.environments)
        self._rewards = ScaledRewards(lineup, self.batch, self.credit, settings.scale_rewards)
        widths = {"seen": lineup.width, "actions": len(lineup.levels), "rewards": len(self._rewards.scale)}
        self.memory = ReplayMemory(min(sizes.replay_size, self.progress(self.rounds)), device, **widths)
        self.replaying = Replaying(settings.gamma, settings.n_step, sizes.batch_size, settings.warmup_transitions)
        self.utilities = GroupNetworks(
            lineup,
            local_inputs(lineup, torch.zeros(lineup.width, 1, device=device)),
            settings.hidden,
            np.random.default_rng(seed),
            shaped=settings.shared_outputs,
            default_pull=settings.default_pull,
            target=True,
        )
        self.networks: dict[str, Trainable] = {"utilities": self.utilities}
        self._epsilon = self._learning_rate = 0.0

    def taken(self, batch: Transitions) -> Tensor:
        """Return Q_a(o_a, u_a) for the actions that were taken: (agents, batch). Gradients flow through it."""
        inputs = local_inputs(self.lineup, batch.seen)
        return picked(self.utilities.scores(self.utilities.variables, inputs), batch.actions)

    def best_next(self, batch: Transitions) -> Tensor:
        """Return max_u Q_a(o'_a, u; θ⁻) from the target networks. With `double`, the present networks choose u."""
        utilities, inputs = self.utilities, local_inputs(self.lineup, batch.next_seen)
        values = utilities.scores(utilities.target, inputs)
        if self.settings.double:
            return value_of_best(values, utilities.scores(utilities.constants, inputs))
        return values.amax(dim=1)

    def descend(self, loss: Tensor) -> None:
        """Take a gradient step with every network, and let its target θ⁻ follow."""
        loss.backward()
        for network in self.networks.values():
            network.descend(self._learning_rate, self.settings.largest_gradient_norm)
            network.move_target(self.settings.target_rate)

    def train_round(self, index: int, rng: np.random.Generator) -> None:
        settings, done = self.settings, index / max(1, self.rounds - 1)
        self._learning_rate = settings.learning_rate * (1 - done * (1 - settings.final_share))
        self._epsilon = max(
            min(settings.epsilon, settings.epsilon_min), settings.epsilon * settings.epsilon_decay**index
        )
        with small_tensors():
            steps = range(index * settings.round_steps, (index + 1) * settings.round_steps)
            self.play(self.batch, steps, settings.updates_per_step, rng)

    def explore(self, seen: Array, rng: np.random.Generator) -> Array:
        """Each agent draws for itself whether it acts at random."""
        greedy = self._present_values(seen).argmax(axis=1).T
        at_random = rng.integers(self.lineup.levels, size=greedy.shape)
        return np.where(rng.random(greedy.shape) < self._epsilon, at_random, greedy)

    def action_values(self, situation: Situation, actions: ByGroup) -> ByGroup:
        """Return the utilities, which do not depend on the others' actions, times the scale of the rewards."""
        values = self._present_values(self.seen(situation.observe()))
        return self.lineup.scores_by_group(self._rewards.unscaled(values))

    def _present_values(self, seen: Array) -> Array:
        inputs = local_inputs(self.lineup, columns(seen, self.device))
        return self.utilities.scores(self.utilities.constants, inputs).cpu().numpy()

    def seen(self, observations: ByGroup) -> Array:
        return self.lineup.seen(observations)

    def playable(self, actions: Array) -> ByGroup:
        return self.lineup.by_group(actions)

    def rewards(self, experience: Experience) -> Array:
        return self._rewards(experience)

    def policy(self) -> Policy:
        return self.utilities.policy(self.problem)

    def progress(self, rounds_done: int) -> int:
        return rounds_done * self.settings.round_steps * self.batch.episodes.size

    def parts(self) -> Mapping[str, Stateful]:
        return self.networks
