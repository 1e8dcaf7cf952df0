"""Learned values beside exact ones: the two measures, the decisions they are taken in, and their use in training."""

import math

import numpy as np
import pytest
from scipy.stats import spearmanr

import hmarl
from hmarl import InputError, credit
from hmarl.algos.problem import Problem
from hmarl.experiment.credit_watch import CreditWatch

ACTIONS = {"battery": 6, "hydrogen": 3, "building_0": 2, "building_1": 0}


def policy(observations):
    return ACTIONS | {"battery": 0 if observations["battery"].sum() % 2 > 1 else 6}


def rising(observations, actions):
    return {"battery": np.arange(7)}


@pytest.fixture
def env():
    return hmarl.parallel_env("hbmes", n_buildings=2, episode_steps=4)


def test_the_measures_of_a_case_worked_by_hand():
    exact = {"a": [0, 1, 5], "b": [4, 2, 0], "away": [3, 3, 3], "unvalued": [1, 2]}
    quality = credit.ValueQuality({"a": [10, 30, 20], "b": [7, 7, -np.inf], "away": [1, 2, 3]}, exact)
    assert quality.rank_correlation == pytest.approx((0.5 + math.sqrt(3) / 2) / 2)
    assert quality.regret == pytest.approx((4 + 1 + 0) / 3)
    assert quality.random_regret == pytest.approx((3 + 2 + 0) / 3)
    assert math.isnan(quality.of("away").rank_correlation)
    np.testing.assert_allclose(quality.of("b").advantages(), [[0, 0], [1, -1]])


def test_the_rank_correlation_is_spearmans_with_ties():
    learned, exact = np.random.default_rng(0).integers(4, size=(2, 20, 9))
    expected = np.mean([spearmanr(*pair).statistic for pair in zip(learned, exact, strict=True)])
    assert credit.ValueQuality({"g": learned}, {"g": exact}).rank_correlation == pytest.approx(expected)


def test_values_that_say_nothing_do_as_well_as_chance():
    quality = credit.ValueQuality({"a": [0, 0, 0]}, {"a": [0, 1, 5]})
    assert (quality.rank_correlation, quality.regret) == (0, quality.random_regret)


def test_the_exact_side_is_action_values_with_the_policy_playing_on():
    env = hmarl.parallel_env("hbmes", n_buildings=2, episode_steps=4, split="test")
    seen, truth = env.reset(seed=0)[0], {}

    def key(observations):
        return np.concatenate(list(observations.values())).tobytes()

    for day in range(len(env.episodes.start_rows)):
        seen = env.reset(options={"day": day})[0] if day < 3 else None
        while seen and env.agents:
            truth[key(seen)] = credit.action_values(env, policy(seen), then=policy)
            seen = env.step(policy(seen))[0]
    env.episodes.start_rows = env.episodes.start_rows[:3]
    unknown = {agent: np.full(env.action_space(agent).n, -np.inf) for agent in ACTIONS}
    quality = credit.value_quality(env, policy, lambda seen, actions: truth.get(key(seen), unknown), decisions=40)
    for group, learned in quality.learned.items():
        known = np.isfinite(learned).all(axis=1)
        assert known.any()
        np.testing.assert_allclose(learned[known], quality.exact[group][known])


def test_a_horizon_of_one_step_misses_what_a_charge_earns_and_the_environment_is_left_alone(env):
    env.reset(seed=3)
    before = env.state()
    quality = credit.value_quality(env, policy, rising, decisions=12, horizon_steps=1)
    assert list(quality.exact) == ["battery"]
    assert quality.rank_correlation < -0.8
    np.testing.assert_array_equal(env.state(), before)


def test_a_batched_policy_gets_the_same_answer(env):
    def by_group(observations):
        rows = len(observations["battery"])
        return {"battery": np.full((rows, 1), 6), "hydrogen": np.full((rows, 1), 3), "building": [[2, 0]] * rows}

    def values(observations, actions):
        return {"battery": np.broadcast_to(np.arange(7), (*actions["battery"].shape, 7))}

    by_group.batched = True
    single = credit.value_quality(env, lambda observations: ACTIONS, rising, decisions=8)
    batched = credit.value_quality(env, by_group, values, decisions=8)
    np.testing.assert_array_equal(single.exact["battery"], batched.exact["battery"])


@pytest.mark.parametrize(
    ("values", "keys", "message"),
    [
        ({"battery": [0] * 7}, {}, "must be a function"),
        (lambda seen, actions: None, {}, "must return a dict"),
        (lambda seen, actions: {"batery": [0] * 7}, {}, "battery"),
        (lambda seen, actions: {"battery": [0] * 6}, {}, r"shape \(6,\)"),
        (lambda seen, actions: {"battery": [np.nan] * 7}, {}, "NaN"),
        (lambda seen, actions: {"building_0": [0] * 9}, {}, "lack 'building_1'"),
        (rising, {"decisions": 0}, "decisions=0"),
        (rising, {"horizon_steps": 0}, "horizon_steps=0"),
    ],
)
def test_bad_input_is_named(env, values, keys, message):
    with pytest.raises(InputError, match=message):
        credit.value_quality(env, policy, values, **{"decisions": 2} | keys)


def test_watching_changes_no_result_and_a_table_of_relative_actions_learns_the_true_order():
    bench = hmarl.Workbench("households_peak", n_homes=2)
    keys = {"epochs": 16, "episodes": 64, "validate_every": 8}
    plain, watched = (bench.train("marginal_q", watch_credit=watch, **keys) for watch in (False, True))
    assert (plain.objective, list(plain.curve.objective)) == (watched.objective, list(watched.curve.objective))
    assert plain.value_quality is None
    assert watched.curve.credit_rank_correlation.iloc[-1] == watched.value_quality.rank_correlation > 0.2
    assert watched.value_quality.regret < watched.value_quality.random_regret


def test_large_teams_get_fewer_decisions():
    few, many = (CreditWatch(Problem.load("households", {"n_homes": n})).decisions for n in (3, 300))
    assert (few, many) == (192, 16)


def test_a_run_draws_its_own_learners_and_a_users_without_charging_them_steps(tmp_path):
    def mine(task, seed):
        task.validate(policy, values=rising)
        return policy

    keys = {"budget": "smoke", "n_buildings": 2}
    methods = ["qmix", "coma", "madacr", "ddqn", "ippo"]
    results = hmarl.compare("hbmes", methods, learners={"mine": mine}, out=tmp_path, **keys)["methods"]
    drawn = {name for name, entry in results.items() if "learned_credit" in entry}
    assert drawn == {"qmix", "coma", "madacr", "ddqn", "mine"}
    assert all(results[name]["curve"][-1]["credit_regret"] >= 0 for name in drawn)
    assert results["mine"]["env_steps"] == 0
    assert "Learned credit against true credit" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_workbench_gives_the_score_of_a_run(tmp_path):
    keys = {"epochs": 3, "episodes": 4}
    run = hmarl.compare(
        "households", ["q_learning"], algos={"q_learning": keys}, seed=1, out=tmp_path, workers=1, n_homes=2
    )["methods"]["q_learning"]
    bench = hmarl.Workbench("households", n_homes=2)
    trained = bench.train("q_learning", 1, **keys)
    assert (trained.objective, trained.score.gap_closed) == pytest.approx((run["objective"], run["gap_closed"]))
    with pytest.raises(InputError, match="epochs"):
        bench.train("q_learning", epoch=3)
