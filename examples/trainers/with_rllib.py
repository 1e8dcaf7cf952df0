"""RLlib's PPO with a policy for each group of agents, sampled by several workers on Ray.

python examples/trainers/with_rllib.py [SCENARIO] [--steps 100000] [--workers 8] [--address auto]
"""

import argparse
import contextlib

import numpy as np
import torch
from local_ray import this_machine_only

import hmarl
from hmarl.wrappers import Padded

BATCH_STEPS = 1200


def reward_spread(env):
    rewards = []
    for seed in range(200):
        env.reset(seed=seed)
        rewards += env.step({agent: env.default_action(agent) for agent in env.agents})[1].values()
    return np.std(rewards) or 1.0


def train(scenario, steps, seed, workers, address, **keys):
    import ray
    from ray.rllib.algorithms.ppo import PPOConfig
    from ray.rllib.env.wrappers.pettingzoo_env import ParallelPettingZooEnv
    from ray.tune import register_env

    class Scaled(ParallelPettingZooEnv):
        """Rewards come in money, and PPO's value function wants them near 1."""

        def step(self, actions):
            observations, rewards, *rest = super().step(actions)
            return observations, {agent: reward * scale for agent, reward in rewards.items()}, *rest

    def padded():
        return Padded(hmarl.parallel_env(scenario, random_start=True, **keys))

    env = padded()
    scale = 1 / reward_spread(env)
    group_of = {agent: group for group, agents in env.groups.items() for agent in agents}
    # Each worker calls this to make its own environment, so every machine needs hmarl and your data files.
    register_env("hmarl", lambda _: Scaled(padded()))
    config = (
        PPOConfig()
        .environment("hmarl")
        .env_runners(num_env_runners=workers, sample_timeout_s=600)
        .multi_agent(policies=set(env.groups), policy_mapping_fn=lambda agent, *_, **__: group_of[agent])
        .rl_module(model_config={"fcnet_hiddens": [64, 64], "vf_share_layers": False})
        .training(gamma=0.9, lambda_=0.8, lr=2e-3, vf_clip_param=100.0, use_kl_loss=False, clip_param=0.2)
        .training(train_batch_size_per_learner=BATCH_STEPS, minibatch_size=300, num_epochs=4)
        .debugging(seed=seed)
    )
    alone = {"num_cpus": workers, "include_dashboard": False} if address == "local" else {}
    with ray.init(address, **alone):
        algorithm = config.build_algo()
        for _ in range(max(1, steps // BATCH_STEPS)):
            algorithm.train()
        modules = {group: algorithm.get_module(group) for group in env.groups}
        algorithm.stop()

    @torch.no_grad()
    def policy(observations):
        def best(agent):
            outputs = modules[group_of[agent]].forward_inference({"obs": torch.from_numpy(observations[agent])[None]})
            return outputs["action_dist_inputs"].argmax().item()

        return {agent: best(agent) for agent in observations}

    return env.unpad(policy)


def train_and_score(scenario="hbmes", steps=24_000, seed=0, workers=2, address="local", **keys):
    """`address` is that of a running Ray cluster, or "local" for workers on this machine."""
    torch.set_num_threads(1)
    keys["actions"] = "discrete"
    with this_machine_only() if address == "local" else contextlib.nullcontext():
        policy = train(scenario, steps, seed, workers, address, **keys)
    return hmarl.evaluate(scenario, policy, **keys)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    parser.add_argument("scenario", nargs="?")
    parser.add_argument("--address")
    for name in ("--steps", "--seed", "--workers"):
        parser.add_argument(name, type=int)
    score = train_and_score(**vars(parser.parse_args()))
    print(f"objective {score.objective:.0f}, bound {score.bound:.0f}, gap closed {score.gap_closed:.0%}")
