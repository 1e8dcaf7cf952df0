import pickle

import numpy as np
import pytest

import hmarl


@hmarl.rules.rule
def half_charge(actions, situation):
    actions["battery"] = np.minimum(actions["battery"], 10.0)
    return actions


def test_a_users_rule_works_in_the_pettingzoo_and_batched_paths():
    rules = ["storage_limits", half_charge]
    env, batch = hmarl.parallel_env("hbmes", rules=rules), hmarl.vector_env("hbmes", 2, rules=rules)
    env.reset(seed=0), batch.reset(seed=0)
    infos = pickle.loads(pickle.dumps(env)).step({agent: 0 if "building" in agent else 6 for agent in env.agents})[4]
    assert (infos["battery"]["applied"], infos["battery"]["adjusted_by"]) == (10, ["half_charge"])
    assert (infos["hydrogen"]["applied"], infos["hydrogen"]["adjusted_by"]) == (20, [])
    infos = batch.step({"battery": [[6], [4]], "hydrogen": [[3], [3]], "building": np.zeros((2, 4), int)})[4]
    assert infos["adjusted_by"]["half_charge"]["battery"].tolist() == [[True], [False]]


@pytest.mark.parametrize("make", [hmarl.parallel_env, hmarl.aec_env, hmarl.gym_env])
def test_wrapping_adds_the_rule_to_a_copy(make):
    env = make("hbmes")
    wrapped = hmarl.rules.with_rules(env, half_charge)
    assert wrapped.unwrapped.simulator.rules == (*env.unwrapped.simulator.rules, wrapped.unwrapped.simulator.rules[-1])
    assert wrapped.unwrapped.simulator.rules[-1].name == "half_charge"


@pytest.mark.parametrize(
    "returned, error, message",
    [
        (None, hmarl.InputError, "faulty.*dict"),
        ({"battery": np.zeros(1)}, hmarl.InputError, r"faulty.*\(1, 1\)"),
        ({"battery": np.full((1, 1), np.nan)}, hmarl.InputError, "faulty.*finite"),
        ({"battery": np.full((1, 1), -5.0)}, hmarl.InfeasibleAction, "battery asked for -5 kW.*0 to 20 kW"),
    ],
)
def test_a_faulty_rule_is_named(returned, error, message):
    def faulty(actions, situation):
        return returned

    env = hmarl.parallel_env("hbmes", rules=["storage_limits", hmarl.rules.rule(faulty)])
    env.reset()
    with pytest.raises(error, match=message):
        env.step(dict.fromkeys(env.agents, 3))


def test_masks_keep_one_way_to_do_nothing():
    env = hmarl.parallel_env("hbmes", split="test", action_mask=True)
    _, infos = env.reset()
    assert infos["battery"]["action_mask"].tolist() == [0, 0, 0, 1, 1, 1, 1]
    assert infos["building_1"]["action_mask"].tolist() == [1] + [0] * 8  # it starts at the bottom of the band
