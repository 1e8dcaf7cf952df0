"""Independent tabular learners. An epoch gathers a batch of episodes with the tables held still, then learns."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from hmarl.algos.aids import Experience, TrainingBatch
from hmarl.algos.contract import Learner
from hmarl.algos.policy import Interface, Policy
from hmarl.algos.problem import Problem
from hmarl.algos.tabular.menu import STEP, Menu
from hmarl.algos.tabular.one_step import OneStepTables
from hmarl.algos.tabular.policy import TablePolicy
from hmarl.algos.tabular.returns import ReturnTables
from hmarl.algos.tabular.settings import QLearningSettings
from hmarl.algos.tabular.solved import SolvedEpisodes
from hmarl.algos.tabular.states import fit_grids
from hmarl.algos.tabular.table import Steps, Tables
from hmarl.base.arrays import Array, ByGroup, map_arrays
from hmarl.core.model import Situation


class QLearning(Learner[QLearningSettings]):
    curve_unit = "epochs"

    def __init__(self, problem: Problem, settings: QLearningSettings, seed: int, device: str) -> None:
        super().__init__(problem, settings, seed, device)
        self.rounds, self.keep_best = math.ceil(settings.epochs / settings.validate_every), settings.keep_best
        self.interface, self.grids = Interface.of(problem.simulator), fit_grids(problem, settings)
        self.rewarded = problem.varied(reward="difference") if settings.credit == "marginal" else problem
        agents = sum(len(group["agents"]) for group in self.interface.groups.values())
        most = math.ceil(settings.most_agent_episodes / agents) if settings.most_agent_episodes else settings.episodes
        self.batch = TrainingBatch(self.rewarded, settings, min(settings.episodes, most))
        self.menus = {name: self._menu(name) for name in self.grids} if settings.actions else {}
        self.tables = {name: self._tables(name) for name in self.grids}

    @cached_property
    def solved(self) -> SolvedEpisodes:
        return SolvedEpisodes(self.problem)

    def _menu(self, name: str) -> Menu:
        """A group without relative actions keeps the scenario's levels."""
        if own := (self.settings.actions or {}).get(name):
            return Menu(own.formula, own.steps, self.interface.groups[name])
        return Menu(STEP, self.problem.simulator.model.groups[name].grid.tolist(), self.interface.groups[name])

    def _tables(self, name: str) -> Tables:
        own, group = self.settings, self.problem.simulator.model.groups[name]
        if relative := (own.actions or {}).get(name):
            choices, default = len(relative.steps), int(np.abs(relative.steps).argmin())
        else:
            choices, default = len(group.grid), int(group.nearest_level(group.default))
        layout = (len(group.agents), self.grids[name].size, choices, default)
        if own.update == "lambda_return":
            return ReturnTables(own, *layout, self.problem.simulator.n_rows)
        return OneStepTables(own, *layout)

    def progress(self, rounds_done: int) -> int:
        return min(rounds_done * self.settings.validate_every, self.settings.epochs)

    def train_round(self, index: int, rng: np.random.Generator) -> None:
        own = self.settings
        if index == 0 and own.seeding_plans:
            taught = TrainingBatch(self.rewarded, own, own.seeding_plans)
            taught.reset(np.random.default_rng([self.seed, 0, 2]))
            for name, steps in self._follow(taught).items():
                self.tables[name].seed(steps)
        for epoch in range(self.progress(index), self.progress(index + 1)):
            # A generator of its own: every variant meets the same days, however much it draws for exploring.
            self.batch.reset(np.random.default_rng([self.seed, epoch, 1]))
            gathered = self._follow(self.batch) if own.experience == "optimiser" else self._explore(epoch, rng)
            for name, steps in gathered.items():
                self.tables[name].learn(steps)

    def _explore(self, epoch: int, rng: np.random.Generator) -> dict[str, Steps]:
        batch, played = self.batch, []
        states = self._states(batch.observations)
        for steps_left in reversed(range(batch.episodes.episode_steps)):
            seen, rows = batch.observations, batch.episodes.situation.rows
            choices = {name: self._choose(tables, states[name], epoch, rng) for name, tables in self.tables.items()}
            actions = {name: menu.actions(seen[name], choices[name]) for name, menu in self.menus.items()}
            experience = batch.step(actions or choices)
            following = self._states(experience.next_observations)
            ended = experience.terminated | experience.truncated
            played.append(self._steps(seen, states, choices, experience, following, ~ended & (steps_left > 0), rows))
            states = self._states(batch.observations) if ended.any() and steps_left else following
        return map_arrays(lambda *arrays: np.stack(arrays, axis=1).reshape(-1, *arrays[0].shape[1:]), *played)

    def _choose(self, tables: Tables, states: Array, epoch: int, rng: np.random.Generator) -> Array:
        own = self.settings
        if own.exploration == "softmax":
            cooling = (own.final_temperature / own.temperature) ** (epoch / max(own.epochs - 1, 1))
            return tables.softmax(states, own.temperature * cooling, rng)
        epsilon = max(own.epsilon * own.epsilon_decay**epoch, min(own.epsilon, own.epsilon_min))
        greedy, random = tables.greedy(states, rng), rng.integers(tables.shape[2], size=states.shape)
        return np.where(rng.random(states.shape) < epsilon, random, greedy)

    def _follow(self, batch: TrainingBatch) -> dict[str, Steps]:
        """Rewards are those of the optimiser's own requests, and are credited to the nearest choices."""
        simulator, episodes = batch.simulator, batch.episodes
        before, requests = self.solved(episodes.situation, episodes.episode_steps)
        transition = simulator.advance(before, requests)
        experience = batch.experience(
            transition, simulator.rewards(transition), simulator.after(transition), np.zeros(len(before), bool)
        )
        seen, actions = before.observe(), simulator.encode(requests)
        choices = {name: menu.nearest(seen[name], actions[name]) for name, menu in self.menus.items()} or actions
        continued = (np.arange(1, len(before) + 1) % (len(before) // episodes.size) > 0) & ~experience.terminated
        following = self._states(experience.next_observations)
        return self._steps(seen, self._states(seen), choices, experience, following, continued, before.rows)

    def _states(self, observations: ByGroup) -> ByGroup:
        return {name: grid.states(observations[name]) for name, grid in self.grids.items()}

    def _steps(
        self,
        seen: ByGroup,
        states: ByGroup,
        choices: ByGroup,
        experience: Experience,
        following: ByGroup,
        continued: Array,
        rows: Array,
    ) -> dict[str, Steps]:
        steps = {}
        for name, grid in self.grids.items():
            counted = np.ones(choices[name].shape, bool)
            for entry, threshold in (self.settings.skip_below or {}).items():
                if entry in grid.names:
                    counted &= seen[name][..., grid.names.index(entry)] >= threshold
            steps[name] = Steps(
                states[name],
                choices[name],
                experience.rewards[name] + experience.shaping[name],
                np.where(experience.terminated[:, None], -1, following[name]),
                counted,
                continued,
                rows,
            )
        return steps

    def action_values(self, situation: Situation, actions: ByGroup) -> ByGroup:
        """Return the score of each choice, shaped (environments, agents, choices). A table ignores `actions`."""
        scores = {name: tables.scores for name, tables in self.tables.items()}
        states = self._states(situation.observe())
        return {name: own[np.arange(len(own)), states[name]].astype(float) for name, own in scores.items()}

    def valued_actions(self, situation: Situation) -> ByGroup:
        seen = situation.observe()
        return {
            name: menu.actions(seen[name][..., None, :], np.arange(len(menu.steps)))
            for name, menu in self.menus.items()
        }

    def policy(self) -> Policy:
        """Ties are drawn once, from the seed, so that the stored policy is a plain function of the observation."""
        rng, values, actions = np.random.default_rng(self.seed), {}, {}
        for name, tables in self.tables.items():
            values[name] = tables.scores.astype(np.float32)
            count, states, _ = values[name].shape
            actions[name] = tables.greedy(np.arange(states)[:, None].repeat(count, 1), rng).T
        return TablePolicy(self.interface, self.grids, values, actions, self.menus)

    def snapshot(self) -> dict[str, Any]:
        return {name: map_arrays(np.copy, tables.arrays) for name, tables in self.tables.items()}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        for name, tables in self.tables.items():
            tables.arrays = {key: np.array(array) for key, array in snapshot[name].items()}
