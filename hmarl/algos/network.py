"""Neural policies at run time. They need NumPy alone, and carry their own normalisation."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal, Self

import numpy as np

from hmarl.algos.policy import Interface, ObservationPolicy
from hmarl.base.arrays import Array, ByGroup


@dataclass(frozen=True)
class Network:
    """A multilayer perceptron for each of several members, or one that they all share."""

    centre: Array
    scale: Array
    """The input is (observation − centre) / scale."""
    weights: Sequence[Array]
    """For each layer, (members or 1, inputs, outputs)."""
    biases: Sequence[Array]
    """For each layer, (members or 1, 1, outputs)."""
    activation: Literal["relu", "tanh"] = "relu"
    squash: Literal["tanh", "clip"] = "tanh"
    """How a continuous output is brought into [−1, 1], which then spans the action's range."""

    def __call__(self, observations: Array) -> Array:
        """Map (environments, members, features) to raw outputs (environments, members, outputs)."""
        batch, members, _ = observations.shape
        values = ((observations - self.centre) / self.scale).astype(np.float32, copy=False)
        shared = len(self.weights[0]) == 1
        values = values.reshape(1, batch * members, -1) if shared else values.swapaxes(0, 1)
        for layer, (weight, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            if layer:
                values = np.maximum(values, 0, out=values) if self.activation == "relu" else np.tanh(values, out=values)
            values = values @ weight
            values += bias
        return values.reshape(batch, members, -1) if shared else values.swapaxes(0, 1)

    def within(self, outputs: Array, low: Any, high: Any) -> Array:
        """Map raw outputs onto a range of continuous actions."""
        unit = np.tanh(outputs) if self.squash == "tanh" else _clipped(outputs, -1, 1)
        return _clipped(low + (unit.astype(np.float64) + 1) / 2 * np.subtract(high, low), low, high)


def _clipped(values: Array, low: Any, high: Any) -> Array:
    """`np.clip`, without its checks, which take longer than the work on small arrays."""
    return np.minimum(np.maximum(values, low), high)


class NetworkPolicy(ObservationPolicy):
    """Decentralised: each agent's network reads that agent's observation. Discrete actions are the best output."""

    kind = "network"

    def __init__(self, interface: Interface, networks: Mapping[str, Network]) -> None:
        super().__init__(interface)
        self.networks = networks

    def shares(self, group: str) -> bool:
        return len(self.networks[group].weights[0]) == 1

    def choose(self, observations: ByGroup) -> ByGroup:
        actions = {}
        for name, seen in observations.items():
            network, group = self.networks[name], self.interface.groups[name]
            outputs = network(seen)
            discrete = self.interface.discrete
            actions[name] = outputs.argmax(axis=2) if discrete else network.within(outputs, group["low"], group["high"])
        return actions

    def export(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return {"interface": asdict(self.interface)}, {name: asdict(network) for name, network in self.networks.items()}

    @classmethod
    def restore(cls, config: Mapping[str, Any], weights: Mapping[str, Any]) -> Self:
        interface = Interface(**config["interface"])
        return cls(interface, {name: Network(**weights[name]) for name in interface.groups})
