"""The manual's code runs, its links lead somewhere, and it lists every key."""

import json
import re
import shutil

import pytest
from citylearn_files import write_dataset
from helpers import ROOT, command

from hmarl.algos.kinds import KINDS
from hmarl.base.catalogue import read_scenario
from hmarl.base.settings import keys_of, locate
from hmarl.make import environment_names

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def code_of(page):
    return "\n".join(re.findall(r"^```python\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if code_of(page)], ids=lambda page: str(page.relative_to(ROOT))
)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if "citylearn_2022" in code_of(page):
        write_dataset(tmp_path / "citylearn_2022", days=4)
    exec(compile(code_of(page), str(page), "exec"), {"__name__": "manual"})


def test_links_lead_to_files():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)#:]+)[)#]", text_of(page))]
    assert links and [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def undocumented(settings, folder):
    text = "".join(map(text_of, (ROOT / "docs" / folder).glob("*.md")))
    return [key for key in keys_of(settings) if not re.search(rf"[`.]{key}\b", text)]


@pytest.mark.parametrize("name", environment_names())
def test_every_parameter_is_listed(name):
    assert undocumented(locate(read_scenario(name).code, "code").params, "scenarios") == []


@pytest.mark.parametrize("kind", KINDS)
def test_every_setting_is_listed(kind):
    assert undocumented(locate(KINDS[kind], "kind"), "learners") == []


def test_the_scenario_and_rule_outside_the_package_run_with_every_learner(tmp_path):
    folder = shutil.copytree(
        ROOT / "examples" / "own_scenario", tmp_path / "own", ignore=shutil.ignore_patterns("runs")
    )
    keys = (
        f"methods=[tuned_rule,{','.join(KINDS)}]",
        "env.rules=[storage_limits,cold_room:quiet_night]",
        "env.n_rooms=2",
    )
    done = command("+scenario=cold_room", "budget=smoke", "out=run", *keys, cwd=folder)
    assert done.returncode == 0, done.stdout + done.stderr
    results = json.loads((folder / "run" / "results.json").read_text())
    assert all(entry["objective"] >= results["bound"] for entry in results["methods"].values())
    assert (
        results["methods"]["mpc"]["gap_closed"] > 0.3 and results["methods"]["mpc"]["interventions"]["quiet_night"] > 0
    )
