"""The optimum, the refusal of an impossible datacentre, and the paper's metrics."""

import re

import numpy as np
import pytest
from helpers import shared_data
from hybrid_storage.cases import problem, situation

import hmarl
from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_period
from hmarl.algos.tuning import RulePolicy
from hmarl.core.definition import Horizon
from hmarl.core.rollout import play
from hmarl.envs.hybrid_storage import optimum
from hmarl.envs.hybrid_storage.formulations import FORMULATIONS
from hmarl.experiment.evaluation import score_policy, solve_optimum

LEAD_FIRST = RulePolicy("lead_first", {})
KNOBS = {"buffer_hours": 5, "top_up_from_hour": 10, "hydrogen_floor_share": 0.5, "lead_floor_share": 0}


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_the_optimum_replays_under_every_formulation(formulation):
    own = problem(days=10, formulation=formulation)
    best, _ = solve_optimum(own, 30, metrics=False)
    assert best["objective"] == pytest.approx(best["bound"], rel=1e-6)
    assert best["objective"] < score_policy(own, LEAD_FIRST, metrics=False)[0]["objective"]


def test_on_measured_series_the_optimum_is_the_known_one_and_the_rule_lasts():
    data = {
        "irradiance": {"path": shared_data("ajaccio_2021_2023", "weather.csv"), "column": "ghi_w_m2"},
        "load": {"path": shared_data("london_2013", "block.csv"), "scale": 408 / 351.9},  # the paper's 408 MWh
    }
    own = Problem.load("hybrid_storage", {"datacentre_kw": 7, "split": "test"}, data)
    best, _ = solve_optimum(own, 300, metrics=False)
    assert best["objective"] == pytest.approx(best["bound"], rel=1e-6)
    assert best["objective"] / 8760 == pytest.approx(3518, rel=1e-3)  # from an independent model
    rule = play_period(own.simulator, RulePolicy("tuned_rule", KNOBS).actor(own))
    assert not rule.failed[0] and rule.objective[0] > best["objective"]


def test_an_impossible_datacentre_is_refused_with_the_load_that_could_be_served():
    with pytest.raises(hmarl.InputError, match=r"env\.datacentre_kw=40") as refusal:
        optimum.check(problem(days=20, datacentre_kw=40).simulator)
    served_kw = float(re.search(r"at most ([\d.]+) kW", str(refusal.value))[1])
    possible = problem(days=20, datacentre_kw=served_kw)
    optimum.check(possible.simulator)
    assert "failed" not in solve_optimum(possible, 30, metrics=False)[0]
    with pytest.raises(hmarl.InputError):
        optimum.check(problem(days=20, datacentre_kw=served_kw + 0.02).simulator)


def test_an_open_ended_plan_exists_even_in_the_dark_with_empty_stores():
    simulator = problem().simulator
    state = situation(simulator, pv_kw=0, lead_kwh=4, hydrogen_kwh=0).state
    plan = optimum.solve(simulator, Horizon(state, simulator.window(0, 5), open_ended=True))
    assert plan.actions["lead"].sum() == pytest.approx(-4)


def test_self_consumption_costs_carbon_along_the_frontier():
    simulator = problem(days=60).simulator
    (low, cheapest), (high, dearest) = (optimum.frontier_point(simulator, surcharge) for surcharge in (0, 1000))
    assert low < high
    assert cheapest < optimum.least_emissions_g(simulator, (low + high) / 2) <= (cheapest + dearest) / 2 + 1e-3
    assert optimum.least_emissions_g(simulator, high + 0.05) is None


def test_the_batch_of_starts_equals_single_runs():
    own = problem(days=4)
    simulator, policy = own.simulator, RulePolicy("fixed_share", {"alpha": 0.2})
    metrics = score_policy(own, policy)[0]["metrics"]
    starts = [simulator.start(np.array([row])) for row in range(0, 96, 24)]
    runs = [play(simulator, policy.actor(own), start, 96, record=True, rewards=True) for start in starts]
    used_kwh = simulator.period.inputs.load_kw.sum() + 10 * 96
    solar_kwh = [
        (run.history.inputs.pv_kw - run.history.flows.dispatch_kw @ [1, -1, 1, -1] - run.history.flows.waste_kw).sum()
        for run in runs
    ]
    assert metrics == pytest.approx(
        {
            "starts": 4,
            "starts_lasted": 4,
            "duration_h": 96,
            "score": np.mean([run.rewards["lead"] for run in runs]),
            "g_per_hour": np.mean([run.objective for run in runs]) / 96,
            "self_consumption": np.mean(solar_kwh) / used_kwh,
        }
    )


def test_a_method_that_does_not_last_has_failed_and_no_emissions():
    entry, rollout = score_policy(problem(days=40), RulePolicy("fixed_share", {"alpha": 1.0}))
    assert "blackout" in entry["failed"] and "objective" not in entry and "g_per_hour" not in entry["metrics"]
    assert rollout.steps[0] < 960 and entry["metrics"]["score"] < entry["metrics"]["duration_h"] < 960


def test_a_smoke_run_writes_the_trajectory_and_every_section(tmp_path):
    hmarl.compare("hybrid_storage", ["fixed_share", "optimum"], budget="smoke", out=tmp_path / "run", workers=1)
    assert (tmp_path / "run" / "trajectories" / "optimum.csv").read_text().splitlines()[0] == (
        "time,load_kw,pv_kw,datacentre_kw,lead_in_kw,lead_out_kw,lead_kwh,hydrogen_in_kw,hydrogen_out_kw,"
        "hydrogen_kwh,grid_kw,waste_kw"
    )
    page = (tmp_path / "run" / "report.html").read_text()
    assert all(words in page for words in ("From every start", "Carbon against", "A fixed share", "0.243"))
