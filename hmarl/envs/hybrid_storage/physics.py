"""The solar and the general circuit, and their emissions."""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from hmarl.base.arrays import Array, kernel
from hmarl.devices.store import charge_limit_kw, discharge_limit_kw, next_level

UNPOWERED_KW = 1e-6
"""A smaller shortfall is a solver's rounding and no blackout."""
_RECENT_HOURS = 24.0


@register_jitable
def most_kw(plant: Any, lead_kwh: float, hydrogen_kwh: float) -> tuple[float, float, float, float]:
    """Return the highest value of each column of a dispatch: eqs. 23 to 26 for both stores."""
    return (
        charge_limit_kw(lead_kwh, plant.lead_kwh, plant.lead_charge_kw, plant.lead_efficiency, 1.0),
        discharge_limit_kw(lead_kwh, 0.0, plant.lead_discharge_kw, 1.0, 1.0),
        charge_limit_kw(hydrogen_kwh, plant.hydrogen_kwh, plant.hydrogen_charge_kw, plant.hydrogen_efficiency, 1.0),
        discharge_limit_kw(hydrogen_kwh, 0.0, plant.hydrogen_discharge_kw, 1.0, 1.0),
    )


@kernel
def dispatch_limits(plants: Array, lead_kwh: Array, hydrogen_kwh: Array) -> Array:
    limits = np.empty((len(lead_kwh), 4))
    for i in range(len(lead_kwh)):
        limits[i, 0], limits[i, 1], limits[i, 2], limits[i, 3] = most_kw(plants[0], lead_kwh[i], hydrogen_kwh[i])
    return limits


@register_jitable
def left_kw(pv_kw: float, dispatch_kw: Array) -> float:
    """Return what the solar circuit has left after the stores, for the datacentre and then the building."""
    return pv_kw - dispatch_kw[0] + dispatch_kw[1] - dispatch_kw[2] + dispatch_kw[3]


@kernel
def first_overdrawn(pv_kw: Array, dispatch_kw: Array) -> int:
    """Return the first environment whose stores take more than the solar circuit has, or -1."""
    for i in range(len(pv_kw)):
        if left_kw(pv_kw[i], dispatch_kw[i]) < -1e-9:
            return i
    return -1


@register_jitable
def _level(level_kwh: float, in_kw: float, out_kw: float, efficiency: float, capacity_kwh: float) -> float:
    level_kwh = next_level(next_level(level_kwh, in_kw, efficiency, 1.0, 1.0), -out_kw, efficiency, 1.0, 1.0)
    return min(max(level_kwh, 0.0), capacity_kwh)  # only rounding errors are cut off


@kernel
def step_building(
    plants: Array, penalty_g: float, state: Any, load_kw: Array, pv_kw: Array, dispatch_kw: Array
) -> tuple[Array, Array, Array]:
    """Eqs. 1, 5 to 9 and 12. Return the rows (state, datacentre, grid, waste, objective), costs and blackouts."""
    plant, batch = plants[0], len(pv_kw)
    rows, costs, blackout = np.empty((7, batch)), np.empty((batch, 4)), np.empty(batch, np.bool_)
    for i in range(batch):
        lead_in, lead_out, hydrogen_in, hydrogen_out = dispatch_kw[i]
        available_kw = left_kw(pv_kw[i], dispatch_kw[i])
        datacentre_kw = min(available_kw, plant.datacentre_kw)
        missing_kw = load_kw[i] - (available_kw - datacentre_kw)
        blackout[i] = datacentre_kw < plant.datacentre_kw - UNPOWERED_KW
        costs[i, 0] = plant.pv_g_per_kwh * pv_kw[i]
        costs[i, 1] = plant.lead_in_g_per_kwh * lead_in + plant.lead_out_g_per_kwh * lead_out
        costs[i, 2] = plant.hydrogen_in_g_per_kwh * hydrogen_in + plant.hydrogen_out_g_per_kwh * hydrogen_out
        costs[i, 3] = plant.grid_g_per_kwh * max(missing_kw, 0.0)
        rows[0, i] = _level(state.lead_kwh[i], lead_in, lead_out, plant.lead_efficiency, plant.lead_kwh)
        rows[1, i] = _level(
            state.hydrogen_kwh[i], hydrogen_in, hydrogen_out, plant.hydrogen_efficiency, plant.hydrogen_kwh
        )
        rows[2, i] = state.recent_pv_kw[i] + (pv_kw[i] - state.recent_pv_kw[i]) / _RECENT_HOURS
        rows[3, i], rows[4, i], rows[5, i] = datacentre_kw, max(missing_kw, 0.0), max(-missing_kw, 0.0)
        rows[6, i] = costs[i, 0] + costs[i, 1] + costs[i, 2] + costs[i, 3] + penalty_g * blackout[i]
    return rows, costs, blackout


@kernel
def worst_emissions_g(plants: Array, limits_kw: Array, load_kw: Array, pv_kw: Array) -> Array:
    """Return the maximum of eq. 12 over all dispatches within the limits that power the datacentre.

    Eq. 12 is the larger of two linear functions, with and without the grid. Each is maximised under the single
    constraint of eq. 6, so its maximum is the least of its dual over the five multipliers at which that has a kink.
    """
    plant, worst = plants[0], np.full(len(pv_kw), -np.inf)
    intensity = (
        plant.lead_in_g_per_kwh, plant.lead_out_g_per_kwh, plant.hydrogen_in_g_per_kwh, plant.hydrogen_out_g_per_kwh
    )  # fmt: skip
    draws = (1.0, -1.0, 1.0, -1.0)
    for i in range(len(pv_kw)):
        surplus_kw = pv_kw[i] - plant.datacentre_kw
        for grid in (0.0, plant.grid_g_per_kwh):
            least = np.inf
            for kink in range(5):
                multiplier = max(intensity[kink] * draws[kink] + grid, 0.0) if kink < 4 else 0.0
                dual = multiplier * surplus_kw
                for column in range(4):
                    dual += limits_kw[i, column] * max(intensity[column] + (grid - multiplier) * draws[column], 0.0)
                least = min(least, dual)
            worst[i] = max(worst[i], plant.pv_g_per_kwh * pv_kw[i] + grid * (load_kw[i] - surplus_kw) + least)
    return worst


def delivered_g_per_kwh(in_g_per_kwh: float, out_g_per_kwh: float, efficiency: Any, pv_g_per_kwh: float) -> Any:
    """Eq. 63: the emissions of a kWh that has passed through a store, its production included."""
    return out_g_per_kwh + (in_g_per_kwh + pv_g_per_kwh) / efficiency


def threshold_efficiency(params: Any) -> float | None:
    """Eq. 64: the hydrogen efficiency above which hydrogen emits less than lead. None if it never does."""
    lead = delivered_g_per_kwh(
        params.lead_in_g_per_kwh, params.lead_out_g_per_kwh, params.lead_efficiency, params.pv_g_per_kwh
    )
    making, margin = params.hydrogen_in_g_per_kwh + params.pv_g_per_kwh, lead - params.hydrogen_out_g_per_kwh
    return making / margin if making < margin else None
