"""What MADACR and MAPPO share: Adam, snapshots, and running on any scenario."""

import numpy as np
import pytest
import torch

from hmarl.algos.madacr.settings import MadacrSettings
from hmarl.algos.madacr_exact.settings import ExactSettings
from hmarl.algos.mappo.settings import MappoSettings
from hmarl.algos.problem import Problem
from hmarl.algos.stacked import Trainable
from hmarl.base.files import read_tree, write_tree
from hmarl.base.settings import locate


def learner_on(scenario, kind, env, **keys):
    problem, settings = Problem.load(scenario, env | dict(kind.needs_env)), kind(**kind.smoke | keys)
    settings.check(problem, "algos")
    return locate(kind.learner, "learner")(problem, settings, 3, "cpu")


def test_descent_is_adam_with_a_clipped_gradient():
    trainable, expected, mean, square = Trainable([np.array([3.0]), np.array([-1.0])], "cpu"), np.array([3.0, -1]), 0, 0
    for step in range(1, 9):
        sum(variable.square().sum() for variable in trainable.variables).backward()
        trainable.descend(0.3, largest_norm=4)
        gradient = 2 * expected * min(1, 4 / np.linalg.norm(2 * expected))
        mean, square = 0.9 * mean + 0.1 * gradient, 0.999 * square + 0.001 * gradient**2
        expected = expected - 0.3 * mean / (1 - 0.9**step) / (np.sqrt(square / (1 - 0.999**step)) + 1e-8)
    np.testing.assert_allclose(trainable.vector, expected, atol=1e-5)


@pytest.mark.parametrize(
    ("kind", "env", "keys"),
    [
        (MadacrSettings, {}, {"replay_size": 40}),
        (ExactSettings, {}, {}),
        (MappoSettings, {}, {}),
        (MappoSettings, {"actions": "continuous"}, {}),
    ],
)
def test_a_resumed_learner_equals_an_unbroken_one(kind, env, keys, tmp_path):
    unbroken, resumed = (learner_on("hbmes", kind, env, **keys) for _ in range(2))
    unbroken.train_round(0, np.random.default_rng(0))
    write_tree(tmp_path / "snapshot.npz", unbroken.snapshot())
    resumed.restore(read_tree(tmp_path / "snapshot.npz"))
    halfway = unbroken.policy()
    for learner in (unbroken, resumed):
        learner.train_round(1, np.random.default_rng(1))
    torch.testing.assert_close(resumed.snapshot(), unbroken.snapshot(), atol=0, rtol=0)
    assert (halfway.networks["battery"].biases[-1] != unbroken.policy().networks["battery"].biases[-1]).any()


@pytest.mark.parametrize("kind", [MadacrSettings, ExactSettings, MappoSettings])
@pytest.mark.parametrize(
    ("scenario", "env"),
    [("households_peak", {"reward": "difference"}), ("hybrid_storage", {}), ("zero_energy_house", {"reward": "team"})],
)
def test_policies_for_other_scenarios_act_within_their_spaces(kind, scenario, env):
    learner = learner_on(scenario, kind, env, episode_steps=24)
    learner.train_round(0, np.random.default_rng(0))
    simulator = learner.problem.simulator
    actions = learner.policy().choose(simulator.start(np.arange(1)).observe())
    for name, group in simulator.model.groups.items():
        space = group.action_space(simulator.discrete)
        assert [space.contains(action.astype(space.dtype)) for action in actions[name][0]] == [True] * len(group.agents)
