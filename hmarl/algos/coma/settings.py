"""The keys of `coma`. docs/learners/credit.md explains each."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field

from hmarl.algos.rollout_settings import RolloutSettings
from hmarl.base.settings import Count, NonNegative, Positive, Share, settings


@settings
class ComaSettings(RolloutSettings):
    learner: ClassVar[str] = "hmarl.algos.coma.learner:Coma"
    needs_env: ClassVar[Mapping[str, Any]] = {"actions": "discrete"}

    rounds: Count = 8
    """How often the policy is scored on validation days."""
    iterations: Count = 10
    """Rollouts in each round, each followed by its updates."""
    epochs: Count = 2
    """Passes of the critic over a rollout. The actors make one."""
    hidden: Annotated[tuple[Count, ...], Field(min_length=1)] = (48, 48)
    """Widths of the networks' layers."""
    gamma: Share = 0.8
    """The discount: how much a reward counts for each step that it lies ahead."""
    td_lambda: Share = 0.3
    """At 0 the critic is fitted to its own next value, and at 1 to the rewards that really followed."""
    actor_learning_rate: Positive = 1.5e-3
    """`learning_rate` is the critic's."""
    entropy_bonus: NonNegative = 0.05
    """The weight of a reward for keeping the policy random."""
    epsilon: Share = 0.05
    """This share of the probability is spread evenly over all actions."""
    shared_outputs: bool = True
    """All actions share a level and two slopes, so that what one action teaches, the others learn."""
    default_pull: NonNegative = 1.0
    """How much an untrained network prefers actions near the default."""
    scale_rewards: bool = True
    """Divide the rewards by their standard deviation under random actions."""
