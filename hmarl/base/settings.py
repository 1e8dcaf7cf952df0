"""Frozen, validated parameter classes, and building them from configuration keys."""

import dataclasses
import importlib
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar, dataclass_transform

import pydantic

from hmarl.errors import InputError, unknown

T = TypeVar("T")

Positive = Annotated[float, pydantic.Field(gt=0)]
NonNegative = Annotated[float, pydantic.Field(ge=0)]
Share = Annotated[float, pydantic.Field(ge=0, le=1)]
Efficiency = Annotated[float, pydantic.Field(gt=0, le=1)]
Count = Annotated[int, pydantic.Field(ge=1)]
Natural = Annotated[int, pydantic.Field(ge=0)]


@dataclass_transform(frozen_default=True, kw_only_default=True)
def settings(cls: type[T]) -> type[T]:
    """Make `cls` a frozen dataclass that checks its annotations on construction.

    Checks across fields go in `__post_init__` and raise `InputError`.
    """
    config = pydantic.ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True)
    return pydantic.dataclasses.dataclass(cls, frozen=True, kw_only=True, config=config)  # type: ignore[return-value]


def keys_of(cls: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(cls)]


def build(cls: type[T], values: Mapping[str, Any], prefix: str, also_accepted: tuple[str, ...] = ()) -> T:
    """Construct a `settings` class. Errors name the key as the user wrote it, such as `env.n_homes`."""
    if not isinstance(values, Mapping):
        raise InputError(f"{prefix}={values!r}: expected keys under it, such as {prefix}.{keys_of(cls)[0]}.")
    accepted = keys_of(cls)
    for key in values:
        if key not in accepted:
            raise unknown("key", _dotted(prefix, key), [_dotted(prefix, name) for name in (*accepted, *also_accepted)])
    try:
        return cls(**values)
    except pydantic.ValidationError as error:
        raise InputError(" ".join(_explain(problem, prefix) for problem in error.errors())) from None


def _dotted(*names: object) -> str:
    return ".".join(map(str, names)).lstrip(".")


def _explain(problem: Mapping[str, Any], prefix: str) -> str:
    message = problem["msg"].removeprefix("Value error, ").rstrip(".")
    if not problem["loc"]:
        return f"{message}."
    key = _dotted(prefix, *problem["loc"])
    if problem["type"] == "missing":
        return f"{key} is required."
    if problem["type"] == "unexpected_keyword_argument":
        return f"Unknown key {key!r}."
    return f"{key}={problem['input']!r}: {message[0].lower()}{message[1:]}."


def plain(instance: Any) -> dict[str, Any]:
    """Return a `settings` instance as JSON types."""
    return pydantic.TypeAdapter(type(instance)).dump_python(instance, mode="json")


def merge(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Merge nested mappings; later layers win."""
    merged: dict[str, Any] = {}
    for layer in layers:
        for key, value in layer.items():
            if isinstance(value, Mapping):
                below = merged.get(key)
                value = merge(below if isinstance(below, Mapping) else {}, value)
            merged[key] = value
    return merged


def locate(path: str, key: str) -> Any:
    """Import `package.module:name`. `key` is the configuration key that holds the path."""
    module, _, name = path.partition(":")
    try:
        return getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"{key}: cannot import {path!r} ({error}). Write it as module:name.") from None
