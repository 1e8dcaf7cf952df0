"""The `algos.madacr.*` keys."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from hmarl.algos.aids import AidedSettings, TrainingBatch
from hmarl.algos.encoding import HOURS
from hmarl.algos.problem import Problem
from hmarl.algos.sizes import count_agents, count_observed, require_room
from hmarl.base.settings import Count, Efficiency, Natural, NonNegative, Positive, Share, settings
from hmarl.errors import InputError


@settings
class MadacrSettings(AidedSettings):
    learner: ClassVar[str] = "hmarl.algos.madacr.learner:Madacr"
    needs_env: ClassVar[Mapping[str, Any]] = {"actions": "discrete"}
    smoke: ClassVar[Mapping[str, Any]] = {
        "episodes": 4,
        "rounds": 2,
        "environments": 1,
        "train_every": 2,
        "updates_per_step": 1,
        "warmup_steps": 16,
        "batch_size": 16,
        "hidden": (16,),
    }

    episodes: Count = 2560
    """M. It is rounded up to a multiple of `environments` × `train_every`."""
    rounds: Count = 40
    """How often the policy is scored on validation days."""
    environments: Count = 64
    """Episodes played side by side."""
    train_every: Count = 1
    """T_fre: the networks are updated during one in so many episodes."""
    updates_per_step: Count = 4
    replay_size: Count = 120_000
    warmup_steps: Count = 3000
    """Transitions in the replay memory before the first update."""
    batch_size: Count = 128
    hidden: Annotated[tuple[Count, ...], Field(min_length=1)] = (64, 64)
    gamma: Annotated[float, Field(ge=0, lt=1)] = 0.9
    n_step: Count = 1
    """Rewards that are summed before the critic's own estimate takes over."""
    actor_learning_rate: Positive = 2e-3
    critic_learning_rate: Positive = 3e-3
    target_rate: Efficiency = 0.04
    """ρ."""
    gumbel_temperature: Positive = 1.0
    stored_action: Literal["chosen", "applied"] = "chosen"
    """The replay memory holds the action that the actor chose, or the nearest to what the rules made of it."""

    action_heads: bool = True
    """A critic's own agent's action picks one of its outputs, instead of being an input. Q is then linear in that
    one-hot action, so the straight-through gradient compares true values, not a slope."""
    exploration_bonus: NonNegative = 0.05
    """The weight of the actors' cross-entropy from a prior. Unlike an exploration bonus, it still acts on a saturated
    softmax, so an action that was given up early can come back."""
    default_pull: NonNegative = 4.0
    """The prior's logits, from which actors start, fall by this much over the action range with the distance from the
    default action. Uniform actions of many agents would keep a shared plant saturated."""
    final_share: Share = 0.05
    """The learning rates and the exploration bonus fall in a straight line to this share. 1 keeps them constant."""
    shared_penalty: NonNegative = 0.0
    """Charge every agent this share of the team's penalties (objective less costs), so that taking a scarce supply from
    the others is not free."""
    scale_rewards: bool = True
    """Divide each group's rewards by their standard deviation under random actions."""
    clock: bool = True
    """Networks read an observed `hour` also as one input for each hour of the day."""
    keep_best: bool = True
    """Return the round with the best validation score, and not the last."""
    seeding_plans: Natural = 0
    """Plans of the optimiser that the actors imitate, and the replay memory holds, before training."""

    def __post_init__(self) -> None:
        if self.warmup_steps > self.replay_size:
            raise InputError(f"warmup_steps={self.warmup_steps} must not exceed replay_size={self.replay_size}.")

    @property
    def cycles(self) -> int:
        """A cycle is `train_every` batches of episodes, with updates during the last."""
        return math.ceil(self.episodes / (self.environments * self.train_every))

    def check(self, problem: Problem, prefix: str) -> None:
        if self.seeding_plans:
            problem.require_optimum(f"{prefix}.seeding_plans")
        steps = TrainingBatch.episodes_of(problem, self, 1).episode_steps
        played = self.cycles * self.environments * self.train_every * steps
        if played < self.warmup_steps:
            raise InputError(
                f"{prefix}.episodes={self.episodes} gives {played:,} transitions, so training would never start. "
                f"Raise it, or lower {prefix}.warmup_steps={self.warmup_steps}."
            )
        agents, observed = count_agents(problem), HOURS + count_observed(problem)
        inputs = observed + agents * max(len(group.grid) for group in problem.simulator.model.groups.values())
        weights = agents * (inputs * self.hidden[0] + 2 * len(self.hidden) * max(self.hidden) ** 2)
        batch = max(self.batch_size, self.environments * self.train_every) * (inputs + agents * sum(self.hidden))
        # Weights come with a target, a gradient and Adam's moments, and a checkpoint copies them and the memory.
        require_room(
            9 * weights + 6 * batch + 4 * self.replay_size * (observed + agents),
            problem,
            prefix,
            f"Every agent's critic reads every agent. Lower {prefix}.replay_size, {prefix}.hidden, "
            f"{prefix}.batch_size or the number of agents, or use mappo, which shares its weights.",
        )
