"""The baselines and the optimum, on the built-in series and on measured ones."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import shared_data

from hmarl.algos.problem import Problem
from hmarl.algos.tuning import RulePolicy
from hmarl.experiment.evaluation import score_policy, solve_optimum


def austin():
    weather = shared_data("austin_2018", "weather.csv")
    homes = shared_data("austin_2018", "homes_simulated.csv")
    return {
        "load": {"path": homes, "column": "appliance_electric_kw", "scale": 0.1},
        "temperature": {"path": weather, "column": "temperature_c"},
        "irradiance": {"path": weather, "column": "ghi_w_m2"},
    }


@pytest.mark.parametrize(
    "scenario, data, greedy, price_rule, tolerance",
    [("hbmes", dict, 3364, 3315, 0.03), ("hbmes_case2", dict, 1862, 2368, 0.03), ("hbmes", austin, 3138, 2915, 0.001)],
)
def test_baselines_cost_what_an_independent_implementation_found(scenario, data, greedy, price_rule, tolerance):
    problem = Problem.load(scenario, {"split": "test"}, data())
    costs = [score_policy(problem, RulePolicy(name, {}))[0]["cost"] for name in ("greedy", "price_rule")]
    assert costs == pytest.approx([greedy, price_rule], rel=tolerance)


def swinging_prices():
    time = pd.date_range("2019-06-01", periods=24 * 120, freq="h")
    return {"price": pd.Series(np.random.default_rng(0).normal(0.4, 0.5, len(time)), time)}


@pytest.mark.parametrize(
    "env, data",
    [
        ({}, austin),
        ({"comfort_min_c": 24, "boiler_kw": 10}, dict),
        ({"n_buildings": 402}, dict),
        ({}, swinging_prices),
        ({"disturbance_c": 1.33, "n_buildings": 2}, dict),
        ({"boiler_kw": 6, "rules": []}, dict),
    ],
)
def test_the_plan_replays_where_the_boiler_is_short_or_prices_are_negative(env, data):
    problem = Problem.load("hbmes", {"split": "test", **env}, data())
    entry, _ = solve_optimum(replace(problem, dataset=problem.dataset.shortened(2)), 20)
    assert entry["objective"] == pytest.approx(entry["metrics"]["solver_objective"], rel=0.005)
    assert entry["bound"] <= entry["objective"]


def test_without_time_for_the_milp_the_relaxation_still_gives_a_plan_and_a_bound(tmp_path, monkeypatch):
    monkeypatch.setenv("HMARL_CACHE", str(tmp_path))
    problem = Problem.load("hbmes", {"split": "test"})
    problem = replace(problem, dataset=problem.dataset.shortened(2))
    hurried, patient = (solve_optimum(problem, seconds)[0] for seconds in (1e-6, 20))
    assert hurried["bound"] < patient["bound"] <= patient["objective"] < hurried["objective"] < 1.1 * patient["bound"]
