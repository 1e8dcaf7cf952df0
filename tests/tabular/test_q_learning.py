"""The updates against the equations, and every variant on a task that a table can solve."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import toy_gap_closed, toy_problem
from numpy.testing import assert_allclose, assert_equal

from hmarl import InputError, load_policy
from hmarl.algos.stored import save_policy
from hmarl.algos.tabular.learner import QLearning
from hmarl.algos.tabular.one_step import OneStepTables
from hmarl.algos.tabular.settings import QLearningSettings
from hmarl.algos.tabular.states import _telling_entries
from hmarl.algos.tabular.table import Steps
from hmarl.experiment.training import train


def learner(problem, seed=0, **keys):
    return QLearning(problem, QLearningSettings(**{"epochs": 4, "episodes": 8, "gamma": 0.0} | keys), seed, "cpu")


def taught(steps, **keys):
    """Return one agent's tables of two states and two actions, after (state, action, reward, next state) steps."""
    settings = QLearningSettings(**{"learning_rate": 0.5, "hysteresis": 0.5, "gamma": 0.9, "untried": "zero"} | keys)
    tables, columns = (
        OneStepTables(settings, 1, 2, 2, default=1),
        [np.array(column)[:, None] for column in zip(*steps, strict=True)],
    )
    tables.learn(Steps(*columns, np.ones((len(steps), 1), bool), np.zeros(len(steps), bool), np.arange(len(steps))))
    return tables


def test_bad_news_is_learnt_more_slowly_and_a_true_end_has_no_future():
    tables = taught([(1, 0, 4.0, -1), (0, 1, -4.0, -1), (0, 0, 1.0, 1), (1, 1, 2.0, -1)])
    assert_allclose(tables.scores[0], [[0.5 * (1 + 0.9 * 2), -1], [2, 1]])


def test_the_advantage_is_against_the_default_action():
    tables = taught([(0, 1, 2.0, -1), (0, 0, 8.0, -1)], credit="advantage")
    assert_allclose(tables.scores[0, 0], [0.5 * (4 - 1), 0])


def test_untried_actions_attract_unless_ignored_and_ties_are_random():
    states, rng = np.repeat([0, 1], 200)[:, None], np.random.default_rng(0)
    zero, ignored = (taught([(0, 0, -1.0, -1)], untried=untried).greedy(states, rng) for untried in ("zero", "ignored"))
    assert zero[:200].all() and 0.35 < zero[200:].mean() < 0.65
    assert not ignored[:200].any() and ignored[200:].all()


@pytest.mark.parametrize("tables", ["central", "distributed"])
@pytest.mark.parametrize(
    "experience, credit",
    [
        *((source, credit) for source in ("environment", "optimiser") for credit in ("total", "marginal", "advantage")),
        ("optimiser", "count"),
    ],
)
def test_every_variant_solves_the_toy(experience, credit, tables):
    problem = toy_problem()
    policy = train(learner(problem, experience=experience, credit=credit, tables=tables))[0]
    assert toy_gap_closed(problem, policy) == 1
    assert len(policy.values["dial"]) == (1 if tables == "central" else 2)


def test_marginal_values_are_free_of_the_others_noise():
    values = train(learner(toy_problem(n_agents=10), credit="marginal"))[0].values["dial"][0]
    assert_allclose(values, [[1, 0, -1], [-1, 0, -1], [-1, 0, 1]], atol=1e-6)


def test_steps_below_the_threshold_teach_nothing():
    policy = train(learner(toy_problem(), credit="marginal", skip_below={"target": -0.5}))[0]
    assert [values.any() for values in policy.values["dial"][0]] == [False, True, True]


def test_days_are_solved_once_and_give_the_same_numbers_again():
    problem, calls = toy_problem(), []
    solve = problem.scenario.solve
    problem = replace(problem, scenario=replace(problem.scenario, solve=lambda *both: calls.append(1) or solve(*both)))
    keys = {"experience": "optimiser", "random_start": False, "credit": "marginal"}
    first, solved = train(learner(problem, **keys))[0], len(calls)
    train(learner(problem, **keys | {"credit": "count"}))
    assert_equal(train(learner(problem, **keys))[0].export(), first.export())
    assert 0 < solved == len(calls)


def test_a_resumed_learner_and_a_stored_policy_are_the_same(tmp_path):
    unbroken, resumed = (learner(toy_problem(), credit="advantage", gamma=0.5) for _ in range(2))
    unbroken.train_round(0, np.random.default_rng(0))
    resumed.restore(unbroken.snapshot())
    for own in (unbroken, resumed):
        own.train_round(1, np.random.default_rng(1))
    save_policy(resumed.policy(), tmp_path)
    assert_equal(load_policy(tmp_path).export(), unbroken.policy().export())
    assert load_policy(tmp_path)({"dial_0": [-7.0], "dial_1": [7.0]}) == {"dial_0": 0, "dial_1": 2}


def test_the_entry_that_decides_the_gain_is_chosen_first():
    rng = np.random.default_rng(0)
    seen, actions = rng.normal(size=(2000, 6)), rng.integers(2, size=2000)
    assert _telling_entries(seen, dict.fromkeys(range(6), np.zeros(1)), actions, seen[:, 4] * actions)[0] == 4


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"bins": {"targte": 3}}, "target"),
        ({"skip_below": {"nothing": 0}}, "skip_below"),
        ({"bins": {"target": 10**9}}, "fewer entries or bins"),
        ({"credit": "count"}, "experience=optimiser"),
    ],
)
def test_impossible_settings_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        QLearningSettings(**keys).check(toy_problem(), "algos.q")
