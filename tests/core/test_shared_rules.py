"""The shared rules work in scenarios other than the one that they came from."""

import doctest
import inspect
import pickle
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hmarl
from hmarl.rules import comfort, comfort_gate, export, least_load, no_export, surplus_first
from hmarl.scenario import Situation


class Rooms(NamedTuple):
    air_c: np.ndarray


class Weather(NamedTuple):
    outdoor_c: np.ndarray
    load_kw: np.ndarray


def adjusted(rule, physical, air_c=(0.0,), outdoor_c=0.0, load_kw=0.0):
    situation = Situation(
        None, Rooms(np.array([air_c])), Weather(np.array([outdoor_c]), np.array([load_kw])), np.zeros(1)
    )
    physical = {group: np.array([values], float) for group, values in physical.items()}
    return {group: values[0].tolist() for group, values in rule.adjust(physical, situation, physical).items()}


def play_house(rule):
    """Return the PV's surplus, and the battery's power before and after the rule, under random actions."""
    env = hmarl.vector_env("zero_energy_house", 64, rules=["storage_limits"], random_start=True, actions="continuous")
    ruled, rng, seen = hmarl.rules.with_rules(env, rule), np.random.default_rng(0), []
    observations, _ = ruled.reset(seed=0)
    for _ in range(40):
        pv_kw, load_kw = (
            observations["battery"][:, 0, env.observation_names("battery").index(name)] for name in ("pv_kw", "load_kw")
        )
        asked_kw = rng.uniform(-1.25, 1.5, (64, 1, 1))
        observations, *_, infos = ruled.step({"battery": asked_kw})
        seen.append((pv_kw - load_kw, asked_kw.ravel(), infos["applied"]["battery"].ravel()))
    return np.concatenate(seen, axis=1)


@pytest.mark.parametrize("module", [comfort, export, inspect.getmodule(least_load)])
def test_examples_in_docstrings(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted and not outcome.failed


def test_the_houses_battery_never_exports_but_may_charge_from_the_grid():
    surplus_kw, asked_kw, given_kw = play_house(no_export("battery"))
    assert (given_kw >= np.minimum(surplus_kw, 0) - 1e-6).all()
    assert np.isclose(given_kw, surplus_kw, atol=1e-6)[asked_kw < surplus_kw].any()
    assert (given_kw > np.maximum(surplus_kw, 0) + 0.1)[surplus_kw > 0].any()


def test_the_houses_battery_takes_no_more_than_a_surplus():
    surplus_kw, _, given_kw = play_house(surplus_first("battery"))
    assert (surplus_kw > 0).any() and (given_kw <= surplus_kw + 1e-6)[surplus_kw > 0].all()


def test_the_house_knows_the_rules_by_name_and_they_pickle():
    env = hmarl.parallel_env("zero_energy_house", rules=["storage_limits", "no_export"], initial_soc=0.9)
    observations, _ = env.reset(seed=0)
    infos = pickle.loads(pickle.dumps(env)).step({"battery": 0})[-1]
    load_kw = observations["battery"][env.observation_names("battery").index("load_kw")]
    assert_allclose(infos["battery"]["applied"], -load_kw, rtol=1e-6)
    assert infos["battery"]["adjusted_by"] == ["no_export"]


def test_stores_take_turns_behind_one_meter_or_behind_their_own():
    asked = {"battery": [-2, -2], "car": [-2, 1]}
    rule = no_export("battery", "car", pv_kw=0.0)
    assert adjusted(rule, asked, load_kw=3.0) == {"battery": [-2, -1], "car": [0, 1]}
    assert adjusted(rule, asked, load_kw=[3.0, 1.0]) == {"battery": [-2, -1], "car": [-1, 1]}
    rule = surplus_first("car", "battery", pv_kw=lambda situation: 2 * situation.inputs.load_kw)
    assert adjusted(rule, {"battery": [2, 2], "car": [1, -1]}, load_kw=4.0) == {"car": [1, 0], "battery": [2, 1]}


def test_the_gate_reads_another_scenarios_names():
    gate, asked = comfort_gate("fridge", indoor_c="state.air_c", lowest_c=2.0, highest_c=6.0), {"fridge": [1, 1]}
    assert adjusted(gate, asked, air_c=(2.0, 4.0), outdoor_c=20.0) == {"fridge": [0, 1]}
    assert adjusted(gate, asked, air_c=(2.0, 4.0), outdoor_c=6.0) == {"fridge": [0, 0]}


def test_a_small_draw_is_turned_off_and_a_small_discharge_is_not():
    assert adjusted(least_load("pump", 1.0), {"pump": [-0.5, 0.5, 1.0]}) == {"pump": [-0.5, 0, 1]}


@pytest.mark.parametrize(
    "scenario, rule, message",
    [
        ("zero_energy_house", no_export("batery"), "Did you mean 'battery'"),
        ("zero_energy_house", comfort_gate("battery"), "indoor_c from 'state.indoor_c'.*state.battery_kwh"),
        ("households", least_load("home", 1.0), "several entries"),
    ],
)
def test_a_rule_that_does_not_fit_says_why(scenario, rule, message):
    env = hmarl.parallel_env(scenario, rules=[rule])
    env.reset(seed=0)
    with pytest.raises(hmarl.InputError, match=message):
        env.step(dict.fromkeys(env.agents, 0))
