"""Observations as numbered states, and the policy that looks its actions up by them."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, NamedTuple, Self

import numpy as np

from hmarl.algos.policy import Interface, ObservationPolicy
from hmarl.base.arrays import Array, ByGroup


class Grid(NamedTuple):
    """Some entries of an observation, each cut into bins."""

    entries: list[int]
    edges: list[Array]
    """The inner edges of each entry's bins. The outer bins are open, so any observation has a state."""

    @property
    def size(self) -> int:
        return math.prod(len(edges) + 1 for edges in self.edges)

    def states(self, observations: Array) -> Array:
        """Number the observations along the last axis. The first entry varies slowest."""
        states = np.zeros(observations.shape[:-1], np.int64)
        for entry, edges in zip(self.entries, self.edges, strict=True):
            states = states * (len(edges) + 1) + edges.searchsorted(observations[..., entry], "right")
        return states


class TablePolicy(ObservationPolicy):
    kind = "table"

    def __init__(self, interface: Interface, grids: Mapping[str, Grid], values: ByGroup, actions: ByGroup) -> None:
        """`values` are shaped (tables, states, actions) and `actions` (tables, states): one table, or one an agent."""
        super().__init__(interface)
        self.grids, self.values, self.actions = grids, values, actions

    def choose(self, observations: ByGroup) -> ByGroup:
        return {
            name: actions[np.arange(len(actions)), self.grids[name].states(observations[name])]
            for name, actions in self.actions.items()
        }

    def export(self) -> tuple[dict[str, Any], dict[str, Any]]:
        entries = {name: grid.entries for name, grid in self.grids.items()}
        edges = {name: grid.edges for name, grid in self.grids.items()}
        weights = {"edges": edges, "values": self.values, "actions": self.actions}
        return {"interface": asdict(self.interface), "entries": entries}, weights

    @classmethod
    def restore(cls, config: Mapping[str, Any], weights: Mapping[str, Any]) -> Self:
        grids = {name: Grid(entries, weights["edges"][name]) for name, entries in config["entries"].items()}
        return cls(Interface(**config["interface"]), grids, weights["values"], weights["actions"])
