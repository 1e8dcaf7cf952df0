from dataclasses import replace

import numpy as np
import pytest
from helpers import toy_gap_closed, toy_problem

from hmarl.algos.forecast import Forecaster
from hmarl.algos.mpc import MpcPolicy, MpcSettings
from hmarl.algos.problem import Problem
from hmarl.algos.seeded.learner import Seeded
from hmarl.algos.seeded.settings import SeededSettings
from hmarl.base.files import read_tree, write_tree
from hmarl.experiment.evaluation import score_policy, solve_optimum
from hmarl.experiment.training import train


@pytest.mark.parametrize(
    "stage, reward",
    [
        ({"imitation_rounds": 2, "plans": 4, "fit_steps": 150}, None),
        ({"gradient_rounds": 2, "gradient_learning_rate": 0.03, "lookahead_hours": 2, "states": 32}, None),
        ({"gradient_rounds": 2, "gradient_learning_rate": 0.03, "lookahead_hours": 2, "states": 32}, "difference"),
        ({"evolution_rounds": 2, "learning_rate": 0.03, "episode_hours": 4}, None),
    ],
)
def test_each_stage_of_seeded_solves_the_toy_task(stage, reward):
    problem = toy_problem(actions="continuous", reward=reward)
    policy, *_ = train(
        Seeded(
            problem, SeededSettings(hidden=(8,), **({"imitation_rounds": 0, "gradient_rounds": 0} | stage)), 0, "cpu"
        )
    )
    assert toy_gap_closed(problem, policy) > 0.9


def test_seeded_resumes_exactly_after_any_round(tmp_path):
    problem = Problem.load("hbmes", {"actions": "continuous"})
    settings = SeededSettings(**{**SeededSettings.smoke, "evolution_rounds": 2})
    unbroken, resumed = Seeded(problem, settings, 1, "cpu"), Seeded(problem, settings, 1, "cpu")
    for index in range(unbroken.rounds):
        unbroken.train_round(index, np.random.default_rng(index))
        resumed.train_round(index, np.random.default_rng(index))
        write_tree(tmp_path / "checkpoint.npz", resumed.snapshot())
        resumed = Seeded(problem, settings, 1, "cpu")
        resumed.restore(read_tree(tmp_path / "checkpoint.npz"))
    np.testing.assert_equal(resumed.policy().export(), unbroken.policy().export())


def test_forecasts_beat_repeating_yesterday_and_know_the_tariff():
    simulator = Problem.load("hbmes", {"split": "test", "disturbance_c": 1.0}).simulator
    forecast, rows = Forecaster(simulator, 24, 7), range(24, 600, 5)
    guesses, truths, yesterdays = ([get(row) for row in rows] for get in (
        lambda row: forecast(row, 24), lambda row: simulator.window(row, 24), lambda row: simulator.window(row - 24, 24)
    ))  # fmt: skip

    def error(name, predictions):
        return np.mean(
            [(getattr(one, name) - getattr(truth, name)) ** 2 for one, truth in zip(predictions, truths, strict=True)]
        )

    for name in ("load_kw", "pv_kw", "outdoor_c", "disturbance_c"):
        assert 0 < error(name, guesses) < 0.85 * error(name, yesterdays)
    assert error("price", guesses) < 1e-12
    assert all(
        (guess.disturbance_c[0] != truth.disturbance_c[0]).all() for guess, truth in zip(guesses, truths, strict=True)
    )


def test_mpc_comes_near_the_optimum():
    problem = Problem.load("hbmes", {"split": "test"})
    problem = replace(problem, dataset=problem.dataset.shortened(2))
    bound = solve_optimum(problem, 20)[0]["bound"]
    assert bound < score_policy(problem, MpcPolicy(MpcSettings()))[0]["objective"] < 1.25 * bound
