"""From a method's name and keys to its learner."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hmarl.algos.contract import Learner, LearnerSettings
from hmarl.algos.kinds import KINDS
from hmarl.algos.problem import Problem
from hmarl.algos.tuning import RuleSettings
from hmarl.base.settings import build, locate, plain
from hmarl.errors import InputError, unknown, warn
from hmarl.experiment.config import RunConfig

RULE = "rule"


@dataclass(frozen=True)
class Method:
    kind: str
    settings: LearnerSettings
    problem: Problem
    """On the training split, with the method's own `env` keys."""
    env: dict[str, Any]
    """The keys in which the method's environment differs from the run's."""

    def learner(self, config: RunConfig) -> Learner[Any]:
        return locate(self.settings.learner, "learner")(self.problem, self.settings, config.seed, config.device)

    def describe(self) -> dict[str, Any]:
        return {"kind": self.kind, "env": stored_env(self.problem, self.env), **plain(self.settings)}


def stored_env(problem: Problem, env: Any) -> dict[str, Any]:
    """Return `env` keys as JSON types, with rules by their bare names."""
    resolved = plain(problem.simulator.model.params) | vars(problem.options)
    resolved["rules"] = [rule.name for rule in problem.simulator.rules]
    return {key: resolved[key] for key in env}


def resolve_method(config: RunConfig, problem: Problem, name: str, *, must_fit: bool = True) -> Method:
    """A method is one of the scenario's controllers, a kind of learner, or a name that `algos` gives a `kind`.

    Without `must_fit`, its keys are checked, but not whether it could run on this problem.
    """
    controllers, prefix = problem.scenario.controllers, f"algos.{name}"
    default_kind = RULE if name in controllers else name
    kind = config.method_keys(name).get("kind", default_kind)
    if kind not in (RULE, *KINDS) and ":" not in str(kind):
        if kind != default_kind:
            raise unknown(f"{prefix}.kind", kind, [RULE, *KINDS])
        error = unknown("method", name, {*controllers, *KINDS, *(config.scenario.algos or {}), "optimum"})
        raise InputError(f"{error} For a learner of your own, set algos.{name}.code=module:function.")
    check_name(name)
    settings_class = RuleSettings if kind == RULE else locate(KINDS.get(kind, kind), f"{prefix}.kind")

    keys = settings_class.completed(config.method_keys(name, settings_class.smoke), config.user_env)
    if name in config.stored_algos:
        keys = {**settings_class.when_absent, **keys}
    keys.pop("kind", None)
    env = take_env(config, name, keys)
    if kind == RULE:
        keys.setdefault("controller", name)
    settings = build(settings_class, keys, prefix, ("kind", "env", "reward"))
    env |= settings.env_needed()
    own_problem = problem_for(problem, name, env)
    if must_fit:
        settings.check(own_problem, prefix)
    return Method(kind, settings, own_problem, env)


def check_name(name: str) -> None:
    if not re.fullmatch(r"[\w-]+", name):
        raise InputError(f"The method name {name!r} must be letters, digits, _ and -: it also names files.")


def problem_for(problem: Problem, name: str, env: Mapping[str, Any]) -> Problem:
    """Return the problem with a method's own `env` keys, on the training days if the data have any."""
    prefix = f"algos.{name}"
    if "split" in env:
        warn(f"{prefix}.env.split has no effect: every method trains, validates and tests on the same days.")
    own_problem = problem.varied(f"{prefix}.env", **env)
    if "train" in problem.dataset.periods:
        own_problem = own_problem.on("train")
    own_rules = {rule.name for rule in own_problem.simulator.rules}
    for rule in problem.simulator.rules:
        if rule.in_bound and rule.name not in own_rules:
            raise InputError(f"{prefix}.env.rules must keep {rule.name}: the bound assumes it. Drop it in env.rules.")
    return own_problem


def take_env(config: RunConfig, name: str, keys: dict[str, Any]) -> dict[str, Any]:
    """Take `env` and `reward` out of a method's keys.

    The user's `env.reward` and `env.rules` outrank the scenario's choice for a method, but not their own for it.
    """

    def env_of(method_keys: Mapping[str, Any]) -> dict[str, Any]:
        if not isinstance(env := method_keys.get("env") or {}, Mapping):
            raise InputError(f"algos.{name}.env={env!r}: expected keys under it.")
        return {**env, **({"reward": method_keys["reward"]} if method_keys.get("reward") else {})}

    env = env_of({key: keys.pop(key, None) for key in ("env", "reward")})
    outranked = ({"reward", "rules"} & config.user_env.keys()) - env_of(config.user_algos.get(name, {})).keys()
    return {key: value for key, value in env.items() if key not in outranked}
