"""All contact with Tianshou: its DQN and DDPG, fed with minibatches from our own replay memory."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from tianshou.algorithm import DDPG, DQN
from tianshou.algorithm.modelfree.ddpg import ContinuousDeterministicPolicy
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.optim import TorchOptimizerFactory
from tianshou.data import Batch

from hmarl.algos.offpolicy.networks import Actor, Critic, Perceptron, QNetwork
from hmarl.algos.offpolicy.replay import Steps
from hmarl.algos.offpolicy.settings import DdpgSettings, DqnSettings
from hmarl.arrays import Array

_IMITATION_TEMPERATURE = 0.05
"""In scaled rewards: about how far the teacher's action is lifted above the others."""


class _Uncompiled:
    @staticmethod
    def _compile() -> None:
        """Tianshou spends seconds compiling return kernels for each process, which `replay.fold` makes needless."""


class _QPolicy(_Uncompiled, DiscreteQLearningPolicy[QNetwork]):
    pass


class _ActorPolicy(_Uncompiled, ContinuousDeterministicPolicy):
    pass


class _Ddpg(DDPG):
    target_update_every = 1
    updates = 0

    def _update_lagged_network_weights(self) -> None:
        self.updates += 1
        if self.updates % self.target_update_every == 0:
            with torch.no_grad():
                for target, source in ((self.actor_old, self.policy.actor), (self.critic_old, self.critic)):
                    for lagging, leading in zip(target.module.layers, source.layers, strict=True):
                        torch._foreach_lerp_(lagging, leading, self.tau)


class Updater(ABC):
    algorithm: Any
    network: Perceptron
    """The network that acts."""
    counter: str
    """The algorithm's attribute that times its target updates, which its state dict leaves out."""

    def __init__(self, device: str) -> None:
        torch.set_num_threads(1)
        self.device = torch.device(device)
        self._optimisers: list[tuple[torch.optim.Optimizer, float]] = []

    def update(self, steps: Steps) -> None:
        """Take one of Tianshou's gradient steps."""
        observation, action, reward, discount, following = map(self._tensor, steps)
        with torch.no_grad():
            # Tianshou looks the next observations up as `buffer[indices].obs_next`, and counts the indices.
            value = self.algorithm._target_q({(0,): SimpleNamespace(obs_next=following)}, (0,))
        returns = torch.addcmul(reward, discount, value.flatten())
        self.algorithm._update_with_batch(Batch(obs=observation, act=action, returns=returns, info=None))

    @abstractmethod
    def imitate(self, steps: Steps) -> None:
        """Take one gradient step towards choosing these actions."""

    def act(self, observations: Array) -> Array:
        with torch.no_grad():
            return self.network(self._tensor(observations))[0].cpu().numpy()

    def scale_learning_rates(self, share: float) -> None:
        for optimiser, rate in self._optimisers:
            optimiser.param_groups[0]["lr"] = rate * share

    def snapshot(self) -> dict[str, Any]:
        return {"state": copy.deepcopy(self.algorithm.state_dict()), "updates": getattr(self.algorithm, self.counter)}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self.algorithm.load_state_dict(copy.deepcopy(snapshot["state"]))
        setattr(self.algorithm, self.counter, snapshot["updates"])

    def _tensor(self, array: Array) -> torch.Tensor:
        return torch.from_numpy(array).to(self.device)

    def _adam(self, rate: float) -> TorchOptimizerFactory:
        def create(parameters: Any) -> torch.optim.Optimizer:
            optimiser = torch.optim.Adam(parameters, rate, fused=True)
            self._optimisers.append((optimiser, rate))
            return optimiser

        return TorchOptimizerFactory(create)


class QUpdater(Updater):
    counter = "_iter"

    def __init__(self, settings: DqnSettings, inputs: int, actions: int, rng: np.random.Generator, device: str) -> None:
        super().__init__(device)
        self.network = QNetwork([inputs, *settings.hidden, actions], rng, settings.dueling).to(self.device)
        self.algorithm = DQN(
            policy=_QPolicy(model=self.network, action_space=spaces.Discrete(actions)),
            optim=self._adam(settings.learning_rate),
            target_update_freq=settings.target_update_every,
            is_double=settings.double,
            huber_loss_delta=settings.huber_delta,
        )

    def imitate(self, steps: Steps) -> None:
        logits = self.network(self._tensor(steps.observation))[0] / _IMITATION_TEMPERATURE
        loss = torch.nn.functional.cross_entropy(logits, self._tensor(steps.action))
        self.algorithm.optim.step(loss * _IMITATION_TEMPERATURE)


class ActorCriticUpdater(Updater):
    counter = "updates"

    def __init__(
        self, settings: DdpgSettings, inputs: int, entries: int, rng: np.random.Generator, device: str
    ) -> None:
        super().__init__(device)
        actor: Any = Actor([inputs, *settings.hidden, entries], rng, settings.saturation_penalty).to(self.device)
        self.network = actor
        self.algorithm = _Ddpg(
            policy=_ActorPolicy(actor=actor, action_space=spaces.Box(-1, 1, (entries,)), action_scaling=False),
            policy_optim=self._adam(settings.actor_learning_rate),
            critic=Critic([inputs + entries, *settings.hidden, 1], rng).to(self.device),
            critic_optim=self._adam(settings.learning_rate),
            tau=settings.tau,
        )
        self.algorithm.target_update_every = settings.target_update_every

    def imitate(self, steps: Steps) -> None:
        actions = self.network(self._tensor(steps.observation))[0]
        self.algorithm.policy_optim.step(
            torch.nn.functional.smooth_l1_loss(actions, self._tensor(steps.action), beta=0.1)
        )
