"""Cases worked out by hand from the paper's equations."""

import numpy as np
import pytest
from helpers import random_actions
from numpy.testing import assert_allclose

import hmarl
from hmarl.algos.problem import Problem
from hmarl.core.model import Situation


def one_step(battery=0.0, hydrogen=0.0, cooling=(0, 0, 0, 0), *, state=None, inputs=None, **env):
    """Step from empty stores and rooms at 24 °C, with a 10 kW load, no sun, 30 °C and a price of 1."""
    simulator = Problem.load("hbmes", {"actions": "continuous", **env}).simulator
    start = simulator.start(np.array([0]))
    given = {"load_kw": 10.0, "pv_kw": 0.0, "outdoor_c": 30.0, "price": 1.0} | (inputs or {})
    levels = {"indoor_c": [24.0] * 4} | (state or {})
    situation = Situation(
        simulator.model,
        start.state._replace(**{name: np.array([value]) for name, value in levels.items()}),
        start.inputs._replace(**{name: np.array([value]) for name, value in given.items()}),
        start.rows,
    )
    requests = {"battery": [[battery]], "hydrogen": [[hydrogen]], "building": [cooling]}
    transition = simulator.advance(situation, simulator.decode(requests))
    return transition, dict(zip(simulator.model.parts, transition.outcome.costs[0], strict=True)), simulator


def test_charging_both_stores_and_cooling_by_gas():
    step, cost, simulator = one_step(10, 5, (2, 2, 2, 1))
    assert step.state.battery_kwh[0] == pytest.approx(9.5)
    assert step.state.hydrogen_nm3[0] == pytest.approx(5 * 0.2397)
    assert step.state.indoor_c[0, 0] == pytest.approx(0.8 * 24 + 0.2 * (30 - 2 * 2.5 / 0.9))
    gas = 7 / 0.7 / 0.95 * 0.287
    expected = {
        "electricity": 25,
        "carbon": 25 * 0.968 * 0.06,
        "battery": 0.01,
        "hydrogen": 1.128,
        "tank": 0,
        "gas": gas,
    }
    assert cost == pytest.approx(expected)
    grid, rewards = 25 + 25 * 0.968 * 0.06, simulator.rewards(step)
    assert rewards["battery"][0, 0] == pytest.approx(-(grid / 2 + 0.01))
    assert rewards["hydrogen"][0, 0] == pytest.approx(-(grid / 2 + 1.128 + gas / 5))
    assert_allclose(rewards["building"], -gas / 5)


def test_fuel_cell_heat_fills_the_tank_and_the_rest_is_wasted():
    state, inputs = {"hydrogen_nm3": 30.0, "hydrogen_kw": 3.0}, {"load_kw": 20.0}
    step, cost, simulator = one_step(0, -20, (1, 0, 0, 0), state=state, inputs=inputs)
    wasted = 20 * 0.7 * 1.4 * 0.7 - 1 - 10
    assert step.state.hydrogen_nm3[0] == pytest.approx(30 - 20 / 1.4985)
    assert step.state.tank_kwh[0] == pytest.approx(9)
    assert cost["hydrogen"] == pytest.approx(0.049 + 0.079 + 0.0004)
    assert simulator.rewards(step)["hydrogen"][0, 0] == pytest.approx(-(cost["hydrogen"] + 0.05 / 5 + wasted))
    assert step.outcome.objective[0] == pytest.approx(sum(cost.values()) + 3 * 0.2 * 0.63)


def test_a_shortfall_of_cooling_is_shared_in_proportion():
    step, *_ = one_step(cooling=(20, 10, 10, 0), state={"tank_kwh": 5.0})
    assert_allclose(step.outcome.flows.cooling_kw[0], (14 + 4.5) * np.array([0.5, 0.25, 0.25, 0]))
    assert step.state.tank_kwh[0] == pytest.approx(0)


@pytest.mark.parametrize("price, earned", [(1.0, 0.1), (0.04, 0.04), (-0.2, -0.2)])
def test_exports_never_earn_more_than_imports_cost(price, earned):
    assert one_step(inputs={"pv_kw": 14.0, "price": price})[1]["electricity"] == pytest.approx(-4 * earned)


@pytest.mark.parametrize(
    "rule, pv_kw, asked, applied",
    [
        ("storage_limits", 0.0, (-30, 20), (-19, 20)),
        ("storage_limits", 0.0, (25, -25), (20, -14.985)),
        ("no_export", 4.0, (-5, -5), (-5, -1)),
        ("no_export", 4.0, (-9, -5), (-6, 0)),
        ("no_export", 14.0, (-9, 7), (0, 7)),
        ("surplus_first", 16.0, (4, 9), (4, 2)),
        ("surplus_first", 16.0, (9, -9), (6, 0)),
        ("surplus_first", 4.0, (-9, -5), (-6, 0)),
    ],
)
def test_store_rules(rule, pv_kw, asked, applied):
    state = {"battery_kwh": 20.0, "hydrogen_nm3": 10.0}
    step, *_ = one_step(*asked, state=state, inputs={"pv_kw": pv_kw}, rules=[rule])
    assert (step.applied["battery"][0, 0], step.applied["hydrogen"][0, 0]) == pytest.approx(applied)


def test_the_comfort_gate():
    state = {"indoor_c": [20.0, 20.1, 26.0, 19.0]}
    assert one_step(cooling=(3, 3, 3, 3), state=state)[0].applied["building"].tolist() == [[0, 3, 3, 0]]
    assert not one_step(cooling=(3, 3, 3, 3), state=state, inputs={"outdoor_c": 25.0})[0].applied["building"].any()


@pytest.mark.parametrize("env", [{}, {"n_buildings": 7, "step_minutes": 15, "disturbance_c": 1.0}])
def test_balances_close_under_random_actions(env):
    batch = hmarl.vector_env("hbmes", 200, actions="continuous", rules=["storage_limits"], random_start=True, **env)
    batch.reset(seed=0)
    rng, hours = np.random.default_rng(0), batch.simulator.model.step_hours
    for _ in range(20):
        actions = random_actions(batch, rng)
        actions["building"] *= rng.random((200, 1, 1)) ** 3
        before, inputs = batch.situation.state, batch.situation.inputs
        step = batch.episodes.step(batch.simulator.decode(actions))[0]
        after, flows = step.state, step.outcome.flows
        battery, hydrogen = step.applied["battery"][:, 0], step.applied["hydrogen"][:, 0]
        cold_made = 0.7 * (0.7 * 1.4 * np.maximum(-hydrogen, 0) + flows.boiler_kw)
        residuals = [
            flows.grid_kw + inputs.pv_kw - inputs.load_kw - battery - hydrogen,
            cold_made - flows.tank_kw - flows.cooling_kw.sum(axis=1) - flows.wasted_cooling_kw,
            after.battery_kwh - before.battery_kwh - hours * np.where(battery > 0, battery * 0.95, battery / 0.95),
            after.hydrogen_nm3
            - before.hydrogen_nm3
            - hours * np.where(hydrogen > 0, hydrogen * 0.2397, hydrogen / 1.4985),
            after.tank_kwh
            - before.tank_kwh
            - hours * np.where(flows.tank_kw > 0, flows.tank_kw * 0.9, flows.tank_kw / 0.9),
        ]
        assert_allclose(residuals, 0, atol=1e-9)


def test_observations_are_named_and_in_step_with_the_price_that_is_paid():
    env = hmarl.parallel_env("hbmes", split="test", actions="continuous")
    observations, _ = env.reset()
    for hour in range(24):
        seen = {
            agent: dict(zip(env.observation_names(agent), values, strict=True))
            for agent, values in observations.items()
        }
        battery, hydrogen = seen["battery"], seen["hydrogen"]
        assert battery["hour"] == hour and battery.items() <= hydrogen.items()
        assert seen["building_2"]["indoor_c"] == hydrogen["indoor_c_2"]
        observations, *_, infos = env.step({agent: env.default_action(agent) for agent in env.agents})
        net_kw = battery["load_kw"] - battery["pv_kw"]
        price = battery["price"] if net_kw > 0 else 0.1
        assert infos["battery"]["cost"]["electricity"] == pytest.approx(net_kw * price, abs=1e-4)


def test_twice_the_buildings_cost_twice_as_much():
    totals = []
    for n_buildings in (4, 8):
        env = hmarl.parallel_env("hbmes", n_buildings=n_buildings, reward="team")
        env.reset(seed=0)
        totals.append(sum(env.step(dict.fromkeys(env.agents, hour % 7))[1]["battery"] for hour in range(24)))
    assert totals[1] == pytest.approx(2 * totals[0])


def test_prices_that_are_left_in_yuan_beside_a_tariff_in_euros_are_named():
    data = {"price": {"tariff": {7: 0.4, 23: 0.2}}}
    with pytest.warns(hmarl.InputWarning, match=r"in RMB: env.sell_price_per_kwh, env.discomfort_per_c_hour\."):
        hmarl.parallel_env("hbmes", data=data, currency="EUR", gas_price_per_kwh=0.1, carbon_price_per_kg=0.08)
