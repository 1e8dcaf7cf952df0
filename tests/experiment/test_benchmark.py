import shutil
import sys

import joblib
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, TOY_FILE
from toy_variants import crashes, perfect, train

import hmarl
from hmarl.base.catalogue import CONF, read_yaml
from hmarl.base.sections import Section
from hmarl.experiment import statistics
from hmarl.make import environment_names
from hmarl.report.markup import latex, markdown
from hmarl.report.sweep import merge_sweep

pytestmark = pytest.mark.usefixtures("no_charts")


def test_it_runs_in_parallel_and_writes_every_table(tmp_path):
    scenarios, out = [TOY_FILE, shutil.copy(TOY_FILE, tmp_path / "twin.yaml")], tmp_path / "out"
    table = hmarl.benchmark({"mine": train}, scenarios=scenarios, seeds=3, methods=["optimum"], out=out, workers=2)
    assert len(table) == 12 == len(table.groupby(["scenario", "method", "seed"]))
    mine = table[(table.method == "mine") & (table.scenario == "toy")]
    alone = hmarl.compare(TOY_FILE, [], learners={"mine": train}, seed=1, out=tmp_path / "alone", workers=1)
    half = alone["methods"]["mine"]["gap_closed"]
    assert list(mine.gap_closed) == [1, half, 0] and list(mine.env_steps) == [12] * 3

    iqm = pd.read_csv(out / "iqm.csv").set_index("method")
    assert iqm.iqm["mine"] == pytest.approx((1 + 2 * half) / 4) and iqm.low["mine"] < half < iqm.high["mine"]
    assert pd.read_csv(out / "improvement.csv").probability.item() == pytest.approx(5 / 6)
    profile = pd.read_csv(out / "profiles.csv").set_index(["method", "threshold"]).share
    assert (profile["mine", -0.1], profile["mine", 0.9]) == pytest.approx((1, 1 / 3))
    assert all("all observations (2)" in (out / f"summary.{kind}").read_text() for kind in ("html", "md", "tex", "csv"))
    pd.testing.assert_frame_equal(hmarl.load_results(out), table)


def test_it_continues_after_an_interruption_and_grows(tmp_path):
    calls = []

    def mine(task, seed):
        calls.append(seed)
        if calls == [4, 9]:
            raise KeyboardInterrupt
        return perfect

    keys = {"scenarios": [TOY_FILE], "out": tmp_path, "workers": 1}
    with pytest.raises(KeyboardInterrupt, match="same call with out="):
        hmarl.benchmark({"mine": mine}, seeds=[4, 9], **keys)
    hmarl.benchmark({"mine": mine}, seeds=[4, 9], **keys)
    assert calls == [4, 9, 9] and "too few seeds for an interval" in (tmp_path / "summary.md").read_text()
    assert pd.read_csv(tmp_path / "iqm.csv").low.isna().all()

    table = hmarl.benchmark({"mine": mine, "broken": crashes}, seeds=[4, 9, 2], **keys)
    assert calls == [4, 9, 9, 2] and table[table.method == "broken"].failed.str.contains("ZeroDivisionError").all()
    assert list(pd.read_csv(tmp_path / "iqm.csv").iqm) == [1, -np.inf]


@pytest.mark.parametrize(
    "keys, named",
    [
        ({"seeds": 0}, "seeds=0"),
        ({"seeds": [1, 1]}, "twice"),
        ({"seeds": [0.5]}, "whole numbers"),
        ({"scenarios": [TOY_FILE, "hbems"]}, "Did you mean 'hbmes'"),
        ({"scenarios": ["plant_design"]}, "no environment"),
        ({"methods": ["mapo"]}, "Did you mean 'mappo'"),
        ({"learners": None}, "nothing to run"),
        ({"learners": train}, "learners must map names"),
    ],
)
def test_a_slip_is_refused_before_anything_runs(keys, named, tmp_path):
    with pytest.raises(hmarl.InputError, match=named):
        hmarl.benchmark(**{"learners": {"mine": train}, "scenarios": [TOY_FILE], "out": tmp_path / "out", **keys})
    assert not (tmp_path / "out").exists()


def test_a_sweep_over_a_methods_key_compares_its_variants_on_one_task(main, tmp_path):
    mine = ("methods=[mine]", "algos.mine.code=toy_variants:train", "algos.mine.steps=1,2")
    assert main("-m", f"+scenario={TOY_FILE}", *mine, "out=sweep")[0] == 0
    merge_sweep(tmp_path / "sweep")
    assert list(pd.read_csv(tmp_path / "sweep" / "iqm.csv").method) == ["mine steps=1", "mine steps=2", "still"]


def test_it_runs_on_the_back_end_that_joblib_is_set_to(tmp_path):
    class Counting(joblib.parallel.SequentialBackend):
        def effective_n_jobs(self, n_jobs):
            asked.append(n_jobs)
            return 1

    asked = []
    with joblib.parallel_config(backend=Counting(), n_jobs=7):
        table = hmarl.benchmark({"mine": train}, [TOY_FILE], seeds=1, out=tmp_path)
    assert 7 in asked and list(table.gap_closed) == [1]


def test_the_example_learns_the_toy_task(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    algos = {"ppo": {"code": f"{ROOT / 'examples' / 'own_learner' / 'ppo.py'}:train"}}
    table = hmarl.benchmark(scenarios=[TOY_FILE], seeds=1, methods=["ppo"], algos=algos, out=tmp_path, workers=1)
    assert table.gap_closed.item() > 0.9 and (tmp_path / "toy" / "seed-0" / "policies" / "ppo" / "weights.pt").exists()


def test_the_standard_suite_is_fixed():
    suite = read_yaml(CONF / "suite" / "standard.yaml")["scenarios"]
    assert suite == ["district", "district_small", "hbmes", "households_peak", "zero_energy_house"]
    assert set(suite) <= set(environment_names())
    assert read_yaml(CONF / "budget" / "standard.yaml")["env_steps"] == 3_000_000


def test_the_statistics_agree_with_rliable():
    """The expected figures are those of rliable 1.2.0 on these scores, from 10,000, 5,000 and 1,000 resamples."""
    rng, by_task = np.random.default_rng(1), np.array([0, 0.1, 0.2, -0.2])
    ours, theirs = (list((rng.normal(mean, 0.15, (10, 4)) + by_task).round(2).T) for mean in (0.6, 0.5))
    for estimate, (value, low, high) in [
        (statistics.interquartile_mean(ours), (0.6285, 0.586, 0.6685)),
        (statistics.performance_profile(ours, np.array([0.6])), (0.575, 0.475, 0.675)),
        (statistics.probability_of_improvement(ours, theirs), (0.7725, 0.6549, 0.8663)),
    ]:
        assert estimate.value.item() == pytest.approx(value, abs=1e-9)
        assert (estimate.low.item(), estimate.high.item()) == pytest.approx((low, high), abs=0.01)


def test_text_stays_text_in_markdown_and_latex():
    sections = [Section("a_b", table=[["name", "cost ($)"], ["x|<b> _y_ \\input{z}", "5%"]])]
    assert r"| x\|\<b\> \_y\_ \\input{z} | 5% |" in markdown("", [], sections)
    assert r"\_y\_ \textbackslash{}input\{z\} & 5\% \\" in latex([], sections)
