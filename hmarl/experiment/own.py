"""A user's `train(task, seed, **settings)` as a method: find it, and check its keys before anything runs."""

import ast
import functools
import hashlib
import importlib
import inspect
import json
import re
import sys
import textwrap
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hmarl.algos.kinds import KINDS
from hmarl.algos.problem import Problem
from hmarl.errors import InputError, unknown
from hmarl.experiment.config import RunConfig
from hmarl.experiment.methods import check_name, problem_for, stored_env, take_env

OWN = "own"
"""The `kind` of such a method in config.yaml."""

_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


@dataclass(frozen=True)
class OwnMethod:
    name: str
    code: str | None
    """`module:name`, or None for a function that the configuration holds itself."""
    settings: Mapping[str, Any]
    problem: Problem
    env: dict[str, Any]
    fingerprint: str | None
    """A hash of the function's source, where that can be found."""
    kind = OWN

    def train(self, config: RunConfig, task: Any) -> Any:
        function = _function(config, self.name, self.code)
        if _takes_seed_by_name(function):
            return function(task, seed=config.seed, **self.settings)
        return function(task, config.seed, **self.settings)

    def describe(self) -> dict[str, Any]:
        settings = json.loads(json.dumps(dict(self.settings), default=_as_text, skipkeys=True))
        return {"kind": OWN, "code": self.code, "env": stored_env(self.problem, self.env), **settings}


def is_own(config: RunConfig, name: str) -> bool:
    return name in config.learners or "code" in config.method_keys(name)


def resolve_own(config: RunConfig, problem: Problem, name: str) -> OwnMethod:
    check_name(name)
    shipped = [method for method, keys in (config.scenario.algos or {}).items() if "code" not in keys]
    if name in (*problem.scenario.controllers, *KINDS, *shipped):
        raise InputError(f"{name!r} is a built-in method. Give your learner another name, such as my_{name}.")
    keys = config.method_keys(name)
    if "kind" in keys:
        raise InputError(f"algos.{name}.kind chooses a built-in learner, and {name} is your own. Leave the key out.")
    code, env = keys.pop("code", None), take_env(config, name, keys)
    function = _function(config, name, code)
    settings = _checked(function, keys, f"algos.{name}")
    return OwnMethod(name, code, settings, problem_for(problem, name, env), env, _fingerprint(function))


def _function(config: RunConfig, name: str, code: Any) -> Callable[..., Any]:
    function = config.learners[name] if name in config.learners else _load(code, f"algos.{name}.code")
    if not callable(function):
        raise InputError(f"The learner {name} must be a function train(task, seed); got {function!r:.60}.")
    return function


def _load(code: Any, key: str) -> Any:
    """Import `module:name`, looking in the working directory too, or `path/to/file.py:name`."""
    module, _, name = str(code).rpartition(":")
    if not module or not name:
        raise InputError(f"{key}={code!r}: write it as module:function, such as mine:train for train in mine.py.")
    folder = Path.cwd()
    if module.endswith(".py"):
        path = Path(module).expanduser().absolute()
        if not path.is_file():
            raise InputError(f"{key}={code!r}: there is no file {path}.")
        folder, module = path.parent, path.stem
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    importlib.invalidate_caches()
    try:
        loaded = importlib.import_module(module)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}."):
            raise InputError(f"{key}={code!r}: there is no module {module} in {folder} or on Python's path.") from None
        raise InputError(f"{key}={code!r}: importing {module} failed.\n{own_traceback(error)}") from None
    meant, found = folder / f"{module}.py", Path(getattr(loaded, "__file__", None) or "")
    if meant.is_file() and meant.resolve() != found.resolve():
        raise InputError(f"{key}={code!r}: Python already has another module named {module}. Rename {meant}.")
    if not hasattr(loaded, name):
        own = [key for key, value in vars(loaded).items() if getattr(value, "__module__", None) == module]
        raise unknown(f"function in {key}:", name, own)
    return getattr(loaded, name)


def own_traceback(error: BaseException) -> str:
    """Write a traceback from its first frame outside hmarl. An error that is all hmarl's keeps every frame."""
    first = error.__traceback__
    while first and first.tb_frame.f_globals.get("__name__", "").partition(".")[0] in ("hmarl", "importlib"):
        first = first.tb_next
    first = first if first or isinstance(error, SyntaxError) else error.__traceback__
    return "".join(traceback.format_exception(type(error), error, first)).rstrip()


def _takes_seed_by_name(function: Callable[..., Any]) -> bool:
    seed = inspect.signature(function).parameters.get("seed")
    return seed is not None and seed.kind in _BY_NAME


def _checked(function: Callable[..., Any], keys: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    """Return the keys as the function's arguments, or refuse them."""
    signature = inspect.signature(function)
    try:
        taken = signature.bind_partial(*([0] if _takes_seed_by_name(function) else [0, 0])).arguments.keys() | {"seed"}
    except TypeError:
        raise InputError(f"{prefix}: the function must begin with (task, seed); it takes {signature}.") from None
    free = {name: one for name, one in signature.parameters.items() if one.kind in _BY_NAME and name not in taken}
    takes_any = any(one.kind is one.VAR_KEYWORD for one in signature.parameters.values())
    settings = dict(keys)
    for key, value in keys.items():
        if key in taken or (key not in free and not takes_any):
            raise unknown("key", f"{prefix}.{key}", [f"{prefix}.{name}" for name in (*free, "code", "env", "reward")])
        if isinstance(value, str) and key in free and isinstance(free[key].default, float):
            try:
                settings[key] = float(value)  # YAML reads 3e-4 as text
            except ValueError:
                raise InputError(f"{prefix}.{key}={value!r}: must be a number, as its default is.") from None
    for name, one in free.items():
        if one.default is one.empty and name not in keys:
            raise InputError(f"{prefix}.{name} is required: the function has no default for it.")
    return settings


def _fingerprint(function: Callable[..., Any]) -> str | None:
    bound = function.keywords if isinstance(function, functools.partial) else {}
    try:
        source = inspect.getsource(function.func if isinstance(function, functools.partial) else function)
        statements = ast.unparse(ast.parse(textwrap.dedent(source)))
    except (OSError, TypeError, SyntaxError):
        return None
    return hashlib.sha256((statements + _as_text(bound)).encode()).hexdigest()[:16]


def _as_text(value: Any) -> str:
    """An object's address differs in every process."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))
