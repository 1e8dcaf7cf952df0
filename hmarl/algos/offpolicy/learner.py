"""The rounds of `dqn`, `ddqn` and `ddpg`: explore in a batch of environments, remember, and update."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hmarl.algos.aids import Experience, TrainingBatch, observation_spread
from hmarl.algos.contract import Learner
from hmarl.algos.joint import JointPolicy, JointSpace
from hmarl.algos.network import Network
from hmarl.algos.offpolicy.replay import Memory, Steps, fold
from hmarl.algos.offpolicy.settings import DdpgSettings, DqnSettings
from hmarl.algos.offpolicy.updates import ActorCriticUpdater, QUpdater
from hmarl.algos.policy import Interface
from hmarl.algos.problem import Problem
from hmarl.algos.teacher import demonstrate
from hmarl.base.arrays import Array, ByGroup, take
from hmarl.core.episodes import Episodes

_PROBE_ENVS = 64
_KEPT_OF_PLAN = 2 / 3
_IMITATION_ENDS = 0.5
"""The share of the rounds over which imitation fades out."""


class OffPolicy(Learner[DqnSettings | DdpgSettings]):
    curve_unit = "steps"

    def __init__(self, problem: Problem, settings: DqnSettings | DdpgSettings, seed: int, device: str) -> None:
        super().__init__(problem, settings, seed, device)
        self.rounds, self.keep_best = settings.rounds, settings.keep_best
        self.space = JointSpace(Interface.of(problem.simulator), settings.groups)
        self.batch = TrainingBatch(problem, settings, settings.environments)
        self.centre, self.scale = self._normalisation()
        self.reward_scale = 1.0
        probe = self._random_play()
        size = np.sqrt(np.mean(np.square([steps.reward for steps in probe], dtype=np.float64)))
        self.reward_scale = settings.reward_scale or 1 / (float(size) or 1)
        self.memory = Memory(settings.replay_size, probe[0])
        self.shown: Steps | None = None
        shape = (len(self.centre), self.space, np.random.default_rng(seed), device)
        self.updater = (
            QUpdater(settings, *shape) if isinstance(settings, DqnSettings) else ActorCriticUpdater(settings, *shape)
        )

    def train_round(self, index: int, rng: np.random.Generator) -> None:
        settings, done = self.settings, index / max(1, self.rounds - 1)
        self.updater.scale_learning_rates(1 - done * (1 - settings.final_learning_rate_share))
        if settings.seeding_plans and not index:
            self.shown = self._demonstrations(rng)
            self.memory.add(self.shown)
            for _ in range(settings.seeding_updates):
                self._update(1.0, rng)
        imitation = 0.0 if self.shown is None else 1 - done / _IMITATION_ENDS
        epsilon = max(settings.epsilon_min, settings.epsilon * settings.epsilon_decay**index)
        observation = self._inputs(self.batch.reset(rng))
        noise = np.zeros((settings.environments, self.space.size), np.float32)
        window: list[tuple[Steps, Array]] = []
        for step in range(index * settings.round_steps, (index + 1) * settings.round_steps):
            action = self._explore(observation, epsilon, noise, rng)
            experience = self.batch.step(self.space.decode(action))
            ended = experience.terminated | experience.truncated
            window.append((self._steps(observation, action, experience), ended))
            if len(window) == settings.n_step:
                self.memory.add(fold(window))
                del window[0]
            observation, noise[ended] = self._inputs(self.batch.observations), 0
            if self.memory.added >= max(1, settings.warmup_transitions):
                for _ in range(int(step * settings.updates_per_step), int((step + 1) * settings.updates_per_step)):
                    self._update(imitation, rng)
        for first in range(len(window)):
            self.memory.add(fold(window[first:]))

    def _update(self, imitation: float, rng: np.random.Generator) -> None:
        """Update once from the memory, and with the chance `imitation` once from the demonstrations too."""
        size = self.settings.batch_size
        self.updater.update(self.memory.sample(size, rng))
        if self.shown is not None and rng.random() < imitation:
            self.updater.imitate(take(self.shown, rng.integers(len(self.shown.reward), size=size)))

    def _explore(self, observation: Array, epsilon: float, noise: Array, rng: np.random.Generator) -> Array:
        """Return joint actions. `noise`, one Ornstein-Uhlenbeck process an environment, is moved on in place."""
        settings, action = self.settings, self.updater.act(observation)
        if isinstance(settings, DdpgSettings):
            noise += settings.noise_sigma * rng.standard_normal(noise.shape, np.float32) - settings.noise_theta * noise
            action = np.clip(action + noise, -1, 1)
        else:
            action = action.argmax(axis=1)
        at_random = rng.random(len(action)) < epsilon
        action[at_random] = self._random_actions(int(at_random.sum()), rng)
        return action

    def _random_actions(self, count: int, rng: np.random.Generator) -> Array:
        if self.space.interface.discrete:
            return rng.integers(self.space.size, size=count)
        return rng.uniform(-1, 1, (count, self.space.size)).astype(np.float32)

    def _inputs(self, observations: ByGroup) -> Array:
        return (self.space.join(observations) - self.centre) / self.scale

    def _steps(self, observation: Array, action: Array, experience: Experience) -> Steps:
        reward = self.space.join(experience.rewards).mean(axis=1) + self.space.join(experience.shaping).sum(axis=1)
        return Steps(
            observation,
            action,
            (reward * self.reward_scale).astype(np.float32),
            (self.settings.gamma * ~experience.terminated).astype(np.float32),
            self._inputs(experience.next_observations),
        )

    def _normalisation(self) -> tuple[Array, Array]:
        groups = self.problem.training_only().simulator.model.groups
        if self.settings.normalise == "spread":
            spread = observation_spread(self.problem)
        else:
            boxes = {name: group.observation_space() for name, group in groups.items()}
            spread = {name: ((box.high + box.low) / 2, (box.high - box.low) / 2) for name, box in boxes.items()}
        centre, scale = np.hstack([np.tile(spread[name], len(groups[name].agents)) for name in self.space.groups])
        return centre, np.where(scale > 0, scale, np.float32(1))

    def _random_play(self) -> list[Steps]:
        """Return a day of random actions, the same for every seed, from which the size of the rewards is taken."""
        rng, batch, played = np.random.default_rng(0), TrainingBatch(self.problem, self.settings, _PROBE_ENVS), []
        batch.reset(rng)
        for _ in range(self.problem.simulator.period.steps_per_day):
            observation, action = self._inputs(batch.observations), self._random_actions(_PROBE_ENVS, rng)
            played.append(self._steps(observation, action, batch.step(self.space.decode(action))))
        return played

    def _demonstrations(self, rng: np.random.Generator) -> Steps:
        """Return what our nearest actions really bring about in the states that the optimiser passed through."""
        settings, simulator = self.settings, self.problem.simulator
        steps = min(max(1, round(settings.seeding_hours / simulator.model.step_hours)), simulator.n_rows)
        fixed = simulator.model.fixed_episode_steps
        starts = Episodes(simulator, settings.seeding_plans, fixed or steps, self.batch.episodes.random_start)
        starts.reset(int(rng.integers(2**62)))
        shown = demonstrate(self.problem, starts.situation, steps, fixed or round(steps * _KEPT_OF_PLAN))
        action = self.space.encode(simulator.encode(shown.requests))
        transition = simulator.advance(shown.before, simulator.decode(self.space.decode(action)))
        experience = self.batch.experience(
            transition, simulator.rewards(transition), simulator.after(transition), np.zeros(len(action), bool)
        )
        return self._steps(self._inputs(shown.before.observe()), action, experience)

    def policy(self) -> JointPolicy:
        weights, biases = zip(*self.updater.network.arrays(), strict=True)
        return JointPolicy(self.space, Network(self.centre, self.scale, weights, biases))

    def progress(self, rounds_done: int) -> int:
        return rounds_done * self.settings.round_steps * self.settings.environments

    def snapshot(self) -> dict[str, Any]:
        return {"updater": self.updater.snapshot(), "memory": self.memory.snapshot(), "shown": self.shown}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self.updater.restore(snapshot["updater"])
        self.memory.restore(snapshot["memory"])
        self.shown = snapshot["shown"] and Steps(*snapshot["shown"])
