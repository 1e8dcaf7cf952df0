"""Fit each group's bins to random play on the training days, and choose entries where the user names none."""

from typing import Any

import numpy as np

from hmarl.algos.aids import AidedSettings, TrainingBatch
from hmarl.algos.problem import Problem
from hmarl.algos.tabular.grid import Grid, column
from hmarl.algos.tabular.settings import CHOSEN_BINS, CHOSEN_ENTRIES, QLearningSettings
from hmarl.base.arrays import Array

_SAMPLED_AGENT_STEPS = 100_000


def fit_grids(problem: Problem, settings: QLearningSettings) -> dict[str, Grid]:
    """The grids depend on neither the seed nor the reward, so variants are compared on the same states."""
    groups = problem.simulator.model.groups
    named = {name: settings.bins_of(name, group) for name, group in groups.items()}
    played = _random_play(problem.varied(reward="team" if all(named.values()) else "difference", actions="discrete"))
    grids = {}
    for name, (seen, actions, gains) in played.items():
        names = [feature.name for feature in groups[name].features]
        bins = named[name] or dict.fromkeys(range(len(names)), CHOSEN_BINS)
        edges = {
            entry: _edges(column(seen, entry, names), cut, settings.spacing)
            if isinstance(cut, int)
            else np.array(cut, float)
            for entry, cut in bins.items()
        }
        entries = list(edges) if named[name] else _telling_entries(seen, edges, actions, gains)
        grids[name] = Grid(entries, [edges[entry] for entry in entries], names)
    return grids


def _random_play(problem: Problem) -> dict[str, tuple[Array, ...]]:
    """Return each group's observations, actions and rewards, one row for each agent and step."""
    rng, groups = np.random.default_rng(0), problem.simulator.model.groups
    steps, agents = problem.simulator.period.steps_per_day, sum(len(group.agents) for group in groups.values())
    size = max(8, _SAMPLED_AGENT_STEPS // (steps * agents))
    batch = TrainingBatch(problem, AidedSettings(subtract_uncontrollable=False), size)
    batch.reset(rng)
    seen: dict[str, list[tuple[Array, ...]]] = {name: [] for name in groups}
    for _ in range(steps):
        observations = batch.observations
        actions = {name: rng.integers(len(own.grid), size=(size, len(own.agents))) for name, own in groups.items()}
        step = batch.step(actions)
        for name in groups:
            rows = observations[name].reshape(actions[name].size, -1)
            seen[name].append((rows, actions[name].ravel(), (step.rewards[name] + step.shaping[name]).ravel()))
    return {name: tuple(map(np.concatenate, zip(*rows, strict=True))) for name, rows in seen.items()}


def _edges(values: Array, count: int, spacing: str) -> Array:
    shares = np.arange(1, count) / count
    if spacing == "even":
        return values.min() + shares * np.ptp(values)
    # An entry with few values, such as a flag, gets a bin for each and no empty ones.
    distinct = np.unique(values)
    if len(distinct) <= count:
        return (distinct[1:] + distinct[:-1]) / 2
    return np.unique(np.quantile(values, shares).clip(distinct[1]))


def _telling_entries(seen: Array, edges: dict[Any, Array], actions: Array, gains: Array) -> list[int]:
    """Add, one at a time, the entry that best predicts what an action gains, judged by leave-one-out error."""

    def error(entries: list[int]) -> float:
        cells = Grid(entries, [edges[entry] for entry in entries]).states(seen) * (actions.max() + 1) + actions
        others = (np.bincount(cells, gains)[cells] - gains) / np.maximum(np.bincount(cells)[cells] - 1, 1)
        return float(np.square(gains - others).mean())

    chosen: list[int] = []
    for _ in range(min(CHOSEN_ENTRIES, len(edges))):
        chosen.append(min((entry for entry in edges if entry not in chosen), key=lambda new: error([*chosen, new])))
    return chosen
