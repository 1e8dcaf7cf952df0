"""Modules that have moved since a release stay importable under their old names."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    "hmarl.algos.catalogue": "hmarl.algos.kinds",
    "hmarl.algos.learner": "hmarl.algos.contract",
    "hmarl.arrays": "hmarl.base.arrays",
    "hmarl.catalogue": "hmarl.base.catalogue",
    "hmarl.data.green_button": "hmarl.data.formats.green_button",
    "hmarl.data.table": "hmarl.data.timeline",
    "hmarl.envs.core": "hmarl.core",
    "hmarl.envs.core.scenario": "hmarl.core.definition",
    "hmarl.files": "hmarl.base.files",
    "hmarl.problem": "hmarl.algos.problem",
    "hmarl.sections": "hmarl.base.sections",
    "hmarl.settings": "hmarl.base.settings",
}


def present_name(name: str) -> str | None:
    """Return where a module is now, if it or its package has moved."""
    package, _, module = name.rpartition(".")
    return _MOVED.get(name) or (f"{_MOVED[package]}.{module}" if package in _MOVED else None)


class OldNames:
    """An import hook that answers an old name with the very module that has the new one."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if present_name(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(str(present_name(module.__name__)))
