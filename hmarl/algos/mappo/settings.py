"""The `algos.mappo.*` keys."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field

from hmarl.algos.aids import AidedSettings
from hmarl.algos.encoding import HOURS
from hmarl.algos.problem import Problem
from hmarl.base.settings import Count, NonNegative, Positive, Share, settings
from hmarl.core.episodes import Episodes
from hmarl.errors import InputError

SEEN_ONE_BY_ONE = 8
"""The value reads each agent of a group up to this size, and the mean of a larger one."""
_AGENTS_SIDE_BY_SIDE = 384
_MOST_GIGABYTES = 4


@settings
class MappoSettings(AidedSettings):
    learner: ClassVar[str] = "hmarl.algos.mappo.learner:Mappo"
    smoke: ClassVar[Mapping[str, Any]] = {"rounds": 2, "iterations": 1, "environments": 2, "rollout_steps": 8}

    rounds: Count = 20
    iterations: Count = 8
    """Rollouts in each round, each followed by its updates."""
    environments: Count | None = None
    """None: as many as hold about 384 agents, and at least 4."""
    rollout_steps: Count = 24
    epochs: Count = 3
    minibatches: Count = 4
    hidden: Annotated[tuple[Count, ...], Field(min_length=1)] = (64, 64)
    gamma: Share = 0.95
    gae_lambda: Share = 0.8
    clip: Positive = 0.2
    learning_rate: Positive = 3e-3
    entropy_bonus: NonNegative = 0.01
    final_share: Share = 0.05
    """The learning rate and the entropy bonus fall in a straight line to this share. 1 keeps them constant."""
    largest_gradient_norm: Positive = 1.0
    initial_std: Positive = 0.4
    """Of continuous actions, whose range is −1 to 1."""
    clock: bool = True
    """Networks read an observed `hour` also as one input for each hour of the day."""
    keep_best: bool = True
    """Return the round with the best validation score, and not the last."""

    def environments_for(self, problem: Problem) -> int:
        agents = sum(len(group.agents) for group in problem.simulator.model.groups.values())
        return self.environments or max(4, _AGENTS_SIDE_BY_SIDE // agents)

    def check(self, problem: Problem, prefix: str) -> None:
        Episodes(problem.simulator, 1, problem.options.episode_steps or self.episode_steps, False)
        groups, steps = problem.simulator.model.groups.values(), self.environments_for(problem) * self.rollout_steps
        if steps < self.minibatches:
            raise InputError(f"{prefix}.minibatches={self.minibatches}: a rollout has only {steps} steps to share out.")
        state = HOURS + sum(min(len(group.agents), SEEN_ONE_BY_ONE) * len(group.features) for group in groups)
        per_step = sum(len(group.agents) * (4 * len(group.features) + state + sum(self.hidden)) for group in groups)
        weights = 2 * len(groups) * len(self.hidden) * max(self.hidden) ** 2
        gigabytes = 4 * (3 * steps * per_step + 8 * weights) / 1e9
        if gigabytes > _MOST_GIGABYTES:
            raise InputError(
                f"{prefix} would need {gigabytes:,.1f} GB, and the limit is {_MOST_GIGABYTES} GB. "
                f"Lower {prefix}.environments, {prefix}.rollout_steps or {prefix}.hidden."
            )
