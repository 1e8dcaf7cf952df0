from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import toy_gap_closed, toy_problem
from matrix_games import game

from hmarl.algos.madacr_exact.learner import ExactMadacr
from hmarl.algos.madacr_exact.settings import ExactSettings
from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_period
from hmarl.algos.usage import Usage
from hmarl.errors import InputError, InputWarning
from hmarl.experiment.training import train

PLAIN = {"stored_value": False, "subtract_uncontrollable": False}
RICH = {"observations": "rich", "cooling_control": "setpoint"}


def small(problem, **keys):
    return ExactMadacr(problem, ExactSettings(**ExactSettings.smoke | keys), 0, "cpu")


@pytest.fixture(scope="module")
def site():
    return Problem.load("hbmes", {"reward": "team", "n_buildings": 2})


def test_without_a_future_an_actions_value_is_the_teams_reward_with_that_action_alone_changed(site):
    learner, simulator = small(site, gamma=0, **PLAIN), site.on("validation").simulator
    situation, joined = simulator.start(np.arange(10, 13)), np.random.default_rng(0).integers(7, size=(3, 4))
    found = learner.action_values(situation, learner.lineup.by_group(joined))
    for level in range(9):
        joined[:, 3] = level
        outcome = simulator.advance(situation, simulator.decode(learner.lineup.by_group(joined))).outcome
        np.testing.assert_allclose(found["building"][:, 1, level], -outcome.objective)
    assert found["battery"].shape == (3, 1, 7)


def test_the_first_twins_return_is_what_the_policy_earns_after_its_next_step(site):
    learner, simulator = small(site, gamma=0.5, n_step=3, **PLAIN), site.simulator
    learner.critic.vector.zero_()
    policy, situation, rewards = learner.policy(), simulator.start(np.array([11])), []
    lessons = learner.trials.lessons(situation, policy, np.random.default_rng(0))
    for _ in range(4):
        transition = simulator.advance(situation, simulator.decode(policy.choose(situation.observe())))
        situation = simulator.after(transition)
        rewards.append(-transition.outcome.objective[0])
    found = learner._rewards.unscaled(lessons.returns.numpy()[None])[0, 0, 0]
    assert found == pytest.approx(np.dot([0, 1, 0.5, 0.25], rewards), rel=1e-5)


def test_the_critic_reads_what_all_agents_observe_alike_once(site):
    learner = small(site.varied(**RICH))
    observations = learner.problem.simulator.start(np.arange(2)).observe()
    # 17 meters and outlooks, the hydrogen agent's two entries, and each room.
    assert len(learner.critic.inputs(observations)) == 17 + 2 + 2


@pytest.mark.parametrize("relative", [True, False])
def test_a_relative_critic_ignores_luck_that_twins_share(site, relative):
    gradients = []
    for luck in (0, 100):
        critic, observations = small(site).critic, site.simulator.start(np.arange(8, 14)).observe()
        twins = critic.inputs(observations).T.reshape(3, 2, -1)
        critic.fit(twins, torch.tensor([[1.0, 2], [4, 3], [-5, 6]]) + luck, 0.01, relative=relative)
        gradients.append(critic.snapshot()["tensors"][1])  # Adam's momentum
    assert torch.allclose(*gradients, atol=1e-5) == relative


def test_it_solves_the_toy():
    problem = toy_problem(actions="discrete")
    learner = small(problem, episodes=16, environments=2, updates=20, actor_learning_rate=0.03, gamma=0, default_pull=0)
    assert toy_gap_closed(problem, train(learner)[0]) == 1


def test_it_finds_the_payoff_that_lies_one_step_ahead_and_needs_both_agents():
    problem = game("two_step").varied(actions="discrete", reward="team")
    keys = {"episodes": 240, "environments": 16, "updates": 20, "epsilon": 0.5, "default_pull": 0, "gamma": 1}
    policy = train(small(problem, actor_learning_rate=0.02, critic_learning_rate=0.02, batch_size=64, **keys))[0]
    assert set(play_period(problem.simulator, policy.actor(problem)).objective) == {-8}


def test_a_site_that_would_not_fit_in_memory_is_refused():
    with pytest.raises(InputError, match=r"GB for 1,002 agents.*algos\.big\.environments"):
        ExactSettings(environments=256).check(Problem.load("hbmes", {"n_buildings": 1000, **RICH}), "algos.big")


def test_values_are_measured_on_the_validation_days_and_cost_the_learner_no_steps(site):
    usage, validation = Usage(), site.on("validation").simulator
    learner = small(replace(site, usage=usage), gamma=1, **PLAIN)
    situation, actions = validation.start(np.array([36])), learner.lineup.by_group(np.full((1, 4), 3))
    steps_before, transition = usage.env_steps, validation.advance(situation, validation.decode(actions))
    later = learner.critic.values(learner.critic.inputs(validation.after(transition).observe())).item()
    expected = later * learner._rewards.scale[0] - transition.outcome.objective[0]
    assert learner.action_values(situation, actions)["battery"][0, 0, 3] == pytest.approx(expected, rel=1e-6)
    assert usage.env_steps == steps_before > 0


def test_episodes_far_longer_than_it_can_learn_from_get_a_warning(site):
    with pytest.warns(InputWarning, match=r"needlessly slow. Lower algos\.long\.episode_steps"):
        ExactSettings(episode_steps=1000, updates=1).check(site, "algos.long")
