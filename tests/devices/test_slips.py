"""Slips of unit are refused or warned of, and keys without effect are named, in every released scenario."""

import dataclasses
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hmarl
from hmarl.algos.problem import Problem
from hmarl.base.catalogue import read_scenario
from hmarl.base.settings import build, locate, merge
from hmarl.design.doubts import slips
from hmarl.design.params import Params as DesignParams
from hmarl.devices.heated_house import House
from hmarl.devices.quantities import slips_in

SCENARIOS = ("hbmes", "households", "hybrid_storage", "zero_energy_house")
FREE_CHOICES = re.compile("penalty|discomfort|weight|premium|window_area")
"""Weights have no unit to slip in, and windows are checked against the walls."""


def numbers():
    for cls in (*(locate(read_scenario(name).code, "code").params for name in SCENARIOS), House):
        for field in dataclasses.fields(cls):
            if type(field.default) is float and not FREE_CHOICES.search(field.name):
                yield cls, field.name, field.default or 1.0


def noticed(cls, key, value):
    try:
        return bool(slips_in(build(cls, {key: value}, "env"), mean_price=0.3))
    except hmarl.InputError:
        return True


def test_every_physical_parameter_notices_a_slip_and_passes_a_small_change():
    def slipped(key, value):
        if key.endswith("_c") and not key.endswith("per_c"):
            return value * 1.8 + 32
        return value * (1e7 if "cost" in key or "wear" in key else 1000)

    assert [key for cls, key, value in numbers() if not noticed(cls, key, slipped(key, value))] == []
    assert [key for cls, key, value in numbers() if noticed(cls, key, value * 0.98)] == []


@pytest.mark.parametrize(
    "scenario, keys, message",
    [
        ("hbmes", {"chiller_efficiency": 70}, r"env.chiller_efficiency=70.*write 0\.7"),
        ("hbmes", {"battery_efficiency": 95}, r"env.battery_efficiency=95.*write 0\.95"),
        ("households", {"house": {"heat_capacity_j_m2k": 165}}, "not kJ"),
        ("zero_energy_house", {"charge_kw": 1500}, "env.charge_kw=1500 and .* are in kW"),
        ("zero_energy_house", {"initial_soc": 50}, r"write 0\.5"),
    ],
)
def test_the_impossible_is_refused_with_the_likely_slip(scenario, keys, message):
    with pytest.raises(hmarl.InputError, match=message):
        Problem.load(scenario, keys)


@pytest.mark.parametrize(
    "scenario, keys, message",
    [
        ("hbmes", {"comfort_min_c": 68, "comfort_max_c": 77}, "env.comfort_max_c=77.*°F, write 25"),
        ("hbmes", {"gas_price_per_kwh": 28.7}, r"hundredths of the currency, write 0\.287"),
        ("hbmes", {"comfort_min_c": 30, "comfort_max_c": 32}, "cannot heat"),
        ("households", {"n_homes": 1, "carbon_price_per_kg": 70}, r"for a tonne, write 0\.07"),
        ("households", {"n_homes": 1, "house": {"height_m": 8}}, "env.house.height_m=8.*feet"),
        ("hybrid_storage", {"grid_g_per_kwh": 0.053}, "kg/kWh, write 53"),
        ("zero_energy_house", {"battery_kwh": 5000}, "in Wh, write 5"),
    ],
)
def test_the_implausible_gets_a_warning_with_the_likely_slip(scenario, keys, message):
    with warnings.catch_warnings(record=True, action="always") as caught:
        Problem.load(scenario, keys)
    assert any(re.search(message, str(one.message)) and one.category is hmarl.InputWarning for one in caught)


def design_slips(scenario="plant_design", **env):
    return list(slips(build(DesignParams, merge(read_scenario(scenario).env, env), "env")))


@pytest.mark.parametrize(
    "devices, message",
    [
        ({"gb": {"efficiency": 90}}, r"env.devices.gb.efficiency=90.*write 0\.9"),
        ({"eb": {"efficiency": 90}}, r"env.devices.eb.efficiency=90.*write 0\.9"),
        ({"hp": {"alternative_efficiency": 300}}, "env.devices.hp.alternative_efficiency=300.*write 3"),
        ({"pgu": {"efficiency": 35, "total_efficiency": 90}}, r"env.devices.pgu.efficiency=35.*write 0\.35"),
        ({"hs": {"efficiency": 95}}, r"env.devices.hs.efficiency=95.*write 0\.95"),
        ({"gb": {"min_capacity": 10, "max_capacity": 0}}, "env.devices.gb.min_capacity=10 must not exceed"),
    ],
)
def test_an_impossible_device_is_refused(devices, message):
    with pytest.raises(hmarl.InputError, match=message):
        design_slips(devices=devices)


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"devices": {"gb": {"efficiency": 3}}}, "env.devices.gb.efficiency=3 is outside"),
        ({"devices": {"hp": {"investment": 3e6}}}, "for a MW or MWh, write 3000"),
        ({"devices": {"es": {"lifespan_years": 120}}}, "months, write 10"),
        ({"gas_kwh_per_nm3": 35}, "MJ/Nm³"),
        ({"buy_price_per_kwh": [402, 614, 925]}, "same currency"),
    ],
)
def test_an_implausible_design_gets_a_warning(keys, message):
    assert message in " ".join(design_slips(**keys))


def test_what_is_shipped_gets_no_warning():
    assert design_slips() == design_slips("plant_design_large") == []
    with warnings.catch_warnings(action="error", category=hmarl.InputWarning):
        for scenario in (*SCENARIOS, "hbmes_case2"):
            Problem.load(scenario, {})


@pytest.mark.parametrize(
    "scenario, key, keys",
    [
        ("hbmes", "battery_levels", {"battery_levels": 5, "actions": "continuous"}),
        ("hbmes", "initial_indoor_c", {"initial_indoor_c": [21, 22], "n_buildings": 1}),
        ("households", "profile_seed", {"profile_seed": 1, "profiles": "as_given", "n_homes": 1}),
        ("hybrid_storage", "levels", {"levels": 5}),
        ("zero_energy_house", "reward_bill_weight", {"reward_bill_weight": 1}),
    ],
)
def test_a_key_without_effect_is_named(scenario, key, keys):
    with pytest.warns(hmarl.InputWarning, match=f"env.{key} has no effect"):
        Problem.load(scenario, keys).warn_of_unused(keys)


@pytest.mark.parametrize(
    "scenario, series, field",
    [
        ("households", "pv", "pv_kwh"),
        ("hybrid_storage", "irradiance", "pv_kw"),
        ("zero_energy_house", "pv", "pv_kw"),
        ("zero_energy_house", "sell_price", "sell_price"),
    ],
)
def test_a_scale_works_on_a_built_in_series(scenario, series, field):
    def values(scale):
        return Problem.load(scenario, {}, {series: {"scale": scale}}).dataset.everywhere(field)

    assert_allclose(values(2), 2 * values(1))
    assert values(1).any() and not values(0).any()


def test_an_ordinary_charger_shortens_only_the_trips_that_it_cannot_serve():
    with pytest.warns(hmarl.InputWarning, match=r"env.battery_charge_kw=3.6.*shortened"):
        slow = Problem.load("households", {"battery_charge_kw": 3.6})
    trips, usual = (problem.dataset.everywhere("trip_kwh") for problem in (slow, Problem.load("households", {})))
    assert 0.9 * usual.sum() < trips.sum() < usual.sum()
    env, rng = (
        hmarl.parallel_env("households", battery_charge_kw=3.6, n_homes=30, split="test"),
        np.random.default_rng(0),
    )
    for day in range(14):
        env.reset(options={"day": day})
        while env.agents:
            env.step(dict(zip(env.agents, rng.integers(11, size=30), strict=True)))
        assert_allclose(env.episodes.situation.state.stored_kwh, 37.5, atol=1e-6)


def test_a_refusal_names_no_home_that_is_not_in_the_run():
    time = pd.date_range("2021-01-04", periods=14 * 24, freq="h")
    trips = pd.DataFrame(dict.fromkeys("abc", 5.0 * (time.hour == 8)), time)
    trips.loc["2021-01-09 08:00", "c"] = 90
    for keys, data in (({}, {"trips": trips}), ({"battery_kwh": 10}, None)):
        with pytest.raises(hmarl.InputError) as error:
            Problem.load("households", {"n_homes": 2, **keys}, data)
        assert set(re.findall(r"home_(\d+)", str(error.value))) <= {"0", "1"}


def test_a_datacentre_that_nothing_can_serve_is_not_told_to_shrink():
    problem = Problem.load("hybrid_storage", {"lead_kwh": 0, "hydrogen_kwh": 0, "split": "test"})
    short = dataclasses.replace(problem, dataset=problem.dataset.shortened(2))
    with pytest.raises(hmarl.InputError, match=r"serve nothing around the clock\. Raise env\.lead_kwh"):
        problem.scenario.check(short.simulator)


def test_a_refused_zero_is_not_advised_to_become_zero():
    with pytest.raises(hmarl.InputError, match=r"capacity_kwh=0: input should be greater than 0\.$"):
        hmarl.parallel_env("district", sites={"hub": {"battery": {"capacity_kwh": 0}}})
