"""`seeded` learns from twin runs, and resumes exactly."""

import numpy as np
import pytest
from district_cases import EVERY_DEVICE, district, played, series

from hmarl.algos.seeded.learner import Seeded
from hmarl.algos.seeded.settings import SeededSettings
from hmarl.base.files import read_tree, write_tree
from hmarl.errors import InputWarning
from hmarl.experiment.evaluation import solve_optimum
from hmarl.experiment.training import train

TWINS = {"imitation_rounds": 0, "states": 16, "nudged_hours": 8, "lookahead_hours": 4, "nudge": 0.1, "hidden": (16,)}


def test_batteries_learn_to_share_the_room_under_the_limit():
    sites = {"home": {"count": 4, "load": {}, "battery": {}}, "works": {"load": series(10)}}
    problem = district(sites, price=[0.1, 0.1, 0.4, 0.4], transformer={"limit_kw": 20}, reward="added_cost")
    settings = SeededSettings(**TWINS, gradient_rounds=1, updates=150, gradient_learning_rate=0.01)
    learnt = played(problem, train(Seeded(problem.on("train"), settings, 0, "cpu"))[0])[0]["objective"]
    baseline, bound = played(problem, "greedy")[0]["objective"], solve_optimum(problem, 10)[0]["bound"]
    assert (baseline - learnt) / (baseline - bound) > 0.7 and played(problem, "selfish")[0]["objective"] > learnt


def test_twin_runs_resume_exactly(tmp_path):
    problem = district(EVERY_DEVICE, reward="added_cost", split="train")
    settings = SeededSettings(**TWINS, gradient_rounds=2, updates=2)
    unbroken, resumed = Seeded(problem, settings, 1, "cpu"), Seeded(problem, settings, 1, "cpu")
    unbroken.train_round(0, np.random.default_rng(0))
    write_tree(tmp_path / "checkpoint.npz", unbroken.snapshot())
    resumed.restore(read_tree(tmp_path / "checkpoint.npz"))
    for learner in (unbroken, resumed):
        learner.train_round(1, np.random.default_rng(1))
    np.testing.assert_equal(resumed.policy().export(), unbroken.policy().export())


def test_a_reward_without_twin_runs_is_warned_of():
    with pytest.warns(InputWarning, match="nudged_hours has no effect with the reward own_bill"):
        SeededSettings(**TWINS).check(district({"hub": {"battery": {}}}, reward="own_bill"), "algos.seeded")
