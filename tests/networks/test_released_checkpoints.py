"""Snapshots that the first release took after one round, each with the weights that it had a round later.

The fixtures were written by that release, and are never regenerated.
"""

import numpy as np
import pytest
from helpers import ROOT, toy_problem

from hmarl.algos.kinds import KINDS
from hmarl.base.files import read_tree
from hmarl.base.settings import locate

FIXTURES = ROOT / "tests" / "fixtures" / "first_release_checkpoints"


def layers_of(weights):
    return np.concatenate([array.ravel() for array in weights.get("dial", weights)["weights"]])


@pytest.mark.parametrize("kind", ["dqn", "ddqn", "ddpg", "madacr", "mappo"])
def test_a_released_snapshot_continues_to_the_weights_that_the_release_reached(kind):
    stored, settings = read_tree(FIXTURES / f"{kind}.npz"), locate(KINDS[kind], "kind")
    problem = toy_problem(actions=stored["actions"])
    learner = locate(settings.learner, "learner")(problem, settings(**stored["settings"]), 0, "cpu")
    learner.restore(stored["snapshot"])
    expected = layers_of(stored["weights_a_round_later"])
    assert np.abs(layers_of(learner.policy().export()[1]) - expected).max() > 1e-2
    learner.train_round(1, np.random.default_rng(1))
    np.testing.assert_allclose(layers_of(learner.policy().export()[1]), expected, atol=1e-4)
