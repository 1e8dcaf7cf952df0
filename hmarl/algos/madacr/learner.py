"""Algorithm 1: play episodes, remember them, and update."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hmarl.algos.aids import Experience, TrainingBatch
from hmarl.algos.contract import Learner
from hmarl.algos.encoding import Encoding
from hmarl.algos.madacr.agents import Agents
from hmarl.algos.madacr.layout import Layout
from hmarl.algos.madacr.replay import Replay
from hmarl.algos.madacr.settings import MadacrSettings
from hmarl.algos.network import NetworkPolicy
from hmarl.algos.policy import Interface, Policy
from hmarl.algos.problem import Problem
from hmarl.algos.stacked import exported, small_tensors
from hmarl.algos.teacher import demonstrate
from hmarl.base.arrays import Array, ByGroup
from hmarl.core.model import Situation
from hmarl.core.simulator import Transition

_IMITATION_STEPS, _IMITATION_LEARNING_RATE = 600, 3e-3
_CRITICS_ALONE = 0.1
"""The share of training for which seeded actors are held still, since an untrained critic would undo them."""


class _Batch(TrainingBatch):
    aids: MadacrSettings
    latest: Transition

    def experience(self, transition: Transition, rewards: ByGroup, after: Situation, truncated: Array) -> Experience:
        self.latest, outcome = transition, transition.outcome
        penalty = self.aids.shared_penalty * (outcome.objective - outcome.costs.sum(axis=1))[:, None]
        return super().experience(transition, {name: own - penalty for name, own in rewards.items()}, after, truncated)

    def applied_actions(self) -> ByGroup:
        """Return the actions nearest to what the rules let through in the latest step."""
        return self.simulator.encode(self.simulator.model.request_for(self.latest.applied, self.latest.before))


class Madacr(Learner[MadacrSettings]):
    curve_unit = "episodes"

    def __init__(self, problem: Problem, settings: MadacrSettings, seed: int, device: str) -> None:
        super().__init__(problem, settings, seed, device)
        self.rounds, self.keep_best = min(settings.rounds, settings.cycles), settings.keep_best
        self.layout = layout = Layout(problem, Encoding(problem, settings.clock))
        self.agents = Agents(layout, settings, np.random.default_rng(seed), device)
        self.replay = Replay(settings.replay_size, layout.width, len(layout.levels), device)
        self._learning = _Batch(problem, settings, settings.environments)
        between = settings.environments * (settings.train_every - 1)
        self._between = _Batch(problem, settings, between) if between else None
        self._reward_scale = self._reward_spread() if settings.scale_rewards else np.ones(len(layout.levels))

    def train_round(self, index: int, rng: np.random.Generator) -> None:
        settings = self.settings
        with small_tensors():
            if index == 0 and settings.seeding_plans:
                self._seed(rng)
            for cycle in range(self._cycles(index), self._cycles(index + 1)):
                if self._between:
                    self._play(self._between, rng, updates=0, done=0)
                self._play(self._learning, rng, settings.updates_per_step, done=cycle / settings.cycles)

    def _play(self, batch: _Batch, rng: np.random.Generator, updates: int, done: float) -> None:
        """Play one episode in each environment. `done` is the share of training that lies behind."""
        settings, layout = self.settings, self.layout
        share, actors = 1 - (1 - settings.final_share) * done, not settings.seeding_plans or done >= _CRITICS_ALONE
        batch.reset(rng)
        for _ in range(batch.episodes.episode_steps):
            seen = layout.seen(batch.observations)
            actions = self.agents.explore(seen, rng)
            experience = batch.step(layout.by_group(actions))
            if settings.stored_action == "applied":
                actions = layout.joined(batch.applied_actions())
            self._remember(seen, actions, experience)
            for _ in range(updates if len(self.replay) >= settings.warmup_steps else 0):
                self.agents.update(self.replay.sample(settings.batch_size, rng), rng, share, actors=actors)

    def _remember(self, seen: Array, actions: Array, experience: Experience) -> None:
        next_seen = self.layout.seen(experience.next_observations)
        self.replay.add(seen, actions, self._rewards(experience) / self._reward_scale, next_seen, experience.terminated)

    def _rewards(self, experience: Experience) -> Array:
        return self.layout.joined(experience.rewards) + self.layout.joined(experience.shaping)

    def _reward_spread(self) -> Array:
        """Return, for each agent, the standard deviation of its group's rewards under random actions."""
        layout, batch, rng = self.layout, self._learning, np.random.default_rng(0)
        batch.reset(rng)
        shape = (batch.episodes.episode_steps, batch.episodes.size, len(layout.levels))
        rewards = np.vstack(
            [self._rewards(batch.step(layout.by_group(a))) for a in rng.integers(layout.levels, size=shape)]
        )
        return np.concatenate([np.full(own.shape[1], own.std() or 1.0) for own in layout.by_group(rewards).values()])

    def _seed(self, rng: np.random.Generator) -> None:
        """Take the actions nearest to the optimiser's in the states that it visits, remember them, and imitate them."""
        settings, simulator, layout = self.settings, self.problem.simulator, self.layout
        batch = _Batch(self.problem, settings, settings.seeding_plans)
        batch.reset(rng)
        shown = demonstrate(self.problem, batch.episodes.situation, batch.episodes.episode_steps)
        actions = simulator.encode(shown.requests)
        transition = simulator.advance(shown.before, simulator.decode(actions))
        rewards, after = simulator.rewards(transition), simulator.after(transition)
        experience = batch.experience(transition, rewards, after, np.zeros(len(after), bool))
        self._remember(layout.seen(shown.before.observe()), layout.joined(actions), experience)
        for _ in range(_IMITATION_STEPS):
            self.agents.imitate(self.replay.sample(settings.batch_size, rng), _IMITATION_LEARNING_RATE)

    def _cycles(self, rounds_done: int) -> int:
        return self.settings.cycles * rounds_done // self.rounds

    def progress(self, rounds_done: int) -> int:
        return self._cycles(rounds_done) * self.settings.environments * self.settings.train_every

    def policy(self) -> Policy:
        layout, networks = self.layout, {}
        for name, members in layout.members.items():
            sizes = layout.encoding.width(name), layout.levels[members.start]
            networks[name] = layout.encoding.network(name, *exported(self.agents.actors.constants, members, *sizes))
        return NetworkPolicy(Interface.of(self.problem.simulator), networks)

    def snapshot(self) -> dict[str, Any]:
        return {"agents": self.agents.snapshot(), "replay": self.replay.snapshot()}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self.agents.restore(snapshot["agents"])
        self.replay.restore(snapshot["replay"])
