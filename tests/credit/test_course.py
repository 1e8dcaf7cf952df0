"""Every lesson runs as a script and as a notebook, agrees with its page, and has an exercise that can be failed."""

import ast
import builtins
import importlib
import re
import runpy
import sys
from pathlib import Path

import jupytext
import nbformat
import numpy as np
import pytest
from helpers import ROOT

COURSE = ROOT / "examples" / "course"
LESSONS = {int(path.name[len("lesson")]): path for path in sorted(COURSE.glob("lesson*.py"))}
TABLES_WITHOUT_TRAINING = {1: 2, 3: 1, 4: 1, 9: 1}
"""How many of a lesson's first tables are the same with --small."""

each_lesson = pytest.mark.parametrize("number", LESSONS)


@pytest.fixture(autouse=True)
def classroom(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(COURSE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["lesson", "--small"])
    monkeypatch.delitem(sys.modules, "classroom", raising=False)


def page_of(number):
    return importlib.import_module("make_pages").page_of(LESSONS[number]).read_text(encoding="utf-8")


def solution(number):
    names = runpy.run_path(str(COURSE / "solutions" / f"solution{number}.py"))
    (function,) = (names[name] for name in importlib.import_module("checks").CASES if name in names)
    return function


def check(function):
    return importlib.import_module("checks").check(function)


@each_lesson
def test_a_lesson_runs_draws_the_picture_on_its_page_and_its_blank_fails(number, capsys):
    runpy.run_path(str(LESSONS[number]), run_name="__main__")
    printed, page = capsys.readouterr().out, page_of(number)
    (picture,) = Path("runs/course").glob("*.png")
    assert f"../images/{picture.name}" in page
    assert (ROOT / "docs" / "images" / picture.name).exists()
    tables = [block for block in printed.split("\n\n") if block.startswith("|")]
    assert tables and not re.search(r"\bnan\b", printed)
    assert all(table in page for table in tables[: TABLES_WITHOUT_TRAINING.get(number, 0)])
    assert f"{solution(number).__name__} is not written yet" in printed


@each_lesson
def test_the_solution_passes_its_check_and_near_misses_do_not(number):
    right = solution(number)
    assert check(right)
    for spoil in (np.negative, lambda answer: np.add(answer, 0.01), lambda answer: None):

        def wrong(*arguments, spoil=spoil):
            return spoil(right(*arguments))

        wrong.__name__ = right.__name__
        assert not check(wrong)


@each_lesson
def test_the_page_has_the_text_of_the_notebook(number):
    notebook, page = jupytext.read(LESSONS[number]), page_of(number)
    nbformat.validate(notebook)
    assert [cell.source for cell in notebook.cells if cell.cell_type == "markdown" and cell.source not in page] == []
    assert all(part in page for part in ("**Goals.**", "## Exercise", "## Questions", "## Readings"))


def test_a_notebook_ignores_its_kernels_command_line_and_shows_its_picture(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["ipykernel_launcher", "-f", "kernel.json"])
    monkeypatch.setattr(builtins, "get_ipython", lambda: None, raising=False)
    notebook = nbformat.reads(jupytext.writes(jupytext.read(LESSONS[1]), "ipynb"), 4)
    variables, shown = {}, []
    for cell in notebook.cells:
        if cell.cell_type == "code":
            *statements, last = ast.parse(cell.source).body
            exec(ast.unparse(ast.Module(statements, [])), variables)
            shown.append(eval(ast.unparse(last), variables))
    assert shown[1]._repr_png_().startswith(b"\x89PNG")


def test_the_course_uses_public_names_only():
    imports = re.findall(
        r"^\s*(?:from|import) (hmarl[\w.]*)",
        "".join(path.read_text(encoding="utf-8") for path in COURSE.rglob("*.py")),
        re.MULTILINE,
    )
    assert set(imports) == {"hmarl", "hmarl.scenario"}
