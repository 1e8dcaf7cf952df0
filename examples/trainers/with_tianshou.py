"""Tianshou's multi-agent interface: an independent DQN for each agent, on the padded AEC view."""

import numpy as np
import torch
from pettingzoo.utils import parallel_to_aec
from tianshou.algorithm import DQN
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.multiagent.marl import MultiAgentOffPolicyAlgorithm
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv, PettingZooEnv
from tianshou.utils.net.common import Net
from tianshou.utils.torch_utils import policy_within_training_step

import hmarl
from hmarl.wrappers import Padded

ENVS = 16


def train_and_score(scenario="hbmes", steps=20_000, seed=0, **keys):
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    np.random.seed(seed)
    keys["actions"] = "discrete"

    def padded():
        return Padded(hmarl.parallel_env(scenario, random_start=True, **keys))

    def turn_based():
        return PettingZooEnv(parallel_to_aec(padded()))

    env = turn_based()
    turns = len(env.agents)
    learners = {}
    for agent in env.agents:
        model = Net(state_shape=env.observation_space.shape, action_shape=env.action_space.n, hidden_sizes=[64, 64])
        # Tianshou stores one transition a turn, and the physics runs after the last agent's. Only a return over a
        # whole round of turns holds an agent's reward and ends at its own next observation.
        learners[agent] = DQN(
            policy=DiscreteQLearningPolicy(model=model, action_space=env.action_space, eps_training=0.2),
            optim=AdamOptimizerFactory(lr=2e-3),
            gamma=0.9 ** (1 / turns),
            n_step_return_horizon=turns,
            target_update_freq=25,
        )
    algorithm = MultiAgentOffPolicyAlgorithm(algorithms=list(learners.values()), env=env)
    buffer = VectorReplayBuffer(steps * turns, ENVS)
    collector = Collector(algorithm, DummyVectorEnv([turn_based] * ENVS), buffer, exploration_noise=True)
    collector.env.seed(seed)
    collector.reset()
    with policy_within_training_step(algorithm.policy):
        for _ in range(steps // ENVS):
            collector.collect(n_step=ENVS * turns)
            algorithm.update(buffer, sample_size=64 * turns)

    def policy(observations):
        return {agent: learners[agent].policy.compute_action(own) for agent, own in observations.items()}

    return hmarl.evaluate(scenario, padded().unpad(policy), **keys)


if __name__ == "__main__":
    score = train_and_score()
    print(f"objective {score.objective:.0f}, bound {score.bound:.0f}, gap closed {score.gap_closed:.0%}")
