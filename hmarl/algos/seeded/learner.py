"""The rounds of `seeded`: imitation with the pupil's own states (DAgger), then evolution strategies."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from hmarl.algos.aids import observation_spread
from hmarl.algos.learner import Learner
from hmarl.algos.network import Network, NetworkPolicy
from hmarl.algos.policy import Interface, Policy
from hmarl.algos.scoring import ranking_loss
from hmarl.algos.seeded.evolution import Strategy
from hmarl.algos.seeded.imitation import Examples, examples, fit
from hmarl.algos.seeded.pupil import Architecture, Population
from hmarl.algos.seeded.settings import SeededSettings
from hmarl.algos.teacher import demonstrate
from hmarl.arrays import Array, map_arrays
from hmarl.envs.core.episodes import Episodes
from hmarl.envs.core.model import Situation
from hmarl.envs.core.rollout import play
from hmarl.problem import Problem

_QUESTION_TIMES = 6
"""How many times of day the pupil's states are taken from in a round."""


class Seeded(Learner[SeededSettings]):
    def __init__(self, problem: Problem, settings: SeededSettings, seed: int, device: str) -> None:
        super().__init__(problem, settings, seed, device)
        self.simulator, self.model = problem.simulator, problem.simulator.model
        self.rounds = settings.imitation_rounds + settings.evolution_rounds
        spread, rng = observation_spread(problem), np.random.default_rng(seed)
        self.architectures = {
            name: Architecture(
                *spread[name], (len(group.features), *settings.hidden, group.action_size), *np.float32([[0], [1]])
            )
            for name, group in self.model.groups.items()
        }
        self.strategies = {name: Strategy.starting_at(own.initial(rng)) for name, own in self.architectures.items()}
        self.examples: dict[str, Examples] = {}

    def train_round(self, index: int, rng: np.random.Generator) -> None:
        if index < self.settings.imitation_rounds:
            self._imitate(rng, from_pupil=index > 0)
        else:
            self.examples = {}
            self._evolve(index - self.settings.imitation_rounds, rng)

    def _imitate(self, rng: np.random.Generator, *, from_pupil: bool) -> None:
        settings, steps = self.settings, self._steps(self.settings.plan_hours)
        times = min(_QUESTION_TIMES, settings.plans) if from_pupil else 1
        for plans in np.array_split(np.arange(settings.plans), times):
            start = self._starts(len(plans), steps, rng)
            if from_pupil:
                drift = int(rng.integers(1, max(2, self._steps(settings.kept_hours))))
                start = play(self.simulator, Population(self._networks()), start, drift).final
            shown = demonstrate(self.problem, start, steps, self._steps(settings.kept_hours))
            new = examples(self.simulator, shown, rng)
            self.examples = map_arrays(lambda *arrays: np.concatenate(arrays), self.examples, new) or new
        for name, strategy in self.strategies.items():
            if not from_pupil:
                architecture = self.architectures[name]
                architecture.output_centre, architecture.output_scale = self.examples[name].spread()
            strategy.vector = fit(
                self.architectures[name],
                strategy.vector,
                self.examples[name],
                steps=settings.fit_steps,
                learning_rate=settings.fit_learning_rate,
                rng=rng,
                device=self.device,
            )

    def _evolve(self, index: int, rng: np.random.Generator) -> None:
        settings, names = self.settings, list(self.strategies)
        steps = self.problem.options.episode_steps or self._steps(settings.episode_hours)
        for generation in range(index * settings.generations, (index + 1) * settings.generations):
            name, start = names[generation % len(names)], self._starts(settings.episodes, steps, rng)
            done = generation / (settings.evolution_rounds * settings.generations)
            self.strategies[name].improve(
                partial(self._losses, name, start, steps),
                rng,
                population=settings.population,
                noise=settings.noise * (1 - 0.7 * done),
                learning_rate=settings.learning_rate * (1 - 0.9 * done),
                weight_decay=settings.weight_decay,
            )

    def _losses(self, name: str, start: Situation, steps: int, vectors: Array) -> Array:
        """Play the same episodes with each candidate for one group. Energy left in store counts in its favour."""
        actor = Population(self._networks() | {name: self.architectures[name].network(vectors)})
        start = start.take(np.tile(np.arange(len(start)), len(vectors)))
        by_reward = self.problem.options.reward not in (None, "team")
        rollout = play(self.simulator, actor, start, steps, rewards=by_reward)
        loss = -rollout.rewards[name].mean(axis=1) if by_reward else ranking_loss(rollout, steps)
        if not self.model.fixed_episode_steps:
            loss = loss - sum(value.sum(axis=1) for value in self.model.stored_value(rollout.final.state).values())
        return loss.reshape(len(vectors), -1).mean(axis=1)

    def _steps(self, hours: float) -> int:
        steps = min(max(1, round(hours / self.model.step_hours)), self.simulator.n_rows)
        return self.model.fixed_episode_steps or steps

    def _starts(self, count: int, steps: int, rng: np.random.Generator) -> Situation:
        episodes = Episodes(self.simulator, count, steps, self.settings.random_start)
        episodes.reset(int(rng.integers(2**62)))
        return episodes.situation

    def _networks(self) -> dict[str, Network]:
        return {
            name: own.network(self.strategies[name].vector[None].copy()) for name, own in self.architectures.items()
        }

    def policy(self) -> Policy:
        return NetworkPolicy(Interface.of(self.simulator), self._networks())

    def snapshot(self) -> dict[str, Any]:
        return {
            "strategies": {name: vars(own) for name, own in self.strategies.items()},
            "examples": self.examples,
            "architectures": {name: vars(own) for name, own in self.architectures.items()},
        }

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self.strategies = {name: Strategy(**own) for name, own in snapshot["strategies"].items()}
        self.architectures = {name: Architecture(**own) for name, own in snapshot["architectures"].items()}
        self.examples = {name: Examples(*own) for name, own in snapshot["examples"].items()}
