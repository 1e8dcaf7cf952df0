"""All groups' agents in one row: their observations side by side, and padded to equal sizes."""

import numpy as np

from hmarl.algos.encoding import HOURS, Encoding
from hmarl.algos.problem import Problem
from hmarl.base.arrays import Array, ByGroup


class Lineup:
    """What is `seen` is every agent's standardised observation, the clock, and a zero that pads actors' inputs."""

    def __init__(self, problem: Problem, encoding: Encoding) -> None:
        groups, self.encoding = problem.simulator.model.groups, encoding
        observed = sum(len(group.agents) * len(group.features) for group in groups.values())
        self.width = observed + HOURS * bool(encoding.hour_column) + 1
        self.levels = np.array([len(group.grid) for group in groups.values() for _ in group.agents])
        """Each agent's number of actions."""
        self.local = np.full((len(self.levels), max(map(encoding.width, groups))), self.width - 1)
        """The entries of `seen` that each agent's actor reads."""
        self.from_default = np.zeros((len(self.levels), self.levels.max()), np.float32)
        """How far each action lies from the agent's default, as a share of the range."""
        self.members: dict[str, slice] = {}
        """Each group's places in the row."""
        self.entries: dict[str, slice] = {}
        """Where each group's observations are in `seen`."""
        self.positions: dict[str, Array] = {}
        """Each of a group's actions within its range, from −1 to 1: (actions, entries of an action)."""
        agent = entry = 0
        for name, group in groups.items():
            count, features = len(group.agents), len(group.features)
            self.members[name] = slice(agent, agent + count)
            self.entries[name] = slice(entry, entry + count * features)
            local = self.local[self.members[name]]
            local[:, :features] = entry + np.arange(count * features).reshape(count, features)
            local[:, features : encoding.width(name)] = observed + np.arange(encoding.width(name) - features)
            span = np.maximum(np.subtract(group.high, group.low), 1e-12)
            self.positions[name] = (2 * (group.grid - group.low) / span - 1).reshape(len(group.grid), -1)
            offsets = np.abs(group.grid - group.default) / span
            self.from_default[self.members[name], : len(offsets)] = offsets.reshape(len(offsets), -1).sum(axis=1)
            agent, entry = agent + count, entry + count * features

    def seen(self, observations: ByGroup) -> Array:
        """Return (environments, width)."""
        clock = self.encoding.clock(observations)
        own = (values.reshape(len(clock), -1) for values in self.encoding.standardised(observations).values())
        return np.hstack([*own, clock, np.zeros((len(clock), 1), np.float32)])

    def joined(self, values: ByGroup) -> Array:
        """Return (environments, agents)."""
        return np.hstack([values[name] for name in self.members])

    def by_group(self, values: Array) -> ByGroup:
        return {name: values[:, members] for name, members in self.members.items()}

    def scores_by_group(self, scores: Array) -> ByGroup:
        """Turn (agents, most levels, environments) into each group's (environments, agents, levels)."""
        return {
            name: scores[members, : self.levels[members.start]].transpose(2, 0, 1)
            for name, members in self.members.items()
        }
