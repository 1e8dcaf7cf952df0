"""The keys that on-policy learners share."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field

from hmarl.algos.aids import AidedSettings, TrainingBatch
from hmarl.algos.encoding import HOURS
from hmarl.algos.problem import Problem
from hmarl.algos.sizes import SEEN_ONE_BY_ONE, count_agents, count_observed, require_room
from hmarl.base.settings import Count, NonNegative, Positive, Share, settings
from hmarl.errors import InputError

_AGENTS_SIDE_BY_SIDE = 384


@settings
class RolloutSettings(AidedSettings):
    smoke: ClassVar[Mapping[str, Any]] = {"rounds": 2, "iterations": 1, "environments": 2, "rollout_steps": 8}

    rounds: Count = 20
    """How often the policy is scored on validation days."""
    iterations: Count = 8
    """Rollouts in each round, each followed by its updates."""
    environments: Count | None = None
    """None: as many as hold about 384 agents, and at least 4."""
    rollout_steps: Count = 24
    """Steps of each environment in a rollout."""
    epochs: Count = 3
    """Passes over a rollout."""
    minibatches: Count = 4
    """Gradient steps in a pass."""
    hidden: Annotated[tuple[Count, ...], Field(min_length=1)] = (64, 64)
    """Widths of the networks' layers."""
    gamma: Share = 0.95
    """The discount: how much a reward counts for each step that it lies ahead."""
    learning_rate: Positive = 3e-3
    entropy_bonus: NonNegative = 0.01
    """The weight of a reward for keeping the policy random."""
    final_share: Share = 0.05
    """The learning rates and the entropy bonus fall in a straight line to this share. 1 keeps them constant."""
    largest_gradient_norm: Positive = 1.0
    """A longer gradient is shortened to this length."""
    clock: bool = True
    """Networks read an observed `hour` also as one input for each hour of the day."""
    keep_best: bool = True
    """Return the round with the best validation score, and not the last."""

    def environments_for(self, problem: Problem) -> int:
        return self.environments or max(4, _AGENTS_SIDE_BY_SIDE // count_agents(problem))

    def check(self, problem: Problem, prefix: str) -> None:
        TrainingBatch.episodes_of(problem, self, 1)
        steps = self.environments_for(problem) * self.rollout_steps
        if steps < self.minibatches:
            raise InputError(f"{prefix}.minibatches={self.minibatches}: a rollout has only {steps} steps to share out.")
        state = HOURS + count_observed(problem, SEEN_ONE_BY_ONE)
        per_step = 4 * count_observed(problem) + count_agents(problem) * (state + sum(self.hidden))
        weights = 2 * len(problem.simulator.model.groups) * len(self.hidden) * max(self.hidden) ** 2
        advice = f"Lower {prefix}.environments, {prefix}.rollout_steps or {prefix}.hidden."
        require_room(3 * steps * per_step + 8 * weights, problem, prefix, advice)
