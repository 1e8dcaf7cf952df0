"""The paper's rewards (section III), and the same without splitting the shared costs."""

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.simulator import Simulator, Transition


def paper(simulator: Simulator, transition: Transition) -> ByGroup:
    """The two stores share the grid's costs; the buildings and the hydrogen agent share those of cooling."""
    return _by_group(transition, 1 / 2, 1 / (transition.before.params.n_buildings + 1))


def unshared(simulator: Simulator, transition: Transition) -> ByGroup:
    """Each agent bears the whole of every cost that it affects, so it weighs them as the team does."""
    return _by_group(transition, 1.0, 1.0)


def _by_group(transition: Transition, grid_share: float, cooling_share: float) -> ByGroup:
    outcome, plants = transition.outcome, transition.before.model.plants
    battery, hydrogen, building = _rewards(
        plants, outcome.costs, outcome.flows.wasted_cooling_kw, outcome.flows.deviation_c, grid_share, cooling_share
    )
    return {"battery": battery, "hydrogen": hydrogen, "building": building}


@kernel
def _rewards(
    plants: Array, costs: Array, wasted_kw: Array, deviation_c: Array, grid_share: float, cooling_share: float
) -> tuple[Array, Array, Array]:
    plant, (batch, buildings) = plants[0], deviation_c.shape
    battery, hydrogen, building = np.empty((batch, 1)), np.empty((batch, 1)), np.empty((batch, buildings))
    for i in range(batch):
        grid, cooling = (costs[i, 0] + costs[i, 1]) * grid_share, (costs[i, 4] + costs[i, 5]) * cooling_share
        waste = plant.wasted_heat_penalty_per_kwh * wasted_kw[i] * plant.step_hours
        battery[i, 0] = -(grid + costs[i, 2])
        hydrogen[i, 0] = -(grid + costs[i, 3] + cooling + waste)
        for j in range(buildings):
            building[i, j] = -(cooling + plant.discomfort_per_c_hour * deviation_c[i, j] * plant.step_hours)
    return battery, hydrogen, building
