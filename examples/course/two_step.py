"""The two-step game of Rashid et al., "QMIX" (2018), as a scenario. Its objective is minus the payoff.

In the first step, the first player chooses which of two games follows. In the second step, both play that game.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hmarl.scenario import Controller, Dataset, Feature, Group, Model, Outcome, Period, Scenario, settings

TWO_STEP = Path(__file__).with_suffix(".yaml")
STAGES = {"start": [[0, 0], [0, 0]], "safe": [[7, 7], [7, 7]], "risky": [[0, 1], [1, 8]]}
"""The payoff in each stage, by the first player's action and then the second's."""


@settings
class Params:
    """The game has no parameters."""


class Stage(NamedTuple):
    number: np.ndarray


class TwoStep(Model):
    parts, step_hours, unit, fixed_episode_steps = ("loss",), 1.0, "points", 2

    def __init__(self, params, dataset):
        super().__init__(params, dataset)
        # The players share a network, so each must see which of the two it is.
        features = tuple(Feature(name, 0, 1) for name in (*STAGES, "is_first", "is_second"))
        self.groups = {"player": Group(("first", "second"), features, 0.0, 1.0, default=0.0, levels=2)}

    def initial_state(self, inputs):
        return Stage(np.zeros(len(inputs.number), int))

    def observe(self, state, inputs):
        stage, player = np.eye(3)[state.number, None].repeat(2, 1), np.tile(np.eye(2), (len(state.number), 1, 1))
        return {"player": np.concatenate([stage, player], axis=2, dtype=np.float32)}

    def limits(self, state, inputs):
        return {"player": (np.zeros((len(state.number), 2)), np.ones((len(state.number), 2)))}

    def step(self, state, physical, inputs):
        first, second = physical["player"].astype(int).T
        loss, over = -np.array([*STAGES.values()], float)[state.number, first, second], state.number > 0
        after = Stage(np.where(over, 0, 1 + first))
        return after, Outcome(loss[:, None], loss, over, flows=after)


class FirstAction(Controller):
    def act(self, situation):
        return {"player": np.zeros((len(situation), 2))}


def load(params, data):
    one_game = Period(pd.date_range("2024-01-01", periods=2, freq="h"), Stage(np.zeros(2)))
    return Dataset(dict.fromkeys(("train", "validation", "test"), one_game), {})


SCENARIO = Scenario(
    params=Params,
    load=load,
    model=TwoStep,
    solve=None,
    trajectory=lambda simulator, rollout: pd.DataFrame({"payoff": -rollout.history.costs.ravel()}),
    controllers={"first_action": FirstAction},
)
