"""ψ (section 4.3): one number from 0, the least import that is feasible, to 1, the most."""

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.model import Situation
from hmarl.core.rule import Rule
from hmarl.envs.households.physics import at_socket_kwh, flexible_kwh
from hmarl.envs.households.types import ACTION, CHARGE, GROUP, HEATING, SERVED

NO_FLEXIBILITY_KWH = 1e-9


def _apply(physical: ByGroup, situation: Situation, requests: ByGroup) -> ByGroup:
    return {GROUP: _fill(situation.model.plant["efficiency"], requests[GROUP], *situation.limits[GROUP])}


psi = Rule("psi", _apply, local=True, agents_only=True)
"""Import is linear in ψ, and goes in turn to discharging less, waiting loads, heating and charging."""


@kernel
def _fill(efficiency: float, requests: Array, low: Array, high: Array) -> Array:
    actions = np.empty(low.shape)
    for i in range(len(low)):
        for j in range(low.shape[1]):
            least, most = low[i, j, CHARGE], high[i, j, CHARGE]
            rest = min(max(0.0, least), most)
            discharging, charging = (rest - least) * efficiency, (most - rest) / efficiency
            loads, heating = high[i, j, SERVED] - low[i, j, SERVED], high[i, j, HEATING] - low[i, j, HEATING]
            # Beyond the battery's resting point: negative while it discharges.
            extra = requests[i, j] * (discharging + loads + heating + charging) - discharging
            charge = rest + min(extra, 0.0) / efficiency + max(extra - loads - heating, 0.0) * efficiency
            actions[i, j, CHARGE] = min(max(charge, least), most)
            actions[i, j, SERVED] = low[i, j, SERVED] + min(max(extra, 0.0), loads)
            actions[i, j, HEATING] = low[i, j, HEATING] + min(max(extra - loads, 0.0), heating)
    return actions


@kernel
def psi_of(efficiency: float, actions: Array, low: Array, high: Array) -> Array:
    """Return the ψ that gives the same net import as each physical action; 1 where there is no choice."""
    requests = np.ones(low.shape[:2])
    for i in range(len(low)):
        for j in range(low.shape[1]):
            least = flexible_kwh(efficiency, low[i, j, CHARGE], low[i, j, HEATING], low[i, j, SERVED])
            most = flexible_kwh(efficiency, high[i, j, CHARGE], high[i, j, HEATING], high[i, j, SERVED])
            taken = at_socket_kwh(efficiency, actions[i, j, CHARGE]) + actions[i, j, HEATING] + actions[i, j, SERVED]
            if most - least > NO_FLEXIBILITY_KWH:
                requests[i, j] = min(max((taken - least) / (most - least), 0.0), 1.0)
    return requests


@kernel
def across_ratings(
    plants: Array, most_heating_kwh: float, requests: Array, waiting_kwh: Array, demand_kwh: Array
) -> Array:
    """Without the rule, ψ moves each device across its whole range, feasible or not."""
    plant, actions = plants[0], np.empty((*requests.shape, len(ACTION)))
    for i in range(len(requests)):
        for j in range(requests.shape[1]):
            share = requests[i, j]
            actions[i, j, CHARGE] = share * plant.battery_charge_kw - (1 - share) * plant.battery_discharge_kw
            actions[i, j, HEATING] = share * most_heating_kwh
            actions[i, j, SERVED] = share * (waiting_kwh[i, j] + plant.flexible_share * demand_kwh[i, j])
    return actions
