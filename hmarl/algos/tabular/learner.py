"""Independent Q-learners. An epoch gathers a batch of episodes, then learns from them step by step."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hmarl.algos.aids import Experience, TrainingBatch
from hmarl.algos.contract import Learner
from hmarl.algos.policy import Interface, Policy
from hmarl.algos.problem import Problem
from hmarl.algos.tabular.policy import TablePolicy
from hmarl.algos.tabular.settings import QLearningSettings
from hmarl.algos.tabular.solved import SolvedEpisodes
from hmarl.algos.tabular.states import fit_grids
from hmarl.algos.tabular.table import Steps, Tables
from hmarl.base.arrays import ByGroup, map_arrays


class QLearning(Learner[QLearningSettings]):
    curve_unit = "epochs"

    def __init__(self, problem: Problem, settings: QLearningSettings, seed: int, device: str) -> None:
        super().__init__(problem, settings, seed, device)
        self.rounds, self.keep_best = math.ceil(settings.epochs / settings.validate_every), settings.keep_best
        self.interface, self.grids = Interface.of(problem.simulator), fit_grids(problem, settings)
        rewarded = problem.varied(reward="difference") if settings.credit == "marginal" else problem
        self.batch = TrainingBatch(rewarded, settings, settings.episodes)
        self.solved = SolvedEpisodes(problem) if settings.experience == "optimiser" else None
        self.tables = {
            name: Tables(settings, len(group["agents"]), self.grids[name].size, group["levels"], group["default"])
            for name, group in self.interface.groups.items()
        }

    def progress(self, rounds_done: int) -> int:
        return min(rounds_done * self.settings.validate_every, self.settings.epochs)

    def train_round(self, index: int, rng: np.random.Generator) -> None:
        own = self.settings
        for epoch in range(self.progress(index), self.progress(index + 1)):
            # A generator of its own: every variant meets the same days, however much it draws for exploring.
            self.batch.reset(np.random.default_rng([self.seed, epoch, 1]))
            epsilon = max(own.epsilon * own.epsilon_decay**epoch, min(own.epsilon, own.epsilon_min))
            gathered = self._follow(self.solved) if self.solved else self._explore(epsilon, rng)
            for name, steps in gathered.items():
                self.tables[name].learn(steps)

    def _explore(self, epsilon: float, rng: np.random.Generator) -> dict[str, Steps]:
        played = []
        for _ in range(self.batch.episodes.episode_steps):
            observations, actions = self.batch.observations, {}
            for name, tables in self.tables.items():
                greedy = tables.greedy(self.grids[name].states(observations[name]), rng)
                random = rng.integers(self.interface.groups[name]["levels"], size=greedy.shape)
                actions[name] = np.where(rng.random(greedy.shape) < epsilon, random, greedy)
            played.append(self._steps(observations, actions, self.batch.step(actions)))
        return map_arrays(lambda *arrays: np.stack(arrays, axis=1).reshape(-1, arrays[0].shape[1]), *played)

    def _follow(self, solved: SolvedEpisodes) -> dict[str, Steps]:
        """Rewards are those of the optimiser's own requests, and are credited to the nearest discrete actions."""
        simulator, episodes = self.batch.simulator, self.batch.episodes
        before, requests = solved(episodes.situation, episodes.episode_steps)
        transition = simulator.advance(before, requests)
        experience = self.batch.experience(
            transition, simulator.rewards(transition), simulator.after(transition), np.zeros(len(before), bool)
        )
        return self._steps(before.observe(), simulator.encode(requests), experience)

    def _steps(self, observations: ByGroup, actions: ByGroup, experience: Experience) -> dict[str, Steps]:
        steps = {}
        for name, grid in self.grids.items():
            counted, entries = np.ones(actions[name].shape, bool), self.interface.groups[name]["observations"]
            for entry, threshold in (self.settings.skip_below or {}).items():
                if entry in entries:
                    counted &= observations[name][..., entries.index(entry)] >= threshold
            following = np.where(experience.terminated[:, None], -1, grid.states(experience.next_observations[name]))
            rewards = experience.rewards[name] + experience.shaping[name]
            steps[name] = Steps(grid.states(observations[name]), actions[name], rewards, following, counted)
        return steps

    def policy(self) -> Policy:
        """Ties are drawn once, from the seed, so that the stored policy is a plain function of the observation."""
        rng, values, actions = np.random.default_rng(self.seed), {}, {}
        for name, tables in self.tables.items():
            values[name] = tables.scores.astype(np.float32)
            count, states, _ = values[name].shape
            actions[name] = tables.greedy(np.arange(states)[:, None].repeat(count, 1), rng).T
        return TablePolicy(self.interface, self.grids, values, actions)

    def snapshot(self) -> dict[str, Any]:
        return {name: map_arrays(np.copy, tables.arrays) for name, tables in self.tables.items()}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        for name, tables in self.tables.items():
            tables.arrays = {key: np.array(array) for key, array in snapshot[name].items()}
