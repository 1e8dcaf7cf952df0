"""Policies with a memory, batched policies, and the optimiser's play as data, in every scenario."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from helpers import TOY_FILE, random_actions, required_env

import hmarl
from hmarl.algos.problem import Problem
from hmarl.core.parallel import ParallelEnv
from hmarl.core.vector import VectorEnv
from hmarl.experiment.demonstrations import follow_optimiser
from hmarl.experiment.evaluation import score_policy
from hmarl.make import environment_names

NAMES = [name for name in environment_names() if not name.endswith("_large")]


class Counting:
    """Its actions follow from all that it has seen since the episode began."""

    def __init__(self, env, batched=False):
        self.levels = {agent: env.action_space(agent).n for agent in env.possible_agents}
        self.levels |= {group: self.levels[agents[0]] for group, agents in env.groups.items()}
        self.batched = batched

    def reset(self):
        self.memory = {}

    def __call__(self, observations):
        for name, seen in observations.items():
            self.memory[name] = self.memory.get(name, 0) + 1 + (seen > 0.5).sum(axis=-1)
        return {name: count % self.levels[name] for name, count in self.memory.items()}


@functools.cache
def loaded(name):
    problem = Problem.load(name, required_env(name))
    return replace(problem, dataset=problem.dataset.shortened(2))


def short(name, **env):
    return loaded(name).varied(**env)


@pytest.mark.parametrize("name", NAMES)
def test_a_recurrent_policy_scores_as_in_a_plain_loop(name):
    problem = short(name, split="test", actions="discrete", reward="team")
    env, objective = problem.view(ParallelEnv), 0.0
    policy = Counting(env)
    for day in range(2 if problem.simulator.model.fixed_episode_steps else 1):
        observations, _ = env.reset(options={"day": day})
        policy.reset()
        while env.agents:
            observations, rewards, *_ = env.step(policy(observations))
            objective -= next(iter(rewards.values()))
    for batched in (False, True):
        assert score_policy(problem, Counting(env, batched))[1].objective.sum() == pytest.approx(objective)


@pytest.mark.parametrize("name", NAMES)
def test_a_task_without_the_other_days_observes_and_costs_the_same(name):
    problem = short(name, actions="discrete")
    for split in ("train", "validation"):
        whole, cut = (one.on(split).view(VectorEnv, 2) for one in (problem, problem.training_only(split)))
        np.testing.assert_equal(whole.reset(seed=0)[0], cut.reset(seed=0)[0])
        actions = random_actions(whole, np.random.default_rng(0))
        (seen, *_, infos), (cut_seen, *_, cut_infos) = whole.step(actions), cut.step(actions)
        np.testing.assert_equal((seen, infos["cost"]), (cut_seen, cut_infos["cost"]))


def test_evaluate_takes_a_batched_policy_and_names_what_is_amiss():
    def policy(observations):
        return {"dial": observations["dial"][..., 0].astype(int) + 1}

    with pytest.raises(hmarl.InputError, match="batched = True"):
        hmarl.evaluate(TOY_FILE, policy)
    policy.batched = True
    score = hmarl.evaluate(TOY_FILE, policy)
    assert score.gap_closed == 1 and str(score).startswith("gap closed") and "100.0%" in score._repr_html_()
    recurrent = Counting(hmarl.parallel_env(TOY_FILE))
    recurrent.reset()
    with pytest.warns(hmarl.InputWarning, match="`reset` of its object is not used"):
        hmarl.evaluate(TOY_FILE, recurrent.__call__)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("actions", ["discrete", "continuous"])
def test_demonstrations_replay_exactly(name, actions):
    problem = short(name, actions=actions, episode_steps=6)
    shown, env = follow_optimiser(problem, 2, 5, 4), problem.view(VectorEnv, 2)
    observations, _ = env.reset(seed=5)
    assert shown.played.shape == (2, 6) and shown.played.all()
    for step in range(6):
        chosen = {group: values[:, step] for group, values in shown.actions.items()}
        following, rewards, _, _, infos = env.step(chosen)
        for group, values in chosen.items():
            assert env.action_space(group).contains(values[0, 0])
            np.testing.assert_array_equal(shown.observations[group][:, step], observations[group])
            np.testing.assert_array_equal(shown.rewards[group][:, step], rewards[group])
            np.testing.assert_array_equal(
                shown.next_observations[group][:, step], infos.get("final_obs", following)[group]
            )
        observations = following


def test_demonstrations_are_the_optimisers_play():
    shown = hmarl.demonstrations(TOY_FILE, episodes=3)
    assert shown.actions["dial"].shape == (3, 24, 2) and not shown.rewards["dial"].any()
    np.testing.assert_array_equal(shown.actions["dial"], shown.observations["dial"][..., 0] + 1)
    with pytest.raises(hmarl.InputError, match="episodes=0"):
        hmarl.demonstrations(TOY_FILE, episodes=0)
