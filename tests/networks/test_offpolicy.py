import numpy as np
import pytest
from helpers import toy_gap_closed, toy_problem

import hmarl
from hmarl.algos.joint import JointSpace
from hmarl.algos.offpolicy.settings import DdpgSettings, DdqnSettings, DqnSettings
from hmarl.algos.policy import Interface
from hmarl.algos.problem import Problem
from hmarl.algos.stored import save_policy
from hmarl.base.files import read_tree, write_tree
from hmarl.base.settings import locate

KINDS = [DqnSettings, DdqnSettings, DdpgSettings]
SMALL = {
    "rounds": 3,
    "round_steps": 10,
    "environments": 8,
    "warmup_transitions": 16,
    "batch_size": 32,
    "updates_per_step": 1,
}


def learner_of(kind, seed=0, **keys):
    return locate(kind.learner, "learner")(toy_problem(n_agents=2, **kind.needs_env), kind(**SMALL | keys), seed, "cpu")


def run(learner, rounds):
    for index in rounds:
        learner.train_round(index, np.random.default_rng([learner.seed, index]))
    return learner.policy()


def weights_of(policy):
    return np.concatenate([weight.ravel() for weight in policy.network.weights])


@pytest.mark.parametrize("kind", KINDS)
def test_learns_the_toy_task(kind):
    learner = learner_of(kind, round_steps=200, environments=16, batch_size=64, gamma=0.5, n_step=1, learning_rate=3e-3)
    assert toy_gap_closed(learner.problem, run(learner, range(3))) > 0.7


@pytest.mark.parametrize("kind", [DqnSettings, DdpgSettings])
def test_seeding_teaches_before_any_exploration_could(kind):
    def gap(plans):
        learner = learner_of(kind, seeding_plans=plans, seeding_updates=250, gamma=0.5)
        return toy_gap_closed(learner.problem, run(learner, [0]))

    assert gap(8) > max(0.6, gap(0) + 0.2)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("plans", [0, 2])
def test_a_resumed_run_equals_an_unbroken_one(kind, plans, tmp_path):
    keys = {"rounds": 4, "target_update_every": 7, "replay_size": 70, "seeding_plans": plans, "seeding_updates": 3}
    first, resumed = learner_of(kind, **keys), learner_of(kind, **keys)
    run(first, [0])
    write_tree(tmp_path / "snapshot.npz", first.snapshot())
    resumed.restore(read_tree(tmp_path / "snapshot.npz"))
    unbroken = weights_of(run(learner_of(kind, **keys), range(4)))
    assert np.array_equal(weights_of(run(resumed, [1, 2, 3])), unbroken)
    assert not np.array_equal(weights_of(run(learner_of(kind, seed=1, **keys), range(4))), unbroken)


def test_double_q_learning_differs_from_plain():
    assert not np.array_equal(*(weights_of(run(learner_of(kind), range(3))) for kind in (DqnSettings, DdqnSettings)))


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        (DqnSettings, {}),
        (DqnSettings, {"dueling": False, "normalise": "bounds"}),
        (DqnSettings, {"action_heads": True}),
        (DdpgSettings, {"noise_sigma": 0}),
    ],
)
def test_the_stored_policy_acts_as_the_torch_network(kind, keys, tmp_path):
    learner = learner_of(kind, **keys)
    save_policy(run(learner, range(3)), tmp_path)
    observations = learner.batch.observations
    expected = learner.playable(learner.act(learner.seen(observations), np.random.default_rng(0)))
    for name, actions in hmarl.load_policy(tmp_path).choose(observations).items():
        np.testing.assert_allclose(actions, expected[name], atol=1e-5)


def test_action_values_are_the_joint_values_along_each_agents_own_levels():
    learner = learner_of(DqnSettings, reward_scale=2)
    situation = learner.problem.simulator.start(np.arange(1))
    joint = learner.policy().network(learner.space.join(situation.observe())[:, None]).reshape(3, 3) / 2
    found = learner.action_values(situation, {"dial": np.array([[0, 2]])})["dial"][0]
    np.testing.assert_allclose(found, [joint[:, 2], joint[0]], atol=1e-6)


@pytest.mark.parametrize("actions", ["discrete", "continuous"])
def test_joint_actions_round_trip_and_other_groups_take_their_default(actions):
    interface = Interface.of(Problem.load("hbmes", {"actions": actions}).simulator)
    space = JointSpace(interface, ["building", "battery"])
    joint = np.arange(0, space.size, 97) if interface.discrete else np.random.default_rng(0).uniform(-1, 1, (9, 5))
    decoded = space.decode(joint)
    np.testing.assert_allclose(space.encode(decoded), joint, atol=1e-6)
    assert np.array_equal(decoded["hydrogen"], interface.default_actions("hydrogen", len(joint)))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, r"joint actions.*algos\.x\.groups"),
        ({"groups": ["batery"]}, "battery"),
        ({"groups": ["battery", "battery"]}, "once"),
        ({"groups": ["battery"], "warmup_transitions": 10**9}, r"algos\.x\.warmup_transitions"),
    ],
)
def test_settings_that_cannot_work_are_refused(keys, message):
    with pytest.raises(hmarl.InputError, match=message):
        DdqnSettings(**keys).check(Problem.load("hbmes", {}), "algos.x")
