import copy

import gymnasium
import numpy as np
import pytest
from helpers import random_actions, required_env
from numpy.testing import assert_equal
from pettingzoo.test import parallel_api_test

import hmarl
from hmarl.make import environment_names
from hmarl.wrappers import Padded, PaddedBatch, policy_from_gym

EVERY_ENVIRONMENT = pytest.mark.parametrize(
    ("scenario", "actions"),
    [
        (name, actions)
        for name in environment_names()
        for actions in ("discrete", "continuous")
        if not name.endswith("_large")
    ],
)


@EVERY_ENVIRONMENT
def test_a_padded_policy_acts_the_same_once_unpadded(scenario, actions):
    plain = hmarl.parallel_env(scenario, actions=actions, **required_env(scenario))
    padded = Padded(copy.deepcopy(plain))
    first = padded.possible_agents[0]
    seen, expected = plain.reset(seed=1)[0], padded.reset(seed=1)[0]
    padded.action_space(first).seed(0)
    for _ in range(5):
        chosen = {agent: padded.action_space(first).sample() for agent in padded.agents}

        def policy(observations, chosen=chosen, expected=expected):
            for agent, own in observations.items():
                assert own in padded.observation_space(first)
                assert np.array_equal(own, expected[agent])
            return chosen

        seen, rewards, *_ = plain.step(padded.unpad(policy)(seen))
        expected, padded_rewards, *_ = padded.step(chosen)
        assert rewards == padded_rewards
        if not plain.agents:
            break


@EVERY_ENVIRONMENT
def test_a_gym_policy_acts_the_same_by_agent(scenario, actions):
    gym, parallel = (
        make(scenario, actions=actions, **required_env(scenario)) for make in (hmarl.gym_env, hmarl.parallel_env)
    )
    state, observations = gym.reset(seed=2)[0], parallel.reset(seed=2)[0]
    gym.action_space.seed(0)
    action = gym.action_space.sample()

    def act(observation):
        assert np.array_equal(observation, state)
        return action

    parallel.step(policy_from_gym(gym, act)(observations))
    assert np.array_equal(parallel.state(), gym.step(action)[0])


@pytest.mark.parametrize("actions", ["discrete", "continuous"])
def test_a_padded_batch_equals_padded_environments_and_its_policy_acts_the_same_once_unpadded(actions):
    keys = {"actions": actions, "episode_steps": 3}
    plain, batch = hmarl.vector_env("hbmes", 2, **keys), PaddedBatch(hmarl.vector_env("hbmes", 2, **keys))
    second, agents, rng = Padded(hmarl.parallel_env("hbmes", **keys)), batch.groups["agents"], np.random.default_rng(0)
    seen, _ = plain.reset(seed=0)
    batch.reset(seed=0), second.reset(seed=1)
    for _ in range(3):
        chosen = random_actions(batch, rng)
        observations, rewards, *_, infos = batch.step(chosen)
        own_observations, own_rewards, *_ = second.step(dict(zip(agents, chosen["agents"][1], strict=True)))
        assert_equal(infos.get("final_obs", observations)["agents"][1], list(own_observations.values()))
        assert rewards["agents"][1].tolist() == pytest.approx(list(own_rewards.values()))
        seen, *_ = plain.step(batch.unpad(lambda _, chosen=chosen: chosen)(seen))
        assert_equal(plain.state(), batch.env.state())
        assert batch.state()[0] in batch.state_space
    chosen["agents"][1, 3] = 99 if actions == "discrete" else np.nan
    with pytest.raises(hmarl.InputError, match="'building_1' must be in"):
        batch.step(chosen)


def test_a_padded_batch_can_keep_its_groups_and_translates_masks():
    plain = hmarl.vector_env("hbmes", 2, split="test", action_mask=True)
    own = plain.reset(seed=0)[1]["action_mask"]
    kept = PaddedBatch(plain, keep_groups=True)
    assert kept.groups == plain.groups and kept.action_space("battery") == plain.action_space("battery")
    assert_equal(kept.reset(seed=0)[1]["action_mask"], own)
    # The battery's 7 levels, of which the first three would empty it further, are spread over 9.
    assert PaddedBatch(plain).reset(seed=0)[1]["action_mask"]["agents"][0, 0].tolist() == [0] * 4 + [1] * 5


class Clock:
    """A policy whose action is the number of steps since its last reset."""

    def __init__(self, act, batched=False):
        self.act, self.batched, self.steps = act, batched, 0

    def reset(self):
        self.steps = 0

    def __call__(self, observations):
        self.steps += 1
        return self.act(observations, min(self.steps // 3, 9))


def test_every_way_back_passes_on_reset_and_gives_the_same_score():
    keys = {"n_homes": 2, "actions": "discrete"}
    gym, gyms = hmarl.gym_env("households", **keys), gymnasium.make_vec("hmarl/households-v0", 3, **keys)
    by_agent = Clock(dict.fromkeys)
    by_group = Clock(lambda seen, level: {"agents": np.full(seen["agents"].shape[:2], level)}, batched=True)
    policies = [
        Padded(hmarl.parallel_env("households", **keys)).unpad(by_agent),
        PaddedBatch(hmarl.vector_env("households", 5, **keys)).unpad(by_group),
        policy_from_gym(gym, Clock(lambda _, level: [level, level])),
        policy_from_gym(gyms, Clock(lambda seen, level: np.full((len(seen), 2), level), batched=True)),
    ]
    expected = hmarl.evaluate("households", by_agent, **keys).objective
    assert [hmarl.evaluate("households", policy, **keys).objective for policy in policies] == pytest.approx(
        [expected] * 4
    )
    with pytest.warns(hmarl.InputWarning, match="`reset` of its object is not used"):
        policy_from_gym(gym, by_agent.__call__)
    with pytest.raises(hmarl.InputError, match="needs PaddedBatch"):
        Padded(hmarl.parallel_env("households", **keys)).unpad(by_group)


def test_padded_passes_the_api_test():
    parallel_api_test(Padded(hmarl.parallel_env("hbmes")), num_cycles=30)


def test_padded_actions_reach_all_of_an_agents_own():
    def battery(env, action):
        return env.unpad(lambda _: {"battery": action})({})["battery"]

    discrete = Padded(hmarl.parallel_env("hbmes", battery_levels=4, hydrogen_levels=4, cooling_levels=7))
    assert {battery(discrete, action) for action in range(7)} == {0, 1, 2, 3}
    continuous = Padded(hmarl.parallel_env("hbmes", actions="continuous"))
    assert [battery(continuous, [action]).item() for action in (-1, 0, 1)] == [-30, -5, 20]
    for env, action in ((discrete, 7), (discrete, -1), (discrete, 0.5), (continuous, [0, 0])):
        with pytest.raises(hmarl.InputError, match="battery"):
            battery(env, action)


def test_the_wrong_environment_is_refused():
    with pytest.raises(hmarl.InputError, match="parallel_env"):
        Padded(hmarl.gym_env("hbmes"))
    with pytest.raises(hmarl.InputError, match="gym_env"):
        policy_from_gym(hmarl.parallel_env("hbmes"), print)
    rich = hmarl.parallel_env("hbmes", observations="rich").reset(seed=0)[0]
    with pytest.raises(hmarl.InputError, match="same env keys"):
        Padded(hmarl.parallel_env("hbmes")).unpad(dict)(rich)


def test_copies_under_supersuit_play_different_days_or_warn():
    supersuit = pytest.importorskip("supersuit", reason="it is checked by .ci/trainers")
    env = Padded(hmarl.parallel_env("hbmes"))

    def distinct_starts(**reset):
        copies = supersuit.concat_vec_envs_v1(supersuit.pettingzoo_env_to_vec_env_v1(env), 4)
        return len(np.unique(copies.reset(**reset)[0].reshape(4, -1), axis=0))

    assert distinct_starts(seed=0) == 4
    env.reset(seed=0)
    assert distinct_starts(seed=0) == 4
    with pytest.warns(hmarl.InputWarning, match="same days"):
        assert distinct_starts() == 1
