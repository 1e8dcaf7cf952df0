"""The paper's rewards (section III), and the same without splitting the shared costs."""

from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.simulator import Simulator, Transition
from hmarl.devices.blocks import jitable
from hmarl.envs.hbmes.types import PART

WHOLE = (1.0, 1.0)
"""The shares under `unshared`."""


def paper(simulator: Simulator, transition: Transition) -> ByGroup:
    """The two stores share the grid's costs; the buildings and the hydrogen agent share those of cooling."""
    return _by_group(transition, *paper_shares(transition.before.params.n_buildings))


def unshared(simulator: Simulator, transition: Transition) -> ByGroup:
    """Each agent bears the whole of every cost that it affects, so it weighs them as the team does."""
    return _by_group(transition, *WHOLE)


def paper_shares(n_buildings: int) -> tuple[float, float]:
    """Return the share that one agent bears of the grid's costs, and of the cooling's."""
    return 1 / 2, 1 / (n_buildings + 1)


def _by_group(transition: Transition, grid_share: float, cooling_share: float) -> ByGroup:
    outcome, plants = transition.outcome, transition.before.model.plants
    battery, hydrogen, building = _rewards(
        plants, outcome.costs, outcome.flows.wasted_cooling_kw, outcome.flows.deviation_c, grid_share, cooling_share
    )
    return {"battery": battery, "hydrogen": hydrogen, "building": building}


@jitable
def store_rewards(
    plant: Any, costs: Any, wasted_kw: float, grid_share: float, cooling_share: float
) -> tuple[float, float]:
    """Return the battery's and the hydrogen agent's reward. `costs` is one environment's `Costs`, or its row."""
    grid = (costs[PART.electricity] + costs[PART.carbon]) * grid_share
    waste = plant.wasted_heat_penalty_per_kwh * wasted_kw * plant.step_hours
    return -(grid + costs[PART.battery]), -(grid + costs[PART.hydrogen] + cooling_cost(costs) * cooling_share + waste)


@jitable
def building_reward(plant: Any, cooling: float, deviation_c: float, cooling_share: float) -> float:
    """`cooling` is the site's `cooling_cost`."""
    return -(cooling * cooling_share + plant.discomfort_per_c_hour * deviation_c * plant.step_hours)


@jitable
def cooling_cost(costs: Any) -> float:
    return costs[PART.tank] + costs[PART.gas]


@kernel
def _rewards(
    plants: Array, costs: Array, wasted_kw: Array, deviation_c: Array, grid_share: float, cooling_share: float
) -> tuple[Array, Array, Array]:
    plant, (batch, buildings) = plants[0], deviation_c.shape
    battery, hydrogen, building = np.empty((batch, 1)), np.empty((batch, 1)), np.empty((batch, buildings))
    for i in range(batch):
        paid = costs[i]
        battery[i, 0], hydrogen[i, 0] = store_rewards(plant, paid, wasted_kw[i], grid_share, cooling_share)
        for j in range(buildings):
            building[i, j] = building_reward(plant, cooling_cost(paid), deviation_c[i, j], cooling_share)
    return battery, hydrogen, building
