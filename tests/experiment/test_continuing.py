"""A stored run continues with the same command, whatever has become of the defaults."""

import shlex
import shutil

import pytest
import yaml
from helpers import ROOT, TOY_FILE

import hmarl
from hmarl.base.catalogue import read_scenario, read_yaml
from hmarl.experiment.config import run_config
from hmarl.experiment.continuing import open_study
from hmarl.experiment.folder import differences
from hmarl.experiment.runner import hold_folder, identity

pytestmark = pytest.mark.usefixtures("no_charts")
RELEASED = sorted((ROOT / "tests" / "fixtures" / "first_release_configs").glob("*.yaml"))
"""Written by the first release for `+scenario=NAME budget=smoke`. Never regenerate them."""


def opened(scenario, out, **keys):
    study = open_study(run_config(read_scenario(scenario), {"budget": "smoke", "out": out, **keys}))
    with hold_folder(study, out):
        return identity(study)


def store(out, edit):
    stored = read_yaml(out / "config.yaml")
    edit(stored)
    (out / "config.yaml").write_text(yaml.safe_dump(stored))


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_a_default_run_of_the_first_release_keeps_its_settings(path, tmp_path):
    shutil.copy(path, tmp_path / "config.yaml")
    stored, now = read_yaml(path), opened(path.stem, tmp_path)
    assert now["methods"] == stored["methods"]
    assert list(differences({key: stored[key] for key in now}, now, "")) == []


def test_stored_settings_win_over_changed_defaults_but_not_over_the_user(tmp_path):
    def make_old(stored):
        stored["methods"].remove("schedule")
        del stored["algos"]["schedule"], stored["algos"]["mpc"]["replan_steps"]
        stored["env"]["charge_kw"] = 1.0
        stored["algos"]["mpc"]["history_days"] = 3

    assert opened("zero_energy_house", tmp_path)["algos"]["mpc"]["replan_steps"] > 1
    store(tmp_path, make_old)
    now = opened("zero_energy_house", tmp_path)
    assert "schedule" not in now["methods"] and now["env"]["charge_kw"] == 1
    assert (now["algos"]["mpc"]["history_days"], now["algos"]["mpc"]["replan_steps"]) == (3, 1)
    for keys, named in [
        ({"env": {"charge_kw": 2}}, "env.charge_kw is 1.0 there"),
        ({"algos": {"mpc": {"replan_steps": 2}}}, "algos.mpc.replan_steps is not set there"),
    ]:
        with pytest.raises(hmarl.InputError, match=named):
            opened("zero_energy_house", tmp_path, **keys)


def test_a_key_that_is_dropped_or_edited_in_the_users_file_is_another_run(tmp_path):
    opened(TOY_FILE, tmp_path / "a", env={"n_agents": 3})
    with pytest.raises(hmarl.InputError, match="n_agents is 3 there and 2 here"):
        opened(TOY_FILE, tmp_path / "a")
    file = tmp_path / "mine.yaml"
    file.write_text("defaults: [zero_energy_house]\nmethods: [idle]\nenv: {charge_kw: 1}")
    opened(file, tmp_path / "b")
    store(tmp_path / "b", lambda stored: stored.pop("chosen"))
    file.write_text("defaults: [zero_energy_house]\nmethods: [idle]\nenv: {charge_kw: 2}")
    with pytest.raises(hmarl.InputError, match=r"charge_kw is 1\.0 there and 2\.0 here"):
        opened(file, tmp_path / "b")


@pytest.mark.parametrize("arguments, runs", [(["seed=1"], 1), (["-m", "seed=0,1"], 2)])
def test_the_advice_after_ctrl_c_continues_the_same_folder(main, tmp_path, arguments, runs):
    mine = ("methods=[mine]", "algos.mine.code=toy_variants:interrupted_once", "algos.mine.marker=stopped", "workers=1")
    code, text = main(*arguments, f"+scenario={TOY_FILE}", *mine)
    assert code == 130
    code, text = main(*shlex.split(text.split("python -m hmarl.run")[-1]))
    (folder,) = (tmp_path / "runs").iterdir()
    assert code == 0 and text.count("Continuing") == runs == len(list(folder.rglob("results.json")))
