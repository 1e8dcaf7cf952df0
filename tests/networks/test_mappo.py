import numpy as np
import pytest
from helpers import toy_gap_closed, toy_problem

from hmarl import InputError
from hmarl.algos.mappo.learner import Mappo
from hmarl.algos.mappo.settings import MappoSettings
from hmarl.algos.rollout_loop import generalised_advantages
from hmarl.experiment.training import train


def test_advantages_stop_at_any_end_and_only_a_true_end_drops_the_next_value():
    ones = np.ones((3, 3, 1))
    terminated, truncated = np.zeros((2, 3, 3), bool)
    truncated[1, 1] = terminated[1, 2] = True
    found = generalised_advantages(ones, 2 * ones, 4 * ones, terminated, truncated, discount=0.5, decay=0.5)
    # Each step's error is 1 + 0.5 × 4 − 2 = 1, or −1 at the true end, and carries back at a quarter.
    np.testing.assert_allclose(found[..., 0].T, [[1.3125, 1.25, 1], [1.25, 1, 1], [0.75, -1, 1]])


@pytest.mark.parametrize(("actions", "agents"), [("discrete", 2), ("continuous", 2), ("discrete", 9)])
def test_it_solves_the_toy(actions, agents):
    problem = toy_problem(actions=actions, n_agents=agents)
    settings = MappoSettings(
        rounds=2, iterations=6, environments=32, rollout_steps=8, hidden=(16,), gamma=0, learning_rate=0.02
    )
    assert toy_gap_closed(problem, train(Mappo(problem, settings, 0, "cpu"))[0]) > 0.85


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"environments": 10**6}, "GB"), ({"environments": 1, "rollout_steps": 2}, r"algos\.mappo\.minibatches=4")],
)
def test_impossible_settings_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        MappoSettings(**keys).check(toy_problem(), "algos.mappo")
