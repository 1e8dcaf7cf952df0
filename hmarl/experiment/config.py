"""One run's configuration, from the command line or from `hmarl.compare`."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hmarl.base.catalogue import ScenarioFile, budget_files, read_yaml
from hmarl.base.settings import Count, Natural, Positive, build, merge, settings
from hmarl.errors import InputError, unknown


@settings
class Budget:
    name: str
    scored_days: Count | None = None
    """Shorten the validation and test periods to this."""
    solver_seconds: Positive = 60.0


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

    @property
    def env(self) -> dict[str, Any]:
        """The scenario's `env` keys, then the budget's, then the user's."""
        return merge(self.scenario.env or {}, self._budget_keys.get("env", {}), self.user_env)

    @property
    def data(self) -> dict[str, Any]:
        return merge(self.scenario.data or {}, self.user_data)

    def method_keys(self, method: str, smoke: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """The scenario's keys for a method, the method's own for `budget=smoke`, the budget's, then the user's."""
        return merge(
            (self.scenario.algos or {}).get(method, {}),
            (smoke or {}) if self.budget.name == "smoke" else {},
            self._budget_keys.get("algos", {}).get(method, {}),
            self.user_algos.get(method, {}),
        )

    @property
    def _budget_keys(self) -> Mapping[str, Any]:
        return (self.scenario.budgets or {}).get(self.budget.name, {})


def run_config(scenario: ScenarioFile, keys: Mapping[str, Any]) -> RunConfig:
    """Check the top-level keys: `methods`, `budget`, `seed`, `out`, `device`, `workers`, `env`, `data`, `algos`."""
    rest = dict(keys)
    budget, given = rest.pop("budget", "quick"), {name: rest.pop(name, None) for name in ("env", "data", "algos")}
    nested = {name: {} if value is None else value for name, value in given.items()}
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
    methods = tuple(dict.fromkeys([scenario.baseline, *(scenario.methods if own.methods is None else own.methods)]))
    return RunConfig(
        scenario,
        _budget(budget),
        methods,
        own.seed,
        own.out and own.out.expanduser(),
        own.device,
        own.workers,
        *nested.values(),
    )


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
