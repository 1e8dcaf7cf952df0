import numpy as np
import pytest
from pettingzoo.test import parallel_api_test

import hmarl
from hmarl.make import environment_names
from hmarl.wrappers import Padded, policy_from_gym

EVERY_ENVIRONMENT = pytest.mark.parametrize(
    ("scenario", "actions"), [(name, actions) for name in environment_names() for actions in ("discrete", "continuous")]
)


@EVERY_ENVIRONMENT
def test_a_padded_policy_acts_the_same_once_unpadded(scenario, actions):
    plain, padded = hmarl.parallel_env(scenario, actions=actions), Padded(hmarl.parallel_env(scenario, actions=actions))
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
    gym, parallel = hmarl.gym_env(scenario, actions=actions), hmarl.parallel_env(scenario, actions=actions)
    state, observations = gym.reset(seed=2)[0], parallel.reset(seed=2)[0]
    gym.action_space.seed(0)
    action = gym.action_space.sample()

    def act(observation):
        assert np.array_equal(observation, state)
        return action

    parallel.step(policy_from_gym(gym, act)(observations))
    assert np.array_equal(parallel.state(), gym.step(action)[0])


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
