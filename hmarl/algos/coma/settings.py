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

    rounds: Count = 12
    iterations: Count = 12
    epochs: Count = 2
    """Passes of the critic over a rollout. The actors make one."""
    hidden: Annotated[tuple[Count, ...], Field(min_length=1)] = (48, 48)
    gamma: Share = 0.9
    td_lambda: Share = 0.6
    actor_learning_rate: Positive = 3e-3
    entropy_bonus: NonNegative = 0.05
    epsilon: Share = 0.05
    shared_outputs: bool = True
    default_pull: NonNegative = 2.0
    scale_rewards: bool = True
