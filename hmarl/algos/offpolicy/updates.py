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

from hmarl.algos.joint import JointSpace
from hmarl.algos.offpolicy.adam import Adam
from hmarl.algos.offpolicy.networks import Actor, Critic, Perceptron, QNetwork
from hmarl.algos.offpolicy.replay import Steps
from hmarl.algos.offpolicy.settings import DdpgSettings, DqnSettings
from hmarl.base.arrays import Array

_IMITATION_TEMPERATURE = 0.05
"""In scaled rewards: about how far the teacher's action is lifted above the others."""


class _Uncompiled:
    @staticmethod
    def _compile() -> None:
        """Tianshou spends seconds compiling return kernels for each process, which `replay.fold` makes needless."""


class _Record(SimpleNamespace):
    """Stands in for Tianshou's `Batch`, whose checks on construction cost more than a forward pass."""

    def pop(self, name: str, default: Any) -> Any:
        return vars(self).pop(name, default)


class _Values(_Record):
    @property
    def act(self) -> Array:
        return self.logits.cpu().numpy().argmax(axis=1)


class _QPolicy(_Uncompiled, DiscreteQLearningPolicy[QNetwork]):
    def forward(self, batch: Any, state: Any = None, model: Any = None) -> Any:
        return _Values(logits=(model or self.model)(batch.obs))


class _ActorPolicy(_Uncompiled, ContinuousDeterministicPolicy):
    def forward(self, batch: Any, state: Any = None, model: Any = None, **_: Any) -> Any:
        return _Record(act=(model or self.actor)(batch.obs))


class _Ddpg(DDPG):
    target_update_every = 1
    updates = 0

    def _update_lagged_network_weights(self) -> None:
        self.updates += 1
        if self.updates % self.target_update_every == 0:
            with torch.no_grad():
                pairs: Any = ((self.actor_old, self.policy.actor), (self.critic_old, self.critic))
                for target, source in pairs:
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
        self._optimisers: list[Adam] = []

    def update(self, steps: Steps) -> None:
        """Take one of Tianshou's gradient steps."""
        observation, action, reward, discount, following = map(self._tensor, steps)
        with torch.no_grad():
            # Tianshou looks the next observations up as `buffer[indices].obs_next`, and counts the indices.
            value = self.algorithm._target_q({(0,): _Record(obs_next=following)}, (0,))
        returns = torch.addcmul(reward, discount, value.flatten())
        self.algorithm._update_with_batch(_Record(obs=observation, act=action, returns=returns))

    @abstractmethod
    def imitate(self, steps: Steps) -> None:
        """Take one gradient step towards choosing these actions."""

    def act(self, observations: Array) -> Array:
        with torch.no_grad():
            return self.network(self._tensor(observations)).cpu().numpy()

    def scale_learning_rates(self, share: float) -> None:
        for optimiser in self._optimisers:
            optimiser.share = share

    def snapshot(self) -> dict[str, Any]:
        return {"state": copy.deepcopy(self.algorithm.state_dict()), "updates": getattr(self.algorithm, self.counter)}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self.algorithm.load_state_dict(dict(snapshot["state"]))
        setattr(self.algorithm, self.counter, snapshot["updates"])

    def _tensor(self, array: Array) -> torch.Tensor:
        return torch.from_numpy(array).to(self.device)

    def _adam(self, rate: float) -> TorchOptimizerFactory:
        def create(parameters: Any) -> Any:
            self._optimisers.append(Adam(parameters, rate))
            return self._optimisers[-1]

        return TorchOptimizerFactory(create)


class QUpdater(Updater):
    counter = "_iter"

    def __init__(
        self, settings: DqnSettings, inputs: int, space: JointSpace, rng: np.random.Generator, device: str
    ) -> None:
        super().__init__(device)
        widths = [inputs, *settings.hidden]
        self.network = QNetwork(widths, space.levels, rng, settings.dueling, settings.action_heads).to(self.device)
        self.algorithm = DQN(
            policy=_QPolicy(model=self.network, action_space=spaces.Discrete(space.size)),
            optim=self._adam(settings.learning_rate),
            target_update_freq=settings.target_update_every,
            is_double=settings.double,
            huber_loss_delta=settings.huber_delta,
        )

    def imitate(self, steps: Steps) -> None:
        logits = self.network(self._tensor(steps.observation)) / _IMITATION_TEMPERATURE
        loss = torch.nn.functional.cross_entropy(logits, self._tensor(steps.action))
        self.algorithm.optim.step(loss * _IMITATION_TEMPERATURE)


class ActorCriticUpdater(Updater):
    counter = "updates"

    def __init__(
        self, settings: DdpgSettings, inputs: int, space: JointSpace, rng: np.random.Generator, device: str
    ) -> None:
        super().__init__(device)
        entries = space.size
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
        actions = self.network(self._tensor(steps.observation))
        self.algorithm.policy_optim.step(
            torch.nn.functional.smooth_l1_loss(actions, self._tensor(steps.action), beta=0.1)
        )
