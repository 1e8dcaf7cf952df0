"""Two cooperative games from the literature, as scenarios with two agents. The objective is minus the payoff."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from hmarl.algos.problem import Problem
from hmarl.base.settings import settings
from hmarl.core.dataset import Dataset, Period
from hmarl.core.definition import Scenario
from hmarl.core.group import Feature, Group
from hmarl.core.model import Model, Outcome

PAYOFFS = {
    # Table 1 of the QMIX paper. In the first step, the first agent chooses which of the other two games follows.
    "two_step": np.array([[[0, 0], [0, 0]], [[7, 7], [7, 7]], [[0, 1], [1, 8]]], float),
    # Table 1 of Son et al., "QTRAN" (2019). An agent's best action depends on the other's.
    "non_monotonic": np.array([[[8, -12, -12], [-12, 0, 0], [-12, 0, 0]]], float),
}


@settings
class Params:
    game: Literal["two_step", "non_monotonic"]


class Stage(NamedTuple):
    number: np.ndarray


class Game(Model):
    parts, step_hours, unit = ("loss",), 1.0, "points"

    def __init__(self, params, dataset):
        super().__init__(params, dataset)
        self.payoffs = PAYOFFS[params.game]
        stages, self.levels, _ = self.payoffs.shape
        self.fixed_episode_steps = min(stages, 2)
        features = tuple(Feature(name, 0, 1) for name in ("stage_0", "stage_1", "stage_2", "is_first", "is_second"))
        self.groups = {"player": Group(("first", "second"), features, 0.0, self.levels - 1.0, 0.0, self.levels)}

    def initial_state(self, inputs):
        return Stage(np.zeros(len(inputs.number), int))

    def observe(self, state, inputs):
        seen = np.zeros((len(state.number), 2, 5), np.float32)
        seen[..., :3], seen[..., 3:] = np.eye(3)[state.number, None], np.eye(2)
        return {"player": seen}

    def limits(self, state, inputs):
        lowest = np.zeros((len(state.number), 2))
        return {"player": (lowest, lowest + self.levels - 1)}

    def step(self, state, physical, inputs):
        first, second = physical["player"].astype(int).T
        loss, ends = -self.payoffs[state.number, first, second], (state.number > 0) | (len(self.payoffs) == 1)
        after = Stage(np.where(ends, 0, 1 + first))
        return after, Outcome(loss[:, None], loss, ends, after)


def load(params, data):
    day = Period(pd.date_range("2021-01-01", periods=24, freq="h"), Stage(np.zeros(24)))
    return Dataset(dict.fromkeys(("train", "validation", "test"), day), {})


def game(name):
    scenario = Scenario(params=Params, load=load, model=Game, solve=None, trajectory=None, controllers={})
    return Problem(name, scenario, {"game": name}, load(None, None))
