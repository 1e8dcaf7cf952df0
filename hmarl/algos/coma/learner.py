"""COMA's update: fit the central critic, then move each actor along its counterfactual advantage."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from hmarl.algos.coma.critic import CentralCritic
from hmarl.algos.coma.settings import ComaSettings
from hmarl.algos.encoding import Encoding
from hmarl.algos.group_networks import GroupNetworks, local_inputs
from hmarl.algos.lineup import Lineup
from hmarl.algos.policy import Policy
from hmarl.algos.problem import Problem
from hmarl.algos.reward_scale import ScaledRewards
from hmarl.algos.rollout_loop import Played, RolloutLearner, generalised_advantages
from hmarl.algos.stacked import columns, picked
from hmarl.base.arrays import Array, ByGroup, map_arrays
from hmarl.core.model import Situation


class Coma(RolloutLearner[ComaSettings]):
    def __init__(self, problem: Problem, settings: ComaSettings, seed: int, device: str) -> None:
        super().__init__(problem, settings, seed, device)
        self.lineup = lineup = Lineup(problem, Encoding(problem, settings.clock))
        self._rewards = ScaledRewards(lineup, self.batch, "as_given", settings.scale_rewards)
        rng, shaped = np.random.default_rng(seed), settings.shared_outputs
        like = local_inputs(lineup, torch.zeros(lineup.width, 1, device=device))
        self.actors = GroupNetworks(
            lineup, like, settings.hidden, rng, shaped=shaped, default_pull=settings.default_pull
        )
        self.critic = CentralCritic(lineup, settings.hidden, rng, device, shaped)
        possible = np.arange(lineup.levels.max()) < lineup.levels[:, None]
        self._uniform = torch.tensor(possible / lineup.levels[:, None], device=device).float()[:, :, None]

    def update(self, played: Played, rng: np.random.Generator, share: float) -> None:
        settings, actors, critic = self.settings, self.actors, self.critic
        seen, actions = self._seen(played.observations), columns(played.choices, self.device)

        # The critic's value of the actions that were taken is fitted to the λ-return.
        wanted = self._lambda_returns(played, seen, rng)
        for _ in range(settings.epochs):
            for part in self._minibatches(seen.shape[1], rng):
                values = picked(critic.values(critic.variables, seen[:, part], actions[:, part]), actions[:, part])
                (wanted[:, part] - values).square().mean().backward()
                critic.descend(share * settings.learning_rate, settings.largest_gradient_norm)

        # The gradient is Σ_a ∇ log π_a(u_a | o_a) A_a(s, u).
        for part in self._minibatches(seen.shape[1], rng):
            logits, taken = self.logits(actors.variables, seen[:, part]), actions[:, part]
            chances = self.chances(logits)
            advantage = picked(self.advantages(chances.detach(), seen[:, part], taken), taken)
            gain = picked(chances, taken).log() * advantage / (advantage.square().mean().sqrt() + 1e-8)
            # Unlike the entropy itself, this still acts on a saturated softmax, so a lost action can come back.
            randomness = (self._uniform * logits.log_softmax(dim=1)).sum(dim=1)
            (-(gain + share * settings.entropy_bonus * randomness).mean()).backward()
            actors.descend(share * settings.actor_learning_rate, settings.largest_gradient_norm)

    def advantages(self, chances: Tensor, seen: Tensor, actions: Tensor) -> Tensor:
        """Eq. 4, for each action of each agent: A_a(s, u) = Q(s, u) − Σ_u' π_a(u' | o_a) Q(s, (u^−a, u'))."""
        values = self.critic.values(self.critic.constants, seen, actions)
        return values - (chances * values).sum(dim=1, keepdim=True)

    def logits(self, layers: Sequence[Tensor], seen: Tensor) -> Tensor:
        return self.actors.scores(layers, local_inputs(self.lineup, seen))

    def chances(self, logits: Tensor) -> Tensor:
        """Return π = (1 − ε) softmax + ε / |U| as (agents, most actions, batch)."""
        return torch.lerp(logits.softmax(dim=1), self._uniform, self.settings.epsilon)

    def _lambda_returns(self, played: Played, seen: Tensor, rng: np.random.Generator) -> Tensor:
        """Return the critic's targets (agents, steps × environments). The critic before this update is θ⁻."""
        settings, outcome, shape = self.settings, played.outcome, played.choices.shape

        def value(seen: Tensor, actions: Tensor) -> Array:
            return picked(self.critic.values(self.critic.constants, seen, actions), actions).T.cpu().numpy()

        values = value(seen, columns(played.choices, self.device)).reshape(shape)
        # Where an episode or the rollout stops, the next actions were never taken, so they are drawn now.
        next_values, stops = np.roll(values, -1, axis=0), outcome.terminated | outcome.truncated
        stops[-1] = True
        last_seen = self._seen(map_arrays(lambda observed: observed[stops], outcome.next_observations))
        next_values[stops] = value(last_seen, columns(self._drawn(last_seen, rng), self.device))
        rewards = self._rewards(map_arrays(lambda array: array.reshape(-1, *array.shape[2:]), outcome))
        errors = generalised_advantages(
            rewards.reshape(*shape[:2], -1),
            values,
            next_values,
            outcome.terminated,
            outcome.truncated,
            settings.gamma,
            settings.td_lambda,
        )
        return columns((values + errors).astype(np.float32), self.device)

    def explore(self, observations: ByGroup, rng: np.random.Generator) -> tuple[ByGroup, Array]:
        actions = self._drawn(self._seen(observations), rng)
        return self.lineup.by_group(actions), actions

    def _drawn(self, seen: Tensor, rng: np.random.Generator) -> Array:
        """Return actions (environments, agents) from the present policy."""
        below = self.chances(self.logits(self.actors.constants, seen)).cumsum(dim=1).cpu().numpy()
        drawn = (below < rng.random((len(below), 1, below.shape[2]), np.float32)).sum(axis=1).T
        return np.minimum(drawn, self.lineup.levels - 1)

    def _seen(self, observations: ByGroup) -> Tensor:
        flat = {name: values.reshape(-1, *values.shape[-2:]) for name, values in observations.items()}
        return columns(self.lineup.seen(flat), self.device)

    def _minibatches(self, samples: int, rng: np.random.Generator) -> Sequence[Tensor]:
        return torch.from_numpy(rng.permutation(samples)).to(self.device).tensor_split(self.settings.minibatches)

    def action_values(self, situation: Situation, actions: ByGroup) -> ByGroup:
        """Return the counterfactual advantages, in the unit of the rewards."""
        seen, taken = self._seen(situation.observe()), columns(self.lineup.joined(actions), self.device)
        advantages = self.advantages(self.chances(self.logits(self.actors.constants, seen)), seen, taken)
        return self.lineup.scores_by_group(self._rewards.unscaled(advantages.cpu().numpy()))

    def policy(self) -> Policy:
        return self.actors.policy(self.problem)

    def snapshot(self) -> dict[str, Any]:
        return {"actors": self.actors.snapshot(), "critic": self.critic.snapshot()}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self.actors.restore(snapshot["actors"])
        self.critic.restore(snapshot["critic"])
