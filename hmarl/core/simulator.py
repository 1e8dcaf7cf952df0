"""The pure step: requests, rules, physics and rewards for a batch, with no state of its own."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array, ByGroup, map_arrays
from hmarl.core.dataset import Period
from hmarl.core.fused import FusedStep
from hmarl.core.model import Model, Outcome, Situation
from hmarl.core.rule import Rule
from hmarl.errors import InfeasibleAction


class Transition(NamedTuple):
    """One step of a batch."""

    before: Situation
    requests: ByGroup
    applied: ByGroup
    """The physical actions after all rules."""
    adjustments: list[tuple[str, str, Array, Array]]
    """(rule, group, actions going in, actions coming out) for each group that a rule looked at."""
    state: Any
    """The state after the step."""
    outcome: Outcome

    def adjusted_by(self, tolerance: float = 0.0) -> dict[str, ByGroup]:
        """Return, by rule and group, whether the rule changed each agent's action: (environments, agents)."""
        changes: dict[str, ByGroup] = {}
        for rule, group, old, new in self.adjustments:
            changed = np.abs(new - old) > tolerance if tolerance else new != old
            changes.setdefault(rule, {})[group] = changed.any(axis=2) if changed.ndim > 2 else changed
        return changes


Reward = Callable[["Simulator", Transition], ByGroup]
"""Returns each agent's reward, shaped (environments, agents).

A reward that is not in the objective's unit has an attribute `per_objective`, a function of the same arguments that
gives the factor between them, shaped (environments, 1). Training aids need it.
"""


@dataclass(frozen=True)
class Simulator:
    """A model on one split of its data, under given rules and one definition of reward."""

    model: Model[Any, Any, Any]
    split: str
    rules: tuple[Rule, ...]
    reward: Reward
    discrete: bool

    @cached_property
    def period(self) -> Period[Any]:
        return self.model.dataset.periods[self.split]

    @cached_property
    def n_rows(self) -> int:
        return len(self.period)

    @cached_property
    def _next_row(self) -> Array:
        return np.roll(np.arange(self.n_rows), -1)

    @cached_property
    def fused(self) -> FusedStep | None:
        """The whole step in one compiled call, where the model offers that."""
        return self.model.fused_step(self)

    def count_steps(self, steps: int) -> None:
        """Hear of steps that were taken, staged or fused. A subclass may keep count."""

    def window(self, row: int, steps: int) -> Any:
        """Return the inputs of `steps` steps from `row` on, step first."""
        return self.inputs_at((row + np.arange(steps)) % self.n_rows)

    def inputs_at(self, rows: Array) -> Any:
        inputs = self.period.inputs
        return inputs._make([array.take(rows, 0) for array in inputs])

    def start(self, rows: Array, state: Any = None) -> Situation:
        """Return the situation at these rows, in the given state or else the initial one."""
        inputs = self.inputs_at(rows)
        return Situation(self.model, self.model.initial_state(inputs) if state is None else state, inputs, rows)

    def after(self, transition: Transition) -> Situation:
        """Return the situation that follows a transition. The period loops."""
        rows = self._next_row.take(transition.before.rows)
        return Situation(self.model, transition.state, self.inputs_at(rows), rows)

    def decode(self, actions: ByGroup) -> ByGroup:
        """Turn actions, as the action spaces define them, into requests."""
        groups = self.model.groups
        if self.discrete:
            return {name: group.grid.take(actions[name], 0) for name, group in groups.items()}
        return {
            name: np.array(actions[name], np.float64, order="C").reshape(-1, len(group.agents), *group.shape)
            for name, group in groups.items()
        }

    def encode(self, requests: ByGroup) -> ByGroup:
        """Return the actions whose requests come closest to these."""
        if self.discrete:
            return {name: group.nearest_level(requests[name]) for name, group in self.model.groups.items()}
        return {
            name: np.clip(requests[name], group.low, group.high).reshape(-1, len(group.agents), group.action_size)
            for name, group in self.model.groups.items()
        }

    def default_requests(self, batch: int) -> ByGroup:
        """Return the request of every agent's default action, as new arrays."""
        requests = {}
        for name, group in self.model.groups.items():
            value = group.grid[group.nearest_level(group.default)] if self.discrete else group.default
            requests[name] = np.full((batch, len(group.agents), *group.shape), value, dtype=np.float64)
        return requests

    def advance(self, situation: Situation, requests: ByGroup, *, direct: bool = False) -> Transition:
        """Apply the rules and the physics.

        With `direct`, the requests are physical actions already, and rules that only guide agents are skipped.
        """
        physical = requests if direct else self.model.propose(requests, situation)
        adjustments = []
        for rule in self.rules:
            if not (direct and rule.agents_only):
                adjusted = rule.adjust(physical, situation, requests)
                for group, values in adjusted.items():
                    adjustments.append((rule.name, group, physical[group], values))
                physical = physical | adjusted
        violation = self.model.violation(physical, situation)
        if violation is not None:
            raise InfeasibleAction(f"{violation}. Rules in force: {[rule.name for rule in self.rules] or 'none'}.")
        state, outcome = self.model.step(situation.state, physical, situation.inputs)
        self.count_steps(len(situation))
        return Transition(situation, requests, physical, adjustments, state, outcome)

    def rewards(self, transition: Transition) -> ByGroup:
        return self.reward(self, transition)

    def action_masks(self, situation: Situation) -> ByGroup:
        """Return int8 (environments, agents, actions): 0 where the rules make an action equal to a kept one.

        Only the local rules at the head of the chain count, since they hold whatever the others do. Of equal
        actions, the one that the rules change least is kept.
        """
        groups, batch = self.model.groups, len(situation)
        width = max(len(group.grid) for group in groups.values())
        copies = situation.take(np.repeat(np.arange(batch), width))
        level = np.tile(np.arange(width), batch)[:, None]
        requests = self.decode(
            {
                name: np.minimum(level, len(group.grid) - 1).repeat(len(group.agents), 1)
                for name, group in groups.items()
            }
        )
        physical = proposed = self.model.propose(requests, copies)
        for rule in self.rules:
            if not rule.local:
                break
            physical = physical | rule.adjust(physical, copies, requests)

        def by_action(name: str, values: Array) -> Array:
            values = values.reshape(batch, width, len(groups[name].agents), -1)
            return values[:, : len(groups[name].grid)].swapaxes(1, 2)

        change = map_arrays(lambda new, old: np.abs(new - old), physical, proposed)
        return {name: _distinct(by_action(name, physical[name]), by_action(name, change[name])) for name in groups}


def _distinct(results: Array, change: Array) -> Array:
    equal = (results[:, :, :, None] == results[:, :, None, :]).all(axis=-1)
    kept = np.where(equal, change.sum(axis=-1)[:, :, None, :], np.inf).argmin(axis=-1)
    return (kept == np.arange(results.shape[2])).astype(np.int8)
