"""A scenario's preset must not get in the way of keys that worked before there were presets."""

from functools import cache

import pytest

from hmarl.algos.problem import Problem
from hmarl.base.catalogue import read_scenario
from hmarl.experiment.config import run_config
from hmarl.experiment.methods import resolve_method

loaded = cache(lambda scenario: Problem.load(scenario, {}))


def q_learning(scenario, env=None, **keys):
    config = run_config(read_scenario(scenario), {"env": env, "algos": {"q_learning": keys}})
    return resolve_method(config, loaded(scenario).varied(**env or {}), "q_learning")


@pytest.mark.parametrize("keys", [{"credit": "total"}, {"hysteresis": 0.2}, {"epsilon": 0.9}, {"preset": None}])
def test_a_key_of_the_plain_learner_brings_back_the_plain_learner_and_the_scenarios_reward(keys):
    method = q_learning("households", **keys)
    assert (method.settings.update, method.settings.exploration, method.settings.gamma) == ("one_step", "epsilon", 0.7)
    assert "reward" not in method.env


def test_other_keys_change_the_preset():
    method = q_learning("households", {"reward": "difference"}, temperature=1.0, episodes=512)
    assert (method.settings.update, method.settings.most_agent_episodes) == ("lambda_return", None)
    assert method.problem.options.reward == "difference"
    assert q_learning("households").problem.options.reward == "added_cost"


@pytest.mark.parametrize("env", [{"blackout_penalty_g": 1e6}, {"formulation": "repartition"}, {"reward": "global"}])
def test_a_task_of_the_users_own_is_not_overruled(env):
    assert q_learning("hybrid_storage").settings.gamma == 0
    method = q_learning("hybrid_storage", env)
    assert (method.env, method.settings.gamma) == ({"actions": "discrete"}, 0.7)
