import copy
import pickle

import numpy as np
import pytest
from helpers import random_actions
from numpy.testing import assert_equal

import hmarl

SINGLE_VIEWS = pytest.mark.parametrize("make", [hmarl.parallel_env, hmarl.aec_env, hmarl.gym_env])


def rows(env):
    return getattr(env, "unwrapped", env).situation.rows.tolist()


def steps_until_the_end(env):
    steps = 0
    while env.agents:
        env.step({agent: env.default_action(agent) for agent in env.agents})
        steps += 1
    return steps


def test_one_buffer_can_carry_every_agents_action_in_turn():
    aec, parallel = (make("hbmes", actions="continuous") for make in (hmarl.aec_env, hmarl.parallel_env))
    aec.reset(seed=0), parallel.reset(seed=0)
    buffer = np.zeros(1)
    for value, _ in enumerate(parallel.agents, 1):
        buffer[:] = value
        aec.step(buffer)
    assert aec.infos == parallel.step({agent: [value] for value, agent in enumerate(parallel.agents, 1)})[4]


@pytest.mark.parametrize("bad", [99, -1, 0.5, np.nan, None, "1", [1, 2], [[1], []]], ids=str)
def test_a_bad_action_is_refused_in_its_own_turn_and_play_goes_on(bad):
    aec, parallel = hmarl.aec_env("hbmes"), hmarl.parallel_env("hbmes")
    aec.reset(seed=0), parallel.reset(seed=0)
    for agent in parallel.agents:
        with pytest.raises(hmarl.InputError, match=f"'{agent}' must be an integer from 0 to"):
            aec.step(bad)
        assert aec.agent_selection == agent
        aec.step(4)
    assert aec.rewards == parallel.step(dict.fromkeys(parallel.agents, 4))[1]


def test_after_an_infeasible_round_the_agents_choose_again():
    aec = hmarl.aec_env("hbmes", rules=[], actions="continuous", episode_steps=1)
    aec.reset(seed=0)
    with pytest.raises(hmarl.InfeasibleAction, match=r"battery asked for -30 kW.*begins again with battery"):
        for agent in aec.agents:
            aec.step([-30.0 if agent == "battery" else 0.0])
    for agent in aec.agents:
        assert aec.agent_selection == agent
        aec.step([0.0])
    with pytest.raises(hmarl.InputError, match="must be None"):
        aec.step([0.0])
    for _ in aec.agent_iter():
        aec.step(None)
    assert not aec.agents


@pytest.mark.parametrize("actions", ["discrete", "continuous"])
@pytest.mark.parametrize("bad", [np.nan, np.inf, None])
def test_one_bad_action_among_thirty_names_its_home(actions, bad):
    keys = {"n_homes": 30, "actions": actions}
    parallel, gym = hmarl.parallel_env("households", **keys), hmarl.gym_env("households", **keys)
    batch = hmarl.vector_env("households", 3, **keys)
    joint = [bad if home == 17 else 0 for home in range(30)]
    for env, given, where in (
        (parallel, dict(zip(parallel.possible_agents, joint, strict=True)), ""),
        (gym, joint, ""),
        (batch, {"home": [[0] * 30, [0] * 30, joint]}, " in environment 2"),
    ):
        env.reset(seed=0)
        with pytest.raises(hmarl.InputError, match=f"'home_17'{where} must be .*; got {bad}"):
            env.step(given)


def test_a_nan_in_a_joint_action_is_not_blamed_on_the_first_group():
    gym = hmarl.gym_env("hbmes")
    gym.reset(seed=0)
    with pytest.raises(hmarl.InputError, match="'building_2'"):
        gym.step(np.array([1, 1, 1, 1, np.nan, 1]))
    with pytest.raises(hmarl.InputError, match="array of integers; got one of float64"):
        gym.step(np.ones(6))


@SINGLE_VIEWS
@pytest.mark.parametrize("split", ["train", "test"])
def test_an_episode_starts_on_the_day_asked_for(make, split):
    env = make("hbmes", split=split)
    for day in (0, 7, np.int64(3)):
        env.reset(options={"day": day})
        assert rows(env) == [24 * day]
    for bad in (-1, 10_000, 1.5, "3", True, [1, 2]):
        with pytest.raises(hmarl.InputError, match=rf"from 0 to \d+ in the {split} split"):
            env.reset(options={"day": bad})
    assert rows(env) == [72]


@SINGLE_VIEWS
@pytest.mark.parametrize("option", ["Day", "reset_mask"])
def test_another_option_gets_a_warning(make, option):
    with pytest.warns(hmarl.InputWarning, match=f"ignores the options .*{option}.*day"):
        make("hbmes").reset(options={option: 1})


def test_an_episode_on_a_late_day_ends_with_the_data():
    env = hmarl.parallel_env("hbmes", split="test")
    last = env.simulator.n_rows // 24 - 1
    env.reset(options={"day": last - 1})
    assert steps_until_the_end(env) == 48
    env = hmarl.parallel_env("hbmes", split="test", episode_steps=30)
    with pytest.warns(hmarl.InputWarning, match="ends before env.episode_steps=30"):
        env.reset(options={"day": last})
    assert steps_until_the_end(env) == 24
    env.reset(options={"day": 2})
    assert steps_until_the_end(env) == 30


def test_a_batch_takes_a_day_and_a_seed_for_each_environment():
    batch, single = hmarl.vector_env("hbmes", 3), hmarl.parallel_env("hbmes")
    batch.reset(options={"day": 2})
    assert rows(batch) == [48] * 3
    batch.reset(options={"day": [5, 0, 1]})
    assert rows(batch) == [120, 0, 24]
    batch.reset(seed=[9, None, 9]), single.reset(seed=9)
    assert rows(batch)[::2] == rows(single) * 2


def test_a_mask_resets_some_environments_and_leaves_the_others():
    batch, rng = hmarl.vector_env("hbmes", 4, episode_steps=3, random_start=True), np.random.default_rng(0)
    mask = np.array([False, True, False, True])
    with pytest.raises(hmarl.InputError, match="without it first"):
        batch.reset(options={"reset_mask": mask})
    batch.reset(seed=0)
    batch.step(random_actions(batch, rng))
    untouched, fresh = copy.deepcopy(batch), copy.deepcopy(batch)
    fresh.reset(seed=50), batch.reset(seed=50, options={"reset_mask": mask})
    batch.reset(seed=1, options={"reset_mask": np.zeros(4, bool)})
    for _ in range(7):  # across two restarts, which draw from each environment's own stream
        assert_equal(batch.state(), np.where(mask[:, None], fresh.state(), untouched.state()))
        actions = random_actions(batch, rng)
        own, if_reset, if_not = (env.step(actions)[3] for env in (batch, fresh, untouched))
        assert_equal(own, np.where(mask, if_reset, if_not))
    for bad in ([0, 1, 0, 1], mask[:3], True):
        with pytest.raises(hmarl.InputError, match="4 booleans"):
            batch.reset(options={"reset_mask": bad})


@pytest.mark.parametrize("steps", [25, 100, 10**6])
def test_a_time_limit_beyond_a_fixed_episode_gets_a_warning(steps):
    with pytest.warns(hmarl.InputWarning, match=f"episode_steps={steps}: .* end after 24 steps"):
        env = hmarl.parallel_env("households", episode_steps=steps)
    env.reset(seed=0)
    assert steps_until_the_end(env) == 24


@pytest.mark.filterwarnings("error")
def test_pickled_copies_play_other_days_or_say_that_they_will_not():
    def days(copies, **reset):
        for twin in copies:
            twin.reset(**reset)
        return {rows(twin)[0] for twin in copies}

    env = hmarl.parallel_env("hbmes", episode_steps=1)
    assert len(days([pickle.loads(pickle.dumps(env)) for _ in range(8)])) > 1
    env.reset(seed=0)
    template = pickle.dumps(env)
    with pytest.warns(hmarl.InputWarning, match="all its copies will play the same days"):
        assert len(days([pickle.loads(template) for _ in range(3)])) == 1
    # A copy that is seeded, that plays on, or that is a deep copy is meant as it is.
    continued = pickle.loads(template)
    steps_until_the_end(continued)
    assert days([continued, copy.deepcopy(env)]) == days([env]) != days([pickle.loads(template)], seed=1)


@pytest.mark.parametrize("make", [hmarl.parallel_env, hmarl.aec_env, hmarl.gym_env, hmarl.vector_env])
def test_a_key_without_effect_gets_a_warning(make):
    with pytest.warns(hmarl.InputWarning, match=r"env\.battery_levels has no effect"):
        make("hbmes", actions="continuous", battery_levels=5)
