"""The loop of every off-policy learner: act in a batch of environments, remember, and update."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from hmarl.algos.aids import Experience, TrainingBatch
from hmarl.algos.contract import Learner, SettingsT
from hmarl.algos.replay import ReplayMemory, Transitions, fold
from hmarl.base.arrays import Array, ByGroup

SNAPSHOT_VERSION = 2
"""Of a `ReplayLearner`'s snapshot. `hmarl.algos.migrations` lifts the first version, which had no number."""


class Stateful(Protocol):
    def snapshot(self) -> dict[str, Any]: ...

    def restore(self, snapshot: Mapping[str, Any]) -> None: ...


class Replaying(NamedTuple):
    """The loop's share of a learner's settings."""

    gamma: float
    n_step: int
    batch_size: int
    warmup_transitions: int
    """Updates wait until the memory has had this many."""


class ReplayLearner(Learner[SettingsT]):
    """A subclass says what its networks read, how it explores and how it updates, and calls `play` in its rounds."""

    memory: ReplayMemory
    replaying: Replaying
    updates = 0
    """How many have been made."""

    @abstractmethod
    def parts(self) -> Mapping[str, Stateful]:
        """Return whatever a checkpoint must hold beside the memory, such as the networks."""

    @abstractmethod
    def seen(self, observations: ByGroup) -> Array:
        """Return what the networks read: (environments, entries)."""

    @abstractmethod
    def explore(self, seen: Array, rng: np.random.Generator) -> Array:
        """Return actions as the memory holds them: (environments, entries)."""

    @abstractmethod
    def playable(self, actions: Array) -> ByGroup:
        """Return those actions as the action spaces define them."""

    @abstractmethod
    def rewards(self, experience: Experience) -> Array:
        """Return what the learner maximises: (environments, entries)."""

    @abstractmethod
    def update(self, batch: Transitions, rng: np.random.Generator) -> None:
        """Learn from one sample of the memory."""

    def after_step(self, actions: Array, batch: TrainingBatch, ended: Array) -> Array:
        """Return the actions to remember for the step just taken, which ended some of the episodes."""
        return actions

    def play(self, batch: TrainingBatch, steps: range, updates_per_step: float, rng: np.random.Generator) -> None:
        """Start new episodes and take a step for each number in `steps`. `updates_per_step` may be a fraction."""
        seen = self.seen(batch.reset(rng))
        window: list[tuple[Transitions, Array]] = []
        for step in steps:
            actions = self.explore(seen, rng)
            experience = batch.step(self.playable(actions))
            ended = experience.terminated | experience.truncated
            latest = self.transitions(seen, self.after_step(actions, batch, ended), experience)
            window.append((latest, ended))
            if len(window) == self.replaying.n_step:
                self.memory.add(fold(window))
                del window[0]
            seen = self.seen(batch.observations) if ended.any() else latest.next_seen
            if self.memory.added >= max(1, self.replaying.warmup_transitions):
                for _ in range(int(step * updates_per_step), int((step + 1) * updates_per_step)):
                    self.learn(rng)
        for first in range(len(window)):
            self.memory.add(fold(window[first:]))

    def transitions(self, seen: Array, actions: Array, experience: Experience) -> Transitions:
        discount = np.float32(self.replaying.gamma) * ~experience.terminated[:, None]
        return Transitions(seen, actions, self.rewards(experience), self.seen(experience.next_observations), discount)

    def learn(self, rng: np.random.Generator) -> None:
        """Make one update from the memory."""
        self.update(self.memory.sample(self.replaying.batch_size, rng), rng)
        self.updates += 1

    def snapshot(self) -> dict[str, Any]:
        parts = {name: part.snapshot() for name, part in self.parts().items()}
        return {"version": SNAPSHOT_VERSION, "updates": self.updates, "memory": self.memory.snapshot(), "parts": parts}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self.updates = snapshot["updates"]
        self.memory.restore(snapshot["memory"])
        for name, part in self.parts().items():
            part.restore(snapshot["parts"][name])
