"""Stable-Baselines3's PPO as one controller for all agents, on the Gymnasium view."""

import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecNormalize

import hmarl
from hmarl.wrappers import policy_from_gym


def train_and_score(scenario="hbmes", steps=60_000, seed=0, **keys):
    torch.set_num_threads(1)
    # Observations come in physical units and rewards in money, so both are normalised.
    envs = VecNormalize(make_vec_env(lambda: hmarl.gym_env(scenario, random_start=True, **keys), 8, seed), gamma=0.95)
    model = PPO("MlpPolicy", envs, n_steps=128, batch_size=256, gamma=0.95, learning_rate=1e-3, seed=seed, device="cpu")
    model.learn(steps)

    def act(observation):
        return model.predict(envs.normalize_obs(observation), deterministic=True)[0]

    return hmarl.evaluate(scenario, policy_from_gym(hmarl.gym_env(scenario, **keys), act), **keys)


if __name__ == "__main__":
    score = train_and_score()
    print(f"objective {score.objective:.0f}, bound {score.bound:.0f}, gap closed {score.gap_closed:.0%}")
