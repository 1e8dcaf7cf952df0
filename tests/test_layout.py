"""The shape of the package."""

import ast
import re

import pytest
from helpers import ROOT

from hmarl.catalogue import scenario_files

PACKAGE = ROOT / "hmarl"
LAYERS = [
    {"errors", "settings", "arrays", "sections", "files", "catalogue"},
    {"data", "devices"},
    {"envs.core"},
    {"rules", "credit"},
    {"envs"},
    {"problem", "make", "wrappers", "scenario"},
    {"algos"},
    {"experiment"},
    {"report", "design"},
    {"comparison"},
    {"run", "__init__"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}
FILES = sorted(PACKAGE.rglob("*.py"))


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def layer(parts):
    """Return the layer of a module, given its name after `hmarl`. The package's own names are in the last."""
    return next((LEVEL[name] for name in (".".join(parts[:2]), *parts[:1]) if name in LEVEL), LEVEL["__init__"])


def test_imports_flow_one_way():
    upward = [
        f"{path.relative_to(ROOT)}: {name}"
        for path in FILES
        for name in imported(path)
        if name.split(".")[0] == "hmarl"
        and layer(name.split(".")[1:]) > layer(path.relative_to(PACKAGE).with_suffix("").parts)
    ]
    assert upward == []


def test_only_the_command_line_starts_hydra():
    assert [path.stem for path in FILES if any(name.startswith("hydra") for name in imported(path))] == ["run"]


@pytest.mark.parametrize("name", scenario_files(own=False))
def test_shared_code_names_no_scenario(name):
    def is_shared(path):
        parts = path.relative_to(PACKAGE).parts
        return parts[0] != "design" and (parts[0] != "envs" or parts[1] in ("core", "__init__.py"))

    assert [
        path for path in FILES if is_shared(path) and re.search(rf"\b{name}", path.read_text(encoding="utf-8"))
    ] == []
