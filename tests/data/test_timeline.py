"""Several series on one timeline, and the split."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hmarl import InputError, InputWarning
from hmarl.data.calendar import resample
from hmarl.data.split import SplitPlan, split_days
from hmarl.data.timeline import Need, load_table

DEFAULT = pd.date_range("2019-06-01", periods=24 * 30, freq="h")
PLAN = SplitPlan(20, 5, 5, minimum_days=10)
QUANTITIES = {"load": "power", "pv": "power", "price": "price", "temperature": "temperature"}
NEEDS = {name: Need(kind, lambda time: np.ones(len(time)), "Ones", "synthetic") for name, kind in QUANTITIES.items()}


def hours(start, days, zone=None):
    time = pd.date_range(start, periods=24 * days, freq="h", tz=zone)
    return pd.Series(time.hour.astype(float), time)


@pytest.mark.parametrize(("own", "new"), [(15, 60), (60, 15), (20, 30), (30, 20), (1440, 60)])
def test_resampling_conserves_energy(own, new):
    time = pd.date_range("2020-01-01", periods=2880 // own, freq=f"{own}min")
    series = pd.Series(np.random.default_rng(0).random(len(time)), time)
    assert resample(series, pd.Timedelta(minutes=new)).sum() * new == pytest.approx(series.sum() * own)


def test_partial_intervals_are_dropped():
    series = pd.Series([9.0, 1, 3, 9], pd.date_range("2020-01-01 00:30", periods=4, freq="30min"))
    assert resample(series, pd.Timedelta(hours=1)).to_dict() == {pd.Timestamp("2020-01-01 01:00"): 2}


def test_zones_meet_in_local_standard_time():
    data = {"load": hours("2023-07-01", 20, "Europe/Berlin"), "price": hours("2023-07-05", 30, "UTC")}
    table = load_table(NEEDS, data, DEFAULT)
    assert (table.values["load"][12], table.values["price"][12]) == (13, 11)
    assert table.time[0] == pd.Timestamp("2023-07-06")
    assert json.loads(json.dumps(table.sources))["price"]["matched"] == "by time"


def test_another_year_is_matched_by_calendar_across_a_leap_day():
    table = load_table(NEEDS, {"load": hours("2024-01-01", 90), "price": hours("2019-02-09", 29)}, DEFAULT)
    assert len(table.time) == 30 * 24 and table.sources["price"]["matched"] == "by month, day and hour"
    rows, notes = split_days(table, PLAN)
    days = [set(table.source_day["price"][part]) for part in rows.values()]
    assert not notes and sum(map(len, days)) == len(set.union(*days)) == 29


@pytest.mark.parametrize(
    ("data", "named"),
    [
        ({"load": hours("2024-01-01", 5)}, "data.load.*at least 10"),
        ({"load": hours("2024-01-01", 20), "price": hours("2019-06-01", 20)}, "data.price shares no day"),
        ({"load": hours("2024-01-01", 20).drop(hours("2024-01-05", 1).index)}, "data.load.*2024-01-05"),
        ({"load": pd.Series([1.0, 2.0])}, "DatetimeIndex"),
        ({"start": "June"}, "data.start"),
        ({"start": "2030-01-01"}, "2019-06-01 to 2019-06-30"),
        ({"price": {"tariff": {25: 1}}}, "data.price.tariff"),
    ],
)
def test_refusals_name_the_series(data, named):
    with pytest.raises(InputError, match=named):
        split_days(load_table(NEEDS, data, DEFAULT), PLAN)


def test_a_tariff_wraps_midnight_and_knows_weekends():
    table = load_table(NEEDS, {"price": {"tariff": {"07:30": 0.3, 23: 0.1}, "weekend": 0.05}}, DEFAULT)
    saturday, _, monday = table.values["price"].reshape(-1, 24)[:3]
    assert set(saturday) == {0.05} and list(monday[[0, 7, 8, 23]]) == [0.1, 0.2, 0.3, 0.1]


def test_one_weather_file_gives_temperature_and_pv(tmp_path):
    hour = hours("2022-05-01", 12)
    pd.DataFrame({"temp_c": 18, "ghi_w_m2": 1000 * (hour == 12)}).to_csv(tmp_path / "weather.csv")
    table = load_table(NEEDS, {"weather": {"path": tmp_path / "weather.csv", "pv_kwp": 4}}, DEFAULT)
    assert table.values["temperature"][0] == 18 and table.values["pv"][12] == pytest.approx(3.4)
    assert "proportionate" in split_days(table, PLAN)[1][0]


def test_a_pattern_picks_one_column_a_home(tmp_path):
    pd.DataFrame(dict.fromkeys(["a_load_kw", "a_pv_kw", "b_load_kw"], hours("2022-05-01", 2))).to_csv(tmp_path / "h")
    needs = {"load": Need("power", lambda time: np.ones((len(time), 3)), "Ones", "synthetic", many=True)}
    table = load_table(needs, {"load": {"path": tmp_path / "h", "column": "*_load_kw"}}, DEFAULT)
    assert table.values["load"].shape == (48, 2)


@pytest.mark.parametrize(("name", "scale", "named"), [("load", 1000, "times the built-in"), ("pv", 1, "midnight")])
def test_sizes_that_cannot_be_meant_are_warned_of(name, scale, named):
    with pytest.warns(UserWarning, match=named):
        table = load_table(NEEDS, {name: hours("2022-05-01", 2) * scale}, DEFAULT)
    assert named in table.notes[0]


@pytest.mark.parametrize("minutes", [30, 40, 60])
def test_a_scenario_may_keep_the_gaps(minutes):
    series = pd.Series(1.0, pd.date_range("2022-05-01", "2022-05-04", freq=f"{minutes}min"))
    series["2022-05-02"] = np.nan
    needs = {"load": Need("power", lambda time: np.ones(len(time)), "Ones", "synthetic", keep_gaps=True)}
    days = load_table(needs, {"load": series}, DEFAULT).values["load"].reshape(3, 24)
    np.testing.assert_allclose(days, np.broadcast_to([[1], [np.nan], [1]], (3, 24)))


@pytest.mark.parametrize("name", NEEDS)
def test_scale_multiplies_a_built_in_series(name):
    usual, table = load_table(NEEDS, {}, DEFAULT), load_table(NEEDS, {name: {"scale": 2.5}}, DEFAULT)
    assert set(table.values[name]) == {2.5} and table.time.equals(DEFAULT) and table.sources[name]["scale"] == 2.5
    assert [key for key in NEEDS if table.sources[key]["sha256"] != usual.sources[key]["sha256"]] == [name]


def test_scale_multiplies_a_tariff_and_a_series_that_the_weather_file_lacks(tmp_path):
    hours("2022-05-01", 2).rename("temp_c").to_csv(tmp_path / "weather.csv")
    data = {"price": {"tariff": 0.25, "scale": 2}, "weather": tmp_path / "weather.csv", "pv": {"scale": 3}}
    with pytest.warns(InputWarning, match="stays built in"):
        table = load_table(NEEDS, data, DEFAULT)
    assert set(table.values["price"]) == {0.5} and set(table.values["pv"]) == {3}


def test_a_key_for_a_file_is_refused_without_one():
    with pytest.raises(InputError, match=r"data\.pv\.path is required"):
        load_table(NEEDS, {"pv": {"scale": 2, "column": "roof"}}, DEFAULT)


@pytest.mark.parametrize("rows", [12, 120])
def test_too_short_a_file_is_named(tmp_path, rows):
    hours("2022-05-01", 5)[:rows].rename("load_kw").to_csv(tmp_path / "short.csv")
    with pytest.raises(InputError, match=r"data\.load \(short\.csv, 2022-05-01 00:00 to"):
        split_days(load_table(NEEDS, {"load": tmp_path / "short.csv"}, DEFAULT), PLAN)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("least_kw", "named"), [(-9, "negative around midday"), (0, "zero at midday")])
def test_a_net_meter_with_pv_on_top_is_warned_of(least_kw, named):
    net_kw = (abs(hours("2022-05-01", 12) - 12) - 3).clip(lower=least_kw)
    with pytest.warns(InputWarning, match=f"{named}.*net meter.*data.pv.scale=0"):
        load_table(NEEDS, {"load": net_kw}, DEFAULT)
    assert not load_table(NEEDS, {"load": net_kw, "pv": {"scale": 0}}, DEFAULT).notes
    assert not load_table(NEEDS, {"load": net_kw + 4}, DEFAULT).notes


def test_series_of_one_time_must_overlap_unless_one_is_typical(tmp_path):
    needs = {
        site: replace(NEEDS["load"], key=f"env.sites.{site}.load", role="load", same_time=True)
        for site in ("inn", "mill")
    }
    hours("2019-05-01", 12).rename("kw").to_csv(tmp_path / "inn.csv")
    data = {"inn": {"path": tmp_path / "inn.csv"}, "mill": hours("2022-05-01", 12)}
    with pytest.raises(InputError, match=r"env\.sites\.inn\.load \(inn\.csv.* and env\.sites\.mill\.load .* no day"):
        load_table(needs, data, DEFAULT)
    data["inn"]["kind"] = "typical"
    assert load_table(needs, data, DEFAULT).time[0] == pd.Timestamp("2022-05-01")
