"""Play a policy, a controller or a plan through the simulator."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

import numpy as np

from hmarl.base.arrays import Array, ByGroup, stack
from hmarl.core.model import Situation
from hmarl.core.simulator import Simulator

_NOTICEABLE = 1e-5  # a solver's plan sits on its limits to within about 1e-7


class Actor(Protocol):
    """Whatever chooses the requests of a batch."""

    @property
    def direct(self) -> bool:
        """The requests are physical actions, as opposed to what the agents' action spaces can express."""

    def act(self, situation: Situation) -> ByGroup: ...


@dataclass(frozen=True)
class History:
    """Every step of a rollout. Arrays are shaped (steps, environments, ...)."""

    rows: Array
    inputs: Any
    applied: ByGroup
    state: Any
    """At the end of each step."""
    costs: Array
    flows: Any
    interventions: dict[str, float]
    """For each rule, the share of the agent-steps it looked at in which it changed the action."""


@dataclass(frozen=True)
class Rollout:
    """Totals for each environment, up to and including the step that terminated it."""

    objective: Array
    costs: Array
    steps: Array
    failed: Array
    final: Situation
    history: History | None
    rewards: ByGroup = field(default_factory=dict)
    """Each agent's total, if asked for."""


class Playback:
    """Plays physical actions shaped (steps, environments, agents, ...) in order."""

    direct: ClassVar[bool] = True

    def __init__(self, actions: ByGroup) -> None:
        self._actions = actions
        self._step = -1

    def act(self, situation: Situation) -> ByGroup:
        self._step += 1
        return {name: np.array(values[self._step], order="C") for name, values in self._actions.items()}


def play(
    simulator: Simulator, actor: Actor, start: Situation, steps: int, *, record: bool = False, rewards: bool = False
) -> Rollout:
    """Run a batch for `steps` steps, or until every environment has terminated."""
    situation, batch, direct = start, len(start), actor.direct
    objective, costs = np.zeros(batch), np.zeros((batch, len(simulator.model.parts)))
    lasted, running = np.zeros(batch, np.int64), np.ones(batch, bool)
    recorded: list[tuple[Any, ...]] = []
    changed: dict[str, list[float]] = {}
    earned: ByGroup = {}
    for _ in range(steps):
        transition = simulator.advance(situation, actor.act(situation), direct=direct)
        outcome = transition.outcome
        objective += outcome.objective * running
        costs += outcome.costs * running[:, None]
        lasted += running
        if rewards:
            for name, reward in simulator.rewards(transition).items():
                earned[name] = earned.get(name, 0) + reward * running[:, None]
        if record:
            recorded.append(
                (situation.rows, situation.inputs, transition.applied, transition.state, outcome.costs, outcome.flows)
            )
            for rule, groups in transition.adjusted_by(_NOTICEABLE).items():
                changed.setdefault(rule, []).append(np.concatenate(list(groups.values()), axis=1).mean())
        situation = simulator.after(transition)
        running = running & ~outcome.terminated
        if not running.any():
            break
    history = None
    if record:
        rows, inputs, applied, state, step_costs, flows = (stack(column) for column in zip(*recorded, strict=True))
        shares = {rule: float(np.sum(values) / len(recorded)) for rule, values in changed.items()}
        history = History(rows, inputs, applied, state, step_costs, flows, shares)
    return Rollout(
        objective, costs, lasted, ~running & (simulator.model.failure is not None), situation, history, earned
    )


def scored_start(simulator: Simulator, copies: int = 1) -> tuple[Situation, int]:
    """Return the start of each episode in which a period is scored, and their length.

    With `copies`, the whole set of episodes is repeated, for scoring several candidates in one batch.
    """
    steps = simulator.model.fixed_episode_steps or simulator.n_rows
    return simulator.start(np.tile(np.arange(0, simulator.n_rows, steps), copies)), steps
