"""The team's critic: the value of a state, read from all agents' observations."""

from collections.abc import Sequence

import numpy as np
from torch import Tensor

from hmarl.algos.encoding import Encoding
from hmarl.algos.stacked import Trainable, columns, forward, perceptrons
from hmarl.base.arrays import Array, ByGroup

_OUTPUT_GAIN = 0.1
_VALUE_UNIT = 0.25
"""Values differ by far less than one scaled reward, and Adam's steps must be small beside those differences."""


class Critic(Trainable):
    """The network gives a price for each observed entry, and the value is the sum of the entries times their prices.

    What a stored kWh or a cooler room is worth changes with the hour. A plain network is slow to learn such products.
    """

    def __init__(
        self, encoding: Encoding, sample: ByGroup, hidden: Sequence[int], rng: np.random.Generator, device: str
    ) -> None:
        """An entry that repeats another throughout the `sample` of observations, as a price does, is read once."""
        self._encoding, self._device = encoding, device
        flat = {name: values.reshape(len(values), -1) for name, values in sample.items()}
        distinct = np.sort(np.unique(np.hstack(list(flat.values())), axis=1, return_index=True)[1])
        self._columns, start = {}, 0
        for name, values in flat.items():
            self._columns[name] = distinct[(start <= distinct) & (distinct < start + values.shape[1])] - start
            start += values.shape[1]
        spreads = [np.array(encoding.spread[name]).take(own, 1, mode="wrap") for name, own in self._columns.items()]
        self._centre, self._scale = np.hstack(spreads)
        super().__init__(perceptrons(1, (len(self.inputs(sample)), *hidden, len(distinct)), rng, _OUTPUT_GAIN), device)

    def inputs(self, observations: ByGroup) -> Tensor:
        """Return (entries, environments)."""
        clock = self._encoding.clock(observations)
        entries = [observations[name].reshape(len(clock), -1).take(own, 1) for name, own in self._columns.items()]
        inputs: Array = np.hstack([*entries, clock])
        observed = inputs[:, : len(self._centre)]
        observed -= self._centre
        observed /= self._scale
        return columns(inputs, self._device)

    def values(self, inputs: Tensor, layers: Sequence[Tensor] | None = None) -> Tensor:
        prices = forward(layers or self.constants, inputs)[0]
        return _VALUE_UNIT * (prices * inputs[: len(prices)]).sum(dim=0)

    def fit(self, twins: Tensor, returns: Tensor, learning_rate: float, *, relative: bool) -> None:
        """Take one step towards the returns, (batch, 2), of pairs of states, (batch, 2, entries).

        With `relative`, only the difference within a pair counts. Twins meet the same weather and prices, so their
        difference is free of that luck, and it is all that a choice between actions needs.
        """
        errors = self.values(twins.flatten(0, 1).T, self.variables).view(returns.shape) - returns
        if relative:
            errors = errors - errors.mean(dim=1, keepdim=True)
        (errors.square().sum() / len(errors)).backward()
        self.descend(learning_rate)
