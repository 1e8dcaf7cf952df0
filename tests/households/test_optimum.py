"""The day's optimum, and the methods that are measured against it."""

import numpy as np
import pandas as pd
import pytest

import hmarl
from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_from
from hmarl.algos.teacher import plan_ahead, replay_of
from hmarl.core.definition import Horizon
from hmarl.core.episodes import Episodes
from hmarl.core.rollout import play

TIME = pd.date_range("2021-03-01", periods=14 * 24, freq="h")


class Random:
    direct = False

    def __init__(self):
        self.rng = np.random.default_rng(0)

    def act(self, situation):
        return {"home": self.rng.random(situation.state.mass_c.shape)}


def daily(values):
    return pd.Series(np.resize(values, len(TIME)), TIME, dtype=float)


CASES = {
    "built in": ({}, {}),
    "one home": ({"n_homes": 1}, {}),
    "free of charges": ({"battery_wear_per_kwh": 0, "export_charge_per_kwh": 0, "feeder_resistance_ohm": 0}, {}),
    "negative prices": ({}, {"price": daily([0.05] * 2 + [-0.08] * 3 + [0.1] * 19)}),
    "paid to waste": ({"battery_wear_per_kwh": 0}, {"price": daily([-0.3] * 6 + [0.1] * 18)}),
    "mild weather": (
        {},
        {"temperature": daily([5] * 10 + [22] * 3 + [12] * 11), "price": daily([0.2] * 9 + [-0.05] * 3 + [0.2] * 12)},
    ),
    "no flexibility": ({"tolerance_c": 0, "flexible_share": 0, "preheat_hours": 0}, {}),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("hour", [0, 10, 23])
def test_the_plan_replays_from_any_hour_and_nothing_beats_its_bound(case, hour):
    env, data = CASES[case]
    problem = Problem.load("households_peak", {"n_homes": 4, **env}, data)
    simulator, episodes = problem.simulator, Episodes(problem.simulator, 1, None, random_start=True)
    episodes.reset(3)
    start = play(simulator, Random(), episodes.situation, hour).final
    (plan,) = plan_ahead(problem, start, 24)
    replayed = play_from(simulator, replay_of([plan]), start, 24).objective[0]
    assert replayed == pytest.approx(plan.objective, rel=1e-3, abs=1e-4)
    assert plan.bound <= replayed + 1e-6
    if case not in ("paid to waste", "mild weather", "negative prices"):
        assert plan.bound == pytest.approx(replayed, rel=1e-3, abs=1e-4)
    assert play(simulator, Random(), start.take(np.zeros(50, int)), 24).objective.min() >= plan.bound - 1e-6


def test_the_optimum_levels_the_marginal_cost_between_two_prices():
    # Without heating, loads, wear or conversion losses, x kWh move from each dear hour to each cheap one, where
    # 0.10 (1 + 2 r x) = 0.12 (1 − 2 r x).
    env = {
        "n_homes": 1,
        "battery_round_trip_efficiency": 1,
        "battery_wear_per_kwh": 0,
        "export_charge_per_kwh": 0,
        "carbon_price_per_kg": 0,
        "feeder_resistance_ohm": 1.0,
    }
    data = {
        "price": daily([0.10, 0.12]),
        "temperature": daily([25]),
        **dict.fromkeys(("load", "pv", "trips"), daily([0])),
    }
    problem = Problem.load("households", env, data)
    (plan,) = plan_ahead(problem, problem.simulator.start(np.array([0])), 24)
    moved_kwh = 0.02 / (0.44 * 1000 / 415**2)
    assert plan.actions["home"][:, 0, 0] == pytest.approx([moved_kwh, -moved_kwh] * 12, rel=1e-3)


def test_a_state_that_cannot_meet_the_forecast_still_gets_a_plan():
    problem = Problem.load("households", {"n_homes": 3})
    simulator = problem.simulator
    empty = simulator.start(np.array([23])).state._replace(stored_kwh=np.full((1, 3), 7.5), waiting_kwh=np.ones((1, 3)))
    inputs = simulator.window(23, 1)._replace(at_home=np.ones((1, 3), bool), trip_kwh=np.zeros((1, 3)))
    plan = problem.scenario.solve(simulator, Horizon(empty, inputs))
    assert plan.actions["home"][0, :, 0] == pytest.approx(22)


@pytest.fixture(scope="module")
def peak(tmp_path_factory):
    out = tmp_path_factory.mktemp("peak")
    methods = ["passive", "idle", "selfish", "tuned_rule", "mo", "optimum"]
    hmarl.compare("households_peak", methods=methods, budget="smoke", out=out, workers=1)
    return out


def test_selfish_homes_buy_the_cheapest_energy_but_overload_the_feeder(peak):
    methods = pd.read_json(peak / "results.json", typ="series")["methods"]
    selfish, optimum = methods["selfish"], methods["optimum"]
    assert selfish["cost"] - selfish["parts"]["losses"] < optimum["cost"] - optimum["parts"]["losses"]
    assert selfish["cost"] > 1.3 * optimum["cost"]
    assert selfish["metrics"]["peak_export_kw"] > 2 * optimum["metrics"]["peak_export_kw"]
    assert "heaviest hour" in (peak / "report.html").read_text()


def test_the_trajectory_balances_and_adds_up_to_the_cost(peak):
    rows = pd.read_csv(peak / "trajectories" / "passive.csv")
    battery = np.where(rows.charge_kwh > 0, rows.charge_kwh / 0.87**0.5, rows.charge_kwh * 0.87**0.5)
    assert np.allclose(rows.import_kwh, rows.consumed_kwh + rows.heating_kwh + battery - rows.pv_kwh, atol=1e-5)
    assert np.allclose(rows.consumed_kwh, rows.demand_kwh) and rows.time.is_monotonic_increasing
    feeder_kw, grid_cost = rows.groupby("time").import_kwh.sum(), rows.groupby("time").grid_cost_per_kwh.first()
    own = 0.01 * (-rows.import_kwh).clip(lower=0).sum() + 0.0152 * rows.charge_kwh.abs().sum()
    cost = pd.read_json(peak / "results.json", typ="series")["methods"]["passive"]["cost"]
    assert (grid_cost * (feeder_kw + 4.877e-4 * feeder_kw**2)).sum() + own == pytest.approx(cost, rel=1e-4)


def test_idle_moves_the_battery_only_to_replace_what_was_driven(peak):
    rows = pd.read_csv(peak / "trajectories" / "idle.csv")
    assert rows.charge_kwh.min() > -1e-9 and rows.charge_kwh.sum() == pytest.approx(rows.trip_kwh.sum())
