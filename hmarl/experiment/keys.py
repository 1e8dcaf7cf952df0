"""List a scenario's keys with their defaults and meanings, which are read from the classes that declare them."""

import ast
import contextlib
import dataclasses
import inspect
import itertools
import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

import pandas as pd

from hmarl.algos.problem import CommonKeys, Problem
from hmarl.base.catalogue import ScenarioFile, read_scenario
from hmarl.base.settings import locate, plain
from hmarl.errors import InputError
from hmarl.experiment.config import run_config
from hmarl.experiment.methods import resolve_method
from hmarl.experiment.study import OPTIMUM
from hmarl.experiment.warned import held_back
from hmarl.experiment.wording import label

_Row = tuple[str, str, str]
_LONGEST_DEFAULT = 48


def list_keys(scenario: str | Path, methods: Sequence[str] = ()) -> pd.DataFrame:
    """Return a scenario's `env.*` and `data.*` keys, as `python -m hmarl.run +scenario=NAME --keys` prints them.

    Args:
        scenario: A scenario's name, or the path of its YAML file.
        methods: Built-in methods whose `algos.*` keys are to be listed too.

    Returns:
        A row for each `key`, with its `default` in this scenario and its `meaning`.

    Example:
        ```python
        hmarl.list_keys("hbmes", methods=["mappo"])
        ```
    """
    file, methods = read_scenario(scenario), [methods] if isinstance(methods, str) else methods
    if file.code is None:
        if methods:
            raise InputError(f"The methods of {file.name} are described on its page of the manual.")
        rows = list(_fields(locate(file.study, "study").parameters, file.env or {}, "env"))
    else:
        with held_back([]):
            rows = list(_keys_with_environment(file, methods))
    return pd.DataFrame(rows, columns=["key", "default", "meaning"])


def _keys_with_environment(file: ScenarioFile, methods: Sequence[str]) -> Iterator[_Row]:
    scenario, env, problem = locate(str(file.code), "code"), dict(file.env or {}), None
    with contextlib.suppress(InputError):  # a scenario without built-in data still has keys
        problem = Problem.load(file, {})
        env["rules"] = [rule.name for rule in problem.simulator.rules]
    yield from _fields(scenario.params, env, "env")
    yield from _fields(
        CommonKeys, {"actions": scenario.default_actions, "reward": scenario.default_reward} | env, "env"
    )
    for name, source in problem.dataset.sources.items() if problem else ():
        yield f"data.{name}", str(source["kind"]), f"A file in place of: {source['source']}"
    for name in methods:
        if name != OPTIMUM:
            method = resolve_method(run_config(file, {}), problem or Problem.load(file, {}), name)
            yield f"algos.{name}.env", _shown(method.describe()["env"]), "The method's own `env.*` keys."
            yield from _fields(type(method.settings), plain(method.settings), f"algos.{name}")


def _fields(cls: Any, values: Mapping[str, Any], prefix: str) -> Iterator[_Row]:
    hints, docstrings = get_type_hints(cls), _docstrings(cls)
    for field in dataclasses.fields(cls):
        key, hint = f"{prefix}.{field.name}", hints[field.name]
        value = values.get(field.name, _default(field))
        inner = [one for one in _types_in(hint) if dataclasses.is_dataclass(one)]
        by_name = any(get_origin(one) in (dict, Mapping) for one in _types_in(hint))
        choices = [str(choice) for one in _types_in(hint) if get_origin(one) is Literal for choice in get_args(one)]
        meaning = docstrings.get(field.name) or f"{label(field.name)[0].upper()}{label(field.name)[1:]}."
        if not inner or by_name or field.name in docstrings:
            yield key, "" if inner else _shown(value), meaning + f" One of {', '.join(choices)}." * bool(choices)
        for one in inner:
            own = {} if by_name else vars(value) if dataclasses.is_dataclass(value) else value
            yield from _fields(one, own if isinstance(own, Mapping) else {}, key + ".NAME" * by_name)


def _types_in(hint: Any) -> list[Any]:
    return [hint, *([] if get_origin(hint) is Literal else itertools.chain(*map(_types_in, get_args(hint))))]


def _default(field: dataclasses.Field[Any]) -> Any:
    if field.default_factory is not dataclasses.MISSING:
        return field.default_factory()
    return "(required)" if field.default is dataclasses.MISSING else field.default


def _shown(value: Any) -> str:
    """Write a value as it would be typed on the command line."""
    text = json.dumps(value, default=str, ensure_ascii=False).replace('"', "")
    return textwrap.shorten(text, _LONGEST_DEFAULT, placeholder=" …")


def _docstrings(cls: type) -> dict[str, str]:
    """Return the string that stands under each field. Python keeps these only in the source."""
    found = {}
    for base in reversed(cls.__mro__):
        with contextlib.suppress(OSError, TypeError):
            (definition,) = ast.parse(textwrap.dedent(inspect.getsource(base))).body
            for pair in itertools.pairwise(definition.body):  # type: ignore[attr-defined]
                match pair:
                    case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                        found[name] = " ".join(text.split())
    return found
