"""The optimiser's episodes, each solved once in a process and shared between the learners there."""

import hashlib
from typing import Any

import numpy as np

from hmarl.algos.problem import Problem
from hmarl.algos.teacher import demonstrate
from hmarl.base.arrays import ByGroup, map_arrays
from hmarl.core.model import Situation

_MOST_KEPT = 2000
_kept: dict[str, dict[tuple[Any, ...], tuple[Any, ...]]] = {}
"""The episodes of the latest problem only, by their start."""


class SolvedEpisodes:
    """An episode is always solved alone, so it comes out the same whether or not it was kept."""

    def __init__(self, problem: Problem) -> None:
        self.problem, simulator = problem, problem.simulator
        digest = hashlib.sha256(repr((problem.scenario.solve, simulator.model.params, simulator.rules)).encode())
        for array in simulator.period.inputs:
            digest.update(array.tobytes())
        self._episodes = _kept.get(digest.hexdigest(), {})
        _kept.clear()
        _kept[digest.hexdigest()] = self._episodes

    def __call__(self, starts: Situation, steps: int) -> tuple[Situation, ByGroup]:
        """Return every step of the best episode from each start, episode by episode, with the agents' requests."""
        episodes = [self._episode(starts.take(np.array([index])), steps) for index in range(len(starts))]
        rows, state, requests = (
            map_arrays(lambda *arrays: np.concatenate(arrays), *column) for column in zip(*episodes, strict=True)
        )
        return self.problem.simulator.start(rows, state), requests

    def _episode(self, start: Situation, steps: int) -> tuple[Any, ...]:
        key = (int(start.rows[0]), steps, *(array.tobytes() for array in start.state))
        if key in self._episodes:
            self.problem.count(env_steps=len(self._episodes[key][0]), optimiser_calls=1)
            return self._episodes[key]
        shown = demonstrate(self.problem, start, steps + self.problem.simulator.period.steps_per_day // 2, steps)
        episode = (shown.before.rows, shown.before.state, shown.requests)
        if len(self._episodes) < _MOST_KEPT:
            self._episodes[key] = episode
        return episode
