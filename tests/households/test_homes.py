"""The home and the feeder against the paper's equations, and ψ against every constraint."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

import hmarl
from hmarl.algos.problem import Problem
from hmarl.core.rollout import play
from hmarl.core.rule import Rule
from hmarl.credit.rewards import REWARDS
from hmarl.devices.heated_house import House

HOMES = 5
EFFICIENCY = 0.87**0.5
WARM = np.isin(np.arange(24), [7, 8, 9, 17, 18, 19, 20, 21])
psi_values = st.one_of(st.sampled_from([0.0, 1.0]), st.floats(0, 1))
quickly = settings(max_examples=30, deadline=None, derandomize=True)


@functools.cache
def problem(**env):
    return Problem.load("households", {"n_homes": HOMES, "actions": "continuous", **env})


class Sequence:
    direct = False

    def __init__(self, psi):
        self.steps = iter(psi)

    def act(self, situation):
        return {"home": np.tile(next(self.steps), (len(situation), 1))}


def situation_at(simulator, hour, psi):
    return play(simulator, Sequence(psi), simulator.start(np.arange(0, 8 * 24, 24)), hour).final


def test_kappa_matches_equation_29():
    printed = [[6.84e-2, 9.08e-1, 9.15e-2, 2.62e-4, 2.52e-1], [2.40e-1, 8.80e-1, 1.20e-1, 3.46e-4, 1.46]]
    assert_allclose(House().kappa(), printed, rtol=0.003)


def test_a_house_without_gains_settles_at_the_outdoor_temperature():
    assert_allclose(House(internal_gains_w_m2=0, floor_area_m2=150).kappa() @ [1, 4, 4, 0, 0], [4, 4])


def test_an_insulated_house_needs_less_heating():
    def heating_kwh(**env):
        simulator = Problem.load("households", {"n_homes": 1, **env}).simulator
        rollout = play(simulator, Sequence(np.zeros((24, 1))), simulator.start(np.array([0])), 24, record=True)
        return rollout.history.applied["home"][..., 1].sum()

    assert heating_kwh(house={"wall_u_w_m2k": 0.2, "window_u_w_m2k": 1.0}) < 0.8 * heating_kwh()


@pytest.mark.parametrize(
    "env, message",
    [
        ({"n_homes": 10_001}, "env.n_homes"),
        ({"house": {"window_area_m2": 500}}, "env.house.*smaller than the walls"),
        ({"house": {"heat_capacity_j_m2k": 100}}, "too light"),
        ({"house": {"walls": 1}}, "env.house.walls"),
        ({"battery_min_share": 0.6}, "env.battery_min_share"),
        ({"warm_hours": [24]}, "env.warm_hours"),
    ],
)
def test_impossible_parameters_are_refused(env, message):
    with pytest.raises(hmarl.InputError, match=message):
        hmarl.parallel_env("households", **env)


@quickly
@given(arrays(float, (24, HOMES), elements=psi_values), st.sampled_from([(22, 75, 5), (7, 7, 2)]))
def test_no_psi_sequence_breaks_a_constraint(psi, ratings):
    charge_kw, discharge_kw, wait = ratings
    simulator = problem(battery_charge_kw=charge_kw, battery_discharge_kw=discharge_kw, flexible_hours=wait).simulator
    run = play(simulator, Sequence(psi), simulator.start(np.arange(0, simulator.n_rows, 24)), 24, record=True).history
    (charge, heating, served), state, inputs = np.moveaxis(run.applied["home"], -1, 0), run.state, run.inputs

    assert_allclose(state.stored_kwh, 37.5 + (charge - inputs.trip_kwh).cumsum(axis=0), atol=1e-9)
    assert state.stored_kwh.min() > 7.5 - 1e-9 and state.stored_kwh.max() < 75 + 1e-9
    assert_allclose(state.stored_kwh[-1], 37.5, atol=1e-9)
    assert not charge[~inputs.at_home].any() and charge.min() >= -discharge_kw and charge.max() <= charge_kw

    asked, met = (0.1 * inputs.demand_kwh).cumsum(axis=0), served.cumsum(axis=0)
    assert served.min() >= 0 and (met < asked + 1e-9).all() and (met[wait:] > asked[:-wait] - 1e-9).all()
    assert_allclose(met[-1], asked[-1], atol=1e-9)

    assert heating.min() >= 0 and (state.indoor_c > np.where(WARM, 17, 13)[:, None, None] - 1e-9).all()
    highest_c = np.where(np.isin(np.arange(24), [0, 1, 10, 11, 22, 23]), 19, 23)[:, None, None]
    assert ((state.indoor_c < highest_c + 1e-9) | (heating == 0)).all()


def test_a_step_follows_the_equations():
    simulator, psi = problem().simulator, np.random.default_rng(0).random((24, HOMES))
    before = situation_at(simulator, 11, psi)
    step, inputs = simulator.advance(before, Sequence(psi[11:]).act(before)), before.inputs
    charge, heating, served = np.moveaxis(step.applied["home"], -1, 0)
    battery = np.where(charge > 0, charge / EFFICIENCY, charge * EFFICIENCY)
    imports = 0.9 * inputs.demand_kwh + served + heating + battery - inputs.pv_kwh
    total, carbon = imports.sum(axis=1), 0.07 * inputs.carbon_kg_per_kwh
    expected = [
        inputs.price * total,
        carbon * total,
        (inputs.price + carbon) * 4.877e-4 * total**2,
        0.01 * np.maximum(-imports, 0).sum(axis=1),
        0.0152 * np.abs(charge).sum(axis=1),
    ]
    assert imports.min() < 0 < imports.max()
    assert_allclose(step.outcome.costs.T, expected, rtol=1e-4)
    drivers = np.broadcast_arrays(1, before.state.mass_c, inputs.outdoor_c[:, None], 0, heating)
    assert_allclose([step.state.mass_c, step.state.indoor_c], np.tensordot(House().kappa(), drivers, 1))


def test_the_feeder_grows_beyond_thirty_homes():
    losses = [problem(n_homes=homes).simulator.model.plant["loss_per_kw"] for homes in (HOMES, 60)]
    assert_allclose(losses, [4.877e-4, 4.877e-4 / 2], rtol=1e-4)


@quickly
@given(arrays(float, (24, HOMES), elements=psi_values), st.integers(0, 23))
def test_import_is_linear_in_psi_and_gives_psi_back(psi, hour):
    simulator = problem().simulator
    before = situation_at(simulator, hour, psi)
    least, step, most = (
        simulator.advance(before, Sequence([values]).act(before))
        for values in (np.zeros(HOMES), psi[hour], np.ones(HOMES))
    )
    span = most.outcome.flows.import_kwh - least.outcome.flows.import_kwh
    assert_allclose(step.outcome.flows.import_kwh, least.outcome.flows.import_kwh + psi[hour] * span, atol=1e-9)
    recovered = simulator.model.request_for(step.applied, before)["home"]
    assert_allclose(recovered[span > 1e-3], step.requests["home"][span > 1e-3], atol=1e-9)
    names = [feature.name for feature in simulator.model.groups["home"].features]
    assert_allclose(before.observe()["home"][..., names.index("flexibility_kwh")], span, atol=1e-4)


def test_psi_fills_discharge_then_loads_then_heating_then_charge():
    simulator = problem().simulator
    before = simulator.start(np.zeros(2001, int))
    requests = np.linspace(0, 1, 2001)[:, None].repeat(HOMES, 1)
    moving = np.diff(simulator.advance(before, {"home": requests}).applied["home"][:, 0], axis=0) > 1e-12
    order = moving[moving.sum(axis=1) == 1].argmax(axis=1)
    assert order[np.append(True, np.diff(order) != 0)].tolist() in ([0, 2, 1, 0], [0, 1, 0])
    names = [feature.name for feature in simulator.model.groups["home"].features]
    for name, expected in (("psi_at_rest", before.limits["home"][0]), ("psi_to_charge", before.limits["home"][1])):
        psi = before.observe()["home"][..., names.index(name)].astype(float)
        assert_allclose(simulator.advance(before, {"home": psi}).applied["home"], expected * [0, 1, 1], atol=1e-4)


def halve_the_largest(physical, situation, requests):
    largest = requests["home"] == requests["home"].max(axis=1, keepdims=True)
    low = situation.limits["home"][0]
    return {"home": np.where(largest[..., None], (physical["home"] + low) / 2, physical["home"])}


@pytest.mark.parametrize("reward", ["difference", "shapley"])
@pytest.mark.parametrize("rules", [["psi"], ["storage_limits"], ["psi", Rule("shared", halve_the_largest)]])
def test_the_fast_rewards_equal_brute_force(reward, rules):
    simulator, psi = (
        problem().varied(reward=reward, rules=rules).simulator,
        np.random.default_rng(1).random((24, HOMES)),
    )
    for hour in (0, 12, 23):
        before = situation_at(simulator, hour, psi)
        step = simulator.advance(before, Sequence(psi[hour:]).act(before))
        assert_allclose(simulator.rewards(step)["home"], REWARDS[reward](simulator, step)["home"], atol=1e-10)


def test_a_homes_added_cost_over_a_day_moves_exactly_with_the_teams():
    simulator, psi = problem(reward="added_cost").simulator, np.random.default_rng(2).random((24, HOMES))
    other = np.column_stack([psi[::-1, 0], psi[:, 1:]])
    first, second = (
        play(simulator, Sequence(values), simulator.start(np.array([0, 24])), 24, rewards=True)
        for values in (psi, other)
    )
    assert np.abs(first.objective - second.objective).min() > 0.01
    assert_allclose((second.rewards["home"] - first.rewards["home"])[:, 0], first.objective - second.objective)
