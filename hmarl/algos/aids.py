"""Training aids, and the batch of episodes that learners collect from. Scoring uses none of this."""

from typing import NamedTuple

import numpy as np

from hmarl.algos.contract import LearnerSettings
from hmarl.algos.problem import Problem
from hmarl.base.arrays import Array, ByGroup, map_arrays
from hmarl.base.settings import Count, settings
from hmarl.core.episodes import Episodes
from hmarl.core.model import Situation
from hmarl.core.simulator import Transition

_SPREAD_ENVIRONMENT_AGENTS = 4096


@settings
class AidedSettings(LearnerSettings):
    """The aids that every learner in the simulator can switch on."""

    random_start: bool = True
    """Episodes begin at random store levels, so that a full store is seen before it has been learnt to fill one."""
    episode_steps: Count | None = None
    """The length of a training episode, unless `env.episode_steps` is given; at most the whole training period."""
    stored_value: bool = True
    """Add the change in the worth of an agent's stored energy to its reward: a charge pays at once."""
    subtract_uncontrollable: bool = True
    """Subtract the reward that default actions would get from the initial state. It depends on the inputs alone."""


class Experience(NamedTuple):
    """One step of a batch, as learners use it."""

    rewards: ByGroup
    """(environments, agents), less the uncontrollable part if that aid is on."""
    shaping: ByGroup
    """(environments, agents), to be added to the rewards. Zeros if that aid is off."""
    next_observations: ByGroup
    """What followed this step, before any restart."""
    terminated: Array
    truncated: Array


class TrainingBatch:
    """Episodes on the training days that restart by themselves. `observations` is always the present."""

    def __init__(self, problem: Problem, aids: AidedSettings, size: int) -> None:
        self.simulator, self.aids = problem.simulator, aids
        self.episodes = self.episodes_of(problem, aids, size)
        self._uncontrollable: ByGroup | None = None
        if aids.subtract_uncontrollable:
            everywhere = self.simulator.start(np.arange(self.simulator.n_rows))
            idle = self.simulator.advance(everywhere, self.simulator.default_requests(len(everywhere)))
            self._uncontrollable = self.simulator.rewards(idle)

    @staticmethod
    def episodes_of(problem: Problem, aids: AidedSettings, size: int) -> Episodes:
        """Return the batch's episodes. This is cheap, and refuses a length that does not fit the training days."""
        simulator, options = problem.simulator, problem.options
        steps = options.episode_steps or (aids.episode_steps and min(aids.episode_steps, simulator.n_rows))
        return Episodes(simulator, size, steps, aids.random_start or options.random_start)

    def reset(self, rng: np.random.Generator) -> ByGroup:
        self.episodes.reset(int(rng.integers(2**62)))
        self.observations = self.episodes.situation.observe()
        return self.observations

    def step(self, actions: ByGroup) -> Experience:
        """Take actions as the action spaces define them."""
        transition, rewards, truncated = self.episodes.step(self.simulator.decode(actions))
        experience = self.experience(transition, rewards, self.episodes.situation, truncated)
        finished = np.flatnonzero(experience.terminated | truncated)
        self.observations = experience.next_observations
        if len(finished):
            self.episodes.restart(finished)
            self.observations = self.episodes.situation.observe()
        return experience

    def tried(self, before: Situation, actions: ByGroup) -> tuple[Experience, Situation]:
        """Return what actions bring about in any situations, and where they lead. The episodes are left alone."""
        simulator = self.simulator
        transition = simulator.advance(before, simulator.decode(actions))
        rewards, after = simulator.rewards(transition), simulator.after(transition)
        return self.experience(transition, rewards, after, np.zeros(len(before), bool)), after

    def experience(self, transition: Transition, rewards: ByGroup, after: Situation, truncated: Array) -> Experience:
        """Apply the aids to any transition on the training days, such as one that the optimiser demonstrated."""
        model, shaping = self.simulator.model, map_arrays(np.zeros_like, rewards)
        if self._uncontrollable is not None:
            rewards = {name: own - self._uncontrollable[name][transition.before.rows] for name, own in rewards.items()}
        if self.aids.stored_value:
            shaping |= map_arrays(
                np.subtract, model.stored_value(after.state), model.stored_value(transition.before.state)
            )
            if per_objective := getattr(self.simulator.reward, "per_objective", None):
                factor = per_objective(self.simulator, transition)
                shaping = {name: worth * factor for name, worth in shaping.items()}
        return Experience(rewards, shaping, after.observe(), transition.outcome.terminated, truncated)


def observation_spread(problem: Problem) -> dict[str, tuple[Array, Array]]:
    """Return each group's (centre, scale) of observations, from random actions on training days alone."""
    simulator, rng = problem.training_only().simulator, np.random.default_rng(0)
    groups = simulator.model.groups
    size = max(8, _SPREAD_ENVIRONMENT_AGENTS // sum(len(group.agents) for group in groups.values()) // 8)
    episodes, seen = Episodes(simulator, size, None, random_start=True), []
    episodes.reset(0)
    for _ in range(simulator.period.steps_per_day):
        seen.append(episodes.situation.observe())
        requests = {name: rng.choice(group.grid, (size, len(group.agents))) for name, group in groups.items()}
        transition, _, truncated = episodes.step(requests)
        if (finished := transition.outcome.terminated | truncated).any():
            episodes.restart(np.flatnonzero(finished))
    spread = {}
    for name, group in groups.items():
        values = np.concatenate([observations[name] for observations in seen]).reshape(-1, len(group.features))
        centre, deviation = values.mean(axis=0, dtype=np.float64), values.std(axis=0, dtype=np.float64)
        # An entry that hardly varies here must not explode on other data.
        least = np.array([(feature.high - feature.low) / 100 for feature in group.features])
        spread[name] = (
            centre.astype(np.float32),
            np.where(deviation > least, deviation, 50 * least).astype(np.float32),
        )
    return spread
