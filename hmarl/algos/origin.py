"""Where a policy was made, so that in another place it can say which setting differs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from hmarl.base.catalogue import read_scenario, scenario_files
from hmarl.base.settings import build, keys_of, locate, merge
from hmarl.errors import InputError

_MOST_NAMED = 6


@dataclass(frozen=True)
class Origin:
    """The parameters of the scenario in which a policy was trained."""

    family: str | None
    """The package of the parameters' class, which variants such as `district` and `district_large` share."""
    settings: Mapping[str, Any]
    """Every parameter that is a single number, word or flag."""

    @classmethod
    def of(cls, params: Any) -> "Origin":
        return cls(family_of(type(params)), _scalars({key.name: getattr(params, key.name) for key in fields(params)}))

    @classmethod
    def inferred(cls, scenario: str, env: Mapping[str, Any]) -> "Origin":
        """Rebuild the origin of a policy that was stored without one. Only shipped scenarios' code is imported."""
        path = scenario_files(own=False).get(scenario)
        if path and (file := read_scenario(path)).code:
            params = locate(file.code, "code").params
            keys = {key: value for key, value in merge(file.env or {}, env).items() if key in keys_of(params)}
            try:
                return cls.of(build(params, keys, "env"))
            except InputError:
                return cls(family_of(params), _scalars(keys))
        return cls(None, _scalars(env))

    def is_foreign_to(self, params_class: type) -> bool:
        return self.family not in (None, family_of(params_class))

    def differences(self, params: Any, only: Sequence[str] | None = None) -> str:
        """Return the settings that differ, such as `env.levels=7 (here 5)`, or nothing if none does."""
        here = Origin.of(params).settings
        found = [
            f"env.{key}={value} (here {here[key]})"
            for key, value in self.settings.items()
            if key in here and here[key] != value and (only is None or key in only)
        ]
        return ", ".join(found[:_MOST_NAMED]) + (f" and {len(found) - _MOST_NAMED} more" * (len(found) > _MOST_NAMED))


def family_of(params_class: type) -> str:
    return params_class.__module__.rsplit(".", 1)[0]


def _scalars(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if isinstance(value, str | int | float | None)}
