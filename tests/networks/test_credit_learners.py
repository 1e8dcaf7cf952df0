"""IQL, VDN, QMIX, COMA and IPPO on the cases that the literature knows, and against their equations."""

import numpy as np
import pytest
import torch
from helpers import toy_gap_closed, toy_problem
from matrix_games import game

from hmarl import InputError
from hmarl.algos.kinds import KINDS
from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_period
from hmarl.base.files import read_tree, write_tree
from hmarl.base.settings import locate
from hmarl.experiment.training import train

FIVE = ["iql", "vdn", "qmix", "coma", "ippo"]
NO_AIDS = {"subtract_uncontrollable": False, "keep_best": False}
# As in the QMIX paper, the agents act at random throughout, so a wrong answer is not for want of exploring.
FULL_EXPLORATION = NO_AIDS | {
    "epsilon": 1,
    "epsilon_decay": 1,
    "gamma": 0.99,
    "n_step": 1,
    "default_pull": 0,
    "rounds": 5,
    "round_steps": 16,
    "updates_per_step": 4,
    "environments": 256,
    "batch_size": 256,
    "learning_rate": 0.02,
    "target_rate": 0.2,
    "hidden": (16,),
}


def learner_of(kind, problem, seed=0, smoke=False, **keys):
    settings_class = locate(KINDS[kind], "kind")
    settings = settings_class(**(settings_class.smoke if smoke else {}) | keys)
    settings.check(problem, "algos.x")
    return locate(settings_class.learner, "learner")(problem, settings, seed, "cpu")


def payoff(learner):
    return -play_period(learner.problem.simulator, train(learner)[0].actor(learner.problem)).objective.mean()


def utilities(learner, stage):
    simulator = learner.problem.simulator
    situation = simulator.start(np.zeros(1, int))
    situation.state.number[:] = stage
    return learner.action_values(situation, {"player": np.zeros((1, 2), int)})["player"][0]


@pytest.fixture(scope="module")
def site():
    """Three groups, with unlike numbers of actions."""
    return Problem.load("hbmes", {"n_buildings": 2, "reward": "team"})


def test_vdn_settles_for_7_in_the_two_step_game_because_a_sum_cannot_reach_8():
    learner = learner_of("vdn", game("two_step"), **FULL_EXPLORATION)
    assert payoff(learner) == 7
    # The sum that is nearest to [[0, 1], [1, 8]] by least squares.
    np.testing.assert_allclose(np.add.outer(*utilities(learner, stage=2)), [[-1.5, 2.5], [2.5, 6.5]], atol=0.3)


def test_qmix_finds_8_in_the_two_step_game():
    assert payoff(learner_of("qmix", game("two_step"), **FULL_EXPLORATION)) == 8


def test_iql_values_an_action_by_its_mean_over_the_others_random_ones():
    learner = learner_of("iql", game("two_step"), **FULL_EXPLORATION)
    assert payoff(learner) == 7
    np.testing.assert_allclose(utilities(learner, stage=2), [[0.5, 4.5]] * 2, atol=0.3)


@pytest.mark.parametrize("kind", ["vdn", "qmix"])
def test_both_factorisations_miss_the_8_of_a_game_that_is_not_monotonic(kind):
    assert payoff(learner_of(kind, game("non_monotonic"), **FULL_EXPLORATION)) == 0


@pytest.mark.parametrize(
    ("kind", "agents", "reward"),
    [("iql", 2, "difference"), ("vdn", 9, "team"), ("qmix", 2, "team"), ("coma", 9, "team"), ("ippo", 2, "team")],
)
def test_each_solves_the_toy(kind, agents, reward):
    problem, keys = toy_problem(n_agents=agents, reward=reward), {"rounds": 2, "gamma": 0, "learning_rate": 0.02}
    if kind in ("coma", "ippo"):
        keys |= {"iterations": 6, "environments": 32, "rollout_steps": 8}
        keys |= {"actor_learning_rate": 0.02, "default_pull": 0, "iterations": 16} if kind == "coma" else {}
    else:
        keys |= {"round_steps": 100, "environments": 16, "warmup_transitions": 64}
    assert toy_gap_closed(problem, train(learner_of(kind, problem, hidden=(16,), **keys))[0]) > 0.95


@pytest.mark.parametrize("kind", FIVE)
def test_a_resumed_learner_equals_an_unbroken_one(kind, site, tmp_path):
    unbroken, resumed, other = (learner_of(kind, site, seed, smoke=True) for seed in (0, 0, 1))
    unbroken.train_round(0, np.random.default_rng(0))
    write_tree(tmp_path / "snapshot.npz", unbroken.snapshot())
    resumed.restore(read_tree(tmp_path / "snapshot.npz"))
    for learner in (unbroken, resumed, other):
        learner.train_round(1, np.random.default_rng(1))
    torch.testing.assert_close(resumed.snapshot(), unbroken.snapshot(), atol=0, rtol=0)
    last_layers = (learner.policy().networks["battery"].weights[-1] for learner in (unbroken, other))
    assert not np.array_equal(*last_layers)


def test_the_stored_policy_computes_the_utilities_from_local_observations(site):
    learner = learner_of("qmix", site, smoke=True, scale_rewards=False)
    train(learner)
    situation = site.simulator.start(np.arange(30))
    policy, values = learner.policy(), learner.action_values(situation, {})
    for name, observations in situation.observe().items():
        assert policy.shares(name)
        np.testing.assert_allclose(policy.networks[name](observations), values[name], atol=1e-4)


def test_the_mix_rises_with_every_utility_and_depends_on_the_state(site):
    learner, rng = learner_of("qmix", site, smoke=True), np.random.default_rng(0)
    seen = torch.tensor(rng.normal(size=(learner.lineup.width, 200)), dtype=torch.float32)
    values = torch.tensor(rng.normal(size=(4, 1)), dtype=torch.float32).repeat(1, 200).requires_grad_()
    mixed = learner.mix(learner.hypernetwork.constants, values, seen)
    assert torch.autograd.grad(mixed.sum(), values)[0].min() > 0 and mixed.std() > 0.01


@pytest.mark.parametrize("buildings", [2, 9])
def test_comas_advantage_ignores_the_agents_own_action_and_has_no_mean_under_its_policy(buildings):
    problem = Problem.load("hbmes", {"n_buildings": buildings})
    learner, situation = learner_of("coma", problem, smoke=True), problem.simulator.start(np.arange(5))
    actions = learner.lineup.by_group(np.zeros((5, 2 + buildings), int))
    before = learner.action_values(situation, actions)
    actions["building"][:, 0] = 8
    after = learner.action_values(situation, actions)
    np.testing.assert_allclose(after["building"][:, 0], before["building"][:, 0], atol=1e-6)
    assert all(np.abs(after[name] - before[name])[:, -1].max() > 1e-5 for name in ("building", "battery"))
    seen = torch.from_numpy(learner.lineup.seen(situation.observe())).T
    policy = learner.chances(learner.logits(learner.actors.constants, seen)).numpy()
    for name, chances in learner.lineup.scores_by_group(policy).items():
        np.testing.assert_allclose(chances.sum(axis=2), 1, atol=1e-6)
        np.testing.assert_allclose((chances * after[name]).sum(axis=2), 0, atol=1e-5)


def test_comas_critic_learns_the_discounted_payoff_of_the_two_step_game():
    keys = {"epsilon": 1, "gamma": 0.5, "td_lambda": 0.5, "scale_rewards": False, "learning_rate": 0.03}
    sizes = {"rounds": 1, "iterations": 25, "environments": 128, "rollout_steps": 3, "hidden": (16,)}
    learner = learner_of("coma", game("two_step"), **NO_AIDS | keys | sizes)
    train(learner)
    # Under random play the first agent's choice is worth γ × 7 or γ × 2.5, and the second's makes no difference.
    np.testing.assert_allclose(utilities(learner, stage=0), [[1.125, -1.125], [0, 0]], atol=0.3)
    # Beside the other's first action, the payoffs are 0 and 1.
    np.testing.assert_allclose(utilities(learner, stage=2), [[-0.5, 0.5]] * 2, atol=0.3)


@pytest.mark.parametrize(("kind", "central"), [("mappo", True), ("ippo", False)])
def test_only_mappos_value_reads_the_other_agents(kind, central):
    learner, observations = learner_of(kind, toy_problem(), smoke=True), np.array([[[1], [0]], [[1], [1]]], np.float32)
    inputs = learner.value_inputs({"dial": observations})["dial"]
    assert (inputs[0, 0] != inputs[1, 0]).any() == central


@pytest.mark.parametrize(
    ("kind", "reward", "expected"),
    [
        ("iql", "team", [-1]),
        ("iql", "difference", [1, -1]),
        ("vdn", "team", [-1]),
        ("vdn", "difference", [0]),
    ],
)
def test_a_team_reward_counts_once_and_own_rewards_are_summed_for_a_team_value(kind, reward, expected):
    learner = learner_of(kind, toy_problem(reward=reward), smoke=True, scale_rewards=False, **NO_AIDS)
    simulator = learner.problem.simulator
    row = np.flatnonzero((simulator.period.inputs.value == [1, 0]).all(axis=1))[:1]
    experience, _ = learner.batch.tried(simulator.start(row), {"dial": np.array([[2, 2]])})
    assert learner.rewards(experience).tolist() == [expected]


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        ("vdn", {"warmup_transitions": 10**9}, r"algos\.x\.warmup_transitions"),
        ("qmix", {"batch_size": 10**8}, r"GB.*algos\.x\.batch_size"),
        ("coma", {"environments": 10**6}, r"GB.*algos\.x\.environments"),
    ],
)
def test_impossible_settings_are_refused(kind, keys, message):
    with pytest.raises(InputError, match=message):
        learner_of(kind, toy_problem(), **keys)
