import numpy as np
import pytest

from hmarl.algos.problem import Problem
from hmarl.algos.teacher import plan_ahead
from hmarl.envs.households import optimum


def test_summing_the_feeder_in_blocks_leaves_the_optimum_as_it_is(monkeypatch):
    problem = Problem.load("households_peak", {"n_homes": 10, "split": "test"})
    start = problem.simulator.start(np.array([0]))
    whole = plan_ahead(problem, start, 24)[0]
    monkeypatch.setattr(optimum, "_HOMES_IN_ROW", 3)
    in_blocks = plan_ahead(problem, start, 24)[0]
    assert (in_blocks.objective, in_blocks.bound) == pytest.approx((whole.objective, whole.bound), rel=1e-6)
