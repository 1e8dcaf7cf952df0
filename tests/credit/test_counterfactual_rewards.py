"""Difference and Shapley rewards against brute force through the public interface, in every multi-agent environment."""

import copy
import functools
import itertools
import math

import numpy as np
import pytest
from helpers import TOY_FILE, random_actions, required_env
from numpy.testing import assert_allclose, assert_equal

import hmarl
from hmarl import credit
from hmarl.algos.problem import Problem
from hmarl.core.parallel import ParallelEnv
from hmarl.core.vector import VectorEnv
from hmarl.credit import counterfactual, shares
from hmarl.credit.rewards import REWARDS
from hmarl.make import environment_names

VARIANTS = {name: (name, required_env(name)) for name in environment_names() if not name.endswith("_large")} | {
    "vector_actions": ("hybrid_storage", {"formulation": "two_batts"})
}


@functools.cache
def loaded(name):
    return Problem.load(*VARIANTS[name])


def agents_of(problem):
    return [agent for group in problem.simulator.model.groups.values() for agent in group.agents]


@functools.cache
def few_agents(name):
    """Return the scenario with few enough agents for brute force, or None if it has one, or too many."""
    problem = loaded(name)
    counts = {key: 3 for key in vars(problem.simulator.model.params) if key in ("n_homes", "n_buildings")}
    problem = Problem.load(name, counts) if counts else problem
    return problem if 1 < len(agents_of(problem)) <= 6 else None


MULTI_AGENT = [name for name in VARIANTS if few_agents(name)]
everywhere = pytest.mark.parametrize("name", MULTI_AGENT)
both_kinds = pytest.mark.parametrize("kind", ["discrete", "continuous"])


def sampled(env):
    return {agent: env.action_space(agent).sample() for agent in env.agents}


def started(problem, **keys):
    env = problem.varied(random_start=True, **keys).view(ParallelEnv)
    env.reset(seed=5)
    for index, agent in enumerate(env.agents):
        env.action_space(agent).seed(index)
    return env


def team_reward(env, plan, absent):
    """Play a list of joint actions in a copy of a team-reward environment, with some agents at their default."""
    env, total = copy.deepcopy(env, {id(env.simulator): env.simulator}), 0.0
    for actions in plan:
        if env.agents:
            total += next(iter(env.step(actions | {agent: env.default_action(agent) for agent in absent})[1].values()))
    return total


def brute_difference(env, plan):
    return {agent: team_reward(env, plan, []) - team_reward(env, plan, [agent]) for agent in env.agents}


def brute_shapley(env, plan):
    value = functools.cache(lambda absent: team_reward(env, plan, absent))
    shapley = dict.fromkeys(env.agents, 0.0)
    for order in itertools.permutations(env.agents):
        for place, agent in enumerate(order):
            saved = value(frozenset(order[place + 1 :])) - value(frozenset(order[place:]))
            shapley[agent] += saved / math.factorial(len(order))
    return shapley


def close(expected):
    return pytest.approx(expected, rel=1e-7, abs=1e-6)


@everywhere
@both_kinds
@pytest.mark.parametrize(("reward", "brute"), [("difference", brute_difference), ("shapley", brute_shapley)])
def test_rewards_equal_brute_force(name, kind, reward, brute):
    env, reference = (started(few_agents(name), actions=kind, reward=own) for own in (reward, "team"))
    compared = []
    for step in range(20):
        if not env.agents:
            break
        actions = sampled(env)
        expected = brute(reference, [actions]) if step % 4 == 3 else None
        _, rewards, terminated, *_ = env.step(actions)
        reference.step(actions)
        # A scenario may add blame for a failure.
        if expected and not (any(terminated.values()) and env.simulator.model.failure):
            assert rewards == close(expected)
            compared += rewards.values()
    assert np.abs(compared).max() > 1e-3


@everywhere
@both_kinds
@pytest.mark.parametrize("reward", ["difference", "shapley"])
def test_a_batch_gives_each_environment_its_own_reward(name, kind, reward):
    problem, rng = few_agents(name).varied(actions=kind, reward=reward, random_start=True), np.random.default_rng(0)
    batch, singles = problem.view(VectorEnv, 3), [problem.view(ParallelEnv) for _ in range(3)]
    batch.reset(seed=7)
    for index, single in enumerate(singles):
        single.reset(seed=7 + index)

    def of(arrays, index):
        return {a: arrays[g][index, i] for g, agents in batch.groups.items() for i, a in enumerate(agents)}

    for _ in range(4):
        actions = random_actions(batch, rng)
        rewards = batch.step(actions)[1]
        for index, single in enumerate(singles):
            if single.agents:
                assert single.step(of(actions, index))[1] == close(of(rewards, index))


@pytest.mark.parametrize("name", [name for name in VARIANTS if len(agents_of(loaded(name))) > 1])
def test_a_scenarios_own_versions_equal_the_generic_ones_at_its_default_size(name):
    batch, rng = loaded(name).varied(random_start=True).view(VectorEnv, 4), np.random.default_rng(0)
    batch.reset(seed=0)
    for step in range(24):
        actions = random_actions(batch, rng)
        transition = batch.simulator.advance(batch.situation, batch.simulator.decode(actions))
        usual = ~transition.outcome.terminated | (batch.simulator.model.failure is None)
        for reward in ("difference", "shapley") if step % 8 == 7 else ("difference",):
            own = (REWARDS | dict(loaded(name).scenario.rewards))[reward](batch.simulator, transition)
            for group, values in REWARDS[reward](batch.simulator, transition).items():
                assert_allclose(own[group][usual], values[usual], rtol=1e-7, atol=1e-6)
        batch.step(actions)


@everywhere
def test_episodes_and_other_actions_equal_brute_force(name):
    env = started(few_agents(name), actions="discrete", reward="team")
    plan = [sampled(env) for _ in range(5)]
    answer = credit.episode_contributions(env, plan)
    assert answer.difference == close(brute_difference(env, plan))
    assert answer.shapley == close(brute_shapley(env, plan))
    assert answer.gain == close(team_reward(env, plan, []) - team_reward(env, plan, env.agents))
    for agent, values in credit.action_values(env, plan[0], then=plan[1:]).items():
        assert len(values) == env.action_space(agent).n
        for action in (0, len(values) // 2, len(values) - 1):
            assert values[action] == close(team_reward(env, [plan[0] | {agent: action}, *plan[1:]], []))


def site(n_buildings, **keys):
    """Return equal buildings that are warm enough to cool, and an action in which 0 and 1 are twins and 2 is idle."""
    env = hmarl.parallel_env("hbmes", n_buildings=n_buildings, initial_indoor_c=[27.0], split="test", **keys)
    env.reset(seed=0)
    for _ in range(13):
        env.step({agent: env.default_action(agent) for agent in env.agents})
    actions = {agent: 1 + index % 8 for index, agent in enumerate(env.agents)}
    return env, actions | {"building_0": 8, "building_1": 8, "building_2": 0}


@pytest.mark.parametrize("n_buildings", [4, 10, 11, 40])
def test_shapley_values_add_up_and_treat_twins_and_idlers_fairly(n_buildings):
    env, actions = site(n_buildings, reward="shapley")
    answer = credit.contributions(env, actions)
    shapley, error = answer.shapley, answer.shapley_error
    assert sum(shapley.values()) == close(answer.gain)
    assert shapley["building_2"] == 0 != shapley["building_0"]
    assert (error["building_0"] > 0) == (n_buildings > 10)
    allowed = 4 * math.hypot(error["building_0"], error["building_1"]) + 1e-12
    assert abs(shapley["building_0"] - shapley["building_1"]) <= allowed
    assert env.step(actions)[1] == shapley


def test_the_stated_error_is_the_real_one(monkeypatch):
    env, actions = site(11)
    estimate = credit.contributions(env, actions, orders=200)
    monkeypatch.setattr(shares, "MOST_AGENTS_EXACT", 13)
    exact = credit.contributions(env, actions).shapley
    misses = [(estimate.shapley[a] - exact[a]) / error for a, error in estimate.shapley_error.items() if error > 1e-9]
    assert len(misses) >= 8
    assert 0.4 < np.sqrt(np.mean(np.square(misses))) < 1.8


@pytest.mark.parametrize("n_buildings", [3, 12])
def test_the_size_of_a_batch_is_bounded_and_changes_nothing(monkeypatch, n_buildings):
    batch = hmarl.vector_env("hbmes", 3, n_buildings=n_buildings, random_start=True)
    batch.reset(seed=0)
    actions = random_actions(batch, np.random.default_rng(0))
    expected, sizes, imagine = credit.contributions(batch, actions, orders=4), [], counterfactual.imagine
    for module in (counterfactual, shares):
        monkeypatch.setattr(module, "AGENTS_IN_BATCH", 7 * (n_buildings + 2))
    monkeypatch.setattr(counterfactual, "imagine", lambda *given: sizes.append(len(given[1])) or imagine(*given))
    answer = credit.contributions(batch, actions, orders=4)
    assert_equal(answer.difference, expected.difference)
    for group, values in expected.shapley.items():
        assert_allclose(answer.shapley[group], values, atol=1e-12)
    assert max(sizes) == 7


@pytest.mark.parametrize("reward", ["difference", "shapley"])
def test_without_rules_an_infeasible_default_is_cut_to_the_limits(reward):
    # The battery's default level charges, which it cannot do once it is full.
    bare, ruled = (
        hmarl.parallel_env("hbmes", battery_kwh=20, battery_efficiency=1.0, rules=rules, reward=reward)
        for rules in ([], ["storage_limits"])
    )
    rewards = []
    for env in (bare, ruled):
        env.reset(seed=0)
        default = {agent: env.default_action(agent) for agent in env.agents}
        env.step(default | {"battery": 6})
        if env is bare:
            with pytest.raises(hmarl.InfeasibleAction, match="battery"):
                env.step(default)
            with pytest.raises(hmarl.InfeasibleAction, match="battery"):
                credit.contributions(env, default)
        rewards.append(env.step(default | {"battery": 3})[1])
    assert rewards[0] == rewards[1]
    assert rewards[0]["battery"] > 0


def test_independent_agents_are_paid_their_own_saving():
    env = hmarl.parallel_env(TOY_FILE, n_agents=20)
    targets = env.reset(seed=0)[0]
    answer = credit.contributions(env, {agent: int(target[0]) + 1 for agent, target in targets.items()})
    saved = {agent: abs(target[0]) for agent, target in targets.items()}
    assert answer.difference == saved == answer.shapley
