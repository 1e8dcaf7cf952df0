"""Add rules to an environment that already exists."""

import copy
from dataclasses import replace
from typing import Any, TypeVar

from hmarl.core.rule import Rule
from hmarl.errors import InputError

EnvT = TypeVar("EnvT")


def with_rules(env: EnvT, *rules: Rule) -> EnvT:
    """Return a copy of a parallel, AEC, Gymnasium or vector environment in which `rules` follow its own."""
    for rule in rules:
        if not isinstance(rule, Rule):
            raise InputError(f"{rule!r} is not a rule. Decorate your function with hmarl.rules.rule.")
    wrapped: Any = copy.deepcopy(env)
    episodes = getattr(wrapped, "unwrapped", wrapped).episodes
    episodes.simulator = replace(episodes.simulator, rules=(*episodes.simulator.rules, *rules))
    return wrapped
