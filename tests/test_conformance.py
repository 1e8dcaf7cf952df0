"""The faults that users of similar libraries report, checked in every registered environment."""

import copy
import functools
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pettingzoo
import pytest
from gymnasium.utils.env_checker import check_env
from helpers import random_actions
from numpy.testing import assert_allclose, assert_equal
from pettingzoo.test import api_test, parallel_api_test

import hmarl
from hmarl.algos.aids import observation_spread
from hmarl.algos.forecast import Forecaster
from hmarl.algos.mpc import MpcPolicy, MpcSettings
from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_from, play_period
from hmarl.base.arrays import map_arrays
from hmarl.base.settings import keys_of
from hmarl.core.aec import AECEnv
from hmarl.core.dataset import Period
from hmarl.core.parallel import ParallelEnv
from hmarl.core.single import GymEnv
from hmarl.core.vector import VectorEnv
from hmarl.experiment.evaluation import solve_optimum
from hmarl.make import environment_names

pytestmark = [pytest.mark.parametrize("name", environment_names()), pytest.mark.filterwarnings("ignore::UserWarning")]
both_kinds = pytest.mark.parametrize("actions", ["discrete", "continuous"])


@functools.cache
def loaded(name):
    return Problem.load(name, {})


def parallel(name, **env):
    return loaded(name).varied(**env).view(ParallelEnv)


def vector(name, num_envs, **env):
    return loaded(name).varied(**env).view(VectorEnv, num_envs)


def episode(env, seed, most_steps=50):
    """Return all that the caller sees of an episode under seeded random actions."""
    seen = [env.reset(seed=seed)]
    for index, agent in enumerate(env.possible_agents):
        env.action_space(agent).seed(index)
    while env.agents and len(seen) <= most_steps:
        seen.append(env.step({agent: env.action_space(agent).sample() for agent in env.agents}))
    return seen


def with_future_changed(problem, split, row):
    """Return the problem with every input that is not known at `row` reversed in time and scaled."""
    period, published = problem.dataset.periods[split], problem.simulator.model.published_steps(row)
    changed = {}
    for field, values in period.inputs._asdict().items():
        known = row + published.get(field, 1)
        future = values[known:][::-1]
        changed[field] = np.concatenate([values[:known], future * 0.9 if values.dtype.kind == "f" else future])
    periods = {**problem.dataset.periods, split: Period(period.time, period.inputs._make(changed.values()))}
    return replace(problem, dataset=replace(problem.dataset, periods=periods))


@both_kinds
def test_pettingzoo_and_gymnasium_accept_the_views(name, actions):
    problem = loaded(name).varied(actions=actions, episode_steps=24)
    parallel_api_test(problem.view(ParallelEnv), num_cycles=30)
    api_test(AECEnv(problem.view(ParallelEnv)), num_cycles=30)
    check_env(problem.varied(reward="team").view(GymEnv), skip_render_check=True)


def test_the_registry_and_the_versioned_module_make_it(name):
    agents = parallel(name).possible_agents
    assert pettingzoo.make("parallel", f"hmarl/{name}-v0").possible_agents == agents
    assert getattr(hmarl.envs, f"{name}_v0").env().possible_agents == agents


def test_it_renders(name):
    text, image = parallel(name, render_mode="ansi"), parallel(name, render_mode="rgb_array")
    text.reset(seed=0), image.reset(seed=0)
    assert name in text.render() and "|" in text.render()
    assert image.render().dtype == np.uint8 and image.render().shape[2] == 3 and image.render().std() > 0


@both_kinds
def test_a_seed_fixes_whole_episodes_and_nothing_survives_reset(name, actions):
    env = parallel(name, actions=actions)
    first, other, again = episode(env, 1), episode(env, 2), episode(env, 1)
    assert_equal(first, again)
    assert_equal(first, episode(parallel(name, actions=actions), 1))
    with pytest.raises(AssertionError):
        assert_equal(first, other)


@both_kinds
def test_each_environment_of_a_batch_equals_a_single_one_across_restarts(name, actions):
    batch, rng = vector(name, 3, actions=actions, episode_steps=5, random_start=True), np.random.default_rng(0)
    singles = [parallel(name, actions=actions, episode_steps=5, random_start=True) for _ in range(3)]
    places = {agent: (group, index) for group, agents in batch.groups.items() for index, agent in enumerate(agents)}

    def of(arrays, environment):
        return {agent: arrays[group][environment, index] for agent, (group, index) in places.items()}

    observations, _ = batch.reset(seed=10)
    for index, single in enumerate(singles):
        assert_equal(single.reset(seed=10 + index)[0], of(observations, index))
    for _ in range(12):
        chosen = random_actions(batch, rng)
        observations, rewards, terminated, truncated, infos = batch.step(chosen)
        for index, single in enumerate(singles):
            own_observations, own_rewards, own_terminated, own_truncated, _ = single.step(of(chosen, index))
            assert own_rewards == pytest.approx(of(rewards, index), rel=1e-12)
            assert set(own_terminated.values()) == {terminated[index]}
            assert set(own_truncated.values()) == {truncated[index]}
            if not single.agents:
                assert_equal(own_observations, of(infos["final_obs"], index))
                own_observations, _ = single.reset()
            assert_equal(own_observations, of(observations, index))


def test_an_episode_has_the_steps_asked_for_and_ends_in_one_way(name):
    env = parallel(name, episode_steps=24)
    env.reset(seed=0)
    steps = 0
    while env.agents:
        *_, terminated, truncated, _ = env.step({agent: env.default_action(agent) for agent in env.agents})
        steps += 1
    assert all(terminated.values()) != all(truncated.values())
    failed = all(terminated.values()) and env.simulator.model.failure
    assert steps == 24 or failed


@both_kinds
@pytest.mark.parametrize("split", ["train", "validation", "test"])
def test_observations_and_state_stay_in_their_spaces(name, actions, split):
    batch, rng = vector(name, 16, actions=actions, split=split, random_start=True), np.random.default_rng(0)
    state_space = parallel(name).state_space
    observations, _ = batch.reset(seed=0)
    for _ in range(100):
        for group, values in observations.items():
            space = batch.observation_space(group)
            assert values.dtype == np.float32 and values.shape[2] == len(batch.observation_names(group))
            assert ((space.low <= values) & (values <= space.high)).all()
        assert ((state_space.low <= batch.state()) & (batch.state() <= state_space.high)).all()
        observations, *_ = batch.step(random_actions(batch, rng))


def test_the_team_reward_is_the_listed_costs_plus_penalties(name):
    batch, rng = vector(name, 32, reward="team", random_start=True), np.random.default_rng(0)
    batch.reset(seed=0)
    explained = []
    for _ in range(24):
        _, rewards, *_, infos = batch.step(random_actions(batch, rng))
        penalty = -next(iter(rewards.values()))[:, 0] - sum(infos["cost"].values())
        assert (penalty > -1e-7).all()
        explained.append(np.abs(penalty) < 1e-7)
    assert np.any(explained)


def test_every_group_and_every_end_of_its_range_has_an_effect(name):
    batch, rng = vector(name, 64, actions="continuous", random_start=True), np.random.default_rng(0)
    batch.reset(seed=0)
    simulator, had_effect = batch.simulator, dict.fromkeys(batch.groups, False)
    for _ in range(20):
        requests = simulator.default_requests(64)
        for group_name, group in simulator.model.groups.items():
            low, high = (
                simulator.advance(batch.situation, requests | {group_name: np.full_like(requests[group_name], end)})
                for end in (group.low, group.high)
            )
            had_effect[group_name] |= bool((low.outcome.objective != high.outcome.objective).any())
        batch.step(random_actions(batch, rng))
    assert all(had_effect.values())


def test_a_discrete_action_equals_its_continuous_value(name):
    discrete, continuous = vector(name, 8, actions="discrete"), vector(name, 8, actions="continuous")
    discrete.reset(seed=0), continuous.reset(seed=0)
    rng = np.random.default_rng(0)
    for _ in range(24):
        levels = random_actions(discrete, rng)
        values = {group: discrete.simulator.model.groups[group].grid[levels[group]] for group in levels}
        assert_equal(discrete.step(levels)[4]["applied"], continuous.step(values)[4]["applied"])


def test_masked_actions_have_an_unmasked_equal(name):
    batch, rng = vector(name, 4, actions="discrete", action_mask=True), np.random.default_rng(0)
    _, infos = batch.reset(seed=0)
    for _ in range(6):
        others = random_actions(batch, rng)
        for group, mask in infos["action_mask"].items():
            results = []
            for level in range(mask.shape[2]):
                trial = others | {group: np.column_stack([np.full(4, level), others[group][:, 1:]])}
                results.append(batch.simulator.advance(batch.situation, batch.simulator.decode(trial)).applied[group])
            for environment, applied in enumerate(np.array(results)[:, :, 0].swapaxes(0, 1)):
                kept = applied[mask[environment, 0] == 1]
                assert_equal(np.unique(kept, axis=0), np.unique(applied, axis=0))
        infos = batch.step(others)[4]


def test_the_bare_environment_refuses_and_keeps_its_state(name):
    env = parallel(name, rules=[], actions="continuous")
    env.reset(seed=0)
    with pytest.raises(hmarl.InfeasibleAction) as refusal:
        for _ in range(2000):
            if not env.agents:
                env.reset()
            before = copy.deepcopy((env.situation.state, env.situation.rows))
            env.step({agent: env.action_space(agent).low for agent in env.agents})
    assert any(agent in str(refusal.value) for agent in env.agents)
    assert_equal((env.situation.state, env.situation.rows), before)


@pytest.mark.parametrize(
    "actions, bad", [("discrete", -1), ("discrete", 10**6), ("discrete", 0.5), ("continuous", np.nan)]
)
def test_a_malformed_action_is_refused(name, actions, bad):
    env = parallel(name, actions=actions)
    env.reset(seed=0)
    with pytest.raises(hmarl.InputError, match="must be"):
        env.step({agent: np.full(env.action_space(agent).shape, bad) for agent in env.agents})
    with pytest.raises(hmarl.InputError, match=env.agents[0]):
        env.step({})


@pytest.mark.parametrize(
    "duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))], ids=["copy", "pickle"]
)
def test_a_copy_is_independent_and_in_the_same_state(name, duplicate):
    env = parallel(name)
    episode(env, 0, most_steps=1)
    twin, actions = duplicate(env), {agent: env.default_action(agent) for agent in env.agents}
    expected = env.step(actions)
    env.reset(seed=5)
    assert_equal(twin.step(actions), expected)


def test_the_caller_and_the_simulator_never_write_to_each_other(name):
    batch, twin, rng = vector(name, 4, episode_steps=3), vector(name, 4, episode_steps=3), np.random.default_rng(0)
    data = copy.deepcopy(batch.simulator.period.inputs)
    batch.reset(seed=0), twin.reset(seed=0)
    kept = []
    for _ in range(8):
        actions = random_actions(batch, rng)
        given = copy.deepcopy(actions)
        returned = batch.step(actions)
        kept.append((returned, copy.deepcopy(returned)))
        scribbled = twin.step(given)
        assert_equal((scribbled, given), (returned, actions))
        for part in scribbled:
            map_arrays(lambda array: array.fill(1), part)
    for returned, original in kept:
        assert_equal(returned, original)
    assert_equal(batch.simulator.period.inputs, data)


def test_the_state_does_not_grow_with_the_episode(name):
    env = parallel(name, split="test")
    episode(env, 0, most_steps=1)
    early = len(pickle.dumps(env))
    episode(env, 0, most_steps=200)
    assert len(pickle.dumps(env)) < early + 2000


def test_splits_share_no_day(name):
    days = [set(period.time.normalize()) for period in loaded(name).dataset.periods.values()]
    assert len(set.union(*days)) == sum(map(len, days))


def test_observations_forecasts_and_mpc_ignore_the_unseen_future(name):
    problem, row = loaded(name).on("test"), 34
    altered = with_future_changed(problem, "test", row)
    seen = []
    for variant in (problem, altered):
        simulator = variant.simulator
        situation = simulator.start(np.array([row]))
        actor = MpcPolicy(MpcSettings()).actor(variant)
        seen.append((Forecaster(simulator, 24, 7)(row, 12), actor.act(situation), situation.observe()))
    assert_equal(seen[0], seen[1])
    with pytest.raises(AssertionError):
        assert_equal(problem.simulator.window(row, 12), altered.simulator.window(row, 12))


def test_normalisation_ignores_the_test_days(name):
    problem = loaded(name)
    test = problem.dataset.periods["test"]
    wilder = Period(
        test.time, map_arrays(lambda values: values * 1000 if values.dtype.kind == "f" else values, test.inputs)
    )
    altered = replace(problem, dataset=replace(problem.dataset, periods={**problem.dataset.periods, "test": wilder}))
    assert_equal(observation_spread(altered), observation_spread(problem))


def test_the_optimum_replays_and_bounds_every_controller(name):
    problem = replace(loaded(name), dataset=loaded(name).dataset.shortened(2)).on("test")
    optimum, _ = solve_optimum(problem, 30, metrics=False)
    assert optimum["objective"] == pytest.approx(optimum["metrics"]["solver_objective"], rel=1e-3, abs=1e-4)
    assert optimum["bound"] <= optimum["objective"]
    rollout = play_period(problem.simulator, MpcPolicy(MpcSettings(replan_steps=4)).actor(problem))
    assert rollout.failed.any() or rollout.objective.sum() >= optimum["bound"]


def test_costs_do_not_depend_on_the_step_length(name):
    if "step_minutes" not in keys_of(loaded(name).scenario.params):
        assert loaded(name).simulator.model.step_hours * loaded(name).simulator.period.steps_per_day == 24
        return

    class Default:
        direct = False

        def act(self, situation):
            return simulator.default_requests(1)

    costs = []
    for minutes in (60, 30):
        simulator = Problem.load(name, {"step_minutes": minutes, "actions": "continuous"}).simulator
        costs.append(play_from(simulator, Default(), simulator.start(np.array([0])), 48 * 60 // minutes).objective)
    assert_allclose(*costs, rtol=0.05)


def test_stepping_loads_no_heavy_library(name):
    code = (
        f"import sys, hmarl; env = hmarl.parallel_env('{name}'); env.reset();"
        "env.step({agent: env.default_action(agent) for agent in env.agents});"
        "print(sorted({'torch', 'tianshou', 'matplotlib', 'pulp', 'highspy', 'piqp', 'hydra'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
