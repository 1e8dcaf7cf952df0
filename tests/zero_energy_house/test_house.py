"""The house against cases worked out by hand, and its optimum against brute force."""

import functools
import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import shared_data
from numpy.testing import assert_allclose, assert_equal

import hmarl
from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_period
from hmarl.algos.tuning import RulePolicy
from hmarl.core.dataset import Dataset, Period
from hmarl.core.definition import Horizon
from hmarl.core.rollout import Playback, play
from hmarl.envs.zero_energy_house import SCENARIO
from hmarl.envs.zero_energy_house.data import load as load_data
from hmarl.envs.zero_energy_house.observations import prices_ahead
from hmarl.envs.zero_energy_house.params import Params
from hmarl.envs.zero_energy_house.records import pv_destinations_kwh
from hmarl.envs.zero_energy_house.types import Inputs
from hmarl.experiment.evaluation import score_policy, solve_optimum

NAME = "zero_energy_house"


@functools.cache
def built_in():
    return Problem.load(NAME, {})


def house(price=10.0, sell=None, load=1.0, pv=0.0, **env):
    """Return a problem whose every split is two days of these values, repeated."""
    series = [np.resize(np.array(values, float), 96) for values in (price, price if sell is None else sell, load, pv)]
    period = Period(pd.date_range("2022-01-01", periods=96, freq="30min"), Inputs(*series, *np.empty((2, 96, 0))))
    return Problem(NAME, SCENARIO, env, Dataset(dict.fromkeys(("train", "validation", "test"), period), {}))


def played(problem, powers_kw):
    simulator, actions = problem.simulator, {"battery": np.reshape(powers_kw, (-1, 1, 1)).astype(float)}
    return play(simulator, Playback(actions), simulator.start(np.array([0])), len(powers_kw), record=True, rewards=True)


def test_the_spaces_are_the_papers():
    group = house(observe_time=False).simulator.model.groups["battery"]
    assert [feature.name for feature in group.features] == ["pv_kw", "load_kw", "soc", "price"]
    assert_allclose(group.grid, np.arange(-1.25, 1.6, 0.25))
    observed = house(pv=3, observe_time=False).simulator.start(np.array([0])).observe()
    assert_allclose(observed["battery"], [[[3, 1, 0.2, 10]]])


def test_any_battery_can_do_nothing():
    assert 0 in house(charge_kw=3.3, discharge_kw=2.1).simulator.model.groups["battery"].grid


def test_each_way_loses_fifteen_percent_and_exports_earn_the_sell_price():
    history = played(house(price=10, sell=4, load=[1, 0.1]), [1.5, -0.85]).history
    assert_allclose(history.state.battery_kwh.ravel(), [1.6375, 1.1375])
    assert_allclose(history.costs[:, 0], [[2.5 * 0.5 * 10, 0], [0, -0.75 * 0.5 * 4]])


def test_the_rule_keeps_the_charge_between_20_and_95_percent():
    history = played(house(), [9] * 8 + [-9] * 8).history
    assert_allclose([history.state.battery_kwh.max(), history.state.battery_kwh[-1, 0]], [4.75, 1.0])
    assert (history.applied["battery"].min(), history.applied["battery"].max()) == (-1.25, 1.5)


@pytest.mark.parametrize(
    "powers_kw, expected",
    [
        ([0], -100 - 5e-4),
        ([-0.25], -20 - 5e-4),  # the rule makes it a step of doing nothing, but the reward sees the request
        ([1, -0.5], (1 - 10e-4) + (1 - 1e-4 * (10 + 2.5) / 2)),
    ],
)
def test_the_papers_reward(powers_kw, expected):
    assert played(house(reward="paper"), powers_kw).rewards["battery"].item() == pytest.approx(expected, abs=1e-12)


def test_the_schedule_keeps_its_hours():
    for pv, hours, power_kw in ((1.1, range(6, 19), 0.1), (0.9, [3, 4, 5, 19, 20, 21], -0.1)):
        problem = house(pv=pv, initial_soc=0.5)
        history = play_period(problem.simulator, RulePolicy("schedule", {}).actor(problem), record=True).history
        assert_allclose(history.applied["battery"][:48].ravel(), np.isin(np.arange(48) // 2, hours) * power_kw)


def test_grid_energy_through_the_battery_is_not_pv():
    # Equal charges from PV and from the grid, then 0.85 kW out, of which the load takes 0.5.
    problem = house(load=[1, 1, 0.5], pv=[3, 0, 0])
    energy = pv_destinations_kwh(SCENARIO.trajectory(problem.simulator, played(problem, [1, 1, -0.85])), Params())
    assert_allclose(energy.consumed, [0.5, 0, 0.125])
    assert_allclose(energy.fed_in, [0.5, 0, 0.0875])
    assert_allclose(energy.lost, [0.075, 0, 0.0375])


def test_all_pv_is_accounted_for_under_random_actions():
    rng = np.random.default_rng(0)
    problem = house(load=rng.uniform(0, 2, 96), pv=rng.uniform(-0.1, 3, 96))
    rollout = played(problem, [*rng.uniform(-1.25, 1.5, 88), *[-1.25] * 8])
    steps, shares = SCENARIO.trajectory(problem.simulator, rollout), SCENARIO.metrics(problem.simulator, rollout, None)
    assert_allclose(steps.grid_kw, steps.load_kw - steps.pv_kw + steps.battery_kw, atol=1e-9)
    assert shares["self_consumption"] + shares["feed_in"] + shares["pv_loss"] == pytest.approx(1, abs=1e-9)
    assert shares["by_month"]["2022-01"]["cost"] == pytest.approx(rollout.objective.item())


@pytest.mark.parametrize("seed", range(8))
def test_no_plan_beats_the_optimum_whatever_the_signs_and_order_of_the_prices(seed):
    rng = np.random.default_rng(seed)
    price, sell = rng.integers(-6, 10, (2, 4))
    simulator = house(price, sell, rng.uniform(0, 1, 4), rng.uniform(0, 1, 4), initial_soc=0.9).simulator
    start = simulator.start(np.array([0]))
    plan = SCENARIO.solve(simulator, Horizon(start.state, simulator.window(0, 4)))
    replayed = play(simulator, Playback({"battery": plan.actions["battery"][:, None]}), start, 4)
    every = np.array(list(itertools.product(simulator.model.groups["battery"].grid, repeat=4))).T[..., None]
    tried = play(simulator, Playback({"battery": every}), simulator.start(np.zeros(every.shape[1], int)), 4)
    assert replayed.objective.item() == pytest.approx(plan.objective, abs=1e-4)
    assert plan.bound <= tried.objective.min() + 1e-6


def test_tomorrows_prices_are_seen_from_13_h():
    ahead = prices_ahead(np.arange(96.0), 48)
    assert_equal(ahead[25], [*range(26, 48), *range(26)])
    assert_equal(ahead[26], range(27, 75))


def test_the_rich_observation_ignores_the_unpublished_future():
    series = np.random.default_rng(0).uniform(1, 9, (4, 96))
    altered = series.copy()
    altered[:2, 48:], altered[2:, 26:] = series[:2, 48:][:, ::-1], 0
    seen = [house(*values, observations="rich").simulator.period.inputs.observed for values in (series, altered)]
    assert_equal(seen[0][:26], seen[1][:26])
    assert (seen[0][26] != seen[1][26]).any()


def test_the_built_in_series():
    periods = built_in().dataset.periods
    train, test = periods["train"].inputs, periods["test"].inputs
    assert [len(period) // 48 for period in periods.values()] == [365, 61, 212]
    assert train.pv_kw.sum() / train.load_kw.sum() == pytest.approx(0.74)
    days = np.concatenate([train.pv_kw, test.pv_kw]).reshape(-1, 48)
    assert len(np.unique(days, axis=0)) == len(days)
    prices = train.price.reshape(-1, 48)
    assert 17 <= prices.mean(axis=0).argmax() / 2 <= 20 and 10 <= prices.mean(axis=0).argmin() / 2 <= 14
    assert np.corrcoef(prices[1:].mean(axis=1), prices[:-1].mean(axis=1))[0, 1] > 0.6


def test_the_optimum_replays_on_measured_series_with_negative_prices():
    homes, grid = shared_data("ausgrid_solar_homes", "homes.csv.gz"), shared_data("gb_2020", "grid.csv")
    data = {name: {"path": homes, "column": f"home_013_{name}_kw"} for name in ("load", "pv")}
    data |= {"price": {"path": grid, "column": "import_price_gbp_per_kwh"}, "start": "2010-09-01"}
    problem = Problem.load(NAME, {"split": "test"}, data)
    problem = replace(problem, dataset=problem.dataset.shortened(28))
    optimum, _ = solve_optimum(problem, 30)
    assert problem.simulator.period.inputs.price.min() < 0
    assert optimum["objective"] == pytest.approx(optimum["bound"], rel=1e-3)
    assert optimum["objective"] < score_policy(problem, RulePolicy("schedule", {}))[0]["objective"]


@pytest.mark.filterwarnings("ignore:data.pv is on average")
def test_a_report_is_drawn_even_without_pv(tmp_path):
    dark = pd.Series(0.0, pd.date_range("2021-03-01", periods=48 * 20, freq="30min"))
    hmarl.compare(NAME, ["schedule", "optimum"], out=tmp_path, data={"pv": dark}, workers=1, sell_price_per_kwh=2)
    assert "Average net load" in (tmp_path / "report.html").read_text()
    columns = "time,price,sell_price,load_kw,pv_kw,battery_kw,battery_kwh,grid_kw"
    assert (tmp_path / "trajectories" / "optimum.csv").read_text().splitlines()[0] == columns


@pytest.mark.parametrize(
    "key, value", [("soc_min", 0.96), ("initial_soc", 0.1), ("action_step_kw", 1e-6), ("step_minutes", 7)]
)
def test_impossible_parameters_are_refused_by_name(key, value):
    with pytest.raises(hmarl.InputError, match=f"env.{key}"):
        hmarl.parallel_env(NAME, **{key: value})


@pytest.mark.parametrize("kwp", [2, None])
def test_pv_from_a_weather_file_has_the_rating_that_its_source_states(tmp_path, kwp):
    time, path = pd.date_range("2021-03-01", periods=48 * 20, freq="30min", name="time"), tmp_path / "weather.csv"
    pd.DataFrame({"ghi_w_m2": 1000 * np.maximum(np.sin((time.hour - 6) * np.pi / 12), 0)}, time).to_csv(path)
    dataset = load_data(Params(), {"weather": {"path": path, "pv_kwp": kwp}})
    train, stated_kwp = dataset.periods["train"].inputs, float(dataset.sources["pv"]["panels"].split()[0])
    assert train.pv_kw.max() == pytest.approx(0.85 * stated_kwp, rel=0.005)
    if kwp:
        assert stated_kwp == kwp
    else:
        assert train.pv_kw.mean() == pytest.approx(0.74 * train.load_kw.mean())
