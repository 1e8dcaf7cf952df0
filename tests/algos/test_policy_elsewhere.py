"""A policy outside the place where it was trained: it plays, warns, or says which setting differs."""

import warnings

import numpy as np
import pytest
from helpers import ROOT, toy_problem

import hmarl
from hmarl.algos.network import Network, NetworkPolicy
from hmarl.algos.policy import Interface
from hmarl.algos.problem import Problem
from hmarl.algos.stored import save_policy
from hmarl.base.catalogue import read_scenario
from hmarl.errors import InputWarning

RELEASED = ROOT / "tests" / "fixtures" / "format_1" / "run" / "policies"


def random_policy(problem, env, shared=True):
    interface, rng, networks = Interface.of(problem.simulator), np.random.default_rng(0), {}
    for name, group in interface.groups.items():
        members, inputs = 1 if shared else len(group["agents"]), len(group["observations"])
        outputs = group["levels"] if interface.discrete else len(group["low"])
        layer = [rng.normal(size=(members, inputs, outputs))], [np.zeros((members, 1, outputs))]
        networks[name] = Network(np.zeros(inputs), np.ones(inputs), *layer)
    policy = NetworkPolicy(interface, networks)
    policy.made_in(problem, env)
    return policy


def elsewhere(policy, scenario, **env):
    return policy.actor(Problem.load(scenario, policy.env_for(read_scenario(scenario)) | env))


def test_a_shared_policy_gives_each_of_any_number_of_homes_the_action_that_it_would_get_alone(tmp_path):
    save_policy(random_policy(Problem.load("households", {"n_homes": 2}), {"n_homes": 2}), tmp_path)
    policy, env = hmarl.load_policy(tmp_path), hmarl.parallel_env("households", n_homes=5)
    seen, _ = env.reset(seed=0)
    actions = policy(seen)
    assert actions == {agent: policy({"anyone": own})["anyone"] for agent, own in seen.items()}
    assert policy({"home": np.array([list(seen.values())])})["home"].tolist() == [list(actions.values())]
    requests = elsewhere(policy, "households", n_homes=5).act(env.situation)
    assert requests["home"][0] == pytest.approx(np.array(list(actions.values())) / 10)


def test_new_agents_are_sorted_into_groups_by_name_where_observations_are_equally_long():
    group = {"observations": ["x"], "levels": 2, "low": [0.0], "high": [1.0], "default": 0}
    interface = Interface(True, {name: group | {"agents": [f"a.{name}"]} for name in ("car", "battery")})
    always = [Network(0, 1, [np.zeros((1, 1, 2))], [np.eye(2)[level][None, None]]) for level in (0, 1)]
    policy = NetworkPolicy(interface, dict(zip(interface.groups, always, strict=True)))
    seen = dict.fromkeys(["car_park.battery", "shop.car", "battery_7"], np.zeros(1))
    assert policy(seen) == {"car_park.battery": 1, "shop.car": 0, "battery_7": 1}
    with pytest.raises(hmarl.InputError, match="cannot tell the group of 'pump'"):
        policy({"pump": np.zeros(1)})


def test_a_policy_with_weights_for_each_agent_plays_only_those():
    policy = random_policy(toy_problem(), {}, shared=False)
    with pytest.raises(hmarl.InputError, match=r"weights of its own for each agent.*env.n_agents=2 \(here 3\)"):
        policy.actor(toy_problem(n_agents=3))
    for seen in (
        {"dial_0": np.zeros(1)},
        {f"dial_{index}": np.zeros(1) for index in range(3)},
        {"dial": np.zeros((4, 3, 1))},
    ):
        with pytest.raises(hmarl.InputError, match="weights of its own for each agent"):
            policy(seen)


@pytest.mark.parametrize("method", ["madacr", "mappo", "q_learning", "ddqn"])
@pytest.mark.parametrize(
    "scenario, env, message",
    [
        ("zero_energy_house", {}, "another scenario, hbmes"),
        ("hbmes", {"battery_charge_kw": 40}, r"other action values for 'battery'.*battery_charge_kw=20.0 \(here 40"),
        ("hbmes", {"cooling_control": "setpoint"}, r"other action values for 'building'.*\(here setpoint\)"),
        ("hbmes", {"hydrogen_levels": 4}, r"other levels.*env.hydrogen_levels=\d \(here 4\)"),
    ],
)
def test_a_released_policy_names_the_setting_that_differs(method, scenario, env, message):
    with pytest.raises(hmarl.InputError, match=message):
        elsewhere(hmarl.load_policy(RELEASED / method), scenario, **env)


@pytest.mark.parametrize(
    "method, env, message",
    [
        ("madacr", {"step_minutes": 30}, r"env.step_minutes=60 \(here 30\)"),
        ("madacr", {"cooling_control": "thermostat"}, r"env.cooling_control=power \(here thermostat\)"),
        ("seeded", {"battery_charge_kw": 40}, r"other action values for 'battery'.*battery_charge_kw"),
    ],
)
def test_a_policy_that_can_still_play_warns(method, env, message):
    with pytest.warns(InputWarning, match=message):
        elsewhere(hmarl.load_policy(RELEASED / method), "hbmes", **env)


def test_other_physics_with_the_same_spaces_is_no_cause_for_a_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        elsewhere(hmarl.load_policy(RELEASED / "madacr"), "hbmes", disturbance_c=1.0)


def test_a_variant_keeps_its_own_site_and_takes_the_policys_way_of_acting():
    env = {"pv_area_m2": 10.0, "battery_levels": 3, "n_buildings": 2, "actions": "discrete"}
    policy = random_policy(Problem.load("hbmes", env), env)
    assert policy.env_for(read_scenario("hbmes")) == env
    assert policy.env_for(read_scenario("hbmes_case2")).keys() == env.keys() - {"pv_area_m2"}
