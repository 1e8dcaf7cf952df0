"""Users' sites, files and tables of stays."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from district_cases import HOURS, district, played, series, stays
from helpers import shared_data

import hmarl
from hmarl.algos.problem import Problem
from hmarl.envs.district.stay_table import read_stays
from hmarl.errors import InputWarning

BATTERY = {"battery": {}}
STAY = ("2021-03-09 18:00", "2021-03-10 07:00", 10)
STAYS_IN_EVERY_SPLIT = stays(("2021-03-02 18:00", "2021-03-03 07:00", 10), STAY)


def write(path, **columns):
    pd.DataFrame(columns).to_csv(path, index_label="time")
    return str(path)


@pytest.mark.parametrize(
    "sites, message",
    [
        ({"shop": {"batery": {}}}, r"env.sites.shop.batery.*Did you mean 'env.sites.shop.battery'"),
        ({"shop": {"battery": {"capacity": 5}}}, r"env.sites.shop.battery.capacity'.*capacity_kwh"),
        ({"shop": {"heat_pump": {"house": {"area": 5}}}}, r"env.sites.shop.heat_pump.house.area"),
        ({"shop": {"heat_pump": {"lowest_c": 25}}}, r"env.sites.shop.heat_pump.*lowest_c must not exceed"),
        ({"shop": {"water_heater": {"daily_kwh": 90}}}, r"env.sites.shop.water_heater.*daily_kwh"),
        ({"shop": {"battery": {"efficiency": 95}}}, r"env.sites.shop.battery.efficiency=95.*write 0.95"),
        ({"shop": {"battery": None}}, r"env.sites.shop.battery is empty"),
        ({"shop": {"count": 0, **BATTERY}}, r"env.sites.shop.count=0"),
        ({"shop": {"count": 3}, "hub": BATTERY}, r"env.sites.shop has no devices"),
        ({"shop": None, "hub": BATTERY}, r"env.sites.shop has no devices"),
        ({"shop": {"load": {}}}, r"nothing to control"),
        ({"shop": {"count": 10**9, **BATTERY}}, r"env.sites.shop.count.*most is 1,000"),
        ({"shop": {"count": 2, **BATTERY}, "shop_1": BATTERY}, r"both make a site 'shop_1'"),
        ({"=cmd": BATTERY}, r"must begin with a letter"),
        ({"shop": {"load": {"path": "a.csv", "annual_kwh": 5}, **BATTERY}}, r"env.sites.shop.load.annual_kwh"),
        ({"shop": {"load": {"unit": "W"}, **BATTERY}}, r"env.sites.shop.load.unit.*needs env.sites.shop.load.path"),
        ({"shop": {"load": "absent.csv", **BATTERY}}, r"env.sites.shop.load.path=absent.csv"),
        ({"shop": {"count": 2, "load": series(1), **BATTERY}}, r"env.sites.shop.load has 1 of the 2 columns"),
        ({"shop": {"pv": series(-1), **BATTERY}}, r"env.sites.shop.pv is negative"),
        ({"shop": {"car": {"v2g_kwh": 5}}}, r"env.sites.shop.car.v2g_kwh has no effect"),
        ({"shop": {"car": stays(STAY, (STAY[1], STAY[0], 5))}}, r"env.sites.shop.car: in row 1 the car leaves"),
        ({"shop": {"car": stays((*STAY[:2], -5))}}, r"env.sites.shop.car: row 0 of 'kwh'"),
        ({"shop": {"car": stays(STAY, (STAY[0], "", 5))}}, r"env.sites.shop.car: row 1 of 'plug_out'"),
        ({"shop": {"count": 2, "car": stays(STAY)}}, r"env.sites.shop.car.car_column"),
        ({"shop": {"car": stays(("2019-03-09 18:00", "2019-03-09 20:00", 5))}}, r"env.sites.shop.car .* not overlap"),
        (
            {"shop": {"load": series(1), **BATTERY}, "home": {"load": series(1).shift(365, "D")}},
            r"env.sites.shop.load.* and env.sites.home.load.* share no day. Give the same period for both.$",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_bad_sites_are_refused_by_site_and_key(sites, message):
    with pytest.raises(hmarl.InputError, match=message):
        district(sites)


@pytest.mark.parametrize(
    "site, keys, message",
    [
        ({"battery": {"capacity_kwh": 13500}}, {}, r"env.sites.shop.battery.capacity_kwh=13500.*write 13.5"),
        ({"car": {"charger_kw": 7000}}, {}, r"env.sites.shop.car.charger_kw=7000.*write 7"),
        ({"load": {"annual_kwh": 3.5}, **BATTERY}, {}, r"annual_kwh=3.5.*write 3500"),
        ({"water_heater": {"capacity_kwh": 200}}, {}, r"in litres"),
        ({"load": series(900), **BATTERY}, {}, r"units of the loads"),
        (BATTERY, {"transformer": {"limit_kw": 45000}}, r"env.transformer.limit_kw=45000.*write 45"),
        (BATTERY, {"data": {"limit": series(50)}}, r"data.limit reaches 50"),
        ({"car": STAYS_IN_EVERY_SPLIT.assign(kwh=9000)}, {}, r"env.sites.shop.car.unit"),
        ({"car": stays(STAY)}, {}, r"no stay in the training days"),
    ],
)
def test_doubtful_sites_are_warned_of(site, keys, message):
    with pytest.warns(InputWarning, match=message):
        district({"shop": site}, **keys)


def test_a_wide_file_fills_a_count_and_each_site_has_only_what_it_names(tmp_path):
    homes = write(tmp_path / "homes.csv", a_kw=series(1), b_kw=series([2, 3]))
    problem = district({"home": {"count": 2, "load": {"path": homes}}, "hub": BATTERY})
    _, frame = played(problem, "idle")
    assert problem.simulator.model.groups.keys() == {"battery"}
    assert frame[["home_0_load_kw", "home_1_load_kw", "feeder_kw"]][:2].to_numpy().tolist() == [[1, 2, 3], [1, 3, 4]]
    assert problem.dataset.sources["sites.home.load"]["source"] == "homes.csv"


def test_exports_earn_nothing_unless_the_user_prices_them_too():
    dataset = Problem.load("district", {"sites": {"hub": BATTERY}}, {"price": series(0.3)}).dataset
    assert not dataset.everywhere("export_price").any() and "Exports earn nothing" in dataset.notes[-1]


def test_a_site_keeps_its_generated_series_when_another_is_added():
    home = {"count": 2, "load": {}, "car": {}}
    alone, joined = (played(district(sites), "idle")[1] for sites in ({"home": home}, {"a": home, "home": home}))
    pd.testing.assert_frame_equal(alone.filter(like="home_"), joined.filter(like="home_"))
    assert len({tuple(joined[name]) for name in joined.filter(like="_load_kw")}) == 4


def test_generated_series_have_the_energy_asked_for():
    sites = {"home": {"count": 4, "load": {"annual_kwh": 3000}, "water_heater": {"daily_kwh": 5}, "pv": {"kwp": 2}}}
    sites["shop"] = {"load": {"annual_kwh": 20000, "profile": "shop"}}
    keys = {"sites": sites, "train_days": 365}
    inputs = Problem.load("district", keys | {"test_days": 1}).dataset.periods["train"].inputs
    assert inputs.load_kw.sum(axis=0) == pytest.approx([3000] * 4 + [20000], rel=0.1)
    assert inputs.hot_water_kw.sum(axis=0) / 365 == pytest.approx([5] * 4, rel=0.1)
    assert 1600 < inputs.pv_kw[:, :4].sum(axis=0).mean() < 2400


def test_training_comes_first_and_has_seen_the_season_of_the_test_days():
    periods = Problem.load("district_small", {}).dataset.periods
    train, validation, test = (periods[split].time for split in ("train", "validation", "test"))
    assert train[-1] < validation[0] and validation[-1] < test[0] and len(test) == 28 * 24
    assert set(test.strftime("%m-%d")) <= set(train.strftime("%m-%d"))


def test_the_test_days_can_be_chosen():
    test = district({"hub": BATTERY}, test_start="2021-03-07", test_days=3).simulator.period.time
    assert list(test) == list(HOURS[6 * 24 : 9 * 24])
    with pytest.raises(hmarl.InputError, match=r"env\.test_days"):
        district({"hub": BATTERY}, test_days=8)


@pytest.mark.parametrize(
    "text, keys",
    [
        ("plug_in,plug_out,kwh\n2021-07-13 18:00,2021-07-14 07:30,12.5\n", {}),
        ("Energy (Wh);End;Start\n12500;14.07.2021 07:30;13.07.2021 18:00\n", {}),
        ("Start date,Start time,End date,End time,kWh\n7/13/2021,6:00 PM,7/14/2021,7:30 AM,12.5\n", {}),
        ("x,y,z\n2021-07-13 19:00,2021-07-14 08:30,12.5\n", {"timezone": "Europe/Berlin"}),
        ("in,out,kwh\n2021-07-13T17:00Z,2021-07-14T06:30Z,12.5\n", {"timezone": "Europe/Berlin"}),
        (
            "car,in,out,kwh\nA,2021-07-13 09:00,2021-07-13 10:00,1\nB,2021-07-13 18:00,2021-07-14 07:30,12.5\n",
            {"select": "b"},
        ),
    ],
)
def test_tables_of_stays_are_read_as_they_are_written(tmp_path, text, keys):
    (tmp_path / "stays.csv").write_text(text)
    (car,) = read_stays({"path": tmp_path / "stays.csv", **keys}, "car", 1).cars
    assert [str(column[0]) for column in car] == ["2021-07-13T18:00:00", "2021-07-14T07:30:00", "12.5"]


@pytest.mark.parametrize("header", ["in,out,energy (MJ)", "in,out,power_kw"])
def test_a_column_that_is_not_in_a_known_energy_is_refused(tmp_path, header):
    (tmp_path / "stays.csv").write_text(f"{header}\n2021-07-13 18:00,2021-07-14 07:30,12.5\n")
    with pytest.raises(hmarl.InputError, match=r"Set car\.(unit|energy_column)"):
        read_stays({"path": tmp_path / "stays.csv"}, "car", 1)


def test_a_typical_table_moves_by_whole_weeks():
    table = stays(("2019-03-05 18:00", "2019-03-05 20:00", 3), ("2019-03-12 18:00", "2019-03-12 20:00", 5))
    kw = played(district({"home": {"car": {"path": table, "kind": "typical"}}}), "idle")[1].home_car_kw
    assert kw[kw > 0].to_dict() == {pd.Timestamp("2021-03-09 18:00"): 5}  # a Tuesday in both years


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_norwegian_charges_are_read_whole():
    path = shared_data("norway_ev", "charging.csv")
    table = read_stays({"path": path}, "car", 96)
    assert sum(car.kwh.sum() for car in table.cars) == pytest.approx(pd.read_csv(path).energy_kwh.sum())


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_users_file_runs_to_a_report_and_its_policy_plays_another_district(tmp_path):
    meter = write(tmp_path / "bakery.csv", load_kw=series(np.repeat([2, 9, 4], 8)))
    (tmp_path / "street.yaml").write_text(
        "defaults: [district, _self_]\n"
        "env:\n"
        "  transformer: {limit_kw: 8}\n"
        "  sites:\n"
        f"    Bäckerei <1>: {{load: {{path: {json.dumps(meter)}}}}}\n"
        "    hub: {battery: {capacity_kwh: 20, power_kw: 5}}\n",
        encoding="utf-8",
    )
    out = tmp_path / "run"
    results = hmarl.compare(tmp_path / "street.yaml", ["idle", "seeded", "optimum"], out=out, budget="smoke")
    idle, best = (results["methods"][name] for name in ("idle", "optimum"))
    assert (idle["metrics"]["overload_hours"], best["metrics"]["overload_hours"]) == (16, 0)
    assert sum(best["metrics"]["bill_by_site"].values()) == pytest.approx(best["objective"])
    page = (out / "report.html").read_text(encoding="utf-8")
    for title in ("against its limit", "Load-duration curve", "Who charged when", "Bäckerei &lt;1&gt;"):
        assert re.search(title, page)
    bigger = district({"hub": {"count": 30, **BATTERY}}, transformer={"limit_kw": 200})
    assert np.isfinite(played(bigger, hmarl.load_policy(out / "policies" / "seeded"))[0]["objective"])


@pytest.mark.parametrize("as_file", [True, False])
def test_a_blank_limit_means_no_call(as_file, tmp_path):
    calls = series([np.nan] * 17 + [6, 6, np.nan, 4] + [np.nan] * 3)
    limit = write(tmp_path / "calls.csv", limit_kw=calls) if as_file else calls
    problem = district({"hub": BATTERY}, data={"limit": limit}, transformer={"limit_kw": 10})
    assert problem.simulator.period.inputs.limit_kw[:24].tolist() == [10] * 17 + [6, 6, 10, 4] + [10] * 3
    assert len(problem.simulator.period) == len(district({"hub": BATTERY}).simulator.period)
