"""What `dqn`, `ddqn` and `ddpg` share: one controller's inputs and rewards, its rounds, and seeding."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from hmarl.algos.aids import Experience, TrainingBatch, observation_spread
from hmarl.algos.joint import JointPolicy, JointSpace
from hmarl.algos.migrations import lifted_central
from hmarl.algos.network import Network
from hmarl.algos.offpolicy.settings import OffPolicySettings
from hmarl.algos.policy import Interface
from hmarl.algos.problem import Problem
from hmarl.algos.replay import ReplayMemory, Transitions
from hmarl.algos.replay_loop import Replaying, ReplayLearner, Stateful
from hmarl.algos.stacked import Trainable, perceptrons, small_tensors
from hmarl.algos.teacher import demonstrate
from hmarl.base.arrays import Array, ByGroup
from hmarl.core.episodes import Episodes

SettingsT = TypeVar("SettingsT", bound=OffPolicySettings)

_PROBE_ENVS = 64
_OUTPUT_GAIN = 0.1
_KEPT_OF_PLAN = 2 / 3
_IMITATION_ENDS = 0.5
"""The share of the rounds over which imitation fades out."""


class CentralLearner(ReplayLearner[SettingsT]):
    """A joint action is one index, or a vector in [−1, 1]."""

    curve_unit = "steps"

    def __init__(self, problem: Problem, settings: SettingsT, seed: int, device: str) -> None:
        super().__init__(problem, settings, seed, device)
        self.rounds, self.keep_best = settings.rounds, settings.keep_best
        self.space = JointSpace(Interface.of(problem.simulator), settings.groups)
        self.batch = TrainingBatch(problem, settings, settings.environments)
        self.centre, self.scale = self._normalisation()
        self.reward_scale = settings.reward_scale or 1 / self._reward_size()
        widths = {"seen": len(self.centre), "actions": 1 if problem.simulator.discrete else self.space.size}
        self.memory = ReplayMemory(settings.replay_size, device, rewards=1, **widths)
        self.shown = ReplayMemory(settings.seeding_plans * self._plan_steps()[0], device, rewards=1, **widths)
        """The optimiser's steps."""
        self.replaying = Replaying(settings.gamma, settings.n_step, settings.batch_size, settings.warmup_transitions)
        self.networks: dict[str, Trainable] = {}
        self.rate_share = 1.0
        """The part of the learning rates that is in force."""
        self._epsilon = self._imitation = 0.0
        self._initial_weights = np.random.default_rng(seed)

    @abstractmethod
    def act(self, seen: Array, rng: np.random.Generator) -> Array:
        """Return the actions of the environments that do not act at random."""

    @abstractmethod
    def imitate(self, batch: Transitions) -> None:
        """Take one gradient step towards choosing these actions."""

    @abstractmethod
    def acting_layers(self) -> tuple[list[Array], list[Array]]:
        """Return the weights and biases of the network that acts, as `Network` holds them."""

    def new_network(self, name: str, inputs: int, outputs: int) -> Trainable:
        layers = perceptrons(1, (inputs, *self.settings.hidden, outputs), self._initial_weights, _OUTPUT_GAIN)
        self.networks[name] = Trainable(layers, self.device, target=True)
        return self.networks[name]

    def train_round(self, index: int, rng: np.random.Generator) -> None:
        settings, done = self.settings, index / max(1, self.rounds - 1)
        self.rate_share = 1 - done * (1 - settings.final_learning_rate_share)
        self._epsilon = max(settings.epsilon_min, settings.epsilon * settings.epsilon_decay**index)
        self._imitation = 1 - done / _IMITATION_ENDS
        with small_tensors():
            if settings.seeding_plans and not index:
                self._seed(rng)
            steps = range(index * settings.round_steps, (index + 1) * settings.round_steps)
            self.play(self.batch, steps, settings.updates_per_step, rng)

    def learn(self, rng: np.random.Generator) -> None:
        """Update once from the memory, and by a chance that fades once from the optimiser's steps too."""
        super().learn(rng)
        if len(self.shown) and rng.random() < self._imitation:
            self.imitate(self.shown.sample(self.settings.batch_size, rng))

    def explore(self, seen: Array, rng: np.random.Generator) -> Array:
        actions = self.act(seen, rng)
        at_random = rng.random(len(actions)) < self._epsilon
        actions[at_random] = self._random_actions(int(at_random.sum()), rng)
        return actions

    def seen(self, observations: ByGroup) -> Array:
        return (self.space.join(observations) - self.centre) / self.scale

    def playable(self, actions: Array) -> ByGroup:
        return self.space.decode(actions[:, 0] if self.space.interface.discrete else actions)

    def rewards(self, experience: Experience) -> Array:
        return self.reward_scale * self._unscaled_rewards(experience)[:, None]

    def _unscaled_rewards(self, experience: Experience) -> Array:
        return self.space.join(experience.rewards).mean(axis=1) + self.space.join(experience.shaping).sum(axis=1)

    def _random_actions(self, count: int, rng: np.random.Generator) -> Array:
        if self.space.interface.discrete:
            return rng.integers(self.space.size, size=(count, 1))
        return rng.uniform(-1, 1, (count, self.space.size)).astype(np.float32)

    def _normalisation(self) -> tuple[Array, Array]:
        groups = self.problem.training_only().simulator.model.groups
        if self.settings.normalise == "spread":
            spread = observation_spread(self.problem)
        else:
            boxes = {name: group.observation_space() for name, group in groups.items()}
            spread = {name: ((box.high + box.low) / 2, (box.high - box.low) / 2) for name, box in boxes.items()}
        centre, scale = np.hstack([np.tile(spread[name], len(groups[name].agents)) for name in self.space.groups])
        return centre, np.where(scale > 0, scale, np.float32(1))

    def _reward_size(self) -> float:
        """Return the root mean square of the rewards over a day of random actions, the same for every seed."""
        rng, batch = np.random.default_rng(0), TrainingBatch(self.problem, self.settings, _PROBE_ENVS)
        batch.reset(rng)
        rewards = [
            self._unscaled_rewards(batch.step(self.playable(self._random_actions(_PROBE_ENVS, rng))))
            for _ in range(self.problem.simulator.period.steps_per_day)
        ]
        return float(np.sqrt(np.mean(np.square(rewards)))) or 1.0

    def _plan_steps(self) -> tuple[int, int]:
        """Return the length of one of the optimiser's plans, and how much of it is kept."""
        simulator = self.problem.simulator
        if fixed := simulator.model.fixed_episode_steps:
            return fixed, fixed
        steps = min(max(1, round(self.settings.seeding_hours / simulator.model.step_hours)), simulator.n_rows)
        return steps, round(steps * _KEPT_OF_PLAN)

    def _seed(self, rng: np.random.Generator) -> None:
        """Learn from what our nearest actions really bring about in the states that the optimiser passed through."""
        settings, simulator, (steps, kept_steps) = self.settings, self.problem.simulator, self._plan_steps()
        starts = Episodes(simulator, settings.seeding_plans, steps, self.batch.episodes.random_start)
        starts.reset(int(rng.integers(2**62)))
        shown = demonstrate(self.problem, starts.situation, steps, kept_steps)
        actions = self.space.encode(simulator.encode(shown.requests)).reshape(len(shown.before), -1)
        experience, _ = self.batch.tried(shown.before, self.playable(actions))
        for memory in (self.memory, self.shown):
            memory.add(self.transitions(self.seen(shown.before.observe()), actions, experience))
        for _ in range(settings.seeding_updates):
            self.learn(rng)

    def policy(self) -> JointPolicy:
        return JointPolicy(self.space, Network(self.centre, self.scale, *self.acting_layers()))

    def progress(self, rounds_done: int) -> int:
        return rounds_done * self.settings.round_steps * self.settings.environments

    def parts(self) -> dict[str, Stateful]:
        return {**self.networks, **({"shown": self.shown} if self.settings.seeding_plans else {})}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        super().restore(lifted_central(snapshot))
