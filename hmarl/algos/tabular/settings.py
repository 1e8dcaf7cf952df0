"""The keys of `q_learning`."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from hmarl.algos.aids import AidedSettings
from hmarl.algos.problem import Problem
from hmarl.base.settings import Count, Efficiency, Share, settings
from hmarl.errors import InputError, unknown

MOST_VALUES = 10_000_000
CHOSEN_ENTRIES, CHOSEN_BINS = 3, 6
"""The size of a state that the learner chooses for itself."""


@settings
class QLearningSettings(AidedSettings):
    """docs/learners/q_learning.md explains every key."""

    learner: ClassVar[str] = "hmarl.algos.tabular.learner:QLearning"
    needs_env: ClassVar[Mapping[str, Any]] = {"actions": "discrete"}
    smoke: ClassVar[Mapping[str, Any]] = {"epochs": 2, "episodes": 2, "validate_every": 1}
    shares_process: ClassVar[bool] = True

    experience: Literal["environment", "optimiser"] = "environment"
    credit: Literal["total", "marginal", "advantage", "count"] = "total"
    tables: Literal["central", "distributed"] = "central"

    bins: Mapping[str, Count] | None = None
    """The observation entries that make the state. A group that has none of them chooses its own."""
    spacing: Literal["even", "quantile"] = "quantile"
    skip_below: Mapping[str, float] | None = None
    """An agent learns nothing from a step in which one of these entries is under its threshold."""

    epochs: Count = 50
    episodes: Count = 64
    """In each epoch."""
    validate_every: Count = 1
    keep_best: bool = True

    gamma: Share = 0.7
    learning_rate: Efficiency = 0.01
    hysteresis: Share = 1.0
    """β: the share of the learning rate that applies to bad news."""
    untried: Literal["zero", "ignored"] = "ignored"
    """An action not yet tried in a state is worth zero, as in the papers, or has no value and is not chosen."""
    epsilon: Share = 0.9
    epsilon_decay: Share = 0.95
    epsilon_min: Share = 0.1

    def check(self, problem: Problem, prefix: str) -> None:
        super().check(problem, prefix)
        if self.credit == "count" and self.experience != "optimiser":
            raise InputError(
                f"{prefix}.credit=count counts the optimiser's actions: set {prefix}.experience=optimiser."
            )
        groups = problem.simulator.model.groups
        entries = {feature.name for group in groups.values() for feature in group.features}
        for key in ("bins", "skip_below"):
            for entry in getattr(self, key) or {}:
                if entry not in entries:
                    raise unknown(f"observation entry in {prefix}.{key}:", entry, entries)
        bins = self.bins or {}
        for name, group in groups.items():
            counts = [bins[feature.name] for feature in group.features if feature.name in bins]
            states = math.prod(counts) if counts else CHOSEN_BINS**CHOSEN_ENTRIES
            tables = len(group.agents) if self.tables == "distributed" else 1
            if tables * states * len(group.grid) > MOST_VALUES:
                raise InputError(
                    f"{prefix}.bins: {tables:,} table(s) of {states:,} states and {len(group.grid):,} actions for "
                    f"{name!r} exceed {MOST_VALUES:,} values. Use fewer entries or bins, or {prefix}.tables=central."
                )
