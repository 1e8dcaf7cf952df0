"""One controller that acts for several agents at once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, Self

import numpy as np

from hmarl.algos.network import Network
from hmarl.algos.policy import Interface, ObservationPolicy
from hmarl.base.arrays import Array, ByGroup


class JointSpace:
    """The observations and actions of some groups as those of a single agent.

    A joint action is one index over all combinations of levels, or a vector in [−1, 1] that spans every range.
    """

    def __init__(self, interface: Interface, groups: Sequence[str] | None = None) -> None:
        self.interface = interface
        self.groups = list(groups or interface.groups)
        members = [(name, interface.groups[name]) for name in self.groups]
        self.levels = [group["levels"] for _, group in members for _ in group["agents"]]
        self.low, self.high = (
            np.concatenate([np.tile(group[end], len(group["agents"])) for _, group in members])
            for end in ("low", "high")
        )
        self.size: int = math.prod(self.levels) if interface.discrete else len(self.low)
        """The number of joint actions, or of entries in one."""

    def join(self, values: ByGroup) -> Array:
        """Lay the agents' observations, or any other values, side by side: (environments, entries)."""
        return np.concatenate([values[name].reshape(len(values[name]), -1) for name in self.groups], axis=1)

    def encode(self, actions: ByGroup) -> Array:
        joined = self.join(actions)
        if self.interface.discrete:
            return np.asarray(np.ravel_multi_index(tuple(joined.T), self.levels))
        return (2 * (joined - self.low) / np.maximum(self.high - self.low, 1e-12) - 1).astype(np.float32)

    def decode(self, joint: Array) -> ByGroup:
        """Return every agent's action. Groups outside the space take their default."""
        interface, batch, first = self.interface, len(joint), 0
        if interface.discrete:
            joined = np.stack(np.unravel_index(joint, self.levels), axis=1)
        else:
            joined = np.clip(self.low + (joint + 1.0) / 2 * (self.high - self.low), self.low, self.high)
        actions = {name: interface.default_actions(name, batch) for name in interface.groups}
        for name in self.groups:
            width = actions[name][0].size
            actions[name] = joined[:, first : first + width].reshape(actions[name].shape)
            first += width
        return actions


class JointPolicy(ObservationPolicy):
    """Centralised: one network reads all the controlled agents' observations and chooses their joint action."""

    kind = "joint_network"

    def __init__(self, space: JointSpace, network: Network) -> None:
        super().__init__(space.interface)
        self.space = space
        self.network = network

    def choose(self, observations: ByGroup) -> ByGroup:
        outputs = self.network(self.space.join(observations)[:, None])[:, 0]
        discrete = self.interface.discrete
        return self.space.decode(outputs.argmax(axis=1) if discrete else self.network.within(outputs, -1, 1))

    def export(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return {"interface": asdict(self.interface), "groups": self.space.groups}, asdict(self.network)

    @classmethod
    def restore(cls, config: Mapping[str, Any], weights: Mapping[str, Any]) -> Self:
        return cls(JointSpace(Interface(**config["interface"]), config["groups"]), Network(**weights))
