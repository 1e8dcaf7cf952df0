"""The keys of `dqn`, `ddqn` and `ddpg`."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from hmarl.algos.aids import AidedSettings
from hmarl.algos.joint import JointSpace
from hmarl.algos.policy import Interface
from hmarl.algos.problem import Problem
from hmarl.algos.sizes import require_updates
from hmarl.base.settings import Count, Efficiency, Natural, NonNegative, Positive, Share, settings
from hmarl.errors import InputError, unknown

MOST_JOINT_ACTIONS = 5000


@settings
class OffPolicySettings(AidedSettings):
    """What the three kinds share. docs/learners/offpolicy.md explains every key."""

    smoke: ClassVar[Mapping[str, Any]] = {
        "rounds": 2,
        "round_steps": 24,
        "environments": 8,
        "updates_per_step": 1,
        "warmup_transitions": 64,
        "seeding_updates": 20,
    }

    groups: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """The groups that the controller acts for. None: all."""
    rounds: Count = 20
    """How often the policy is scored on validation days."""
    round_steps: Count = 192
    """Steps of each environment in a round."""
    environments: Count = 32
    """Episodes played side by side."""
    updates_per_step: Positive = 4.0
    """Updates after each step of all environments. It may be a fraction."""
    warmup_transitions: Natural = 1000
    """Steps in the replay memory before the first update."""
    replay_size: Count = 100_000
    """Steps that the replay memory holds."""
    batch_size: Count = 128
    """Steps in the sample for one update."""
    hidden: tuple[Count, ...] = (64, 64)
    """Widths of the networks' layers."""
    gamma: Share = 0.97
    """The discount: how much a reward counts for each step that it lies ahead."""
    n_step: Count = 3
    """Real rewards that are summed before the network's own estimate takes over."""
    learning_rate: Positive = 1e-3
    final_learning_rate_share: Share = 0.1
    """Learning rates fall in a straight line to this share."""
    epsilon: Share = 1.0
    """The chance of a random action in the first round."""
    epsilon_decay: Share = 0.7
    """The chance of a random action is multiplied by this after each round."""
    epsilon_min: Share = 0.05
    """The chance of a random action stops falling here."""
    target_update_every: Count = 100
    """Updates between refreshes of the lagging target networks."""
    normalise: Literal["spread", "bounds"] = "spread"
    """Scale observations by their spread under random actions, or by the bounds of their space."""
    reward_scale: Positive | None = None
    """A factor on the rewards. None: one that makes their size 1 under random actions."""
    keep_best: bool = True
    """Return the round with the best validation score, and not the last."""
    seeding_plans: Natural = 0
    """Plans of the optimiser to learn from first."""
    seeding_hours: Positive = 72.0
    """The length of a plan."""
    seeding_updates: Natural = 1500
    """Updates on the plans before any exploring."""

    def check(self, problem: Problem, prefix: str) -> None:
        if self.seeding_plans:
            problem.require_optimum(f"{prefix}.seeding_plans")
        interface = Interface.of(problem.simulator)
        for name in self.groups or ():
            if name not in interface.groups:
                raise unknown(f"group in {prefix}.groups:", name, interface.groups)
        if self.groups and len(set(self.groups)) < len(self.groups):
            raise InputError(f"{prefix}.groups={list(self.groups)}: name each group once.")
        require_updates(self.warmup_transitions, self.rounds * self.round_steps * self.environments, prefix)
        space = JointSpace(interface, self.groups)
        if interface.discrete and space.size > MOST_JOINT_ACTIONS:
            raise InputError(
                f"{prefix}: the {len(space.levels)} agents of {space.groups} have about "
                f"10^{math.log10(space.size):.1f} joint actions, and at most {MOST_JOINT_ACTIONS} can be learnt. "
                f"Name fewer groups in {prefix}.groups, give the agents fewer action levels, or use ddpg or vdn."
            )


@settings
class DqnSettings(OffPolicySettings):
    learner: ClassVar[str] = "hmarl.algos.offpolicy.dqn:Dqn"
    needs_env: ClassVar[Mapping[str, Any]] = {"actions": "discrete"}
    double: ClassVar[bool] = False

    dueling: bool = True
    """One more output, which is added to every action's value."""
    action_heads: bool = False
    """A joint action's value is the sum of one output for each agent's level."""
    huber_delta: Positive | None = None
    """Larger errors count in proportion to their size, and not to its square."""


@settings
class DdqnSettings(DqnSettings):
    double: ClassVar[bool] = True


@settings
class DdpgSettings(OffPolicySettings):
    learner: ClassVar[str] = "hmarl.algos.offpolicy.ddpg:Ddpg"
    needs_env: ClassVar[Mapping[str, Any]] = {"actions": "continuous"}

    updates_per_step: Positive = 2.0
    """Updates after each step of all environments. It may be a fraction."""
    epsilon_decay: Share = 0.5
    """The chance of a random action is multiplied by this after each round."""
    epsilon_min: Share = 0.02
    """The chance of a random action stops falling here."""
    target_update_every: Count = 1
    """Updates between refreshes of the lagging target networks."""
    actor_learning_rate: Positive = 3e-4
    tau: Efficiency = 0.01
    """A refresh moves the targets this share of the way to the networks."""
    noise_sigma: NonNegative = 0.15
    """The size of each step of the drifting noise on the actions."""
    noise_theta: Efficiency = 0.15
    """The share of that noise that fades in each step."""
    saturation_penalty: NonNegative = 0.01
    """The weight of a penalty on outputs where the actor's tanh is flat."""
