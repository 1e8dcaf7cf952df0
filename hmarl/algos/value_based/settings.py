"""The keys of `iql`, `vdn` and `qmix`. docs/learners/credit.md explains each."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import Field

from hmarl.algos.aids import AidedSettings, TrainingBatch
from hmarl.algos.encoding import HOURS
from hmarl.algos.problem import Problem
from hmarl.algos.sizes import count_agents, count_observed, require_room, require_updates
from hmarl.base.settings import Count, Efficiency, Natural, NonNegative, Positive, Share, settings

_AGENTS_SIDE_BY_SIDE = 2560
_AGENTS_IN_AN_UPDATE = 2560
_AGENT_STEPS_REMEMBERED = 800_000


class BatchSizes(NamedTuple):
    environments: int
    """Episodes played side by side. None: by the number of agents."""
    batch_size: int
    """Steps in the sample for one update. None: by the number of agents."""
    replay_size: int
    """Steps that the replay memory holds. None: by the number of agents."""


@settings
class UtilitySettings(AidedSettings):
    needs_env: ClassVar[Mapping[str, Any]] = {"actions": "discrete"}
    smoke: ClassVar[Mapping[str, Any]] = {
        "rounds": 2,
        "round_steps": 12,
        "environments": 2,
        "warmup_transitions": 8,
        "batch_size": 8,
        "hidden": (16,),
    }

    rounds: Count = 8
    """How often the policy is scored on validation days."""
    round_steps: Count = 120
    """Steps of each environment in a round."""
    environments: Count | None = None
    """Episodes played side by side. None: by the number of agents."""
    updates_per_step: Positive = 1.0
    """Updates after each step of all environments. It may be a fraction."""
    warmup_transitions: Natural = 500
    """Steps in the replay memory before the first update."""
    replay_size: Count | None = None
    """Steps that the replay memory holds. None: by the number of agents."""
    batch_size: Count | None = None
    """Steps in the sample for one update. None: by the number of agents."""
    hidden: Annotated[tuple[Count, ...], Field(min_length=1)] = (48, 48)
    """Widths of the networks' layers."""
    gamma: Share = 0.8
    """The discount: how much a reward counts for each step that it lies ahead."""
    n_step: Count = 1
    """Real rewards that are summed before the network's own estimate takes over."""
    double: bool = True
    """The present network picks the next action, and the target network values it."""
    target_rate: Efficiency = 0.04
    """After each update, the target moves this share of the way to the present network."""
    learning_rate: Positive = 3e-3
    final_share: Share = 0.05
    """The learning rate falls in a straight line to this share."""
    largest_gradient_norm: Positive = 10.0
    """A longer gradient is shortened to this length."""
    epsilon: Share = 0.4
    """An agent's chance of a random action in the first round."""
    epsilon_decay: Share = 0.6
    """The chance of a random action is multiplied by this after each round."""
    epsilon_min: Share = 0.05
    """The chance of a random action stops falling here."""
    shared_outputs: bool = True
    """All actions share a level and two slopes, so that what one action teaches, the others learn."""
    default_pull: NonNegative = 0.2
    """How much an untrained network prefers actions near the default."""
    scale_rewards: bool = True
    """Divide the rewards by their standard deviation under random actions."""
    clock: bool = True
    """Networks read an observed `hour` also as one input for each hour of the day."""
    keep_best: bool = True
    """Return the round with the best validation score, and not the last."""

    def sizes_for(self, problem: Problem) -> BatchSizes:
        """Sizes that are not given shrink as the agents grow, since each agent's step is a sample of its own."""
        agents = count_agents(problem)
        return BatchSizes(
            self.environments or min(64, max(4, _AGENTS_SIDE_BY_SIDE // agents)),
            self.batch_size or min(256, max(16, _AGENTS_IN_AN_UPDATE // agents)),
            self.replay_size or min(100_000, max(1000, _AGENT_STEPS_REMEMBERED // agents)),
        )

    def count_weights(self, problem: Problem) -> int:
        """Return roughly how many weights are trained."""
        return len(problem.simulator.model.groups) * len(self.hidden) * max(self.hidden) ** 2

    def check(self, problem: Problem, prefix: str) -> None:
        TrainingBatch.episodes_of(problem, self, 1)
        (environments, batch_size, replay_size), agents = self.sizes_for(problem), count_agents(problem)
        transitions = self.rounds * self.round_steps * environments
        require_updates(self.warmup_transitions, transitions, prefix)
        levels = max(len(group.grid) for group in problem.simulator.model.groups.values())
        # A checkpoint copies the memory.
        memory = 2 * min(replay_size, transitions) * 2 * (count_observed(problem) + HOURS + agents)
        batch = 6 * max(batch_size, environments) * agents * (sum(self.hidden) + levels)
        weights = 9 * self.count_weights(problem)
        advice = f"Lower {prefix}.replay_size, {prefix}.batch_size, {prefix}.environments or the networks' widths."
        require_room(memory + batch + weights, problem, prefix, advice)


@settings
class IqlSettings(UtilitySettings):
    learner: ClassVar[str] = "hmarl.algos.value_based.iql:Iql"


@settings
class VdnSettings(UtilitySettings):
    learner: ClassVar[str] = "hmarl.algos.value_based.vdn:Vdn"


@settings
class QmixSettings(UtilitySettings):
    learner: ClassVar[str] = "hmarl.algos.value_based.qmix:Qmix"

    mixing_width: Annotated[int, Field(ge=1, le=256)] = 16
    """Of the mixing network's hidden layer."""
    hypernetwork_width: Annotated[int, Field(ge=1, le=256)] = 32
    """Of the hidden layer of the network that computes the mixing weights from the state."""

    def count_weights(self, problem: Problem) -> int:
        return super().count_weights(problem) + count_agents(problem) * self.mixing_width * self.hypernetwork_width
