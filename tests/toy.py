"""A tiny scenario for testing learners: each agent should set its dial to the target that it observes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hmarl.base.settings import Count, settings
from hmarl.core.dataset import Dataset, Period
from hmarl.core.definition import Controller, Plan, Scenario
from hmarl.core.group import Feature, Group
from hmarl.core.model import Model, Outcome


@settings
class Params:
    n_agents: Count = 2


class Dials(NamedTuple):
    value: np.ndarray


class Toy(Model):
    parts, step_hours, unit = ("error",), 1.0, "points"

    def __init__(self, params, dataset):
        super().__init__(params, dataset)
        agents = tuple(f"dial_{index}" for index in range(params.n_agents))
        self.groups = {"dial": Group(agents, (Feature("target", -1, 1),), -1.0, 1.0, 0.0, 3)}

    def initial_state(self, inputs):
        return Dials(np.zeros_like(inputs.value))

    def observe(self, state, inputs):
        return {"dial": inputs.value[..., None].astype(np.float32)}

    def limits(self, state, inputs):
        return {"dial": (np.full(state.value.shape, -1.0), np.full(state.value.shape, 1.0))}

    def step(self, state, physical, inputs):
        error = np.abs(physical["dial"] - inputs.value).sum(axis=1)
        after = Dials(physical["dial"].copy())
        return after, Outcome(error[:, None], error, np.zeros(len(error), bool), after)


class Still(Controller):
    def act(self, situation):
        return {"dial": np.zeros_like(situation.state.value)}


def load(params, data):
    time = pd.date_range("2021-01-01", periods=24 * 12, freq="h")
    whole = Period(time, Dials(np.random.default_rng(0).choice([-1.0, 0.0, 1.0], (len(time), params.n_agents))))
    return Dataset({"train": whole[:192], "validation": whole[192:240], "test": whole[240:]}, {})


SCENARIO = Scenario(
    params=Params,
    load=load,
    model=Toy,
    solve=lambda simulator, horizon: Plan({"dial": horizon.inputs.value}, 0.0, 0.0),
    trajectory=lambda simulator, rollout: pd.DataFrame({"error": rollout.history.costs.ravel()}),
    controllers={"still": Still},
)
