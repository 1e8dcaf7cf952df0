"""A scenario for pencil and paper. Each home uses 2 kW and has a battery that never runs out.

A home's action is its battery's power, from -4 kW (discharge) to 4 kW (charge). The street pays for the losses in its
line: the square of its total import.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import hmarl
from hmarl.scenario import Controller, Count, Dataset, Feature, Group, Model, Outcome, Period, Plan, Scenario, settings

STREET = Path(__file__).with_suffix(".yaml")
DEMAND_KW, BATTERY_KW = 2.0, 4
POWERS_KW = np.arange(-BATTERY_KW, BATTERY_KW + 1)


def street_env(**keys):
    """Return the street as a PettingZoo environment, ready to step."""
    env = hmarl.parallel_env(STREET, **keys)
    env.reset(seed=0)
    return env


def joint_action(*powers_kw):
    """Return the actions that give the homes' batteries these powers."""
    return {f"home_{index}": int(power_kw) + BATTERY_KW for index, power_kw in enumerate(powers_kw)}


def street_cost(powers_kw):
    """Return what the street pays, in pence, when the homes' batteries have these powers."""
    return sum(DEMAND_KW + power_kw for power_kw in powers_kw) ** 2


@settings
class Params:
    n_homes: Count = 2


class Homes(NamedTuple):
    power_kw: np.ndarray  # (environments, homes): demand as an input, import as the state


class Street(Model):
    parts, step_hours, unit = ("losses",), 1.0, "pence"

    def __init__(self, params, dataset):
        super().__init__(params, dataset)
        homes = tuple(f"home_{index}" for index in range(params.n_homes))
        features = (Feature("demand_kw", 0, BATTERY_KW),)
        self.groups = {"home": Group(homes, features, -BATTERY_KW, BATTERY_KW, default=0.0, levels=len(POWERS_KW))}

    def initial_state(self, inputs):
        return Homes(np.zeros_like(inputs.power_kw))

    def observe(self, state, inputs):
        return {"home": inputs.power_kw[..., None].astype(np.float32)}

    def limits(self, state, inputs):
        rating_kw = np.full_like(inputs.power_kw, BATTERY_KW)
        return {"home": (-rating_kw, rating_kw)}

    def step(self, state, physical, inputs):
        imports = Homes(inputs.power_kw + physical["home"])
        cost = imports.power_kw.sum(axis=1) ** 2
        return imports, Outcome(cost[:, None], cost, np.zeros(len(cost), bool), flows=imports)


class Idle(Controller):
    def act(self, situation):
        return {"home": np.zeros_like(situation.inputs.power_kw)}


def load(params, data):
    day = Period(pd.date_range("2024-01-01", periods=24, freq="h"), Homes(np.full((24, params.n_homes), DEMAND_KW)))
    return Dataset(dict.fromkeys(("train", "validation", "test"), day), {})


SCENARIO = Scenario(
    params=Params,
    load=load,
    model=Street,
    # Each home covers its own demand, which costs nothing.
    solve=lambda simulator, horizon: Plan({"home": -horizon.inputs.power_kw}, objective=0.0, bound=0.0),
    trajectory=lambda simulator, rollout: pd.DataFrame({"losses": rollout.history.costs.ravel()}),
    controllers={"idle": Idle},
)
