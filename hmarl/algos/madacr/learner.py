"""Algorithm 1: play episodes, remember them, and update."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hmarl.algos.aids import Experience, TrainingBatch
from hmarl.algos.encoding import Encoding
from hmarl.algos.lineup import Lineup
from hmarl.algos.madacr.agents import Agents
from hmarl.algos.madacr.settings import MadacrSettings
from hmarl.algos.migrations import lifted_madacr
from hmarl.algos.network import NetworkPolicy
from hmarl.algos.policy import Interface, Policy
from hmarl.algos.problem import Problem
from hmarl.algos.replay import ReplayMemory, Transitions
from hmarl.algos.replay_loop import Replaying, ReplayLearner, Stateful
from hmarl.algos.reward_scale import ScaledRewards
from hmarl.algos.stacked import columns, exported, small_tensors
from hmarl.algos.teacher import demonstrate
from hmarl.base.arrays import Array, ByGroup
from hmarl.core.model import Situation
from hmarl.core.simulator import Transition

_IMITATION_STEPS, _IMITATION_LEARNING_RATE = 600, 3e-3
_CRITICS_ALONE = 0.1
"""The share of training for which seeded actors are held still, since an untrained critic would undo them."""


class _PenalisedBatch(TrainingBatch):
    aids: MadacrSettings
    latest: Transition

    def experience(self, transition: Transition, rewards: ByGroup, after: Situation, truncated: Array) -> Experience:
        self.latest, outcome = transition, transition.outcome
        penalty = self.aids.shared_penalty * (outcome.objective - outcome.costs.sum(axis=1))[:, None]
        return super().experience(transition, {name: own - penalty for name, own in rewards.items()}, after, truncated)

    def applied_actions(self) -> ByGroup:
        """Return the actions nearest to what the rules let through in the latest step."""
        return self.simulator.encode(self.simulator.model.request_for(self.latest.applied, self.latest.before))


class Madacr(ReplayLearner[MadacrSettings]):
    curve_unit = "episodes"

    def __init__(self, problem: Problem, settings: MadacrSettings, seed: int, device: str) -> None:
        super().__init__(problem, settings, seed, device)
        self.rounds, self.keep_best = min(settings.rounds, settings.cycles), settings.keep_best
        self.lineup = lineup = Lineup(problem, Encoding(problem, settings.clock))
        self.agents = Agents(lineup, settings, np.random.default_rng(seed), device)
        agents = len(lineup.levels)
        self.memory = ReplayMemory(settings.replay_size, device, seen=lineup.width, actions=agents, rewards=agents)
        self.replaying = Replaying(settings.gamma, settings.n_step, settings.batch_size, settings.warmup_steps)
        self._learning = _PenalisedBatch(problem, settings, settings.environments)
        between = settings.environments * (settings.train_every - 1)
        self._between = _PenalisedBatch(problem, settings, between) if between else None
        episode_steps = self._learning.episodes.episode_steps
        self._rewards = ScaledRewards(lineup, self._learning, "own", settings.scale_rewards, episode_steps)
        self._done = 0.0
        """The share of training that lies behind."""

    def train_round(self, index: int, rng: np.random.Generator) -> None:
        settings, episode = self.settings, range(self._learning.episodes.episode_steps)
        with small_tensors():
            if index == 0 and settings.seeding_plans:
                self._seed(rng)
            for cycle in range(self._cycles(index), self._cycles(index + 1)):
                self._done = cycle / settings.cycles
                if self._between:
                    self.play(self._between, episode, 0, rng)
                self.play(self._learning, episode, settings.updates_per_step, rng)

    def update(self, batch: Transitions, rng: np.random.Generator) -> None:
        share = 1 - (1 - self.settings.final_share) * self._done
        self.agents.update(batch, rng, share, actors=not self.settings.seeding_plans or self._done >= _CRITICS_ALONE)

    def seen(self, observations: ByGroup) -> Array:
        return self.lineup.seen(observations)

    def explore(self, seen: Array, rng: np.random.Generator) -> Array:
        return self.agents.explore(seen, rng)

    def playable(self, actions: Array) -> ByGroup:
        return self.lineup.by_group(actions)

    def rewards(self, experience: Experience) -> Array:
        return self._rewards(experience)

    def after_step(self, actions: Array, batch: Any, ended: Array) -> Array:
        return self.lineup.joined(batch.applied_actions()) if self.settings.stored_action == "applied" else actions

    def action_values(self, situation: Situation, actions: ByGroup) -> ByGroup:
        """Return each agent's critic, in the unit of its rewards."""
        seen, joined = self.seen(situation.observe()), self.lineup.joined(actions)
        values = self.agents.action_values(columns(seen, self.device), columns(joined, self.device))
        return self.lineup.scores_by_group(self._rewards.unscaled(values.cpu().numpy()))

    def _seed(self, rng: np.random.Generator) -> None:
        """Take the actions nearest to the optimiser's in the states that it visits, remember them, and imitate them."""
        settings, simulator = self.settings, self.problem.simulator
        batch = _PenalisedBatch(self.problem, settings, settings.seeding_plans)
        batch.reset(rng)
        shown = demonstrate(self.problem, batch.episodes.situation, batch.episodes.episode_steps)
        actions = simulator.encode(shown.requests)
        experience, _ = batch.tried(shown.before, actions)
        self.memory.add(self.transitions(self.seen(shown.before.observe()), self.lineup.joined(actions), experience))
        for _ in range(_IMITATION_STEPS):
            self.agents.imitate(self.memory.sample(settings.batch_size, rng), _IMITATION_LEARNING_RATE)

    def _cycles(self, rounds_done: int) -> int:
        return self.settings.cycles * rounds_done // self.rounds

    def progress(self, rounds_done: int) -> int:
        return self._cycles(rounds_done) * self.settings.environments * self.settings.train_every

    def policy(self) -> Policy:
        lineup, networks = self.lineup, {}
        for name, members in lineup.members.items():
            sizes = lineup.encoding.width(name), lineup.levels[members.start]
            networks[name] = lineup.encoding.network(name, *exported(self.agents.actors.constants, members, *sizes))
        return NetworkPolicy(Interface.of(self.problem.simulator), networks)

    def parts(self) -> dict[str, Stateful]:
        return {"actors": self.agents.actors, "critics": self.agents.critics}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        super().restore(lifted_madacr(snapshot, self.settings.gamma))
