"""The generator, and the user's own files."""

import numpy as np
import pandas as pd
import pytest
from helpers import shared_data
from numpy.testing import assert_allclose

import hmarl
from hmarl.algos.problem import Problem
from hmarl.envs.households import builtin
from hmarl.envs.households.generator import Chain, fill_gaps, load_features, travel_features
from hmarl.experiment.evaluation import solve_optimum

TIME = pd.date_range("2021-01-04", periods=28 * 24, freq="h")


def london():
    frame = pd.read_csv(shared_data("london_2013", "homes.csv.gz"), index_col=0, nrows=len(TIME) * 2)
    return frame.to_numpy().reshape(len(TIME), 2, -1).mean(axis=1)


def day_to_day(bank):
    totals = bank.sum(axis=1)
    return np.corrcoef(totals[:-1].ravel(), totals[1:].ravel())[0, 1]


@pytest.mark.parametrize(
    "source, features",
    [
        (london, load_features),
        (lambda: builtin.loads_kw(TIME), load_features),
        (lambda: builtin.trips_kw(TIME), travel_features),
    ],
    ids=["london", "loads", "trips"],
)
def test_generated_days_keep_the_mean_the_shape_and_the_correlation(source, features):
    bank, weekend = source().reshape(28, 24, -1), np.asarray(TIME[::24].dayofweek >= 5, int)
    days = Chain(bank, weekend, features).draw(1500, np.random.default_rng(0)).scaled(bank)
    assert days.mean() == pytest.approx(bank.mean(), rel=0.04)
    for kind in (0, 1):
        shape, own = (values[weekend == kind].mean(axis=(0, 2)) for values in (bank, days))
        assert_allclose(own, shape, atol=0.1 * shape.max())
    assert day_to_day(days) == pytest.approx(day_to_day(bank), abs=0.05)
    assert (days.sum(axis=1) == 0).mean() == pytest.approx((bank.sum(axis=1) == 0).mean(), abs=0.02)


def test_a_home_keeps_to_its_kind_of_day():
    bank = np.zeros((14, 24, 40))
    bank[:, 8, :20], bank[:, 19, 20:] = 1, 1
    days = Chain(bank, np.zeros(14, int), load_features).draw(50, np.random.default_rng(0)).scaled(bank)
    peaks = days.argmax(axis=1)
    assert set(peaks[0]) == {8, 19} and (peaks == peaks[0]).all()


def test_a_single_gap_is_filled_from_the_day_that_fits_best():
    values = np.arange(10 * 24.0)[:, None] // 24 * 10
    values[7 * 24 + 4 : 7 * 24 + 7, 0] = 0.1, np.nan, 0.1
    values[5, 0], values[100:103, 0] = 7.0, np.nan
    filled = fill_gaps(values)
    assert filled[7 * 24 + 5, 0] == 7.0 and np.isnan(filled[100:103]).all()


def test_days_with_long_gaps_are_left_out():
    bank = builtin.loads_kw(TIME).reshape(28, 24, -1)[..., :3].copy()
    bank[5], bank[9, 3:9, 1] = np.nan, np.nan
    assert np.isfinite(
        Chain(bank, np.zeros(28, int), load_features).draw(40, np.random.default_rng(0)).scaled(bank)
    ).all()


def test_no_source_day_reaches_two_splits():
    # Each day's load is its own number, so a generated day tells where it came from.
    load = pd.Series(np.arange(len(TIME)) // 24 + 1.0, TIME)
    for period in Problem.load("households", {"n_homes": 20}, {"load": load}).dataset.periods.values():
        assert set(period.inputs.demand_kwh.round(6).ravel()) <= set(load[period.time])


def test_profiles_can_be_used_as_given():
    load = pd.DataFrame(np.random.default_rng(0).random((len(TIME), 2)), TIME, ["a", "b"])
    period = Problem.load("households", {"n_homes": 3, "profiles": "as_given"}, {"load": load}).simulator.period
    assert_allclose(period.inputs.demand_kwh, load.loc[period.time, ["a", "b", "a"]])


def commutes(kwh=2.0):
    return pd.DataFrame(dict.fromkeys(("a", "b", "c"), kwh * TIME.hour.isin([8, 17])), TIME)


@pytest.mark.parametrize("profiles", ["generated", "as_given"])
@pytest.mark.parametrize("hour, kwh, cause", [(12, 80, "only 75 kWh when full"), (0, 35, "too early")])
def test_a_trip_that_cannot_be_covered_names_the_home_and_the_day(profiles, hour, kwh, cause):
    trips = commutes()
    trips.loc[pd.Timestamp(2021, 1, 9, hour), "b"] = kwh
    with pytest.raises(hmarl.InputError, match=f"home_1 .*on 2021-01-09.*{cause}"):
        hmarl.parallel_env("households", profiles=profiles, data={"trips": trips})


def test_a_small_battery_is_refused_with_the_home_and_the_day():
    with pytest.raises(hmarl.InputError, match=r"home_\d+ .*on \d{4}-\d\d-\d\d.*env.battery_kwh"):
        hmarl.parallel_env("households", battery_kwh=10)


def test_a_car_is_away_between_its_trips_unless_the_user_says_otherwise():
    def away_hours(**data):
        period = Problem.load("households", {"n_homes": 1}, {"trips": commutes(), **data}).simulator.period
        return set(period.time.hour[~period.inputs.at_home[:, 0]])

    assert away_hours() == set(range(8, 18))
    assert away_hours(at_home=commutes() * 0 + (TIME.hour != 9)[:, None]) == {8, 9, 17}
    with pytest.raises(hmarl.InputError, match=r"data\.trips"):
        hmarl.parallel_env("households", data={"at_home": commutes()})


def test_a_negative_trip_is_refused():
    with pytest.raises(hmarl.InputError, match=r"data\.trips.*2021-01-04 08:00"):
        hmarl.parallel_env("households", data={"trips": commutes(-1.0)})


def test_it_runs_on_measured_british_data():
    grid = shared_data("gb_2020", "grid.csv")
    data = {
        "load": shared_data("london_2013", "homes.csv.gz"),
        "pv": {"path": shared_data("devon_pv_2017_2020", "pv.csv"), "scale": 1.7},
        "temperature": shared_data("gb_2020", "weather.csv"),
        "price": {"path": grid, "column": "import_price_gbp_per_kwh"},
        "carbon": {"path": grid, "column": "carbon_kg_per_kwh"},
    }
    problem = Problem.load("households", {"n_homes": 5, "split": "test"}, data)
    optimum, _ = solve_optimum(problem, 10)
    assert {problem.dataset.sources[name]["kind"] for name in data} == {"measured"}
    assert optimum["objective"] == pytest.approx(optimum["bound"], rel=1e-3)


def test_observations_stay_in_their_space_through_frost_heat_and_negative_prices():
    swings = np.sin(np.arange(len(TIME)) / 40)
    data = {"temperature": pd.Series(10 + 30 * swings, TIME), "price": pd.Series(0.05 + 0.2 * swings, TIME)}
    batch, rng = hmarl.vector_env("households", 64, n_homes=3, random_start=True, data=data), np.random.default_rng(0)
    space, (observations, _) = batch.observation_space("home"), batch.reset(seed=0)
    for _ in range(48):
        assert ((space.low <= observations["home"]) & (observations["home"] <= space.high)).all()
        observations, *_ = batch.step({"home": rng.choice([0, 5, 10], (64, 3))})


def test_gaps_in_a_users_file_are_filled_from_other_days_or_left_out(tmp_path):
    load = pd.DataFrame({"a_kw": 1.0 + 4 * (TIME.hour == 18), "b_kw": 1.0 + 4 * (TIME.hour == 18)}, TIME)
    load.iloc[3 * 24 + 18, 0] = np.nan
    load.iloc[5 * 24 + 3 : 7 * 24, 1] = np.nan
    load.to_csv(tmp_path / "homes.csv", index_label="time")
    data = {"load": tmp_path / "homes.csv"}
    for env in ({"n_homes": 20}, {"n_homes": 1, "profiles": "as_given"}):
        period = Problem.load("households", env, data).simulator.period
        assert np.allclose(period.inputs.demand_kwh, (1 + 4 * (period.time.hour == 18))[:, None])
    with pytest.raises(hmarl.InputError, match=r"column 2 .* gap from 2021-01-09 03:00"):
        Problem.load("households", {"n_homes": 2, "profiles": "as_given"}, data)


def test_generated_pv_stays_under_the_sources_peak_and_keeps_its_daily_totals():
    sunny = np.arange(len(TIME)) // 24 % 2
    pv = pd.Series(np.where(sunny, 1.0 * (abs(TIME.hour - 12) < 5), 0.5 * (TIME.hour == 12)), TIME)
    for period in Problem.load("households", {"n_homes": 50}, {"pv": pv}).dataset.periods.values():
        days = period.inputs.pv_kwh.reshape(-1, 24, 50)
        assert days.max() == 1
        assert set(days.sum(axis=1).round(6).ravel()) == {0.5, 9}


def test_built_in_pv_stays_under_the_panels_rating_in_summer():
    temperature = pd.Series(15.0, pd.date_range("2021-04-01", periods=70 * 24, freq="h"))
    dataset = Problem.load("households", {"n_homes": 100}, {"temperature": temperature}).dataset
    assert 1 < dataset.everywhere("pv_kwh").max() <= builtin.PV_KWP


def test_pv_with_the_meters_sign_is_refused_but_an_inverters_own_use_is_not(tmp_path):
    pv = pd.DataFrame({"roof_kw": np.where(abs(TIME.hour - 12) < 4, 1.0, -0.01)}, TIME)
    (-pv).to_csv(tmp_path / "pv.csv", index_label="time")
    with pytest.raises(hmarl.InputError, match=r"data\.pv: column 1 .*data\.pv\.scale=-1"):
        Problem.load("households", {}, {"pv": tmp_path / "pv.csv"})
    for entry in ({"path": tmp_path / "pv.csv", "scale": -1}, pv.assign(broken_kw=-0.01)):
        pv_kwh = Problem.load("households", {}, {"pv": entry}).dataset.everywhere("pv_kwh")
        assert (pv_kwh.min(), pv_kwh.max()) == pytest.approx((0, 1))


@pytest.mark.parametrize("profiles", ["generated", "as_given"])
def test_a_car_that_is_never_at_home_is_refused_as_such(profiles):
    trips = commutes()
    trips.loc[["2021-01-09 00:00", "2021-01-09 23:00"], "b"] = 1.0
    with pytest.raises(hmarl.InputError, match=r"home_1 .*on 2021-01-09.*never at home.*data\.at_home"):
        hmarl.parallel_env("households", profiles=profiles, data={"trips": trips})
    hmarl.parallel_env("households", profiles=profiles, data={"trips": trips, "at_home": 1.0 * (trips == 0)})
