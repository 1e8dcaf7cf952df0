"""The rounds of `seeded`: imitation (DAgger), then counterfactual policy gradients, then evolution strategies."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from hmarl.algos.aids import observation_spread
from hmarl.algos.contract import Learner
from hmarl.algos.network import Network, NetworkPolicy
from hmarl.algos.policy import Interface, Policy
from hmarl.algos.problem import Problem
from hmarl.algos.scoring import ranking_loss
from hmarl.algos.seeded.counterfactual import counterfactual_gradients
from hmarl.algos.seeded.evolution import evolution_gradient
from hmarl.algos.seeded.imitation import Examples, examples, fit
from hmarl.algos.seeded.pupil import Population, Pupil
from hmarl.algos.seeded.settings import SeededSettings, plays_twins
from hmarl.algos.seeded.twins import twin_gradients
from hmarl.algos.teacher import demonstrate
from hmarl.base.arrays import Array, ByGroup, map_arrays, replace_rows
from hmarl.core.episodes import Episodes
from hmarl.core.model import Situation
from hmarl.core.rollout import play

_QUESTION_TIMES = 6
"""How many times of day the pupil's states are taken from in a round of imitation."""
_POOL_AGENT_STEPS = 400_000


class Seeded(Learner[SeededSettings]):
    def __init__(self, problem: Problem, settings: SeededSettings, seed: int, device: str) -> None:
        super().__init__(problem, settings, seed, device)
        self.simulator, self.model = problem.simulator, problem.simulator.model
        stages = (
            (self._imitate, settings.imitation_rounds),
            (
                self._follow_twins if plays_twins(self.simulator) else self._follow_counterfactuals,
                settings.gradient_rounds,
            ),
            (self._evolve, settings.evolution_rounds),
        )
        self._schedule = [(stage, index) for stage, rounds in stages for index in range(rounds)]
        self.rounds = len(self._schedule)
        self.by_reward = problem.options.reward not in (None, "team")
        spread, rng = observation_spread(problem), np.random.default_rng(seed)
        self.pupils = {
            name: Pupil.new((len(group.features), *settings.hidden, group.action_size), *spread[name], rng)
            for name, group in self.model.groups.items()
        }
        self.examples: dict[str, Examples] = {}

    def train_round(self, index: int, rng: np.random.Generator) -> None:
        stage, index = self._schedule[index]
        if index == 0:
            self.examples = {}
            for pupil in self.pupils.values():
                pupil.forget_momentum()
        stage(index, rng)

    def _imitate(self, index: int, rng: np.random.Generator) -> None:
        settings, steps, kept_steps = (
            self.settings,
            *map(self._steps, (self.settings.plan_hours, self.settings.kept_hours)),
        )
        times = min(_QUESTION_TIMES, settings.plans) if index else 1
        for plans in np.array_split(np.arange(settings.plans), times):
            start = self._episodes(len(plans), steps, rng).situation
            if index:
                drift = int(rng.integers(1, max(2, kept_steps)))
                start = play(self.simulator, Population(self._networks()), start, drift).final
            new = examples(self.simulator, demonstrate(self.problem, start, steps, kept_steps), rng)
            self.examples = map_arrays(lambda *arrays: np.concatenate(arrays), self.examples, new) or new
        for name, pupil in self.pupils.items():
            if index == 0:
                pupil.output_centre, pupil.output_scale = self.examples[name].spread()
            fit(pupil, self.examples[name], settings.fit_steps, settings.fit_learning_rate, rng)

    def _follow_counterfactuals(self, index: int, rng: np.random.Generator) -> None:
        settings, pool = self.settings, self._visited(rng)
        steps, fixed = self._steps(settings.lookahead_hours), self.model.fixed_episode_steps
        for update in range(index * settings.updates, (index + 1) * settings.updates):
            done, candidates = update / (settings.gradient_rounds * settings.updates), np.arange(len(pool))
            if fixed:
                # States that are equally far from the episode's end can be played to it as one batch.
                elapsed = rng.choice(pool.rows) % fixed
                candidates, steps = np.flatnonzero(pool.rows % fixed == elapsed), fixed - elapsed
            gradients = counterfactual_gradients(
                self.pupils,
                pool.take(rng.choice(candidates, max(settings.states, len(self.pupils)))),
                partial(self._losses, steps=steps),
                largest_nudge=settings.nudge * (1 - 0.7 * done),
                pull=settings.pull * (1 - done),
                all_at_once=self.by_reward,
                rng=rng,
            )
            self._descend(gradients, done)

    def _follow_twins(self, index: int, rng: np.random.Generator) -> None:
        settings, lookahead_steps = self.settings, self._steps(self.settings.lookahead_hours)
        start = self._episodes(settings.states, 1, rng).situation
        for update in range(index * settings.updates, (index + 1) * settings.updates):
            done = update / (settings.gradient_rounds * settings.updates)
            start = self._partly_afresh(start, rng)
            gradients, start = twin_gradients(
                self.pupils,
                self.simulator,
                start,
                nudged_steps=self._steps(settings.nudged_hours),
                lookahead_steps=lookahead_steps,
                largest_nudge=settings.nudge * (1 - 0.7 * done),
                rng=rng,
            )
            self._descend(gradients, done)

    def _partly_afresh(self, start: Situation, rng: np.random.Generator) -> Situation:
        """Begin a quarter of the runs anew, so that a policy which never fills a store still sees full ones."""
        places = rng.permutation(len(start))[: max(1, len(start) // 4)]
        fresh = self._episodes(len(places), 1, rng).situation
        rows, state = replace_rows(start.rows, places, fresh.rows), replace_rows(start.state, places, fresh.state)
        return self.simulator.start(rows, state)

    def _descend(self, gradients: ByGroup, done: float) -> None:
        learning_rate = self.settings.gradient_learning_rate * (1 - 0.98 * done)
        for name, gradient in gradients.items():
            self.pupils[name].descend(gradient, learning_rate, self.settings.weight_decay)

    def _evolve(self, index: int, rng: np.random.Generator) -> None:
        settings, names, steps = self.settings, list(self.pupils), self._episode_steps()

        def losses(name: str, start: Situation, vectors: Array) -> Array:
            actor = Population(self._networks() | {name: self.pupils[name].network(vectors)})
            same_episodes = start.take(np.tile(np.arange(len(start)), len(vectors)))
            return self._losses(actor, same_episodes, steps)[name].reshape(len(vectors), -1).mean(axis=1)

        for generation in range(index * settings.generations, (index + 1) * settings.generations):
            name, start = names[generation % len(names)], self._episodes(settings.episodes, steps, rng).situation
            pupil, done = self.pupils[name], generation / (settings.evolution_rounds * settings.generations)
            noise = settings.noise * (1 - 0.7 * done)
            gradient = evolution_gradient(pupil.vector, partial(losses, name, start), settings.population, noise, rng)
            pupil.descend(gradient, settings.learning_rate * (1 - 0.9 * done), settings.weight_decay)

    def _losses(self, actor: Population, start: Situation, steps: int) -> ByGroup:
        """Return each agent's loss: the team's, or minus its own rewards. Energy left in store counts in favour."""
        rollout = play(self.simulator, actor, start, steps, rewards=self.by_reward)
        worth = {} if self.model.fixed_episode_steps else self.model.stored_value(rollout.final.state)
        if self.by_reward:
            return {name: -earned - worth.get(name, 0) for name, earned in rollout.rewards.items()}
        team = ranking_loss(rollout, steps) - sum(value.sum(axis=1) for value in worth.values())
        return {name: team[:, None].repeat(len(group.agents), 1) for name, group in self.model.groups.items()}

    def _visited(self, rng: np.random.Generator) -> Situation:
        """Return the situations that the present policy meets on training days, as one batch."""
        steps, agents = self._episode_steps(), sum(len(group.agents) for group in self.model.groups.values())
        episodes = self._episodes(int(np.clip(_POOL_AGENT_STEPS // (steps * agents), 2, 256)), steps, rng)
        actor, seen = Population(self._networks()), []
        for _ in range(steps):
            seen.append((episodes.situation.rows, episodes.situation.state))
            terminated = episodes.step(actor.act(episodes.situation))[0].outcome.terminated
            if terminated.any():
                episodes.restart(np.flatnonzero(terminated))
        return self.simulator.start(
            *(map_arrays(lambda *a: np.concatenate(a), *part) for part in zip(*seen, strict=True))
        )

    def _steps(self, hours: float) -> int:
        steps = min(max(1, round(hours / self.model.step_hours)), self.simulator.n_rows)
        return self.model.fixed_episode_steps or steps

    def _episode_steps(self) -> int:
        return self.problem.options.episode_steps or self._steps(self.settings.episode_hours)

    def _episodes(self, count: int, steps: int, rng: np.random.Generator) -> Episodes:
        episodes = Episodes(self.simulator, count, steps, self.settings.random_start)
        episodes.reset(int(rng.integers(2**62)))
        return episodes

    def _networks(self) -> dict[str, Network]:
        return {name: pupil.network() for name, pupil in self.pupils.items()}

    def policy(self) -> Policy:
        return NetworkPolicy(Interface.of(self.simulator), self._networks())

    def snapshot(self) -> dict[str, Any]:
        return {"pupils": {name: vars(pupil) for name, pupil in self.pupils.items()}, "examples": self.examples}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self.pupils = {name: Pupil(**own) for name, own in snapshot["pupils"].items()}
        self.examples = {name: Examples(*own) for name, own in snapshot["examples"].items()}
