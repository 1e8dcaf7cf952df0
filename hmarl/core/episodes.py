"""A batch of running episodes: the only mutable state behind every view."""

import copy
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel, replace_rows
from hmarl.core.fused import FusedStep, PackedSituation, Results
from hmarl.core.model import Situation
from hmarl.core.simulator import Simulator, Transition
from hmarl.errors import InputError, warn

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
        self._length_was_chosen = episode_steps is not None
        self.episode_steps = episode_steps or model.episode_steps(period, simulator.split)
        if model.fixed_episode_steps and self.episode_steps > model.fixed_episode_steps:
            self.episode_steps = model.fixed_episode_steps
            warn(f"episode_steps={episode_steps}: this scenario's episodes end after {self.episode_steps} steps.")
        self.start_rows = model.start_rows(period, self.episode_steps)
        if not len(self.start_rows):
            raise InputError(
                f"env.episode_steps={self.episode_steps}: the {simulator.split} split has only {len(period)} steps."
            )
        self._keys: Array | None = None
        self._situation: Situation | None = None
        self._steps_done = np.zeros(size, np.int64)
        self._unpickled_in: Situation | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _unpickled_in=state["_situation"])

    def __deepcopy__(self, memo: dict[int, Any]) -> "Episodes":
        """A deep copy is meant to repeat its original, so it is not marked as a pickled one is."""
        twin = object.__new__(Episodes)
        vars(twin).update(copy.deepcopy(vars(self), memo))
        return twin

    @property
    def situation(self) -> Situation:
        if self._situation is None:
            raise RuntimeError("Call reset() first.")
        return self._situation

    @property
    def steps_left(self) -> Array:
        """How many steps each episode has until its time limit."""
        return self.episode_steps - self._steps_done

    def reset(self, seed: Any, day: Any = None, reset_mask: Any = None) -> None:
        """Begin new episodes in all environments, or where `reset_mask` is true. A refusal changes nothing."""
        environments = self._chosen(reset_mask)
        seeded, keys = self._seeded(seed, environments)
        rows = None if day is None else self._rows_of_days(day, environments)
        if seed is None and day is None and self._situation is not None and self._situation is self._unpickled_in:
            # SuperSuit's concat_vec_envs_v1 multiplies an environment like this.
            warn(
                "This environment was copied after a reset, with its random numbers, so all its copies will play the "
                "same days. Copy it before any reset, or give each copy its own seed in reset()."
            )
        if self._keys is None:
            self._keys = np.random.default_rng().integers(2**64, size=self.size, dtype=np.uint64)
        self._keys[seeded] = keys
        if len(environments):
            self.restart(environments, rows)

    def restart(self, environments: Array, rows: Array | None = None) -> None:
        """Begin new episodes in some environments, at random or at the given rows."""
        new = self._fresh(environments, rows)
        if len(environments) < self.size:
            old = self.situation
            state = replace_rows(old.state, environments, new.state)
            new = self.simulator.start(replace_rows(old.rows, environments, new.rows), state)
        self._situation = new
        self._steps_done[environments] = 0 if rows is None else self._steps_beyond_data(rows)

    def copy_situations(self, source: Array) -> None:
        """Put each environment in the situation of the one that `source` names for it."""
        self._situation = self.situation.take(source)

    def step(self, requests: ByGroup) -> tuple[Transition, ByGroup, Array]:
        """Return the transition, the rewards, and which episodes reached their time limit."""
        simulator = self.simulator
        transition = simulator.advance(self.situation, requests)
        rewards = simulator.rewards(transition)
        self._situation = simulator.after(transition)
        return transition, rewards, _count_step(self._steps_done, self.episode_steps, transition.outcome.terminated)

    def finish_fused(self, fused: FusedStep, results: Results, terminated: Array) -> Array:
        """Move on to the results of a fused step, and return which episodes reached their time limit."""
        self.simulator.count_steps(self.size)
        self._situation = PackedSituation(fused, results.state, results.rows)
        return _count_step(self._steps_done, self.episode_steps, terminated)

    def _chosen(self, reset_mask: Any) -> Array:
        if reset_mask is None:
            return np.arange(self.size)
        mask = np.asarray(reset_mask)
        if mask.dtype != bool or mask.shape != (self.size,):
            raise InputError(f"reset_mask must be {self.size} booleans; got {mask.dtype} in the shape {mask.shape}.")
        if self._situation is None and not mask.all():
            raise InputError("reset_mask would keep episodes that have not begun. Call reset() without it first.")
        return np.flatnonzero(mask)

    def _seeded(self, seed: Any, environments: Array) -> tuple[Array, Array]:
        """Return those of the environments that get a seed, and their seeds."""
        if seed is None:
            return environments[:0], np.zeros(0, np.uint64)
        if _is_seed(seed):
            return environments, environments.astype(np.uint64) + np.uint64(seed)
        listed = isinstance(seed, list | tuple | np.ndarray) and np.shape(seed) == (self.size,)
        if not listed or not all(own is None or _is_seed(own) for own in seed):
            raise InputError(f"seed={seed!r}: must be a whole number, 0 or more, or one for each environment.")
        seeded = [environment for environment in environments.tolist() if seed[environment] is not None]
        return np.array(seeded, np.int64), np.array([seed[environment] for environment in seeded], np.uint64)

    def _rows_of_days(self, day: Any, environments: Array) -> Array:
        period, split = self.simulator.period, self.simulator.split
        days, last = np.asarray(day), (len(period) - 1) // period.steps_per_day
        if days.dtype.kind not in "iu" or days.shape not in ((), (self.size,)) or days.min() < 0 or days.max() > last:
            each = ", or one for each environment" if self.size > 1 else ""
            raise InputError(f"day={day!r}: must be a whole number from 0 to {last} in the {split} split{each}.")
        rows = np.broadcast_to(days, self.size)[environments].astype(np.int64) * period.steps_per_day
        fixed = self.simulator.model.fixed_episode_steps
        if fixed and (rows % fixed).any():
            raise InputError(f"day={day!r}: episodes begin only every {fixed / period.steps_per_day:g} days.")
        if self._length_was_chosen and self._steps_beyond_data(rows).any():
            warn(f"day={day!r}: the {split} split ends before env.episode_steps={self.episode_steps} steps are played.")
        return rows

    def _steps_beyond_data(self, rows: Array) -> Array:
        """An episode on a late day ends with the data, unless the model itself starts there and lets the data loop."""
        beyond = np.maximum(rows + self.episode_steps - len(self.simulator.period), 0)
        return np.where(np.isin(rows, self.start_rows), 0, beyond)

    def _fresh(self, environments: Array, rows: Array | None) -> Situation:
        def uniform(count: int) -> Array:
            return _uniform(self._keys, environments, count)

        # Drawn even when it is not used, so that choosing a day changes no later draw.
        drawn = self.start_rows[(uniform(1)[:, 0] * len(self.start_rows)).astype(np.int64)]
        situation = self.simulator.start(drawn if rows is None else rows)
        if self.random_start:
            situation.state = self.simulator.model.random_state(situation.inputs, uniform)
        return situation


def _is_seed(value: Any) -> bool:
    return isinstance(value, int | np.integer) and 0 <= int(value) < 2**64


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
