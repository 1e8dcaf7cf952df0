"""The fused step against the staged one."""

import copy
import pickle

import numpy as np
import pytest

import hmarl
from hmarl.algos.problem import Problem
from hmarl.algos.usage import Usage
from hmarl.core.parallel import ParallelEnv
from hmarl.core.vector import VectorEnv

CHAINS = [
    ["storage_limits", "comfort_gate", "no_export"],
    ["storage_limits"],
    ["comfort_gate", "storage_limits", "surplus_first"],
    ["storage_limits", "battery_last", "no_export", "storage_limits"],
]


@pytest.fixture(scope="module")
def site():
    return Problem.load("hbmes", {"n_buildings": 3, "disturbance_c": 1.0, "random_start": True, "episode_steps": 9})


def staged(env):
    twin = copy.deepcopy(env)
    vars(twin.simulator)["fused"] = None
    return twin


def assert_same(ours, theirs):
    assert type(ours) is type(theirs)
    if isinstance(ours, dict):
        assert_same(list(ours.items()), list(theirs.items()))
    elif isinstance(ours, tuple | list):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    elif isinstance(ours, np.ndarray):
        assert ours.dtype == theirs.dtype and np.array_equal(ours, theirs)
    else:
        assert ours == theirs


def draw(env, rng):
    """Continuous actions reach beyond their spaces."""
    batch, actions = env.episodes.size, {}
    for name, group in env.simulator.model.groups.items():
        shape = (batch, len(group.agents))
        discrete = env.simulator.discrete
        actions[name] = rng.integers(group.levels, size=shape) if discrete else rng.uniform(-40, 40, shape)
    if isinstance(env, VectorEnv):
        return actions
    return {agent: actions[name][0, i] for name, agents in env.groups.items() for i, agent in enumerate(agents)}


def assert_play_alike(ours, theirs, steps=20):
    """Compare at the end, so that an array that a later step overwrites shows too."""
    played = []
    for env in (ours, theirs):
        rng, kept = np.random.default_rng(0), [env.reset(seed=1)]
        for step in range(steps):
            if isinstance(env, ParallelEnv) and not env.agents:
                kept.append(env.reset())
            kept.append(env.step(draw(env, rng)))
            if step % 7 == 0:
                kept.append((env.situation.state, env.situation.inputs, env.state()))
        played.append(kept)
    assert_same(*played)


@pytest.mark.parametrize("control", ["power", "setpoint", "thermostat"])
@pytest.mark.parametrize("observations", ["paper", "rich"])
def test_both_paths_agree(site, control, observations):
    for chain, reward, actions in zip(
        CHAINS, ["paper", "team", "unshared", "paper"], ["discrete", "continuous"] * 2, strict=True
    ):
        problem = site.varied(
            cooling_control=control, observations=observations, rules=chain, reward=reward, actions=actions
        )
        for env in (problem.view(ParallelEnv), problem.view(VectorEnv, 17)):
            twin = staged(env)
            env.episodes.step = None  # so that it cannot fall back
            assert_play_alike(env, twin)


def test_the_period_loops_alike(site):
    env = site.varied(split="test", episode_steps=720).view(ParallelEnv)
    assert_play_alike(env, staged(env), steps=720)
    assert env.situation.rows.tolist() == [0]


def test_both_paths_agree_in_a_batch_that_the_kernel_cuts_up(site):
    env = site.view(VectorEnv, 2100)
    assert_play_alike(env, staged(env), steps=3)


@pytest.mark.parametrize("threads", [2, 3, 20])
def test_threads_change_no_result(site, threads):
    one, several = site.view(VectorEnv, 17), site.view(VectorEnv, 17)
    several.use_threads(threads)
    assert_play_alike(several, one)


def test_threads_that_cannot_be_used_are_refused_or_warned_of():
    with pytest.raises(hmarl.InputError, match="threads=0"):
        hmarl.vector_env("hbmes", 4, threads=0)
    with pytest.warns(hmarl.InputWarning, match="threads=2 has no effect"):
        hmarl.vector_env("hbmes", 4, threads=2, reward="difference")


@pytest.mark.parametrize(
    ("agent", "action", "error"),
    [
        ("battery", 0, hmarl.InfeasibleAction),
        ("hydrogen", 0, hmarl.InfeasibleAction),
        ("battery", 7, hmarl.InputError),
        ("hydrogen", -1, hmarl.InputError),
    ],
)
def test_a_refused_step_changes_nothing(site, agent, action, error):
    problem = site.varied(rules=[], random_start=False)
    single, batch = problem.view(ParallelEnv), problem.view(VectorEnv, 4)
    batch.use_threads(2)
    idle = {name: np.full((4, len(agents)), batch.default_action(name)) for name, agents in batch.groups.items()}
    last_is_wrong = idle[agent].copy()
    last_is_wrong[-1] = action
    for env, good, bad in [
        (single, {name: single.default_action(name) for name in single.possible_agents}, action),
        (batch, idle, last_is_wrong),
    ]:
        env.reset(seed=0)
        env.step(good)
        twin = copy.deepcopy(env)
        with pytest.raises(error, match=agent):
            env.step(good | {agent: bad})
        assert_same(env.step(good), twin.step(good))


def test_copies_and_added_rules_continue_a_fused_episode(site):
    @hmarl.rules.rule
    def no_battery(actions, situation):
        return {"battery": 0 * actions["battery"]}

    env, rng = site.view(ParallelEnv), np.random.default_rng(0)
    env.reset(seed=0)
    env.step(draw(env, rng))
    pickled, ruled = pickle.loads(pickle.dumps(env)), hmarl.rules.with_rules(env, no_battery)
    actions = draw(env, rng) | {"battery": 6}
    step = env.step(actions)
    assert_same(pickled.step(actions), step)
    assert step[4]["battery"]["applied"] > 0 and ruled.step(actions)[4]["battery"]["applied"] == 0


def test_fused_steps_are_counted(site):
    env = Problem(site.name, site.scenario, site.env, site.dataset, usage := Usage()).view(VectorEnv, 5)
    env.reset(seed=0)
    env.step(draw(env, np.random.default_rng(0)))
    assert env.simulator.fused and usage.env_steps == 5
