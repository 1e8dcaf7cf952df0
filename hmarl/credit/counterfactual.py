"""Play copies of a situation with changed requests, in batches of bounded memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup, take
from hmarl.core.model import Model, Situation
from hmarl.core.simulator import Simulator, Transition
from hmarl.errors import InfeasibleAction
from hmarl.rules.storage import storage_limits

AGENTS_IN_BATCH = 100_000

Script = Callable[[int, Situation, Array], ByGroup]
"""Takes (step, copies, the environment each is a copy of), and returns the copies' requests."""


def agent_names(model: Model[Any, Any, Any]) -> list[str]:
    return [agent for group in model.groups.values() for agent in group.agents]


def split_groups(model: Model[Any, Any, Any], values: Array) -> ByGroup:
    """Split (environments, all agents, ...) by group."""
    parts, first = {}, 0
    for name, group in model.groups.items():
        parts[name] = values[:, first : first + len(group.agents)]
        first += len(group.agents)
    return parts


def join_groups(model: Model[Any, Any, Any], values: ByGroup) -> Array:
    return np.concatenate([values[name] for name in model.groups], axis=1)


def mixed(model: Model[Any, Any, Any], chosen: Array, these: ByGroup, others: ByGroup) -> ByGroup:
    """Return `these` requests for the agents chosen in (environments, all agents), and `others` for the rest."""
    return {
        name: np.where(own.reshape(*own.shape, *[1] * len(model.groups[name].shape)), these[name], others[name])
        for name, own in split_groups(model, chosen).items()
    }


def batches(count: int, size: int) -> Iterator[Array]:
    size = max(1, size)
    return (np.arange(first, min(first + size, count)) for first in range(0, count, size))


def within_limits(simulator: Simulator) -> Simulator:
    """Return the simulator for actions that nobody took: what the rules leave infeasible is cut to the limits."""
    if any(rule.name == storage_limits.name for rule in simulator.rules):
        return simulator
    return replace(simulator, rules=(*simulator.rules, storage_limits))


def imagine(simulator: Simulator, situation: Situation, requests: ByGroup) -> Transition:
    try:
        return within_limits(simulator).advance(situation, requests)
    except InfeasibleAction as error:
        raise InfeasibleAction(f"In a counterfactual step, {error} Exact credit needs a rule for this limit.") from None


@dataclass(frozen=True)
class Game:
    """What the agents do from a situation on, ready to be played again with changes."""

    simulator: Simulator
    start: Situation
    script: Script
    steps: Array
    """How long each environment is played."""
    lasting: bool = False
    """An agent that is left out stays out to the end. Otherwise it misses only the first step."""

    @classmethod
    def of_step(cls, simulator: Simulator, start: Situation, requests: ByGroup) -> "Game":
        return cls(simulator, start, lambda step, copies, origin: take(requests, origin), np.ones(len(start), np.int64))

    @property
    def n_agents(self) -> int:
        return sum(len(group.agents) for group in self.simulator.model.groups.values())

    def objectives(
        self,
        environments: Array,
        variants: int,
        replaced: Callable[[Array], Array],
        stand_in: Callable[[Array], ByGroup] | None = None,
    ) -> Array:
        """Return the objective of each variant of these environments, shaped (environments, variants).

        Both functions take variant numbers. `replaced` marks the agents that do not follow the script, as
        (variants, all agents), and `stand_in` gives their requests, which are otherwise the default ones.
        """
        totals = np.empty(len(environments) * variants)
        for batch in batches(len(totals), AGENTS_IN_BATCH // self.n_agents):
            variant = batch % variants
            instead = stand_in(variant) if stand_in else self.simulator.default_requests(1)
            totals[batch] = self._play(environments[batch // variants], replaced(variant), instead)
        return totals.reshape(-1, variants)

    def as_scripted(self) -> Array:
        """Return the objective of each environment, with nobody replaced."""
        nobody = np.zeros((1, self.n_agents), bool)
        return self.objectives(np.arange(len(self.start)), 1, lambda variant: nobody[variant])[:, 0]

    def _play(self, origin: Array, replaced: Array, instead: ByGroup) -> Array:
        model, copies, steps = self.simulator.model, self.start.take(origin), self.steps[origin]
        total, running = np.zeros(len(origin)), np.ones(len(origin), bool)
        for step in range(steps.max()):
            requests = self.script(step, copies, origin)
            if self.lasting or step == 0:
                requests = mixed(model, replaced, instead, requests)
            transition = imagine(self.simulator, copies, requests)
            total += np.where(running, transition.outcome.objective, 0.0)
            running &= (step + 1 < steps) & ~transition.outcome.terminated
            if not running.any():
                break
            copies = self.simulator.after(transition)
        return total
