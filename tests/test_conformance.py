"""The faults that users of similar libraries report, checked in every registered environment."""

import copy
import functools
import pickle
import subprocess
import sys
import typing
from dataclasses import replace

import balances
import gymnasium
import numpy as np
import pandas as pd
import pettingzoo
import pytest
from gymnasium.utils.env_checker import check_env
from helpers import random_actions, required_env
from numpy.testing import assert_allclose, assert_equal
from pettingzoo.test import api_test, parallel_api_test

import hmarl
from hmarl.algos.aids import observation_spread
from hmarl.algos.forecast import Forecaster
from hmarl.algos.mappo.learner import Mappo
from hmarl.algos.mappo.settings import MappoSettings
from hmarl.algos.mpc import MpcPolicy, MpcSettings
from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_from, play_period
from hmarl.algos.stored import save_policy
from hmarl.base.arrays import map_arrays
from hmarl.base.settings import keys_of
from hmarl.core.aec import AECEnv
from hmarl.core.dataset import Period
from hmarl.core.parallel import ParallelEnv
from hmarl.core.single import GymEnv
from hmarl.core.vector import VectorEnv
from hmarl.experiment.evaluation import solve_optimum
from hmarl.make import environment_names

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
both_kinds = pytest.mark.parametrize("actions", ["discrete", "continuous"])
every_size = pytest.mark.parametrize("name", environment_names())


@pytest.fixture(params=[name for name in environment_names() if not name.endswith("_large")])
def name(request):
    """A large scenario is its namesake with more agents, so it takes only the tests marked `every_size`."""
    return request.param


@functools.cache
def loaded(name):
    return Problem.load(name, required_env(name))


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


def with_inputs(problem, split, change):
    """Return the problem with `change(field, values)` in the place of each input of a split."""
    period = problem.dataset.periods[split]
    inputs = period.inputs._make(change(field, values) for field, values in period.inputs._asdict().items())
    periods = {**problem.dataset.periods, split: Period(period.time, inputs)}
    return replace(problem, dataset=replace(problem.dataset, periods=periods))


def with_future_changed(problem, row):
    """Return the problem with every test input that is not known at `row` reversed in time and scaled."""
    published = problem.simulator.model.published_steps(row)

    def change(field, values):
        known = row + published.get(field, 1)
        future = values[known:][::-1]
        return np.concatenate([values[:known], future * 0.9 if values.dtype.kind == "f" else future])

    return with_inputs(problem, "test", change)


def interfaces(problem):
    """Return the problem as it is, and with each other choice of what agents see or ask for."""
    kinds = typing.get_type_hints(problem.scenario.params)
    choices = [
        {key: value}
        for key in problem.scenario.interface_keys
        for value in ((False, True) if kinds[key] is bool else typing.get_args(kinds[key]))
        if isinstance(value, bool | str) and value != getattr(problem.simulator.model.params, key)
    ]
    return [problem, *(problem.varied(**choice) for choice in choices)]


def rows_that_see_the_future(problem):
    """Try the first step, which has no past, and the hours around the day-ahead auction and midnight."""

    def seen(variant, row):
        situation = variant.simulator.start(np.array([row]))
        state = situation.model.global_state(situation.state, situation.inputs)
        return np.concatenate([values.ravel() for values in (state, *situation.observe().values())])

    rows = [hour * problem.simulator.period.steps_per_day // 24 for hour in (0, 12, 13, 47)]
    return [row for row in rows if (seen(problem, row) != seen(with_future_changed(problem, row), row)).any()]


@both_kinds
def test_pettingzoo_and_gymnasium_accept_the_views(name, actions):
    problem = loaded(name).varied(actions=actions, episode_steps=24)
    parallel_api_test(problem.view(ParallelEnv), num_cycles=30)
    api_test(AECEnv(problem.view(ParallelEnv)), num_cycles=30)
    check_env(problem.varied(reward="team").view(GymEnv), skip_render_check=True)


@every_size
def test_the_registries_and_the_versioned_module_make_it(name):
    agents, keys = parallel(name).possible_agents, required_env(name)
    assert getattr(hmarl.envs, f"{name}_v0").env(**keys).possible_agents == agents
    assert gymnasium.make(f"hmarl/{name}-v0", **keys).reset(seed=0)[0] in parallel(name).state_space
    if hasattr(pettingzoo, "make"):
        assert pettingzoo.make("parallel", f"hmarl/{name}-v0", **keys).possible_agents == agents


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


@every_size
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


def test_observations_stay_in_their_spaces_on_wilder_data(name):
    def wilder(field, values):
        measured = field.endswith(("price", "load_kw", "pv_kw", "outdoor_c"))
        return values * np.random.default_rng(0).uniform(0, 3, values.shape) if measured else values

    for problem in interfaces(with_inputs(loaded(name), "test", wilder)):
        batch, rng = problem.varied(split="test", episode_steps=24).view(VectorEnv, 16), np.random.default_rng(0)
        observations, _ = batch.reset(seed=0)
        for _ in range(24):
            for group, values in observations.items():
                space = batch.observation_space(group)
                assert ((space.low <= values) & (values <= space.high)).all()
            observations, *_ = batch.step(random_actions(batch, rng))


@every_size
def test_energy_balances_close_under_random_actions(name):
    batch, rng = vector(name, 32, actions="continuous", random_start=True), np.random.default_rng(0)
    residuals = getattr(balances, type(batch.simulator.model).__module__.split(".")[2])
    batch.reset(seed=0)
    for _ in range(30):
        actions = random_actions(batch, rng)
        for residual in residuals(batch.simulator.advance(batch.situation, batch.simulator.decode(actions))):
            assert_allclose(residual, 0, atol=1e-9)
        batch.step(actions)


def test_a_step_is_paid_at_the_inputs_that_were_observed(name):
    """An input that changes in one row is seen in that row's observation, and costs in that row's step."""
    problem, row = loaded(name).varied(split="test"), 19
    field = next(field for field in ("price", "load_kw") if field in problem.simulator.period.inputs._fields)

    def raised(key, values):
        return np.concatenate([values[:row], values[row : row + 1] + 1, values[row + 1 :]]) if key == field else values

    seen, costs = [], []
    for variant in (problem, with_inputs(problem, "test", raised)):
        env = variant.view(ParallelEnv)
        observations, _ = env.reset(seed=0, options={"day": 0})
        for _ in range(row + 2):
            seen.append(observations)
            observations, *_, infos = env.step({agent: env.default_action(agent) for agent in env.agents})
            costs.append(infos[env.possible_agents[0]]["cost"])
    assert [step for step in range(row + 2) if costs[step] != costs[row + 2 + step]] == [row]
    series = getattr(env.simulator.period.inputs, field)[: row + 2]
    for index, agent in enumerate(env.possible_agents):
        if field in (names := env.observation_names(agent)):
            shown = [own[agent][names.index(field)] for own in seen[row + 2 :]]
            assert_allclose(shown, series[:, index] if series.ndim > 1 else series, rtol=1e-6)


@every_size
def test_an_episode_starts_on_the_day_asked_for(name):
    env = parallel(name, split="validation")
    env.reset(options={"day": 1})
    time = env.simulator.period.time
    assert time[env.situation.rows[0]] - time[0] == pd.Timedelta(1, "D")


def test_no_option_is_accepted_and_then_ignored(name):
    def played(**env):
        return pickle.dumps(episode(parallel(name, **{"actions": "discrete"} | env), 0, most_steps=4))

    usual = played()
    assert played() == usual
    assert played(reward="team") != played(reward="difference")
    options = {"actions": "continuous", "split": "test", "episode_steps": 2, "random_start": True, "action_mask": True}
    assert [key for key, value in options.items() if played(**{key: value}) == usual] == []
    with pytest.raises(hmarl.InputError, match=r"env\.epsiode_steps"):
        hmarl.parallel_env(name, epsiode_steps=2, **required_env(name))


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
    with pytest.raises(hmarl.InputError, match=f"{env.agents[0]}' must be"):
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
    days = [set(period.time.normalize()) for split, period in loaded(name).dataset.periods.items() if split != "all"]
    assert len(set.union(*days)) == sum(map(len, days))


def test_no_kind_of_observation_holds_the_unpublished_future(name):
    for problem in interfaces(loaded(name).on("test")):
        assert rows_that_see_the_future(problem) == [], problem.env


def test_a_forecast_that_is_the_true_future_would_be_found(monkeypatch):
    problem = loaded("hbmes").on("test")
    assert "rich" in [variant.env.get("observations") for variant in interfaces(problem)]

    def peeking(model, state, inputs):
        return dict.fromkeys(model.groups, model.dataset.periods["test"].inputs.load_kw[48:49])

    monkeypatch.setattr(type(problem.simulator.model), "observe", peeking)
    assert rows_that_see_the_future(problem) == [0, 12, 13, 47]


def test_observations_forecasts_and_mpc_ignore_the_unseen_future(name):
    problem, row = loaded(name).on("test"), 34
    altered = with_future_changed(problem, row)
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
    altered = with_inputs(problem, "test", lambda _, values: values * 1000 if values.dtype.kind == "f" else values)
    assert_equal(observation_spread(altered), observation_spread(problem))


def test_a_stored_policy_keeps_its_normalisation(name, tmp_path):
    problem = loaded(name).varied(actions="continuous")
    policy = Mappo(problem, MappoSettings(), 0, "cpu").policy()
    policy.scenario = name
    save_policy(policy, tmp_path)
    situation = problem.simulator.start(np.arange(48))
    before, after = (one.actor(problem).act(situation) for one in (policy, hmarl.load_policy(tmp_path)))
    assert_equal(after, before)
    assert all(np.ptp(requests, axis=0).any() for requests in before.values())


def test_the_optimum_replays_and_bounds_every_controller(name):
    problem = replace(loaded(name), dataset=loaded(name).dataset.shortened(2)).on("test")
    optimum, _ = solve_optimum(problem, 30, metrics=False)
    assert optimum["objective"] == pytest.approx(optimum["metrics"]["solver_objective"], rel=1e-3, abs=1e-4)
    assert optimum["bound"] <= optimum["objective"]

    mpc = play_period(problem.simulator, MpcPolicy(MpcSettings(replan_steps=4)).actor(problem))
    assert not mpc.failed.any() and mpc.objective.sum() >= optimum["bound"]
    lasted = []
    for controller in problem.scenario.controllers.values():
        knobs = {key: np.full(len(mpc.objective), (knob.low + knob.high) / 2) for key, knob in controller.knobs.items()}
        rollout = play_period(problem.simulator, controller(problem.simulator, knobs))
        lasted += [] if rollout.failed.any() else [rollout.objective.sum()]
    assert optimum["bound"] <= min(lasted) and mpc.objective.sum() < max(lasted)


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
        simulator = Problem.load(
            name, {"step_minutes": minutes, "actions": "continuous", **required_env(name)}
        ).simulator
        costs.append(play_from(simulator, Default(), simulator.start(np.array([0])), 48 * 60 // minutes).objective)
    assert_allclose(*costs, rtol=0.05)


def test_stepping_loads_no_heavy_library():
    code = f"""
import sys, hmarl
for name, keys in {[(name, required_env(name)) for name in environment_names()]}:
    env = hmarl.parallel_env(name, **keys)
    env.reset()
    env.step({{agent: env.default_action(agent) for agent in env.agents}})
print(sorted({{'torch', 'tianshou', 'matplotlib', 'pulp', 'highspy', 'piqp', 'hydra'}} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
