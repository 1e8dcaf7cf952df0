"""The baselines and the optimum, on the built-in series and on measured ones."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import shared_data

from hmarl.algos.tuning import RulePolicy
from hmarl.experiment.evaluation import score_policy, solve_optimum
from hmarl.problem import Problem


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
