"""A run stored in format 1 must open in every later version. Never regenerate the fixture: add a newer one."""

import json
import shutil
from dataclasses import replace

import pytest
from helpers import ROOT

import hmarl
from hmarl.algos.problem import Problem
from hmarl.base.catalogue import read_scenario, read_yaml
from hmarl.experiment.config import run_config
from hmarl.experiment.control import ControlStudy
from hmarl.experiment.evaluation import score_policy
from hmarl.experiment.folder import Workspace
from hmarl.report.sweep import merge_sweep

FIXTURE = ROOT / "tests" / "fixtures" / "format_1"
RESULTS = json.loads((FIXTURE / "run" / "results.json").read_text())


@pytest.mark.parametrize("method", RESULTS["methods"])
def test_each_kind_of_policy_scores_as_it_did(method):
    policy = hmarl.load_policy(FIXTURE / "run" / "policies" / method)
    problem = Problem.load(policy.scenario, {**policy.env, "split": "test"})
    entry, _ = score_policy(replace(problem, dataset=problem.dataset.shortened(2)), policy)
    # Another version of the solver may break MPC's ties differently.
    assert entry["objective"] == pytest.approx(
        RESULTS["methods"][method]["objective"], rel=0.05 if method == "mpc" else 1e-4
    )


def test_the_results_can_be_merged(tmp_path):
    summary = merge_sweep(shutil.copytree(FIXTURE / "run", tmp_path / "run"))
    assert dict(zip(summary.method, summary.objective_median, strict=True)) == {
        name: entry["objective"] for name, entry in RESULTS["methods"].items()
    }


@pytest.mark.parametrize("method", sorted(path.stem for path in (FIXTURE / "run" / "checkpoints").glob("*.npz")))
def test_each_kind_of_checkpoint_continues(method, tmp_path):
    out = shutil.copytree(FIXTURE / "run", tmp_path / "run")
    stored = read_yaml(out / "config.yaml")
    keys = {
        "budget": "smoke",
        "methods": [method],
        "env": {"n_buildings": 1},
        "algos": {method: stored["algos"][method]},
    }
    entry = ControlStudy(run_config(read_scenario("hbmes"), keys)).run(method, Workspace(out, method))
    expected = RESULTS["methods"][method]
    assert entry["curve"][0] == expected["curve"][0] and len(entry["curve"]) == len(expected["curve"])
    assert entry["objective"] == pytest.approx(expected["objective"], rel=0.05)
