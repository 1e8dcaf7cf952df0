import contextlib
import importlib.util
import json

import pandas as pd
import pytest
from helpers import TOY_FILE, command
from local_ray import this_machine_only

import hmarl
from hmarl.report.sweep import merge_sweep


@pytest.mark.parametrize("launcher", ["basic", "joblib", "submitit_local", "ray"])
def test_a_sweep_keeps_the_other_jobs_when_one_fails(launcher, tmp_path):
    extra = launcher.removesuffix("_local")
    if launcher != "basic" and not importlib.util.find_spec(f"hydra_plugins.hydra_{extra}_launcher"):
        pytest.skip(f"the extra hmarl[{extra}] is not installed")
    keys = ("env.n_agents=0,3", "seed=0,1", "out=sweep", f"hydra/launcher={launcher}")
    ray = ("address=local", "include_dashboard=false", "num_cpus=1") if launcher == "ray" else ()
    keys += tuple(f"++hydra.launcher.ray.init.{key}" for key in ray)
    with this_machine_only() if ray else contextlib.nullcontext():
        done = command("-m", f"+scenario={TOY_FILE}", *keys, cwd=tmp_path)
    assert done.returncode == 2 and "env.n_agents=0" in done.stderr

    walk = merge_sweep(tmp_path / "sweep").set_index("method").loc["walk"]
    alone = [hmarl.compare(TOY_FILE, out=tmp_path / str(seed), seed=seed, n_agents=3, workers=1) for seed in (0, 1)]
    objectives = sorted(results["methods"]["walk"]["objective"] for results in alone)
    assert [walk.objective_min, walk.objective_max, walk.runs] == [*objectives, 2]
    assert (tmp_path / "sweep" / "summary.html").read_text().count("env.n_agents=0: input should be") == 2


def test_a_key_that_only_one_run_has_makes_another_setting(tmp_path):
    hmarl.compare(TOY_FILE, out=tmp_path / "a", workers=1)
    hmarl.compare(TOY_FILE, out=tmp_path / "b", workers=1, algos={"walk": {"reward": "difference"}})
    assert set(merge_sweep(tmp_path).setting) == {"toy", "toy algos.walk.env.reward=difference"}


def test_settings_are_kept_apart_and_damaged_runs_are_listed(tmp_path):
    for name, keys in {"a": {"n_agents": 1}, "b": {"n_agents": 2}, "c": {"seed": 1}}.items():
        hmarl.compare(TOY_FILE, ["still"], out=tmp_path / name, workers=1, **keys)
    (tmp_path / "c" / "results.json").write_text(json.dumps({"format": 9}))
    merge_sweep(tmp_path)
    assert list(pd.read_csv(tmp_path / "summary.csv").setting) == ["toy env.n_agents=1", "toy env.n_agents=2"]
    assert "newer" in (tmp_path / "summary.html").read_text()
