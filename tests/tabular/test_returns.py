"""λ-returns, advantages, softmax and seeding, against cases worked out by hand."""

import numpy as np
import pytest
from helpers import toy_gap_closed, toy_problem
from numpy.testing import assert_allclose, assert_equal

from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_period
from hmarl.algos.tabular.learner import QLearning
from hmarl.algos.tabular.returns import ReturnTables
from hmarl.algos.tabular.settings import QLearningSettings
from hmarl.algos.tabular.table import Steps
from hmarl.base.catalogue import read_scenario
from hmarl.experiment.config import run_config
from hmarl.experiment.methods import resolve_method
from hmarl.experiment.training import train

RECIPE = {"update": "lambda_return", "exploration": "softmax", "learning_rate": 0.5}


def tables(**keys):
    """One agent with four states, two actions and two rows of training days."""
    return ReturnTables(QLearningSettings(**RECIPE | keys), 1, 4, 2, 0, rows=2)


def steps(*played, counted=True):
    """Each step is (state, action, reward, next state, continued, row)."""
    *own, continued, rows = map(np.array, zip(*played, strict=True))
    return Steps(*(column[:, None] for column in own), np.full(len(rows), counted)[:, None], continued, rows)


def learner(problem, **keys):
    return QLearning(problem, QLearningSettings(**RECIPE | {"epochs": 4, "episodes": 8, "gamma": 0} | keys), 0, "cpu")


def marginal_q(scenario, env=None, **keys):
    config = run_config(read_scenario(scenario), {"env": env, "algos": {"marginal_q": keys}})
    problem = Problem.load(config.scenario, config.env)
    return resolve_method(config, problem, "marginal_q").learner(config)


def test_a_return_mixes_the_next_value_with_the_next_return_and_stops_with_its_episode():
    own = tables(gamma=0.5, td_lambda=0.25)
    own.arrays["state_values"][0] = [0, 8, 0, 40]
    own.learn(steps((0, 0, 1.0, 1, True, 0), (1, 0, 2.0, 3, False, 1), (2, 0, 5.0, -1, False, 0)))
    cut_short = 2 + 0.5 * 40
    assert_allclose(own.arrays["state_values"][0], [1 + 0.5 * (0.75 * 8 + 0.25 * cut_short), cut_short, 5, 40])


def test_a_skipped_step_teaches_nothing_but_passes_its_reward_on():
    own = tables(gamma=1, td_lambda=1)
    own.learn(steps((0, 0, 1.0, 1, True, 0), (1, 0, 2.0, -1, False, 1), counted=[True, False]))
    assert_allclose(own.arrays["state_values"][0], [3, 0, 0, 0])


def test_an_advantage_moves_towards_its_return_less_the_states():
    own = tables(subtract_luck=False)
    own.learn(steps(*[(0, 0, 10.0, -1, False, 0), (0, 1, 14.0, -1, False, 0)] * 4))
    assert_allclose(own.scores[0, 0], np.multiply(0.5 * 4 / (4 + 4), [-2, 2]))


@pytest.mark.parametrize("subtract_luck, best", [(True, 1), (False, 0)])
def test_luck_is_not_credited_to_the_action_that_met_it(subtract_luck, best):
    """Action 1 always gains 1, but is mostly tried on the day that costs 10 more."""
    own, rng = tables(subtract_luck=subtract_luck), np.random.default_rng(0)
    for _ in range(20):
        rows = rng.integers(2, size=200)
        actions = rows ^ (rng.random(200) < 0.2)
        own.learn(steps(*[(0, a, a - 10.0 * row, -1, False, row) for a, row in zip(actions, rows, strict=True)]))
    assert own.scores[0, 0].argmax() == best


def test_softmax_draws_in_proportion_and_survives_huge_scores():
    own, states = tables(), np.repeat([0, 1, 2], 4000)[:, None]
    own.arrays["visits"][0, :2] = 1
    own.scores[0, :2] = [[0, 2 * np.log(3)], [1e9, -1e9]]
    assert_allclose(
        own.softmax(states, 2.0, np.random.default_rng(0)).reshape(3, -1).mean(1), [0.75, 0, 0.5], atol=0.03
    )


def test_a_seeded_table_first_chooses_about_as_often_as_the_optimiser():
    own = tables()
    own.seed(steps(*[(0, 1, -1.0, -1, False, 0)] * 8))
    drawn = own.softmax(np.zeros((4000, 1), int), own.settings.temperature, np.random.default_rng(0))
    assert drawn.mean() == pytest.approx(9 / 10, abs=0.02)


@pytest.mark.parametrize("tables", ["central", "distributed"])
@pytest.mark.parametrize("keys", [{}, {"exploration": "epsilon"}, {"update": "one_step", "learning_rate": 0.05}])
def test_each_update_solves_the_toy_with_each_way_of_exploring(keys, tables):
    problem = toy_problem()
    assert toy_gap_closed(problem, train(learner(problem, tables=tables, **keys))[0]) == 1


@pytest.mark.parametrize("update", ["one_step", "lambda_return"])
def test_seeding_solves_the_toy_before_exploring_could(update):
    problem, keys = toy_problem(episode_steps=1), {"epochs": 1, "episodes": 1, "learning_rate": 0.01, "update": update}
    unseeded, seeded = (train(learner(problem, seeding_plans=plans, **keys))[0] for plans in (0, 30))
    assert toy_gap_closed(problem, unseeded) < toy_gap_closed(problem, seeded) == 1


def test_a_resumed_learner_is_the_unbroken_one():
    unbroken, resumed = (learner(toy_problem(), gamma=0.5, seeding_plans=1) for _ in range(2))
    unbroken.train_round(0, np.random.default_rng(0))
    resumed.restore(unbroken.snapshot())
    for own in (unbroken, resumed):
        own.train_round(1, np.random.default_rng(1))
    assert_equal(resumed.snapshot(), unbroken.snapshot())


@pytest.mark.parametrize("homes, episodes", [(3, 384), (30, 128), (100, 39)])
def test_more_homes_play_fewer_days(homes, episodes):
    assert marginal_q("households", {"n_homes": homes}).batch.episodes.size == episodes


@pytest.mark.parametrize(
    "scenario, idle, optimum", [("households", 1944.6, 1429.8), ("households_peak", 4237.2, 1343.6)]
)
def test_a_twentieth_of_marginal_qs_training_closes_most_of_the_gap(scenario, idle, optimum):
    own = marginal_q(scenario, epochs=60, episodes=32)
    days = own.problem.on("validation")
    cost = play_period(days.simulator, train(own)[0].actor(days)).objective.sum()
    assert (idle - cost) / (idle - optimum) > 0.8
