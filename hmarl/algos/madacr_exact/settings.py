"""The `algos.madacr_exact.*` keys."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field

from hmarl.algos.aids import AidedSettings, TrainingBatch
from hmarl.algos.encoding import HOURS
from hmarl.algos.problem import Problem
from hmarl.algos.sizes import count_observed, require_room
from hmarl.base.settings import Count, NonNegative, Positive, Share, settings
from hmarl.errors import warn

STATES_AT_ONCE = 256
"""States whose every action is tried in one batch. More would leave the processor's cache."""
_MOST_STATES_A_SAMPLE = 10


@settings
class ExactSettings(AidedSettings):
    learner: ClassVar[str] = "hmarl.algos.madacr_exact.learner:ExactMadacr"
    needs_env: ClassVar[Mapping[str, Any]] = {"actions": "discrete"}
    smoke: ClassVar[Mapping[str, Any]] = {
        "episodes": 2,
        "rounds": 2,
        "environments": 1,
        "updates": 2,
        "batch_size": 16,
        "n_step": 2,
        "hidden": (16,),
    }

    episodes: Count = 5120
    """It is rounded up to a multiple of `environments`."""
    rounds: Count = 20
    """How often the policy is scored on validation days."""
    environments: Count = 32
    """Episodes in one cycle of playing, trying every action and learning."""
    epsilon: Share = 0.07
    """The chance that an agent acts at random in those episodes."""
    updates: Count = 32
    """Of the actors and of the critic, in each cycle."""
    batch_size: Count = 256
    hidden: Annotated[tuple[Count, ...], Field(min_length=1)] = (64, 64)
    gamma: Share = 0.995
    n_step: Count = 12
    """Rewards that are summed before the critic's own estimate takes over."""
    actor_learning_rate: Positive = 5e-3
    critic_learning_rate: Positive = 4e-3
    temperature: Positive = 0.07
    """A difference in value, in scaled rewards, that the actors treat as small."""
    imitation: NonNegative = 0.3
    """The weight of the actors' cross-entropy from the softmax of the values. Unlike the expected value, it still acts
    on a saturated softmax, so an action that was given up early can come back."""
    default_pull: NonNegative = 4.0
    """The actors' logits start lower by this much over the action range with the distance from the default action."""
    final_share: Share = 0.05
    """The learning rates and `imitation` fall in a straight line to this share. 1 keeps them constant."""
    clock: bool = True
    """Networks read an observed `hour` also as one input for each hour of the day."""
    keep_best: bool = True
    """Return the round with the best validation score, and not the last."""

    @property
    def cycles(self) -> int:
        return math.ceil(self.episodes / self.environments)

    def check(self, problem: Problem, prefix: str) -> None:
        states = self.environments * TrainingBatch.episodes_of(problem, self, 1).episode_steps
        if states > _MOST_STATES_A_SAMPLE * max(self.updates * self.batch_size, STATES_AT_ONCE):
            warn(
                f"{prefix} tries every action in {states:,} states a cycle, but learns from few of them, so it will be "
                f"needlessly slow. Lower {prefix}.episode_steps or {prefix}.environments."
            )
        actions = sum(len(group.grid) for group in problem.simulator.model.groups.values())
        observed = HOURS + count_observed(problem)
        # A tried action is held as a state, an observation and the critic's input and output; a state as two twins.
        require_room(
            observed * (8 * actions * min(states, STATES_AT_ONCE) + 8 * states + 8 * self.batch_size),
            problem,
            prefix,
            f"The critic reads every agent after every action. Lower {prefix}.environments, {prefix}.episode_steps or "
            "the number of agents, or use mappo.",
        )
