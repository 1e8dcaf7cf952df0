"""The public questions, the measures of a reward, and the report's section."""

import math
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import TOY_FILE, toy_problem
from numpy.testing import assert_allclose

import hmarl
from hmarl import credit
from hmarl.algos.problem import Problem
from hmarl.algos.tabular.learner import QLearning
from hmarl.algos.tabular.settings import QLearningSettings
from hmarl.core.rollout import play
from hmarl.credit.section import credit_section
from hmarl.experiment.training import train

ACTIONS = {"battery": 6, "hydrogen": 1, "building_0": 8, "building_1": 3}
SITE = {"n_buildings": 2, "random_start": True, "episode_steps": 6, "reward": "team"}


def started(make=hmarl.parallel_env):
    env = make("hbmes", **SITE)
    env.reset(seed=2)
    return env


def test_every_view_gets_the_same_answer_in_its_own_form():
    expected = credit.contributions(started(), ACTIONS, then=lambda observations: ACTIONS)
    flat = np.array(list(ACTIONS.values()))
    assert credit.contributions(started(hmarl.aec_env), ACTIONS, then=[ACTIONS] * 5) == expected
    assert credit.contributions(started(hmarl.gym_env), flat, then=lambda state: flat) == expected

    def by_group(observations):
        rows = np.tile(flat, (len(observations["battery"]), 1))
        return {"battery": rows[:, :1], "hydrogen": rows[:, 1:2], "building": rows[:, 2:]}

    batch = started(hmarl.vector_env)
    answer = credit.contributions(batch, by_group(batch.situation.observe()), then=by_group)
    assert answer.gain.tolist() == [expected.gain]
    assert np.hstack(list(answer.shapley.values()))[0].tolist() == list(expected.shapley.values())


def test_the_others_react_to_an_absence_and_only_the_rest_of_the_episode_counts():
    stored = started().observation_names("battery").index("battery_kwh")

    def policy(observations):
        return ACTIONS | {"battery": 0, "hydrogen": 6 if observations["battery"][stored] < 1 else 0}

    def rest_of_episode(absent):
        env, total = started(), 0.0
        observations = env.step(ACTIONS)[0]
        while env.agents:
            observations, rewards, *_ = env.step(policy(observations) | {a: env.default_action(a) for a in absent})
            total += rewards["battery"]
        return total

    env = started()
    env.step(ACTIONS)
    before = pickle.dumps((env.situation.state, env.situation.rows))
    answer = credit.episode_contributions(env, policy)
    assert answer.difference == pytest.approx({a: rest_of_episode([]) - rest_of_episode([a]) for a in ACTIONS})
    assert pickle.dumps((env.situation.state, env.situation.rows)) == before


def test_a_trained_policy_answers_as_it_does_agent_by_agent():
    policy = train(QLearning(toy_problem(), QLearningSettings(epochs=2, bins={"target": 3}), 0, "cpu"))[0]
    env = hmarl.parallel_env(TOY_FILE)
    env.reset(seed=0)
    answer = credit.episode_contributions(env, policy)
    assert answer.gain > 0
    assert answer == credit.episode_contributions(env, lambda observations: policy(observations))


def test_continuous_actions_are_tried_at_the_discrete_levels():
    env = hmarl.parallel_env(TOY_FILE, n_agents=1, actions="continuous")
    target = env.reset(seed=0)[0]["dial_0"][0]
    assert_allclose(credit.action_values(env, {"dial_0": [0.3]})["dial_0"], -np.abs(np.array([-1, 0, 1]) - target))


@pytest.mark.parametrize(
    ("question", "message"),
    [
        (lambda env: credit.contributions("hbmes", ACTIONS), "env must come from"),
        (lambda env: credit.contributions(env, {"battery": 0}), "hydrogen"),
        (lambda env: credit.contributions(env, ACTIONS | {"battery": 7}), "from 0 to 6"),
        (lambda env: credit.contributions(env, ACTIONS, orders=5), "orders=5"),
        (lambda env: credit.contributions(started(hmarl.vector_env), [1, 2]), "group"),
        (lambda env: credit.action_values(env, ACTIONS, then=[ACTIONS] * 6), "room for only 5"),
        (lambda env: credit.episode_contributions(env, ACTIONS), "list of joint actions"),
        (lambda env: credit.episode_contributions(env, []), "empty"),
        (lambda env: credit.reward_quality(env, samples=0), "samples=0"),
        (lambda env: credit.reward_quality(env, "greedy"), "policy must be"),
    ],
)
def test_bad_input_is_named(question, message):
    with pytest.raises(hmarl.InputError, match=message):
        question(started())


def test_a_question_needs_a_running_episode():
    finished = started()
    while finished.agents:
        finished.step(ACTIONS)
    for env in (hmarl.parallel_env("hbmes", **SITE), finished):
        with pytest.raises(RuntimeError, match="reset"):
            credit.contributions(env, ACTIONS)


def quality(n_agents, reward):
    return credit.reward_quality(hmarl.parallel_env(TOY_FILE, n_agents=n_agents, reward=reward))["dial"]


def test_learnability_is_what_theory_says_for_independent_agents():
    # With two agents, the other's noise is distributed as one's own signal; then it grows with the square root.
    assert quality(2, "team").learnability == pytest.approx(1, rel=0.1)
    assert quality(101, "team").noise / quality(26, "team").noise == pytest.approx(2, rel=0.1)
    assert quality(1, "team").learnability == quality(10, "difference").learnability == math.inf
    assert quality(10, "difference").signal == quality(10, "team").signal


def test_only_team_and_difference_rewards_are_fully_factored():
    for reward in ("team", "difference", "paper", "shapley"):
        measures = credit.reward_quality(hmarl.parallel_env("hbmes", reward=reward), samples=500)
        assert all(own.factoredness == 1 for own in measures.values()) == (reward in ("team", "difference"))


def test_the_section_lists_the_rewards_of_the_first_day():
    problem = Problem.load("hbmes", {"split": "test", "n_buildings": 2})
    requests = {"battery": np.array([[20.0]]), "hydrogen": np.array([[0.0]]), "building": np.array([[5.0, 10.0]])}
    actor = SimpleNamespace(direct=False, act=lambda situation: requests)
    header, *rows = credit_section(problem.simulator, actor, "steady", problem.scenario.rewards).table
    assert [row[0] for row in rows] == list(ACTIONS)
    for reward in ("team", "paper", "difference", "shapley"):
        simulator = problem.varied(reward=reward).simulator
        earned = play(simulator, actor, simulator.start(np.array([0])), 24, rewards=True).rewards
        shown = [float(row[header.index(reward)].replace(",", "")) for row in rows]
        assert_allclose(shown, np.hstack(list(earned.values()))[0], atol=0.0051)


@pytest.mark.parametrize(("n_agents", "rows"), [(1, 0), (12, 12), (300, 8)])
def test_the_section_stays_short(n_agents, rows):
    problem = toy_problem(n_agents=n_agents)
    section = credit_section(problem.simulator, problem.scenario.controllers["still"](problem.simulator, {}), "still")
    assert (len(section.table) - 1 if section else 0) == rows
    if rows:
        assert ("8 of 300 agents" in section.text) == (n_agents == 300)
