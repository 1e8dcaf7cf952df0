"""The policy that looks its actions up in tables."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, Self

import numpy as np

from hmarl.algos.policy import Interface, ObservationPolicy
from hmarl.algos.tabular.formula import Formula
from hmarl.algos.tabular.grid import Grid
from hmarl.algos.tabular.menu import Menu
from hmarl.base.arrays import ByGroup


class TablePolicy(ObservationPolicy):
    kind = "table"

    def __init__(
        self,
        interface: Interface,
        grids: Mapping[str, Grid],
        values: ByGroup,
        actions: ByGroup,
        menus: Mapping[str, Menu] | None = None,
    ) -> None:
        """`values` are shaped (tables, states, choices) and `actions` (tables, states): one table, or one an agent.

        Without `menus`, a choice is the index of one of the environment's discrete actions.
        """
        super().__init__(interface)
        self.grids, self.values, self.actions, self.menus = grids, values, actions, menus or {}

    def shares(self, group: str) -> bool:
        return len(self.actions[group]) == 1

    def choose(self, observations: ByGroup) -> ByGroup:
        chosen = {}
        for name, seen in observations.items():
            choices = self.actions[name][np.arange(len(self.actions[name])), self.grids[name].states(seen)]
            chosen[name] = self.menus[name].actions(seen, choices) if self.menus else choices
        return chosen

    def export(self) -> tuple[dict[str, Any], dict[str, Any]]:
        entries = {
            name: [entry.text if isinstance(entry, Formula) else entry for entry in grid.entries]
            for name, grid in self.grids.items()
        }
        config = {"interface": asdict(self.interface), "entries": entries}
        if self.menus:
            config["menus"] = {name: menu.export() for name, menu in self.menus.items()}
        edges = {name: grid.edges for name, grid in self.grids.items()}
        return config, {"edges": edges, "values": self.values, "actions": self.actions}

    @classmethod
    def restore(cls, config: Mapping[str, Any], weights: Mapping[str, Any]) -> Self:
        interface, grids = Interface(**config["interface"]), {}
        for name, entries in config["entries"].items():
            parsed = [Formula(entry) if isinstance(entry, str) else entry for entry in entries]
            grids[name] = Grid(parsed, weights["edges"][name], interface.groups[name]["observations"])
        menus = {name: Menu(**menu, group=interface.groups[name]) for name, menu in config.get("menus", {}).items()}
        return cls(interface, grids, weights["values"], weights["actions"], menus)
