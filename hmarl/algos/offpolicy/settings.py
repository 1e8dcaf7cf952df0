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
    rounds: Count = 20
    round_steps: Count = 192
    environments: Count = 32
    updates_per_step: Positive = 4.0
    warmup_transitions: Natural = 1000
    replay_size: Count = 100_000
    batch_size: Count = 128
    hidden: tuple[Count, ...] = (64, 64)
    gamma: Share = 0.97
    n_step: Count = 3
    learning_rate: Positive = 1e-3
    final_learning_rate_share: Share = 0.1
    epsilon: Share = 1.0
    epsilon_decay: Share = 0.7
    epsilon_min: Share = 0.05
    target_update_every: Count = 100
    normalise: Literal["spread", "bounds"] = "spread"
    reward_scale: Positive | None = None
    keep_best: bool = True
    seeding_plans: Natural = 0
    seeding_hours: Positive = 72.0
    seeding_updates: Natural = 1500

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
    action_heads: bool = False
    huber_delta: Positive | None = None


@settings
class DdqnSettings(DqnSettings):
    double: ClassVar[bool] = True


@settings
class DdpgSettings(OffPolicySettings):
    learner: ClassVar[str] = "hmarl.algos.offpolicy.ddpg:Ddpg"
    needs_env: ClassVar[Mapping[str, Any]] = {"actions": "continuous"}

    updates_per_step: Positive = 2.0
    epsilon_decay: Share = 0.5
    epsilon_min: Share = 0.02
    target_update_every: Count = 1
    actor_learning_rate: Positive = 3e-4
    tau: Efficiency = 0.01
    noise_sigma: NonNegative = 0.15
    noise_theta: Efficiency = 0.15
    saturation_penalty: NonNegative = 0.01
