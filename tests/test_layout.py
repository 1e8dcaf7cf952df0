"""The shape of the package."""

import ast
import importlib
import re

import pytest
from helpers import ROOT

from hmarl.base.catalogue import scenario_files
from hmarl.base.moved import present_name

PACKAGE = ROOT / "hmarl"
LAYERS = [
    {"errors"},
    {"base"},
    {"core", "data"},
    {"devices"},
    {"rules"},
    {"credit"},
    {"envs"},
    {"algos"},
    {"experiment"},
    {"report", "design"},
    {"run", "comparison", "learner", "scenario", "wrappers", "make", "__init__"},
]
DOORS = len(LAYERS) - 1
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}
FILES = sorted(PACKAGE.rglob("*.py"))


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def code_of(path):
    """Return the source without its docstrings, whose examples name scenarios."""
    return re.sub(r'""".*?"""', "", path.read_text(encoding="utf-8"), flags=re.DOTALL)


def folder(path):
    return path.relative_to(PACKAGE).with_suffix("").parts[0]


def test_every_folder_and_door_has_its_row():
    assert {folder(path) for path in FILES} <= LEVEL.keys()


def test_a_folder_imports_only_from_the_rows_below_it():
    def allowed(own, name):
        other = (*name.split("."), "__init__")[1]
        return LEVEL[own] == DOORS or other == own or LEVEL.get(other, DOORS) < LEVEL[own]

    upward = [
        f"{path.relative_to(ROOT)}: {name}"
        for path in FILES
        for name in imported(path)
        if name.split(".")[0] == "hmarl" and not allowed(folder(path), name)
    ]
    assert upward == []


def test_scenarios_do_not_import_each_other():
    crossing = [
        f"{path.relative_to(ROOT)}: {name}"
        for path in (PACKAGE / "envs").glob("*/*.py")
        for name in imported(path)
        if name.startswith("hmarl.envs.") and name.split(".")[2] != path.parent.name
    ]
    assert crossing == []


def test_the_package_uses_no_old_name():
    assert [name for path in FILES for name in imported(path) if present_name(name)] == []


@pytest.mark.parametrize(
    "module, name",
    [
        ("algos.catalogue", "KINDS"),
        ("algos.learner", "Learner"),
        ("algos.scoring", "play_period"),
        ("arrays", "kernel"),
        ("catalogue", "read_scenario"),
        ("envs.core.model", "Situation"),
        ("envs.core.scenario", "Horizon"),
        ("experiment.config", "run_config"),
        ("experiment.methods", "resolve_method"),
        ("experiment.training", "train"),
        ("files", "FORMAT"),
        ("problem", "Problem"),
        ("sections", "new_figure"),
        ("settings", "Share"),
    ],
)
def test_released_imports_keep_working(module, name):
    old = f"hmarl.{module}"
    found = getattr(importlib.import_module(old), name)
    assert found is getattr(importlib.import_module(present_name(old) or old), name)


def test_only_the_command_line_starts_hydra():
    assert [path.stem for path in FILES if any(name.startswith("hydra") for name in imported(path))] == ["run"]


@pytest.mark.parametrize("name", scenario_files(own=False))
def test_shared_code_names_no_scenario(name):
    shared = [path for path in FILES if folder(path) not in ("design", "envs")]
    # The name as a value or a module. Prose may still speak of a district or of households.
    named = re.compile(rf"""["']{name}["']|envs\.{name}\b""")
    assert [path for path in shared if named.search(code_of(path))] == []
