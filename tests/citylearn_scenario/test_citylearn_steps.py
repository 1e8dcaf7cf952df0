"""Steps, figures, rewards and observations."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from citylearn_files import write_dataset
from helpers import required_env, shared_data
from numpy.testing import assert_allclose, assert_equal

import hmarl
from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_period
from hmarl.algos.tuning import RulePolicy
from hmarl.envs.citylearn.figures import figures
from hmarl.envs.citylearn.types import Inputs

FLAT = {"power_efficiency_curve": [[0, 0.81], [1, 0.81]], "capacity_power_curve": [[0, 1], [1, 1]]}


def played(env, actions):
    """Return `net_kwh` and `soc`, each shaped (steps, buildings)."""
    env.reset(seed=0)
    infos = [env.step(dict(zip(env.agents, row[:, None], strict=True)))[4] for row in np.array(actions, float)]
    return (np.array([[info[key] for info in step.values()] for step in infos]) for key in ("net_kwh", "soc"))


def test_it_reproduces_the_trace_of_citylearn_and_its_figures():
    trace = pd.read_csv(shared_data("citylearn_trace", "random_a.csv"))
    recorded = json.loads(Path(shared_data("citylearn_trace", "random_a.json")).read_text())
    env = hmarl.parallel_env(
        "citylearn", schema=shared_data("citylearn_2022"), buildings=recorded["buildings"], split="all"
    )
    net_kwh, soc = played(env, trace.action.to_numpy().reshape(-1, 5))
    assert_allclose([net_kwh.ravel(), soc.ravel()], [trace.net_kwh, trace.soc], rtol=0, atol=1e-4)
    ours = figures(env.simulator.window(0, len(net_kwh)), net_kwh)
    assert len(ours) == 9 and ours == pytest.approx({name: recorded["district_kpis"][name] for name in ours}, abs=1e-4)
    faded_kwh = [battery["final_degraded_capacity"] for battery in recorded["batteries"].values()]
    assert_allclose(env.situation.state.faded_kwh[0], faded_kwh, rtol=0, atol=1e-6)
    assert env.episodes.episode_steps == 8759


def test_default_curves_are_those_that_citylearn_draws_for_the_name():
    battery = Problem.load("citylearn", required_env("citylearn")).dataset.buildings[0].battery
    u = 0.580348093667671
    assert_allclose(
        battery.capacity_power_curve, [(0, 0.95 + 0.05 * u), (0.75 + 0.1 * u, 0.9 + 0.05 * u), (1, 0.2 + 0.1 * u)]
    )
    assert_allclose(battery.power_efficiency_curve[1], (0.25 + 0.1 * u, 0.9 * (0.9 + 0.05 * u)))


def test_a_battery_starts_at_its_floor_and_loses_charge_between_steps(tmp_path):
    battery = FLAT | {
        "capacity": 10,
        "depth_of_discharge": 0.8,
        "loss_coefficient": 0.1,
        "capacity_loss_coefficient": 0,
    }
    env = hmarl.parallel_env(
        "citylearn", schema=write_dataset(tmp_path, buildings=1, days=1, battery=battery), split="all"
    )
    (net_kwh, soc), (unaided_kwh, _) = played(env, [[-1], [1], [0], [1], [-1], [-1]]), played(env, [[0]] * 6)
    last_kwh = 0.9 * (9.765 * 0.9 - 5 / 0.9)
    assert_allclose(soc[:, 0], [0.2, 0.65, 0.585, 0.9765, last_kwh / 9, 0.2])
    assert_allclose((net_kwh - unaided_kwh)[:, 0], [0, 5, 0, 5, -5, -0.9 * (last_kwh - 2)], atol=1e-12)


def test_figures_on_a_case_worked_by_hand():
    unaided_kwh, net_kwh = np.array([[2.0, 1], [-1, 1], [4, 2]]), np.array([[2.0, 2], [0, 1], [1, 1]])
    price = np.array([[1.0], [1], [2]])
    ours = figures(Inputs(unaided_kwh, 0 * unaided_kwh, price, 0 * price, None), net_kwh)
    assert ours["cost_total"] == pytest.approx((4 / 10 + 5 / 6) / 2)
    assert ours["carbon_emissions_total"] == 1
    assert ours["ramping_average"] == pytest.approx(1 / 6)
    assert ours["daily_peak_average"] == ours["all_time_peak_average"] == pytest.approx(4 / 6)
    assert ours["daily_one_minus_load_factor_average"] == pytest.approx((1 - 7 / 12) / (1 - 3 / 6))


def test_the_three_parts_weigh_the_same_on_idle_training_days_unless_prices_are_given():
    def parts(**env):
        problem = Problem.load("citylearn", required_env("citylearn") | env)
        return play_period(problem.simulator, RulePolicy("idle", {}).actor(problem)).costs[0]

    bills = parts()[0]
    assert_allclose(parts(), [bills] * 3)
    assert_allclose(parts(carbon_price_per_kg=0, ramping_price_per_kwh=0), [bills, 0, 0])


def test_net_change_holds_the_meter_where_the_battery_can(tmp_path):
    schema = write_dataset(tmp_path, days=1, battery={"capacity": 100, "initial_soc": 0.5})
    net_kwh, _ = played(
        hmarl.parallel_env("citylearn", schema=schema, split="all", control="net_change"), [[0.02] * 3] * 9
    )
    assert_allclose(np.diff(net_kwh, axis=0), 0.1)


def test_a_building_s_rewards_move_with_its_own_actions_as_the_team_s_does():
    simulator = Problem.load("citylearn", required_env("citylearn") | {"reward": "added_cost"}).simulator
    situation, rng = simulator.start(np.zeros(2, int)), np.random.default_rng(0)
    for _ in range(24):
        actions = np.tile(rng.uniform(-1, 1, 3), (2, 1))
        actions[1, 0] = rng.uniform(-1, 1)
        step = simulator.advance(situation, {"building": actions})
        saved, situation = step.outcome.objective[1] - step.outcome.objective[0], simulator.after(step)
        rewards = simulator.rewards(step)["building"]
        assert rewards[0, 0] - rewards[1, 0] == pytest.approx(saved)
        assert_allclose(
            simulator.reward.against_twins(step, np.array([1, 0]))["building"][0], [saved, 0, 0], atol=1e-12
        )


@pytest.mark.parametrize("split, first_row, steps", [("all", 0, 10), ("all", 0, 60), ("test", 1 + 17 * 24, 30)])
def test_later_rows_of_the_files_change_no_observation_and_no_rule(tmp_path, split, first_row, steps):
    def other_future(tables):
        for table in tables.values():
            columns = table.columns.difference(["month", "hour", "day_type"])
            table.loc[first_row + steps :, columns] *= 3

    seen = []
    for name, edit in (("same", None), ("other", other_future)):
        schema = write_dataset(tmp_path / name, days=20, edit_tables=edit)
        problem = Problem.load("citylearn", {"schema": schema, "split": split})
        simulator, rule = problem.simulator, RulePolicy("tuned_rule", {}).actor(problem)
        situations = simulator.start(np.arange(steps + 1))
        seen.append((situations.observe()["building"], rule.act(situations)["building"]))
    for same, other in zip(*seen, strict=True):
        assert_equal(same[:-1], other[:-1])
        assert (same[-1] != other[-1]).any()


def test_the_outlook_describes_the_usual_day():
    env = hmarl.parallel_env("citylearn", **required_env("citylearn"))
    row, inputs = 20 * 24 + 12, env.simulator.period.inputs
    values = env.simulator.start(np.array([row])).observe()["building"][0, 0]
    seen = dict(zip(env.observation_names("building"), values, strict=True))
    usual_kwh = (inputs.load_kwh - inputs.pv_kwh)[row - 14 * 24 : row, 0].reshape(14, 24).mean(axis=0)
    assert (seen["hour"], seen["is_peak"], seen["phase_hours_left"]) == (12, 0, 3)
    assert seen["usual_phase_net_kwh"] == pytest.approx(usual_kwh[:3].mean())
    assert seen["usual_peak_import_kwh"] == pytest.approx(usual_kwh[3:8].clip(0).sum())
