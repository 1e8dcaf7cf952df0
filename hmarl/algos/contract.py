"""The contract between a method and the training loop."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from hmarl.algos.policy import Policy
from hmarl.algos.problem import Problem
from hmarl.base.arrays import ByGroup
from hmarl.core.model import Situation


class LearnerSettings:
    """Base of each method's `settings` class, whose fields are its `algos.<method>.*` keys.

    These classes live in modules that do not import torch, so a wrong key is refused at once.
    """

    learner: ClassVar[str]
    """`module:name` of the `Learner`."""
    smoke: ClassVar[Mapping[str, Any]] = {}
    """The settings for `budget=smoke`."""
    needs_env: ClassVar[Mapping[str, Any]] = {}
    """`env.*` keys that the learner cannot do without, such as `actions`."""
    when_absent: ClassVar[Mapping[str, Any]] = {}
    """For a setting added since a release, the value that gives the released behaviour, if that is not its default.

    A run that was stored without the setting is continued with this value.
    """
    shares_process: ClassVar[bool] = False
    """The methods of this kind run one after the other in one process, because they share cached work."""

    @classmethod
    def completed(cls, keys: Mapping[str, Any], user_env: Collection[str]) -> dict[str, Any]:
        """Return a method's keys, with any that follow from them. `user_env` names the user's `env.*` keys."""
        return dict(keys)

    def env_needed(self) -> Mapping[str, Any]:
        """Return `needs_env`, unless the need depends on the settings."""
        return self.needs_env

    def check(self, problem: Problem, prefix: str) -> None:
        """Raise `InputError`, naming a key under `prefix`, if the settings do not fit the problem."""


SettingsT = TypeVar("SettingsT", bound=LearnerSettings)


class Learner(ABC, Generic[SettingsT]):
    """Trains in rounds. After each one the loop scores `policy()` on validation days, and may store `snapshot()`.

    A resumed run must give the numbers of an unbroken one. So a round takes all its randomness from the generator
    it is handed and starts its own episodes; whatever else it carries over belongs in the snapshot.
    """

    rounds: int
    keep_best: bool = True
    """The result is the round with the best validation score, and not the last."""
    curve_unit: str = "rounds"
    """What `progress` counts."""

    def __init__(self, problem: Problem, settings: SettingsT, seed: int, device: str) -> None:
        """`problem` is on the training split. Keep construction cheap and repeatable: a resumed run does it again."""
        self.problem = problem
        self.settings = settings
        self.seed = seed
        self.device = device

    def train_round(self, index: int, rng: np.random.Generator) -> None:
        """Train for one round. A learner with several rounds also overrides `snapshot` and `restore`."""
        raise NotImplementedError

    @abstractmethod
    def policy(self) -> Policy:
        """Return the present policy, as a copy that further training leaves alone."""

    def action_values(self, situation: Situation, actions: ByGroup) -> ByGroup:
        """Return the learned value of each of an agent's levels while the others play `actions`. Higher is better.

        The situation is on the validation days. Arrays are shaped (environments, agents, levels). A learner that holds
        no such values returns none.
        """
        return {}

    def valued_actions(self, situation: Situation) -> ByGroup:
        """Return the actions that `action_values` is about, for any group where they are not its levels.

        Arrays are shaped (environments, agents, choices, entries).
        """
        return {}

    def curve_figures(self, policy: Policy, validation: Problem) -> dict[str, float | None]:
        """Return further figures, by name, for this round's point of the learning curve.

        They go to results.json and TensorBoard. Steps taken here are not charged to the method.
        """
        return {}

    def snapshot(self) -> dict[str, Any]:
        """Return nested dicts and lists of arrays, tensors and JSON scalars, such as torch's state dicts."""
        raise NotImplementedError

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        raise NotImplementedError

    def progress(self, rounds_done: int) -> int:
        """Return the learning curve's x value, in `curve_unit`."""
        return rounds_done
