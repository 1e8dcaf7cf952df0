import html
import json
import re

import numpy as np
import pandas as pd
import pytest
from helpers import shared_data

import hmarl
from hmarl.base.catalogue import read_scenario
from hmarl.core.programme import NoSolution
from hmarl.design.cases import CASES, load_year
from hmarl.design.study import DesignStudy
from hmarl.experiment.config import run_config
from hmarl.experiment.folder import Workspace

ORC = {"kind": "converter", "input": "heat", "output": "electric", "efficiency": 0.1, "investment": 9000}


def study(data=None, methods=None, algos=None, **env):
    env = {"typical_days": 2, "peak_days": False} | env
    keys = {"budget": "smoke", "methods": methods, "data": data, "algos": algos, "env": env}
    return DesignStudy(run_config(read_scenario("plant_design"), keys))


def entry_of(design, method, folder):
    entry = design.run(method, Workspace(folder, method))
    return {key: value for key, value in entry.items() if key != "train_seconds"}


@pytest.fixture(scope="module")
def run(tmp_path_factory, fortnight):
    out = tmp_path_factory.mktemp("run")
    sensitivity = {"key": "devices.pgu.efficiency", "values": [0.5]}
    keys = {"typical_days": 1, "peak_days": False, "sensitivity": sensitivity}
    hmarl.compare("plant_design", budget="smoke", out=out, data=fortnight, **keys)
    return out, json.loads((out / "results.json").read_text())


def test_every_method_has_a_plant_that_is_not_under_the_bound(run):
    _, results = run
    assert set(results["methods"]) == {"tid_fixed", "tid", "random", "iidf_unpruned", "iidf", "exhaustive", "optimum"}
    for entry in results["methods"].values():
        assert entry["cost"] == pytest.approx(sum(entry["parts"].values()))
        assert entry["objective"] >= results["bound"]
        assert set(entry["order"]) == {name for name, capacity in entry["capacities"].items() if capacity}
        assert entry["metrics"]["unmet_kwh"] > 0
    counts = {name: results["methods"][name]["metrics"]["evaluations"] for name in ("iidf", "random")}
    assert counts["iidf"] == counts["random"]
    assert results["methods"]["exhaustive"]["cost"] == pytest.approx(results["bound"])


def test_the_written_tables_balance(run):
    out, results = run
    days = pd.read_csv(out / "typical_days.csv")
    assert " ".join(days) == "day weight_days hour electric_kw heat_kw cooling_kw pv_kw_per_kw wind_kw_per_kw"
    assert days.weight_days.sum() == pytest.approx(8760)
    for method in results["methods"]:
        hours = pd.read_csv(out / "trajectories" / f"{method}.csv")
        for demand in ("electric", "heat", "cooling"):
            assert np.abs(hours.filter(like=f"_{demand}_kw").sum(axis=1) - days[f"{demand}_kw"]).max() < 1e-6


def test_the_report_has_every_section(run):
    titles = html.unescape(" ".join(re.findall("<h2>(.*?)</h2>", (run[0] / "report.html").read_text())))
    for title in ("The plant that", "Capacities", "Dispatch", "Convergence", "Unmet demand", "Sensitivity"):
        assert title in titles
    assert titles.index("A plant that serves the whole year") < titles.index("The plant that")


def test_by_default_every_plant_serves_the_whole_year(fortnight, tmp_path):
    results = hmarl.compare("plant_design", ["random"], budget="smoke", out=tmp_path, data=fortnight, typical_days=1)
    assert [entry["metrics"]["unmet_kwh"] for entry in results["methods"].values()] == [0, 0]
    last = results["methods"]["random"]["convergence"][-1]
    assert last["structures_solved"] == results["methods"]["random"]["metrics"]["structures_solved"]
    assert "serves every hour" in (tmp_path / "report.html").read_text()


def test_plants_for_typical_days_alone_get_a_warning(fortnight):
    with pytest.warns(hmarl.InputWarning, match="kWh of heat and cooling unmet.*env.peak_days=true"):
        study(fortnight)


def test_a_sensitivity_point_is_the_run_with_that_value(run, fortnight, tmp_path):
    direct = entry_of(study(fortnight, typical_days=1, devices={"pgu": {"efficiency": 0.5}}), "iidf", tmp_path)
    (point,) = run[1]["methods"]["iidf"]["sensitivity"]
    assert point == {"value": 0.5, **{key: direct[key] for key in ("cost", "capacities", "order")}}
    assert point["cost"] < run[1]["methods"]["iidf"]["cost"]


def test_a_methods_counts_do_not_depend_on_what_ran_before(fortnight, tmp_path):
    design = study(fortnight)
    assert entry_of(design, "iidf", tmp_path) == entry_of(design, "iidf", tmp_path)


def test_peak_days_leave_nothing_unmet_and_the_bound_valid(fortnight, tmp_path):
    design = study(fortnight, peak_days=True)
    entries = [entry_of(design, method, tmp_path) for method in ("optimum", "tid_fixed", "random", "iidf_unpruned")]
    assert {4, 9} <= set(design.brief.sizer.days.peaks)
    for entry in entries:
        assert entry["metrics"]["unmet_kwh"] == 0
        assert entry["cost"] >= entries[0]["bound"]


def test_peak_days_serve_the_austin_year():
    path = shared_data("austin_2018", "homes_simulated.csv")
    columns = {"electric": "appliance_electric_kw", "heat": "heating_kw", "cooling": "cooling_kw"}
    data = {name: {"path": path, "column": column} for name, column in columns.items()}
    plant, unmet_kwh = study(data, peak_days=True, typical_days=5).brief.optimum
    assert plant.days.peaks
    assert not any(kwh.any() for kwh in unmet_kwh.values())


@pytest.mark.parametrize("method", ["optimum", "iidf", "tid", "exhaustive"])
def test_a_users_converter_joins_every_search(fortnight, tmp_path, method):
    chiller = ORC | {"output": "cooling", "efficiency": 1.4, "investment": 100, "lifespan_years": 20}
    devices = {"double_effect": chiller, "orc": ORC | {"lifespan_years": 20}} | dict.fromkeys(["es", "eb", "hp", "ac"])
    design = study(
        fortnight, algos={"iidf": {"iterations": 10}, "tid": {"population": 30}}, devices=devices, typical_days=1
    )
    assert entry_of(design, method, tmp_path)["capacities"]["double_effect"] > 0


def test_a_given_structure_that_cannot_serve_fails_alone(fortnight, tmp_path):
    design = study(fortnight, ["mine"], {"mine": {"kind": "tid_fixed", "order": ["gb"]}})
    assert "cooling" in entry_of(design, "mine", tmp_path)["failed"]
    assert "failed" not in entry_of(design, "tid_fixed", tmp_path)


@pytest.mark.parametrize(
    ("devices", "named", "served"),
    [
        (dict.fromkeys(["hp", "ec", "ac"]), "cooling", "heat"),
        (dict.fromkeys(["hp", "eb", "gb", "pgu"]), "heat", "cooling"),
        ({"hp": None, "ac": {"max_capacity": 0}, "ec": {"max_capacity": 5}}, "cooling", "heat"),
    ],
)
def test_a_catalogue_that_cannot_serve_a_demand_names_it(fortnight, devices, named, served):
    with pytest.raises(hmarl.InputError, match=f"cannot serve the {named} demand") as error:
        study(fortnight, devices=devices)
    assert served not in str(error.value)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"case": "hospital"}, "env.case"),
        ({"typical_days": 15}, "env.typical_days"),
        ({"peak_hours": [3]}, "env.peak_hours"),
        ({"sell_price_per_kwh": [1, 1, 1]}, "env.sell_price_per_kwh"),
        ({"gas_price_per_nm3": 0.1, "carbon_tax_per_kg": 0}, "env.devices.pgu.max_capacity"),
        ({"devices": {"hp": {"investment": -1}}}, "env.devices.hp.investment"),
        ({"devices": {"hp": {"price": 1}}}, "env.devices.hp.price"),
        ({"devices": {"hpp": {"investment": 1}}}, "Did you mean 'hp'"),
        ({"devices": {"hpp": None}}, "Did you mean 'hp'"),
        ({"devices": {"hp": 3}}, "env.devices.hp"),
        ({"devices": {"pgu": {"efficiency": 0.95}}}, "env.devices.pgu.*total_efficiency"),
        ({"devices": {"gb": {"min_capacity": 5, "max_capacity": 2}}}, "env.devices.gb.min_capacity"),
        ({"devices": {"orc": ORC}}, "env.devices.orc.lifespan_years is required"),
        ({"devices": {"vent": ORC}}, "env.devices.vent"),
        ({"sensitivity": {"key": "gas_price", "values": [1]}}, "Did you mean 'gas_price_per_nm3'"),
        ({"sensitivity": {"key": "gas_price_per_nm3", "values": [-1]}}, "env.gas_price_per_nm3"),
        ({"methods": ["madacr"]}, "Unknown method"),
        ({"algos": {"tid": {"populaton": 3}}}, "algos.tid.population"),
        ({"algos": {"tid_fixed": {"order": ["boiler"]}}}, "algos.tid_fixed.order"),
        ({"algos": {"tid_fixed": {"order": ["wt", "hp"]}}}, "algos.tid_fixed.order.*env.devices.wt.max_capacity"),
        ({"algos": {"tid_fixed": {"order": ["hs", "hp"]}}}, "algos.tid_fixed.order.*hs draws heat"),
        ({"algos": {"tid_fixed": {"order": ["hp"]}}, "devices": {"hp": None}}, "order.*env.devices.hp=null"),
        ({"devices": {"pv": {"min_capacity": 500}}}, "env.devices.pv.min_capacity=500.*400 kW"),
    ],
)
def test_bad_keys_are_named(fortnight, keys, message):
    with pytest.raises(hmarl.InputError, match=message):
        study(fortnight, **keys)


def test_pv_must_be_given_for_one_kw(fortnight):
    with pytest.raises(hmarl.InputError, match=r"data\.pv\.scale"):
        study(fortnight | {"pv": fortnight["electric"]})


def test_a_weather_file_gives_pv_for_one_kw_and_nothing_else(fortnight, tmp_path):
    time, path = pd.date_range("2021-03-01", periods=14 * 24, freq="h", name="time"), tmp_path / "weather.csv"
    pd.DataFrame({"ghi_w_m2": 1000 * np.maximum(np.sin((time.hour - 6) * np.pi / 12), 0)}, time).to_csv(path)
    table = load_year(CASES["residential"], {"weather": {"path": path}, "heat": fortnight["heat"]})
    assert table.values["pv"].max() == pytest.approx(0.85)
    assert table.notes[-1].endswith("weather: data.cooling, data.wind.")
    with pytest.raises(hmarl.InputError, match=r"data\.weather\.pv_kwp=400"):
        load_year(CASES["residential"], {"weather": {"path": path, "pv_kwp": 400}})


@pytest.mark.parametrize(("series", "device", "case"), [("wind", "wt", "residential"), ("pv", "pv", "school")])
def test_a_series_that_no_device_uses_gets_a_note(fortnight, series, device, case):
    data = fortnight | {series: fortnight["cooling"] | {"scale": 0.0003}}
    assert f"env.devices.{device}.max_capacity" in study(data, case=case).notes[-1]
    assert "not used" not in " ".join(study(data, case=case, devices={device: {"max_capacity": 100}}).notes)


def test_a_time_limit_after_the_search_names_its_key(fortnight, tmp_path, monkeypatch):
    def time_out(*_):
        raise NoSolution("Time limit reached")

    design = study(fortnight)
    monkeypatch.setattr("hmarl.design.study.size_for_year", time_out)
    with pytest.raises(hmarl.InputError, match=r"budget\.solver_seconds"):
        entry_of(design, "tid_fixed", tmp_path)
