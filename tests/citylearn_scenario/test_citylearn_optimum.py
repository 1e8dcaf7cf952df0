"""The plan replays, and nothing beats the bound."""

import itertools
import json

import numpy as np
import pytest
from citylearn_files import write_dataset
from helpers import required_env

import hmarl
from hmarl.algos.problem import Problem
from hmarl.core.definition import Horizon
from hmarl.core.programme import Programme
from hmarl.core.rollout import Playback, play
from hmarl.core.solvers import solve_linear
from hmarl.devices.curved_battery import add_curved_battery
from hmarl.devices.meter import add_meter
from hmarl.envs.citylearn.bound import lower_bound
from hmarl.envs.citylearn.question import Question

BATTERIES = {
    "default": {},
    "lossy": {"loss_coefficient": 0.03, "depth_of_discharge": 0.7, "capacity_loss_coefficient": 0.02},
    "slow": {"nominal_power": 0.7},
    "wild curves": {
        "power_efficiency_curve": [[0, 0.3], [0.2, 0.95], [0.5, 0.5], [0.7, 1], [1, 0.6]],
        "capacity_power_curve": [[0, 0.1], [0.3, 1.2], [0.6, 0.2], [1, 1]],
    },
}


def simulator_with(folder, battery, shift=0.0, buildings=2, edit_schema=None, **env):
    def shifted(tables):
        tables["pricing.csv"] += shift

    schema = write_dataset(
        folder, buildings=buildings, days=4, battery=battery, edit_tables=shifted, edit_schema=edit_schema
    )
    problem = Problem.load(
        "citylearn", {"schema": schema, "carbon_price_per_kg": 0.3, "ramping_price_per_kwh": 0.4} | env
    )
    return problem, problem.simulator


def objectives(simulator, start, actions):
    """Take actions shaped (steps, candidates, buildings)."""
    copies = start.take(np.zeros(actions.shape[1], int))
    return play(simulator, Playback({"building": actions}), copies, len(actions)).objective


@pytest.mark.parametrize("shift", [0.0, -0.4], ids=["positive prices", "negative prices"])
@pytest.mark.parametrize("battery", BATTERIES)
def test_the_plan_replays_to_its_objective_and_lies_near_the_bound(tmp_path, battery, shift):
    problem, simulator = simulator_with(tmp_path, BATTERIES[battery], shift)
    start = simulator.start(np.array([0]))
    plan = problem.solve(Horizon(start.state, simulator.window(0, 48)), 0)
    actions = plan.actions["building"][:, None]
    assert objectives(simulator, start, actions) == pytest.approx(plan.objective, abs=1e-9)
    idle = objectives(simulator, start, 0 * actions)[0]
    # Being paid to import rewards cycling and waste, which is far from convex, so more distance remains.
    most_left = 0.4 if shift else 0.3 if battery == "wild curves" else 0.1
    assert 0 <= plan.objective - plan.bound < most_left * (idle - plan.bound)


@pytest.mark.parametrize("shift", [0.0, -0.4], ids=["positive prices", "negative prices"])
@pytest.mark.parametrize("battery", BATTERIES)
def test_no_actions_on_a_fine_grid_beat_the_bound_however_few_its_levels(tmp_path, battery, shift):
    problem, simulator = simulator_with(tmp_path, BATTERIES[battery], shift, buildings=1)
    actions = np.array(list(itertools.product(np.linspace(-1, 1, 31), repeat=3))).T[:, :, None]
    rng = np.random.default_rng(0)
    for row in (8, 13, 18):
        start = simulator.start(np.array([row]))
        state = simulator.model.random_state(start.inputs, lambda count: rng.random((1, count)))
        start.state = state._replace(started=np.array([True]))
        horizon = Horizon(start.state, simulator.window(row, 3))
        best = min(objectives(simulator, start, actions).min(), problem.solve(horizon, row).objective)
        for parts in (1, 5, 64, 512):
            assert lower_bound(Question.of(simulator.model, horizon), 30, parts) <= best + 1e-9


@pytest.mark.parametrize("efficiency", [None, [[0, 1], [1, 1]]], ids=["curves", "no losses"])
def test_the_bound_is_tighter_than_a_linear_programme_and_meets_it_where_that_is_exact(tmp_path, efficiency):
    exact = {
        "power_efficiency_curve": efficiency,
        "capacity_power_curve": [[0, 1], [1, 1]],
        "capacity_loss_coefficient": 0,
    }
    problem, simulator = simulator_with(tmp_path, exact if efficiency else {})
    model, inputs, programme = simulator.model, simulator.window(0, 48), Programme()
    battery = add_curved_battery(programme, model.battery, np.zeros(2), 48)
    meter = add_meter(
        programme, inputs.load_kwh - inputs.pv_kwh, battery.draw, model.prices.of_imports(inputs), 0.0, 1.0
    )
    changes = [
        (sign * way, power[rows]) for sign, power in meter.draw for way, rows in ((-1, np.s_[1:]), (1, np.s_[:-1]))
    ]
    programme.constrain([(1, programme.variables(47, cost=0.4)), *changes], low=0)
    linear = solve_linear(programme.matrices(), 10).objective
    plan = problem.solve(Horizon(simulator.start(np.array([0])).state, inputs), 0)
    if efficiency:
        assert 0.98 * linear < plan.bound <= linear <= plan.objective < 1.01 * linear
    else:
        assert plan.bound > 1.02 * linear


@pytest.mark.filterwarnings("ignore:.*have no effect")
@pytest.mark.parametrize("ramping_price", [0, 0.4])
def test_a_building_without_a_battery_is_planned_around(tmp_path, ramping_price):
    def without(schema):
        del schema["buildings"]["Building_1"]["electrical_storage"]

    problem, simulator = simulator_with(tmp_path, {}, edit_schema=without, ramping_price_per_kwh=ramping_price)
    start = simulator.start(np.array([0]))
    plan = problem.solve(Horizon(start.state, simulator.window(0, 24)), 0)
    assert objectives(simulator, start, plan.actions["building"][:, None]) == pytest.approx(plan.objective)
    assert 0.97 * plan.objective < plan.bound <= plan.objective


def test_a_run_reports_and_its_shared_policy_plays_other_buildings(tmp_path):
    keys = required_env("citylearn") | {"buildings": ["Building_1", "Building_2"]}
    hmarl.compare("citylearn", out=tmp_path, budget="smoke", workers=1, **keys)
    methods = json.loads((tmp_path / "results.json").read_text())["methods"]
    assert set(methods["idle"]["metrics"].values()) == {1.0}
    assert (
        0 < methods["greedy"]["gap_closed"] < methods["tuned_rule"]["gap_closed"] < methods["optimum"]["gap_closed"] < 1
    )
    assert "no actions can cost less" in (tmp_path / "report.html").read_text(encoding="utf-8")
    score = hmarl.evaluate("citylearn", hmarl.load_policy(tmp_path / "policies" / "seeded"), buildings=["Building_3"])
    assert score.bound < score.objective
