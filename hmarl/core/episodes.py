"""A batch of running episodes: the only mutable state behind every view."""

from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel, replace_rows
from hmarl.core.model import Situation
from hmarl.core.simulator import Simulator, Transition
from hmarl.errors import InputError

MAX_AGENTS_IN_BATCH = 5_000_000


class Episodes:
    """Environment i of a batch seeded with s runs exactly as a single environment seeded with s + i."""

    def __init__(self, simulator: Simulator, size: int, episode_steps: int | None, random_start: bool) -> None:
        model, period = simulator.model, simulator.period
        most = MAX_AGENTS_IN_BATCH // sum(len(group.agents) for group in model.groups.values())
        if not isinstance(size, int | np.integer) or not 1 <= size <= most:
            raise InputError(f"num_envs={size!r}: must be a whole number from 1 to {most:,} for this many agents.")
        self.simulator = simulator
        self.size = size
        self.random_start = random_start
        self.episode_steps = episode_steps or model.episode_steps(period, simulator.split)
        self.start_rows = model.start_rows(period, self.episode_steps)
        if not len(self.start_rows):
            raise InputError(
                f"env.episode_steps={self.episode_steps}: the {simulator.split} split has only {len(period)} steps."
            )
        self._keys: Array | None = None
        self._situation: Situation | None = None
        self._steps_done = np.zeros(size, np.int64)

    @property
    def situation(self) -> Situation:
        if self._situation is None:
            raise RuntimeError("Call reset() first.")
        return self._situation

    @property
    def steps_left(self) -> Array:
        """How many steps each episode has until its time limit."""
        return self.episode_steps - self._steps_done

    def reset(self, seed: int | None) -> None:
        if seed is not None and not (isinstance(seed, int | np.integer) and 0 <= seed < 2**64):
            raise InputError(f"seed={seed!r}: must be a whole number, 0 or more.")
        if seed is not None or self._keys is None:
            first = np.random.default_rng().integers(2**62) if seed is None else seed
            self._keys = np.arange(self.size, dtype=np.uint64) + np.uint64(first)
        self._situation = self._fresh(np.arange(self.size))
        self._steps_done = np.zeros(self.size, np.int64)

    def restart(self, environments: Array) -> None:
        """Begin new episodes in some environments."""
        old, new = self.situation, self._fresh(environments)
        if len(environments) < self.size:
            state = replace_rows(old.state, environments, new.state)
            new = self.simulator.start(replace_rows(old.rows, environments, new.rows), state)
        self._situation = new
        self._steps_done[environments] = 0

    def step(self, requests: ByGroup) -> tuple[Transition, ByGroup, Array]:
        """Return the transition, the rewards, and which episodes reached their time limit."""
        simulator = self.simulator
        transition = simulator.advance(self.situation, requests)
        rewards = simulator.reward(simulator, transition)
        self._situation = simulator.after(transition)
        return transition, rewards, _count_step(self._steps_done, self.episode_steps, transition.outcome.terminated)

    def _fresh(self, environments: Array) -> Situation:
        def uniform(count: int) -> Array:
            return _uniform(self._keys, environments, count)

        rows = self.start_rows[(uniform(1)[:, 0] * len(self.start_rows)).astype(np.int64)]
        situation = self.simulator.start(rows)
        if self.random_start:
            situation.state = self.simulator.model.random_state(situation.inputs, uniform)
        return situation


@kernel
def _count_step(steps_done: Array, limit: int, terminated: Array) -> Array:
    truncated = np.empty(len(steps_done), np.bool_)
    for i in range(len(steps_done)):
        steps_done[i] += 1
        truncated[i] = steps_done[i] >= limit and not terminated[i]
    return truncated


@kernel
def _uniform(keys: Any, environments: Array, count: int) -> Array:
    """SplitMix64, one stream an environment: NumPy would need a Python object for each."""
    draws = np.empty((len(environments), count))
    for i, environment in enumerate(environments):
        for j in range(count):
            keys[environment] += np.uint64(0x9E3779B97F4A7C15)
            z = keys[environment]
            z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            draws[i, j] = ((z ^ (z >> np.uint64(31))) >> np.uint64(11)) / 2.0**53
    return draws
