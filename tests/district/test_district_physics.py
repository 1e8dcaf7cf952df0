"""Steps worked out by hand, the promises that rules keep, and the rewards."""

import numpy as np
import pytest
from district_cases import EVERY_DEVICE, district, played, series, stays
from helpers import random_actions
from numpy.testing import assert_allclose

from hmarl.core.parallel import ParallelEnv
from hmarl.core.rollout import play, scored_start
from hmarl.core.vector import VectorEnv
from hmarl.credit.rewards import REWARDS
from hmarl.devices import heat_pump

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SHOPS = {
    "bakery": {"load": series(6), "battery": {"capacity_kwh": 20, "power_kw": 10, "efficiency": 0.9}},
    "barn": {"pv": series(3), "battery": {"capacity_kwh": 1, "power_kw": 4, "efficiency": 0.8}},
}


def first_step(problem, **shares):
    env = problem.view(ParallelEnv)
    env.reset(seed=0)
    return env, env.step({agent: [shares.get(agent, 0.0)] for agent in env.agents})


class Always:
    direct = False

    def __init__(self, share):
        self.share = share

    def act(self, situation):
        groups = situation.model.groups
        return {name: np.full((1, len(group.agents)), max(self.share, group.low)) for name, group in groups.items()}


def run(problem, share):
    rollout = play(problem.simulator, Always(share), *scored_start(problem.simulator), record=True)
    frame = problem.scenario.trajectory(problem.simulator, rollout).set_index("time")
    return frame, problem.scenario.metrics(problem.simulator, rollout, None), rollout


@pytest.mark.parametrize("metering, energy", [("shared", 9.25 * 0.2), ("site", 11 * 0.2 - 1.75 * 0.05)])
def test_a_step_worked_out_by_hand(metering, energy):
    limits = {"limit_kw": 8, "overload_cost_per_kwh": 0.4}
    data = {"carbon": series(0.3), "limit": series(7)}
    problem = district(SHOPS, data=data, metering=metering, transformer=limits, carbon_price_per_kg=0.1)
    env, (seen, rewards, *_, infos) = first_step(problem, bakery_battery=0.5, barn_battery=1.0)
    # The barn's battery has room for 1 kWh, which takes 1.25 at the socket. The feeder carries 6 + 5 − 3 + 1.25.
    assert [infos[agent]["applied"] for agent in env.agents] == pytest.approx([5, 1.25])
    costs = {"energy": energy, "overload": 2.25 * 0.4, "carbon": 9.25 * 0.03}
    assert infos["barn_battery"]["cost"] == pytest.approx(costs)
    assert rewards["barn_battery"] == pytest.approx(-sum(costs.values()))
    bakery = dict(zip(env.observation_names("battery"), seen["bakery_battery"], strict=True))
    expected = {"level_share": 4.5 / 20, "last_share": 0.5, "feeder_share": 9.25 / 8, "limit_share": 7 / 8, "hour": 1}
    assert {name: bakery[name] for name in expected} == pytest.approx(expected)


def test_exports_overload_the_transformer_too():
    frame, metrics, rollout = run(district({"farm": {"pv": series(50), "battery": {}}}), 0.0)
    assert rollout.costs[0] == pytest.approx([-48 * 50 * 0.05, 48 * 5 * 0.5, 0])
    assert [metrics[key] for key in ("peak_kw", "overload_hours", "overload_kwh", "self_consumption")] == [
        50,
        48,
        240,
        0,
    ]
    assert {"price", "export_price", "feeder_kw", "farm_battery_kw", "farm_battery_kwh"} <= set(frame)


def test_own_bill_is_the_sites_bill_and_its_share_of_the_overload():
    sites = SHOPS | {"shop": {"load": series(9), "battery": {}}}
    _, (_, rewards, *_) = first_step(district(sites, reward="own_bill", metering="site", transformer={"limit_kw": 10}))
    # The overload of 2 kW costs 1, and falls on the two sites that import.
    assert rewards == pytest.approx({"bakery_battery": -1.2 - 0.4, "barn_battery": 0.15, "shop_battery": -1.8 - 0.6})


@pytest.mark.parametrize("metering", ["shared", "site"])
@pytest.mark.parametrize("rules", [None, ["storage_limits"]])
def test_the_quick_rewards_equal_their_definitions(metering, rules):
    keys = {"metering": metering, "rules": rules, "carbon_price_per_kg": 0.1, "transformer": {"limit_kw": 6}}
    problem = district(EVERY_DEVICE, price=[0.1, -0.05, 0.3], split="train", random_start=True, **keys)
    batch, rng, rewards = problem.view(VectorEnv, 8), np.random.default_rng(0), problem.scenario.rewards
    batch.reset(seed=0)
    simulator, model = batch.simulator, batch.simulator.model
    for _ in range(24):
        actions = random_actions(batch, rng)
        step = simulator.advance(batch.situation, simulator.decode(actions))
        for group, values in REWARDS["difference"](simulator, step).items():
            assert_allclose(rewards["difference"](simulator, step)[group], values, atol=1e-9)
        bills = rewards["own_bill"](simulator, step)["car"]  # every site has a car
        assert_allclose(bills.sum(axis=1), -step.outcome.objective, atol=1e-9)
        without = step.outcome.flows.power_kw * (np.arange(len(model.site_of)) != 0)
        saved = model.settle(step.before.inputs, without)[2].sum(axis=1) - step.outcome.costs.sum(axis=1)
        assert_allclose(rewards["added_cost"](simulator, step)["battery"][:, 0], saved, atol=1e-9)
        batch.step(actions)


def test_a_car_that_never_asks_still_leaves_charged_and_a_short_stay_is_cut_and_counted():
    table = stays(("2021-03-09 17:20", "2021-03-09 22:30", 10), ("2021-03-10 08:00", "2021-03-10 09:00", 9))
    problem = district({"home": {"car": {"path": table, "charger_kw": 4}}})
    frame, metrics, _ = run(problem, 0.0)
    charging = frame.home_car_kw[frame.home_car_kw > 0]
    # The last half hour gives 2 kWh and the two hours before it 8. The second stay has time for 4 of its 9 kWh.
    assert {f"{time:%d %H}": kw for time, kw in charging.items()} == {"09 20": 4, "09 21": 4, "09 22": 2, "10 08": 4}
    assert [metrics[key] for key in ("cut_stays", "cut_kwh", "shortfall_kwh")] == [1, 5, 0]
    assert played(problem, "idle")[1].home_car_kw["2021-03-09 17:00":"2021-03-09 21:00"].tolist() == [0, 4, 4, 2, 0]

    _, metrics, rollout = run(problem.varied(rules=["storage_limits"]), 0.0)
    assert metrics["shortfall_kwh"] == 14 and rollout.objective[0] == pytest.approx(2 * 14)


def test_a_car_that_feeds_back_pays_for_the_round_trip():
    car = {"path": stays(("2021-03-09 00:00", "2021-03-09 12:00", 5)), "v2g": True, "v2g_efficiency": 0.8}
    kw = run(district({"home": {"car": car}}), -1.0)[0].home_car_kw
    assert kw[kw < 0].sum() == pytest.approx(-8) and kw[kw > 0].sum() == pytest.approx(15)


@pytest.mark.parametrize("share", [0.0, 1.0])
@pytest.mark.parametrize("step_minutes", [60, 15])
def test_the_house_stays_in_its_band_and_hot_water_is_served(share, step_minutes):
    sites = {"home": {"heat_pump": {}, "water_heater": {"loss_per_hour": 0}}}
    weather = {"temperature": series(np.repeat([0, 35], 24))}
    frame, metrics, _ = run(district(sites, data=weather, step_minutes=step_minutes), share)
    assert frame.home_heat_pump_c.between(19 - 1e-9, 23 + 1e-9).all() and metrics["discomfort_c_hours"] == 0
    assert frame.home_heat_pump_c["2021-03-09 12:00"] == pytest.approx(19 + 4 * share)
    gained_kwh = (frame.home_water_heater_kw - frame.home_water_heater_draw_kw).cumsum() * step_minutes / 60
    assert_allclose(gained_kwh, frame.home_water_heater_kwh, atol=1e-9)
    assert frame.home_water_heater_draw_kw.sum() > 0


def test_a_weak_heat_pump_runs_at_its_rating_and_pays_the_penalty():
    problem = district({"home": {"heat_pump": {"power_kw": 1}}}, data={"temperature": series(-10)})
    frame, metrics, rollout = run(problem, 0.0)
    assert (frame.home_heat_pump_kw == 1).all()
    assert metrics["discomfort_c_hours"] == pytest.approx((19 - frame.home_heat_pump_c).sum())
    assert rollout.objective[0] - rollout.costs.sum() == pytest.approx(metrics["discomfort_c_hours"])


def test_the_heat_pump_is_less_efficient_in_the_cold():
    pump = heat_pump.HeatPump().block(1.0)
    assert heat_pump.cop(pump, np.array([-5.0, 5.0])) == pytest.approx([0.4 * 318.15 / 50, 0.4 * 318.15 / 40])


def test_selfish_fills_its_battery_in_a_long_cheap_band_and_covers_its_own_load():
    problem = district({"home": {"load": series(1), "battery": {"efficiency": 1}}}, price=np.repeat([0.1, 0.3], 12))
    assert played(problem, "selfish")[1].home_battery_kw[:24].tolist() == pytest.approx(
        [5, 5, *[0] * 10, *[-1] * 10, 0, 0], abs=1e-5
    )


def test_greedy_stores_a_neighbours_surplus_only_behind_a_shared_meter():
    sites = {"roof": {"pv": series([2, 0]), "load": series([0, 1])}, "hub": {"battery": {"efficiency": 1}}}
    assert played(district(sites), "greedy")[1].hub_battery_kw.iloc[:4].tolist() == pytest.approx([2, -1, 2, -1])
    assert not played(district(sites, metering="site"), "greedy")[1].hub_battery_kw.any()
