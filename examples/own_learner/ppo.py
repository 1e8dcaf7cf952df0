"""Independent PPO in one file, entered into hmarl as one function.

    python ppo.py                                            # three seeds on `district`, and a benchmark table
    python -m hmarl.run +scenario=district methods=[tuned_rule,ppo] algos.ppo.code=ppo:train

The agents of a group, such as all batteries, share one network, and each acts on its own observation.
Schulman, Wolski, Dhariwal, Radford and Klimov, "Proximal Policy Optimization Algorithms", 2017.
"""

import numpy as np
import torch
from torch import nn

import hmarl

GAMMA, GAE_LAMBDA, CLIP, ENTROPY_BONUS = 0.95, 0.8, 0.2, 0.01
EPOCHS, MINIBATCHES, ROLLOUT_STEPS, HIDDEN = 2, 4, 24, 64


class ActorCritic(nn.Module):
    """Maps a group's observations to the logits of its actions and to a value."""

    def __init__(self, sample, n_actions):
        super().__init__()
        self.register_buffer("mean", sample.flatten(0, -2).mean(0))
        self.register_buffer("spread", sample.flatten(0, -2).std(0) + 1e-3)
        self.body = nn.Sequential(nn.Linear(len(self.mean), HIDDEN), nn.ReLU(), nn.Linear(HIDDEN, HIDDEN), nn.ReLU())
        self.actor, self.critic = nn.Linear(HIDDEN, n_actions), nn.Linear(HIDDEN, 1)
        nn.init.zeros_(self.actor.weight)

    def forward(self, observations):
        hidden = self.body(((observations - self.mean) / self.spread).clamp(-5, 5))
        return self.actor(hidden).log_softmax(-1), self.critic(hidden)[..., 0]


class Policy:
    """What hmarl scores: each agent takes its most likely action."""

    batched = True  # it takes {group: array[environments, agents, features]}, as vector_env gives them
    sees = "own observation"  # for the tables

    def __init__(self, networks):
        self.networks = networks

    @torch.no_grad()
    def __call__(self, observations):
        return {
            group: self.networks[group](torch.from_numpy(seen))[0].argmax(-1).numpy()
            for group, seen in observations.items()
        }

    def save(self, folder):
        torch.save(self.networks.state_dict(), folder / "weights.pt")


def explore(env, seed):
    """Play at random, to learn the scale of each group's observations and rewards."""
    rng, seen, earned = np.random.default_rng(seed), [], []
    observations, _ = env.reset(seed=seed)
    for _ in range(ROLLOUT_STEPS):
        actions = {
            group: rng.integers(env.action_space(group).n, size=o.shape[:2]) for group, o in observations.items()
        }
        observations, rewards, *_ = env.step(actions)
        seen.append(observations)
        earned.append(rewards)
    samples = {group: torch.from_numpy(np.stack([step[group] for step in seen])) for group in env.groups}
    return observations, samples, {group: np.std([step[group] for step in earned]) + 1e-8 for group in env.groups}


@torch.no_grad()
def collect(env, networks, observations, reward_scales):
    """Play for a while. Return the last observations, and each group's steps as (steps, environments, agents, ...)."""
    steps = {group: [] for group in networks}
    for _ in range(ROLLOUT_STEPS):
        seen = {group: torch.from_numpy(values) for group, values in observations.items()}
        outputs = {group: network(seen[group]) for group, network in networks.items()}
        # The largest of the logits plus Gumbel noise is a draw from the policy.
        actions = {
            group: (out[0] - (-torch.rand_like(out[0]).log()).log()).argmax(-1) for group, out in outputs.items()
        }
        observations, rewards, terminated, truncated, infos = env.step({g: a.numpy() for g, a in actions.items()})
        alive, goes_on = (torch.from_numpy(~ended)[:, None] for ended in (terminated, terminated | truncated))
        for group, (log_probs, value) in outputs.items():
            # An episode that ends restarts at once, and its last observation is in the infos.
            next_value = networks[group](torch.from_numpy(infos.get("final_obs", observations)[group]))[1]
            reward = torch.from_numpy(rewards[group] / reward_scales[group]).float()
            surprise = reward + GAMMA * next_value * alive - value
            log_prob = log_probs.gather(-1, actions[group][..., None])[..., 0]
            steps[group].append((seen[group], actions[group], log_prob, value, surprise, goes_on))
    return observations, {group: list(map(torch.stack, zip(*own, strict=True))) for group, own in steps.items()}


def update(network, optimiser, seen, actions, old_log_probs, values, surprises, goes_on):
    """Take a few clipped gradient steps on one group's rollout."""
    advantages = surprises.clone()
    for step in reversed(range(len(advantages) - 1)):
        advantages[step] += GAMMA * GAE_LAMBDA * goes_on[step] * advantages[step + 1]
    returns, advantages = values + advantages, (advantages - advantages.mean()) / (advantages.std() + 1e-8)
    columns = [column.flatten(0, 2) for column in (seen, actions, old_log_probs, returns, advantages)]
    for _ in range(EPOCHS):
        for rows in torch.randperm(len(columns[0])).chunk(MINIBATCHES):
            observation, action, old_log_prob, target, advantage = (column[rows] for column in columns)
            log_probs, value = network(observation)
            ratio = (log_probs.gather(-1, action[:, None])[:, 0] - old_log_prob).exp()
            gain = torch.min(ratio * advantage, ratio.clamp(1 - CLIP, 1 + CLIP) * advantage)
            entropy = -(log_probs.exp() * log_probs).sum(-1)
            loss = (-gain - ENTROPY_BONUS * entropy + 0.5 * nn.functional.huber_loss(value, target)).mean()
            optimiser.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimiser.step()


def train(task, seed, iterations=40, num_envs=32, learning_rate=5e-3):
    """Return a policy for any scenario with discrete actions. The keywords are its `algos.ppo.*` keys."""
    torch.manual_seed(seed)
    env = task.vector_env(num_envs, random_start=True)
    observations, samples, reward_scales = explore(env, seed)
    networks = nn.ModuleDict({group: ActorCritic(samples[group], env.action_space(group).n) for group in env.groups})
    optimisers = {group: torch.optim.Adam(network.parameters()) for group, network in networks.items()}
    affordable = task.env_steps_left / (num_envs * ROLLOUT_STEPS)
    iterations = int(min(2 if task.budget == "smoke" else iterations, affordable))
    for iteration in range(iterations):
        observations, rollouts = collect(env, networks, observations, reward_scales)
        for group, optimiser in optimisers.items():
            optimiser.param_groups[0]["lr"] = learning_rate * (1 - iteration / iterations)
            update(networks[group], optimiser, *rollouts[group])
        if (iterations - 1 - iteration) % 10 == 0:
            task.validate(Policy(networks))
    return Policy(networks)


if __name__ == "__main__":
    algos = {
        # `added_cost` charges each device what it adds to the district's bill. Under `team` all get the same reward.
        "ppo": {"reward": "added_cost"},
        # The rule's defaults are close to its tuned values. For a paper, drop this line and let it tune in full.
        "tuned_rule": {"candidates": 5, "generations": 1, "polish": 0},
    }
    table = hmarl.benchmark({"ppo": train}, ["district"], seeds=3, methods=["greedy", "tuned_rule"], algos=algos)
    print(table[["scenario", "method", "seed", "objective", "gap_closed"]])
