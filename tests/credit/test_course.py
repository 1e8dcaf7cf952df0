"""Every lesson runs, and the pencil lessons print what their pages show."""

import runpy
import sys

import pytest
from helpers import ROOT

COURSE = ROOT / "examples" / "course"


def printed(script, monkeypatch, capsys, *options):
    monkeypatch.syspath_prepend(COURSE)
    monkeypatch.setattr(sys, "argv", [script.name, *map(str, options)])
    runpy.run_path(str(script), run_name="__main__")
    return capsys.readouterr().out


def page_of(script):
    (page,) = (ROOT / "docs" / "course").glob(f"{script.name[len('lesson')]}-*.md")
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("script", sorted(COURSE.glob("lesson*.py")), ids=lambda path: path.stem)
def test_a_lesson_draws_the_picture_on_its_page(script, tmp_path, monkeypatch, capsys):
    tables = printed(script, monkeypatch, capsys, "--small", "--out", tmp_path).split("\n\n")[:-1]
    (picture,) = tmp_path.glob("*.png")
    assert f"../images/{picture.name}" in page_of(script)
    assert (ROOT / "docs" / "images" / picture.name).exists()
    assert tables
    assert "nan" not in "".join(tables)
    independent_of_size = {"lesson1": 2, "lesson3": 1, "lesson4": 1}.get(script.name.split("_")[0], 0)
    for table in tables[:independent_of_size]:
        assert table in page_of(script)
