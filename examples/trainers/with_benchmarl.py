"""A scenario as a BenchMARL task, on the batched TorchRL view, trained with BenchMARL's MAPPO, VDN or QMIX.

python examples/trainers/with_benchmarl.py [SCENARIO] [--algorithm qmix] [--steps 100000] [--seed 1]
"""

import argparse
import dataclasses
import tempfile
from pathlib import Path

import torch
from benchmarl.algorithms import algorithm_config_registry
from benchmarl.environments import TaskClass
from benchmarl.experiment import Experiment, ExperimentConfig
from benchmarl.models import MlpConfig
from tensordict import TensorDict
from torchrl.data import Composite
from torchrl.envs import ExplorationType, ObservationNorm, RewardScaling, set_exploration_type

import hmarl
from hmarl.wrappers import PaddedBatch, torchrl_env

SETTINGS = {
    "gamma": 0.9,
    "lr": 2e-3,
    "on_policy_n_envs_per_worker": 128,
    "on_policy_collected_frames_per_batch": 128 * 24,
    "on_policy_minibatch_size": 768,
    "on_policy_n_minibatch_iters": 4,
    "off_policy_n_envs_per_worker": 32,
    "off_policy_collected_frames_per_batch": 32 * 24,
    "off_policy_n_optimizer_steps": 24,
    "off_policy_memory_size": 100_000,
    "polyak_tau": 0.05,
    "prefer_continuous_actions": False,
    "evaluation": False,
    "loggers": [],
    "create_json": False,
}


def observed_keys(env):
    return ["state", *((group, "observation") for group in env.group_map)]


class HmarlTask(TaskClass):
    def __init__(self, scenario, keep_groups, **keys):
        super().__init__(Path(scenario).stem, keys)
        self.scenario, self.keep_groups, self.spreads = scenario, keep_groups, None

    def batch(self, num_envs):
        env = hmarl.vector_env(self.scenario, num_envs, **{"random_start": True} | self.config)
        return PaddedBatch(env, keep_groups=self.keep_groups)

    def get_env_fun(self, num_envs, continuous_actions, seed, device):
        # Environment i takes the seed plus i, so neighbouring seeds would share most of their days.
        return lambda: torchrl_env(self.batch(num_envs), seed * num_envs).to(device)

    def get_env_transforms(self, env):
        """Rewards come in money, and observations fill little of their bounds, so both are standardised."""
        if self.spreads is None:  # once, so that training and scoring share them
            self.spreads = self.measure_spreads()
        observed = [
            ObservationNorm(*self.spreads[key], in_keys=[key], standard_normal=True) for key in observed_keys(env)
        ]
        return [RewardScaling(0.0, 1 / self.spreads["reward"], in_keys=env.reward_keys), *observed]

    def measure_spreads(self):
        """Return the rewards' spread under random actions, and each observation's mean and spread."""
        env = torchrl_env(self.batch(64), 0)
        played = env.rollout(24, break_when_any_done=False)["next"]
        spreads = {"reward": torch.cat([played[key].flatten() for key in env.reward_keys]).std().item()}
        for key in observed_keys(env):
            values = played[key].flatten(0, -2)
            spreads[key] = values.mean(dim=0), torch.where(values.std(dim=0) > 0.01, values.std(dim=0), 1)
        return spreads

    def supports_continuous_actions(self):
        return self.config["actions"] == "continuous"

    def supports_discrete_actions(self):
        return self.config["actions"] == "discrete"

    def max_steps(self, env):
        return env.batch.env.episodes.episode_steps

    def has_render(self, env):
        return False

    def group_map(self, env):
        return env.group_map

    def observation_spec(self, env):
        return Composite({group: env.full_observation_spec_unbatched[group] for group in env.group_map})

    def action_mask_spec(self, env):
        return None

    def state_spec(self, env):
        return Composite(state=env.full_observation_spec_unbatched["state"])

    def action_spec(self, env):
        return env.full_action_spec_unbatched

    def info_spec(self, env):
        return None

    @staticmethod
    def env_name():
        return "hmarl"


def policy_of(experiment):
    """Return an experiment's present policy as `hmarl.evaluate` takes it."""

    @torch.no_grad()
    @set_exploration_type(ExplorationType.DETERMINISTIC)
    def policy(observations):
        seen = TensorDict(batch_size=[len(next(iter(observations.values())))])
        for group, values in observations.items():
            mean, spread = experiment.task.spreads[group, "observation"]
            seen[group] = TensorDict(
                observation=(torch.from_numpy(values) - mean) / spread, batch_size=values.shape[:2]
            )
        chosen = experiment.policy(seen)
        return {group: chosen[group, "action"].numpy() for group in observations}

    return experiment.task.batch(1).unpad(policy)


def train(scenario, steps, seed, algorithm="mappo", settings=None, callbacks=None, **keys):
    """Train for `steps` environment steps, rounded up to whole batches.

    `settings` are laid over SETTINGS, or over the algorithm's own where it has them.
    """
    torch.set_num_threads(1)
    learner = algorithm_config_registry[algorithm].get_from_yaml()
    settings = dict(settings or {})
    learner = dataclasses.replace(learner, **{key: settings.pop(key) for key in vars(learner) if key in settings})
    # VDN and QMIX mix the values of one group, so there all agents are one group, with a network each.
    keep_groups = algorithm not in ("vdn", "qmix")
    task = HmarlTask(scenario, keep_groups, **{"actions": "discrete"} | keys)
    model = MlpConfig(num_cells=[64, 64], layer_class=torch.nn.Linear, activation_class=torch.nn.Tanh)
    config = ExperimentConfig.get_from_yaml()
    with tempfile.TemporaryDirectory() as folder:
        own = {"max_n_frames": steps, "share_policy_params": keep_groups, "save_folder": folder}
        config = dataclasses.replace(config, **SETTINGS | own | settings)
        experiment = Experiment(task, learner, model, seed, config, callbacks=callbacks)
        experiment.run()
    return policy_of(experiment)


def train_and_score(scenario="hbmes", steps=150_000, seed=0, algorithm="mappo", **keys):
    keys = {"actions": "discrete"} | keys
    return hmarl.evaluate(scenario, train(scenario, steps, seed, algorithm, **keys), **keys)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    parser.add_argument("scenario", nargs="?")
    parser.add_argument("--algorithm", choices=algorithm_config_registry)
    parser.add_argument("--steps", type=int)
    parser.add_argument("--seed", type=int)
    score = train_and_score(**vars(parser.parse_args()))
    print(f"objective {score.objective:.0f}, bound {score.bound:.0f}, gap closed {score.gap_closed:.0%}")
