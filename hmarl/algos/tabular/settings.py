"""The keys of `q_learning`."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import fields
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, ValidationError, WrapValidator

from hmarl.algos.aids import AidedSettings
from hmarl.algos.problem import Problem
from hmarl.algos.tabular.formula import Formula
from hmarl.algos.tabular.menu import STEP
from hmarl.base.settings import Count, Efficiency, Natural, Positive, Share, merge, settings
from hmarl.core.group import Group
from hmarl.errors import InputError, unknown, warn

MOST_VALUES = 10_000_000
CHOSEN_ENTRIES, CHOSEN_BINS = 3, 6
"""The size of a state that the learner chooses for itself."""

_OWN_DESIGN = {"bins", "credit", "experience", "tables"}
"""Whoever gives one of these designs a learner of their own, which a scenario's preset would not suit."""
_NEEDS = {
    "td_lambda": ("update", "lambda_return"),
    "subtract_luck": ("update", "lambda_return"),
    "hysteresis": ("update", "one_step"),
    "temperature": ("exploration", "softmax"),
    "final_temperature": ("exploration", "softmax"),
    "epsilon": ("exploration", "epsilon"),
    "epsilon_decay": ("exploration", "epsilon"),
    "epsilon_min": ("exploration", "epsilon"),
    "exploration": ("experience", "environment"),
}
"""Keys that have an effect only where another key has this value."""


def _count_or_edges(value: Any, convert: Callable[[Any], Any]) -> Any:
    try:
        bins = convert(value)
        if isinstance(bins, int) or all(low < high for low, high in pairwise(bins)):
            return bins
    except ValidationError:
        pass
    raise ValueError("expected a number of bins, 1 or more, or a list of rising edges between bins")


Bins = Annotated[Count | tuple[float, ...], WrapValidator(_count_or_edges)]


@settings
class RelativeActions:
    """A group's choices: one action for each of `steps`, given by a formula of `step` and the observation."""

    formula: str = STEP
    steps: Annotated[tuple[float, ...], Field(min_length=2)]


@settings
class QLearningSettings(AidedSettings):
    """docs/learners/q_learning.md explains every key."""

    learner: ClassVar[str] = "hmarl.algos.tabular.learner:QLearning"
    smoke: ClassVar[Mapping[str, Any]] = {"epochs": 2, "episodes": 2, "validate_every": 1}
    shares_process: ClassVar[bool] = True

    preset: Mapping[str, Any] | None = None
    """A scenario's values for the keys that are not given. A learner of your own design does without it."""
    experience: Literal["environment", "optimiser"] = "environment"
    """Learn from exploring, or from the optimiser's play."""
    credit: Literal["total", "marginal", "advantage", "count"] = "total"
    """What the table learns: the reward, or one of the paper's three other signals."""
    tables: Literal["central", "distributed"] = "central"
    """One table for a group, or one for each agent."""
    seeding_plans: Natural = 0
    """Episodes of the optimiser to take in before the first epoch."""

    bins: Mapping[str, Bins] | None = None
    """The entries that make the state, as `entry` or `group.entry`. A group that has none chooses its own."""
    derived: Mapping[str, str] | None = None
    """Further entries for `bins`, each a formula of the observation."""
    spacing: Literal["even", "quantile"] = "quantile"
    """Of bins that are given as a count: equally wide, or met equally often."""
    actions: Mapping[str, RelativeActions] | None = None
    """By group. With these, the environment takes continuous actions."""
    skip_below: Mapping[str, float] | None = None
    """An agent learns nothing from a step in which one of these entries is under its threshold."""

    epochs: Count = 50
    episodes: Count = 64
    """In each epoch."""
    most_agent_episodes: Count | None = None
    """An epoch has fewer episodes where its agents would otherwise play more than this many between them."""
    validate_every: Count = 1
    """Epochs between scores on the validation days."""
    keep_best: bool = True

    update: Literal["one_step", "lambda_return"] = "one_step"
    """Q-learning step by step, or a state value and advantages from each batch's λ-returns."""
    gamma: Share = 0.7
    """The discount for one step."""
    learning_rate: Efficiency = 0.01
    hysteresis: Share = 1.0
    """β: the share of the learning rate that applies to bad news."""
    td_lambda: Share = 0.9
    """λ: 0 trusts the next state's value, and 1 the rewards that followed."""
    subtract_luck: bool = True
    """Take off a return what the agent usually gets at that time of that training day."""
    untried: Literal["zero", "ignored"] = "ignored"
    """An action not yet tried in a state is worth zero, as in the papers, or has no value and is not chosen."""

    exploration: Literal["epsilon", "softmax"] = "epsilon"
    """A random action now and then, or every action with a chance that grows with its score."""
    epsilon: Share = 0.9
    """The chance of a random action in the first epoch."""
    epsilon_decay: Share = 0.95
    epsilon_min: Share = 0.1
    temperature: Positive = 0.3
    """In the first epoch, in the reward's unit. It falls by the same factor in each."""
    final_temperature: Positive = 0.03

    @classmethod
    def completed(cls, keys: Mapping[str, Any], user_env: Collection[str]) -> dict[str, Any]:
        """Fill in from the preset, unless a key shows that the user has another learner or task in mind."""
        preset = keys.get("preset")
        if not isinstance(preset, Mapping):
            return dict(keys)
        unmet = (_NEEDS[key][0] for key in keys if key in _NEEDS and not _meets(preset, *_NEEDS[key]))
        own_env = {*user_env, *keys.keys() & {"reward"}, *(keys["env"] if isinstance(keys.get("env"), Mapping) else ())}
        if keys.keys() & _OWN_DESIGN or set(unmet) - keys.keys() or own_env & set(preset.get("env", ())):
            return dict(keys)
        return merge(preset, {"most_agent_episodes": None} if "episodes" in keys else {}, keys)

    def env_needed(self) -> Mapping[str, Any]:
        return {"actions": "continuous" if self.actions else "discrete"}

    def bins_of(self, name: str, group: Group) -> dict[int | Formula, Bins]:
        """Return the bins that apply to a group, by the entry's place in the observation or by its formula."""
        bins = self.bins or {}
        found = {source: bins.get(f"{name}.{entry}", bins.get(entry)) for entry, source in self._entries(group).items()}
        return {source: own for source, own in found.items() if own is not None}

    def _entries(self, group: Group) -> dict[str, int | Formula]:
        observed = {feature.name: index for index, feature in enumerate(group.features)}
        formulas = {entry: Formula(text) for entry, text in (self.derived or {}).items()}
        return {**observed, **{entry: own for entry, own in formulas.items() if own.names <= observed.keys()}}

    def check(self, problem: Problem, prefix: str) -> None:
        super().check(problem, prefix)
        self._check_choices(problem, prefix)
        groups = problem.simulator.model.groups
        self._check_entries(groups, prefix)
        self._check_actions(groups, prefix)
        for name, group in groups.items():
            counts = [own if isinstance(own, int) else len(own) + 1 for own in self.bins_of(name, group).values()]
            states = math.prod(counts) if counts else CHOSEN_BINS**CHOSEN_ENTRIES
            tables = len(group.agents) if self.tables == "distributed" else 1
            actions = len(self.actions[name].steps if self.actions and name in self.actions else group.grid)
            if tables * states * actions > MOST_VALUES:
                raise InputError(
                    f"{prefix}.bins: {tables:,} table(s) of {states:,} states and {actions:,} actions for "
                    f"{name!r} exceed {MOST_VALUES:,} values. Use fewer entries or bins, or {prefix}.tables=central."
                )

    def _check_choices(self, problem: Problem, prefix: str) -> None:
        if self.credit == "count" and self.experience != "optimiser":
            raise InputError(
                f"{prefix}.credit=count counts the optimiser's actions: set {prefix}.experience=optimiser."
            )
        if self.credit in ("advantage", "count") and self.update != "one_step":
            raise InputError(f"{prefix}.credit={self.credit} is an update of its own: set {prefix}.update=one_step.")
        if self.experience == "optimiser":
            problem.require_optimum(f"{prefix}.experience=optimiser")
        if self.seeding_plans:
            problem.require_optimum(f"{prefix}.seeding_plans={self.seeding_plans}")
        for field in fields(self):
            if field.name in _NEEDS and getattr(self, field.name) != field.default:
                other, needed = _NEEDS[field.name]
                if getattr(self, other) != needed:
                    warn(f"{prefix}.{field.name} has no effect without {prefix}.{other}={needed}.")

    def _own(self, key: str) -> dict[str, Any]:
        """Return what is under a key, less what the preset names: it may speak of groups that this site lacks."""
        offered = (self.preset or {}).get(key) or {}
        return {name: value for name, value in (getattr(self, key) or {}).items() if name not in offered}

    def _check_entries(self, groups: Mapping[str, Group], prefix: str) -> None:
        observed = [{feature.name for feature in group.features} for group in groups.values()]
        anywhere = set().union(*observed)
        for entry, text in self._own("derived").items():
            key = f"{prefix}.derived.{entry}"
            if entry in anywhere:
                raise InputError(f"{key}: the observation has an entry of that name already. Choose another.")
            formula = _checked_formula(text, anywhere, key)
            if not any(formula.names <= own for own in observed):
                raise InputError(f"{key}: no group observes all of {sorted(formula.names)}.")
            if not any(binned.split(".")[-1] == entry for binned in self.bins or {}):
                warn(f"{key} has no effect until {prefix}.bins.{entry} gives it bins.")
        of_groups = {f"{name}.{entry}" for name, group in groups.items() for entry in self._entries(group)}
        for entry in sorted(self._own("bins").keys() - of_groups):
            _require_entry(entry, anywhere | set(self.derived or {}), f"{prefix}.bins")
        for entry in self._own("skip_below"):
            _require_entry(entry, anywhere, f"{prefix}.skip_below")

    def _check_actions(self, groups: Mapping[str, Group], prefix: str) -> None:
        for name, own in (self.actions or {}).items():
            if name in groups:
                key, entries = f"{prefix}.actions.{name}.formula", [feature.name for feature in groups[name].features]
                if STEP not in _checked_formula(own.formula, [*entries, STEP], key).names:
                    raise InputError(f"{key}={own.formula!r} must use `{STEP}`, or all its actions are the same.")
            elif name in self._own("actions"):
                raise unknown(f"group in {prefix}.actions:", name, groups)


def _meets(preset: Mapping[str, Any], key: str, needed: str) -> bool:
    return preset.get(key, getattr(QLearningSettings, key)) == needed


def _require_entry(entry: str, entries: Collection[str], key: str) -> None:
    if entry not in entries:
        raise unknown(f"observation entry in {key}:", entry, entries)


def _checked_formula(text: str, entries: Collection[str], key: str) -> Formula:
    try:
        formula = Formula(text)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    for entry in sorted(formula.names):
        _require_entry(entry, entries, key)
    return formula
