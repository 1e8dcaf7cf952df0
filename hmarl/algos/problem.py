"""A scenario with its parameters, data and options resolved: what environments and learners are made from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal, TypeVar

import pandas as pd

from hmarl.algos.usage import CountingSimulator, Usage
from hmarl.base.catalogue import ScenarioFile, read_scenario
from hmarl.base.settings import Count, build, keys_of, locate, merge, settings
from hmarl.core.dataset import Dataset
from hmarl.core.definition import Horizon, Plan, Scenario
from hmarl.core.episodes import Episodes
from hmarl.core.programme import Infeasible, NoSolution
from hmarl.core.rule import Rule
from hmarl.core.simulator import Simulator
from hmarl.core.view import View
from hmarl.credit.rewards import REWARDS
from hmarl.errors import InputError, unknown, warn
from hmarl.rules.storage import storage_limits

ViewT = TypeVar("ViewT", bound=View)


@settings
class CommonKeys:
    """The `env.*` keys that every scenario has. None stands for the scenario's own choice."""

    actions: Literal["discrete", "continuous"] | None = None
    """Whether an action is the number of a level, or a value in the action's own unit."""
    rules: tuple[Any, ...] | None = None
    """The rules that adjust the agents' actions, in order."""
    reward: str | None = None
    """`team`, `difference`, `shapley`, or one of the scenario's own."""
    split: str = "train"
    """One of the dataset's periods: `train`, `validation`, `test`, or a further one such as `all`."""
    episode_steps: Count | None = None
    """The time limit of an episode."""
    random_start: bool = False
    """Begin episodes at random store levels."""
    action_mask: bool = False
    """Put masks of the discrete actions in the infos."""
    render_mode: Literal["ansi", "rgb_array"] | None = None
    """What `render` returns."""


@dataclass(frozen=True)
class Problem:
    name: str
    scenario: Scenario
    env: Mapping[str, Any]
    """Every `env.*` key that differs from the code's defaults."""
    dataset: Dataset[Any]
    usage: Usage | None = None
    """Where the steps and optimiser calls of a method are counted, in every problem made from this one."""

    @classmethod
    def load(cls, scenario: str | Path | ScenarioFile, env: Mapping[str, Any], data: Any = None) -> "Problem":
        """Check the keys, and read the data."""
        file = scenario if isinstance(scenario, ScenarioFile) else read_scenario(scenario)
        if file.code is None:
            raise InputError(f"{file.name} has no environment. Run it with hmarl.compare or the command line.")
        if data is not None and not isinstance(data, Mapping):
            raise InputError('data must map a series to its source, such as {"load": "meter.csv"}.')
        code, env = locate(file.code, "code"), merge(file.env or {}, env)
        problem = cls(file.name, code, env, code.load(_parse(code, env)[1], merge(file.data or {}, data or {})))
        problem.simulator  # noqa: B018  (a wrong rule or reward is refused here, not at first use)
        return problem

    def varied(self, prefix: str = "env", /, **env: Any) -> "Problem":
        """Return the same physics and data with other options, observations or action spaces."""
        accepted = (*keys_of(CommonKeys), *self.scenario.interface_keys)
        for key in env:
            if key not in accepted:
                raise unknown("key", f"{prefix}.{key}", [f"{prefix}.{name}" for name in accepted])
        _parse(self.scenario, merge(self.env, env), prefix)
        return replace(self, env=merge(self.env, env))

    def on(self, split: str) -> "Problem":
        return self.varied(split=split)

    def training_only(self, *also: str) -> "Problem":
        """Return the problem without its other days, which also widen the bounds of the observation spaces.

        Every split then holds the training days, except those named in `also`.
        """
        whole = self.dataset.periods
        periods = {split: period if split in also else whole["train"] for split, period in whole.items()}
        return replace(self, env=_without_values(self.env), dataset=replace(self.dataset, periods=periods))

    def warn_of_unused(self, keys: Iterable[str], others: Iterable["Problem"] = ()) -> None:
        """Warn of each of the user's `env.*` keys that has no effect here, nor in any of the other problems."""
        unused = [problem.scenario.unused_keys(problem.simulator) for problem in (self, *others)]
        for key in keys:
            if all(key in reasons for reasons in unused):
                warn(f"env.{key} has no effect: {unused[0][key]}.")

    def require_optimum(self, needed_by: str) -> None:
        """Refuse a method or setting, named as the user wrote it, in a scenario that has no optimiser."""
        if self.scenario.solve is None:
            raise InputError(f"{needed_by} needs an optimiser, and the scenario {self.name} has no `solve`.")

    def solve(self, horizon: Horizon, row: int) -> Plan:
        """Ask the optimiser for a plan that begins at `row` of the split. A failure says which plan it was."""
        self.require_optimum("Planning")
        assert self.scenario.solve is not None
        self.count(optimiser_calls=1)
        try:
            return self.scenario.solve(self.simulator, horizon)
        except (Infeasible, NoSolution) as error:
            steps, began = len(horizon.inputs[0]), self.simulator.period.time[row]
            cause = str(error).rstrip(".") or "no actions keep all the limits"
            raise type(error)(
                f"the optimiser found no plan for the {steps:,} steps from {began:%d %b %Y %H:%M} "
                f"({self.options.split} days): {cause}."
            ) from error

    def count(self, *, env_steps: int = 0, optimiser_calls: int = 0) -> None:
        """Charge the method for work that this problem's simulator does not see, such as a plan from a cache."""
        if self.usage:
            self.usage.env_steps += env_steps
            self.usage.optimiser_calls += optimiser_calls

    @cached_property
    def options(self) -> CommonKeys:
        return _parse(self.scenario, self.env)[0]

    @cached_property
    def simulator(self) -> Simulator:
        scenario, (options, params) = self.scenario, _parse(self.scenario, self.env)
        rewards = REWARDS | dict(scenario.rewards)
        reward = options.reward or scenario.default_reward
        if reward not in rewards:
            raise unknown("env.reward", reward, rewards)
        if options.split not in self.dataset.periods:
            raise InputError(
                " ".join([str(unknown("env.split", options.split, self.dataset.periods)), *self.dataset.notes])
            )
        rules = scenario.default_rules(params) if options.rules is None else options.rules
        make = partial(CountingSimulator, usage=self.usage) if self.usage else Simulator
        return make(
            scenario.model(params, self.dataset),
            options.split,
            tuple(self._rule(rule) for rule in rules),
            rewards[reward],
            (options.actions or scenario.default_actions) == "discrete",
        )

    def view(self, kind: type[ViewT], num_envs: int = 1) -> ViewT:
        """Return a new environment of the given kind."""
        options = self.options
        if options.action_mask and not self.simulator.discrete:
            raise InputError("env.action_mask=true needs env.actions=discrete.")
        episodes = Episodes(self.simulator, num_envs, options.episode_steps, options.random_start)
        return kind(self.name, episodes, options.render_mode, options.action_mask)

    def _rule(self, rule: Any) -> Rule:
        known = {storage_limits.name: storage_limits, **self.scenario.rules}
        if isinstance(rule, str):
            if ":" not in rule and rule not in known:
                raise unknown("rule in env.rules:", rule, known)
            rule = known.get(rule) or locate(rule, "env.rules")
        if not isinstance(rule, Rule):
            raise InputError(f"env.rules: {rule!r} is not a rule. Decorate your function with hmarl.rules.rule.")
        return rule


def _without_values(keys: Any) -> Any:
    """Empty the series that a user passed among the `env` keys. They have been read, and hold every day."""
    if isinstance(keys, Mapping):
        return {key: _without_values(value) for key, value in keys.items()}
    return keys.iloc[:0].copy() if isinstance(keys, pd.Series | pd.DataFrame) else keys


def _parse(scenario: Scenario, env: Mapping[str, Any], prefix: str = "env") -> tuple[CommonKeys, Any]:
    common = tuple(keys_of(CommonKeys))
    return (
        build(CommonKeys, {key: value for key, value in env.items() if key in common}, prefix),
        build(scenario.params, {key: value for key, value in env.items() if key not in common}, prefix, common),
    )
