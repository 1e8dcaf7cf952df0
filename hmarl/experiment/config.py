"""One run's configuration, from the command line or from `hmarl.compare`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hmarl.base.catalogue import ScenarioFile, budget_files, read_yaml
from hmarl.base.settings import Count, Natural, Positive, build, merge, settings
from hmarl.errors import InputError, unknown, warn


@settings
class Budget:
    name: str
    scored_days: Count | None = None
    """Shorten the validation and test periods to this."""
    solver_seconds: Positive = 60.0
    env_steps: Count | None = None
    """The most environment steps that a learner may take."""


@settings
class _Keys:
    methods: tuple[str, ...] | None = None
    seed: Natural = 0
    out: Path | None = None
    device: str = "cpu"
    workers: Count | None = None


@dataclass(frozen=True)
class RunConfig:
    scenario: ScenarioFile
    budget: Budget
    methods: tuple[str, ...]
    """The baseline first."""
    seed: int
    out: Path | None
    device: str
    workers: int | None
    user_env: Mapping[str, Any]
    user_data: Mapping[str, Any]
    user_algos: Mapping[str, Mapping[str, Any]]
    methods_given: bool = False
    learners: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    """The user's own learners that were given as functions, and not as `algos.<name>.code`."""
    stored_env: Mapping[str, Any] | None = None
    stored_algos: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """When a run is continued, its stored settings take the place of the scenario's and the budget's."""

    @property
    def default_env(self) -> dict[str, Any]:
        return merge(self.scenario.env or {}, self._budget_keys.get("env", {}))

    @property
    def env(self) -> dict[str, Any]:
        """The scenario's `env` keys, then the budget's, then the user's."""
        return merge(self.default_env if self.stored_env is None else self.stored_env, self.user_env)

    @property
    def entered(self) -> list[str]:
        """The learners that the user brought."""
        return _entered(self.learners, self.user_algos)

    @property
    def data(self) -> dict[str, Any]:
        return merge(self.scenario.data or {}, self.user_data)

    def method_keys(self, method: str, smoke: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """The scenario's keys for a method, the method's own for `budget=smoke`, the budget's, then the user's."""
        if method in self.stored_algos:
            return merge(self.stored_algos[method], self.user_algos.get(method, {}))
        return merge(
            (self.scenario.algos or {}).get(method, {}),
            (smoke or {}) if self.budget.name == "smoke" else {},
            self._budget_keys.get("algos", {}).get(method, {}),
            self.user_algos.get(method, {}),
        )

    @property
    def _budget_keys(self) -> Mapping[str, Any]:
        return (self.scenario.budgets or {}).get(self.budget.name, {})


def run_config(scenario: ScenarioFile, keys: Mapping[str, Any], learners: Any = None) -> RunConfig:
    """Check the top-level keys: `methods`, `budget`, `seed`, `out`, `device`, `workers`, `env`, `data`, `algos`.

    `learners` maps names to a user's functions.
    """
    rest = dict(keys)
    budget, given = rest.pop("budget", "quick"), {name: rest.pop(name, None) for name in ("env", "data", "algos")}
    nested: dict[str, Any] = {name: {} if value is None else value for name, value in given.items()}
    for name, value in nested.items():
        if not isinstance(value, Mapping):
            raise InputError(f"{name} must have keys under it, written as {name}.KEY=VALUE; got {value!r:.40}.")
    for method, value in nested["algos"].items():
        if not isinstance(value, Mapping):
            raise InputError(f"algos.{method}={value!r}: expected keys under it, written as algos.{method}.KEY=VALUE.")
    if isinstance(rest.get("methods"), str):
        rest["methods"] = [rest["methods"]]
    if isinstance(rest.get("out"), int):
        rest["out"] = str(rest["out"])
    own = build(_Keys, rest, "", ("budget", *nested))
    _check_device(own.device)
    functions, nested["algos"] = _sorted_learners({} if learners is None else learners, nested["algos"])
    entered = _entered(functions, nested["algos"])
    if entered and scenario.code is None:
        raise InputError(f"{scenario.name} has no environment, so there is nothing for {entered[0]} to learn in.")
    listed = (*scenario.methods, *entered) if own.methods is None else (*own.methods, *(learners or ()))
    methods = tuple(dict.fromkeys([scenario.baseline, *listed]))
    for name in entered:
        if name not in methods:
            warn(f"algos.{name}.code is set, but {name} does not run. Add it to `methods`.")
    return RunConfig(
        scenario,
        _budget(budget),
        methods,
        own.seed,
        own.out and own.out.expanduser(),
        own.device,
        own.workers,
        nested["env"],
        nested["data"],
        nested["algos"],
        methods_given=own.methods is not None,
        learners=functions,
    )


def _sorted_learners(learners: Any, algos: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the learners that are functions, and `algos` with a `code` key for those that are `module:name`."""
    if not isinstance(learners, Mapping) or not all(isinstance(name, str) for name in learners):
        raise InputError(f'learners must map names to functions, such as {{"mine": train}}; got {learners!r:.60}.')
    functions, algos = {}, {name: dict(keys) for name, keys in algos.items()}
    for name, learner in learners.items():
        if "code" in algos.setdefault(name, {}):
            raise InputError(f"{name} is given twice: in learners, and as algos.{name}.code.")
        algos[name]["code"] = learner
    for name, keys in algos.items():
        if not isinstance(keys.get("code", ""), str):
            functions[name] = keys.pop("code")
    return functions, algos


def _entered(functions: Mapping[str, Any], algos: Mapping[str, Mapping[str, Any]]) -> list[str]:
    return [name for name, keys in algos.items() if name in functions or "code" in keys]


def _budget(budget: Any) -> Budget:
    if isinstance(budget, Mapping):
        return build(Budget, budget, "budget")
    files = budget_files()
    if budget not in files:
        raise unknown("budget", budget, files)
    return build(Budget, read_yaml(files[budget]), "budget")


def _check_device(device: str) -> None:
    if device == "cpu":
        return
    kind, _, index = device.partition(":")
    if kind != "cuda" or not (index or "0").isdigit():
        raise unknown("device", device, ["cpu", "cuda", "cuda:N"])
    import torch

    if int(index or 0) >= torch.cuda.device_count():
        raise InputError(f"device={device}: PyTorch finds {torch.cuda.device_count()} CUDA devices. Use device=cpu.")
