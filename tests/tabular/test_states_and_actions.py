"""Formulas, explicit edges and relative actions; and tables that are played in another place."""

import numpy as np
import pytest
from helpers import toy_gap_closed, toy_problem
from numpy.testing import assert_allclose, assert_equal

from hmarl import InputError, load_policy
from hmarl.algos.problem import Problem
from hmarl.algos.stored import save_policy
from hmarl.algos.tabular.formula import Formula
from hmarl.algos.tabular.grid import Grid
from hmarl.algos.tabular.learner import QLearning
from hmarl.algos.tabular.menu import Menu
from hmarl.algos.tabular.settings import QLearningSettings
from hmarl.base.settings import build, plain
from hmarl.errors import InputWarning
from hmarl.experiment.training import train

GROUP = {"observations": ["rest", "span"], "low": [0.0], "high": [1.0], "default": [1.0]}
RELATIVE = {"dial": {"formula": "target + step", "steps": [-0.5, 0.2, 0, 0.5]}}


def learner(problem, **keys):
    settings = build(
        QLearningSettings, QLearningSettings.completed({"epochs": 2, "episodes": 8, "gamma": 0} | keys, ()), "algos.q"
    )
    problem = problem.varied(**settings.env_needed())
    settings.check(problem, "algos.q")
    return QLearning(problem, settings, 0, "cpu")


def stored(own, folder):
    policy = train(own)[0]
    policy.made_in(own.problem, own.problem.env)
    save_policy(policy, folder)
    return load_policy(folder)


@pytest.mark.parametrize(
    "text, values",
    [
        ("a - 2 * b", [-3, 11]),
        ("-a / (b + 2)", [-0.25, 1.5]),
        ("min(a, b) + max(a, 2) * abs(b)", [5, 8]),
        ("(a > 1) - (b >= 2)", [-1, 1]),
        (" 7", [7, 7]),
    ],
)
def test_formulas_do_arithmetic(text, values):
    assert_allclose(Formula(text)(np.array([[1, 2], [3, -4]], np.float32), ["a", "b"]), values)


@pytest.mark.parametrize("text", ["", "a +", "a.real", "a[0]", "print(a)", "min(a)", "'a'", "a ** 9", "a+" * 400 + "a"])
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="cannot be used"):
        Formula(text)


def test_a_value_on_an_edge_is_in_the_upper_bin_and_a_division_by_zero_has_a_bin():
    grid = Grid([0, Formula("a / b")], [np.array([1.0]), np.array([-1.0, 2.0])], ["a", "b"])
    assert grid.states(np.array([[1, 0.5], [1, 1], [0, 0], [-1, 0], [9, 0]], np.float32)).tolist() == [5, 4, 1, 0, 5]


def test_relative_actions_stay_in_range_and_the_nearest_is_the_smallest_step_that_serves():
    menu, seen = Menu("rest + step / span", [-8, -4, 0, 1], GROUP), np.array([[[0.5, 4], [0.5, 0]]], np.float32)
    assert_allclose(menu.actions(seen, np.array([[3, 0]]))[0, :, 0], [0.75, 0])
    assert_allclose(menu.actions(seen, np.array([[0, 2]]))[0, :, 0], [0, 1])  # 0 / 0 gives the default
    assert menu.nearest(seen, np.array([[[0.7], [0.0]]])).tolist() == [[3, 1]]


@pytest.mark.parametrize("experience", ["environment", "optimiser"])
def test_one_state_is_enough_with_actions_relative_to_the_target(experience, tmp_path):
    own = learner(toy_problem(), bins={"target": 1}, actions=RELATIVE, experience=experience)
    policy = stored(own, tmp_path)
    assert policy.values["dial"].shape == (1, 1, 4) and toy_gap_closed(own.problem, policy) == 1
    assert_allclose(policy({"dial_0": [0.3], "dial_1": [4.0]})["dial_0"], [0.3])


def test_derived_entries_and_edges_are_stored_with_the_policy(tmp_path):
    keys = {"derived": {"shifted": "2 * target + 5"}, "bins": {"dial.shifted": [4, 6], "shifted": 1}}
    own = learner(toy_problem(), **keys)
    policy = stored(own, tmp_path)
    assert_equal(policy.grids["dial"].edges, [[4, 6]])
    assert toy_gap_closed(own.problem, policy) == 1
    assert build(QLearningSettings, plain(own.settings), "q") == own.settings


def test_the_learned_values_are_offered_for_each_agent():
    own = learner(toy_problem(n_agents=3), credit="marginal", tables="distributed")
    train(own)
    situation = own.problem.simulator.start(np.arange(10))
    target = situation.inputs.value[..., None]
    assert_allclose(own.action_values(situation, {})["dial"], np.abs(target) - np.abs([-1, 0, 1] - target), atol=1e-6)


def test_only_a_shared_table_plays_other_numbers_of_agents(tmp_path):
    assert toy_gap_closed(toy_problem(n_agents=5), stored(learner(toy_problem()), tmp_path)) == 1
    with pytest.raises(InputError, match=r"env\.n_agents=2 \(here 5\)"):
        toy_gap_closed(toy_problem(n_agents=5), stored(learner(toy_problem(), tables="distributed"), tmp_path))


def test_a_table_refuses_other_levels_of_the_same_count(tmp_path):
    policy = stored(learner(Problem.load("hbmes", {}), epochs=1, episodes=1, bins={"hour": 2}), tmp_path)
    with pytest.raises(InputError, match=r"other action values for 'battery'.*env\.battery_\w*kw="):
        policy.actor(Problem.load("hbmes", {"battery_charge_kw": 10}))


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"bins": {"target": [1, 0]}}, r"algos\.q\.bins\.target=\[1, 0\]: expected .* rising edges"),
        ({"bins": {"target": 0}}, r"algos\.q\.bins\.target=0: expected a number of bins"),
        ({"bins": {"dail.target": 3}}, "dail.target"),
        ({"derived": {"x": "targte + 1"}}, r"algos\.q\.derived\.x: 'targte'. Did you mean 'target'"),
        ({"derived": {"x": "target +"}}, r"algos\.q\.derived\.x: The formula"),
        ({"derived": {"target": "1"}}, "of that name already"),
        ({"actions": {"dail": {"steps": [0, 1]}}}, "Did you mean 'dial'"),
        ({"actions": {"dial": {"steps": [0, 1], "formula": "target"}}}, "must use `step`"),
        ({"actions": {"dial": {"steps": [0]}}}, r"algos\.q\.actions\.dial\.steps"),
        ({"update": "lambda_return", "credit": "advantage"}, "update=one_step"),
    ],
)
def test_impossible_keys_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        learner(toy_problem(), **keys)


@pytest.mark.parametrize("keys", [{"td_lambda": 0.5}, {"temperature": 1}, {"derived": {"x": "target"}}])
def test_keys_without_effect_get_a_warning(keys):
    with pytest.warns(InputWarning, match=f"algos.q.{next(iter(keys))}.* has no effect"):
        learner(toy_problem(), **keys)


def test_a_preset_fills_in_only_for_those_who_have_not_designed_their_own_learner():
    preset = {"bins": {"target": 2, "absent.entry": 3}, "gamma": 0.5, "learning_rate": 0.5}
    filled = learner(toy_problem(), preset=preset)
    assert (filled.grids["dial"].size, filled.settings.gamma, filled.settings.learning_rate) == (2, 0, 0.5)
    assert learner(toy_problem(), **plain(filled.settings)).settings == filled.settings
    for own in ({"bins": {"target": 3}}, {"credit": "advantage"}):
        designed = learner(toy_problem(), preset=preset, **own)
        assert (designed.grids["dial"].size, designed.settings.learning_rate) == (3, 0.01)
    with pytest.raises(InputError, match="gama"):
        learner(toy_problem(), preset={"gama": 1})
