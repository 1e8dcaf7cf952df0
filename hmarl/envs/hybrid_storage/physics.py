"""The solar and the general circuit, and their emissions."""

from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array, kernel
from hmarl.devices.blocks import jitable
from hmarl.devices.store import Store, level_after, power_range_kw, within_bounds
from hmarl.envs.hybrid_storage.types import DISPATCH, HYDROGEN_IN, HYDROGEN_OUT, LEAD_IN, LEAD_OUT, Emissions

UNPOWERED_KW = 1e-6
"""A smaller shortfall is a solver's rounding and no blackout."""
_RECENT_HOURS = 24.0


class BuildingStep(NamedTuple):
    """What an hour leaves of the building. `step_building` returns one row for each field."""

    lead_kwh: Any
    hydrogen_kwh: Any
    recent_pv_kw: Any
    datacentre_kw: Any
    grid_kw: Any
    waste_kw: Any
    objective: Any


_N_STEP, _N_EMISSIONS = len(BuildingStep._fields), len(Emissions._fields)


@jitable
def lead(plant: Any) -> Store:
    ratings_kw = plant["lead_charge_kw"], plant["lead_discharge_kw"]
    return Store(plant["lead_kwh"], *ratings_kw, 1.0, plant["lead_efficiency"], 1.0, 0.0, 1.0)


@jitable
def hydrogen(plant: Any) -> Store:
    ratings_kw = plant["hydrogen_charge_kw"], plant["hydrogen_discharge_kw"]
    return Store(plant["hydrogen_kwh"], *ratings_kw, 1.0, plant["hydrogen_efficiency"], 1.0, 0.0, 1.0)


@jitable
def most_kw(plant: Any, lead_kwh: float, hydrogen_kwh: float) -> tuple[float, float, float, float]:
    """Return the highest value of each column of a dispatch: eqs. 23 to 26 for both stores."""
    lead_low_kw, lead_high_kw = power_range_kw(lead(plant), lead_kwh)
    hydrogen_low_kw, hydrogen_high_kw = power_range_kw(hydrogen(plant), hydrogen_kwh)
    return lead_high_kw, 0.0 - lead_low_kw, hydrogen_high_kw, 0.0 - hydrogen_low_kw


@kernel
def dispatch_limits(plants: Array, lead_kwh: Array, hydrogen_kwh: Array) -> Array:
    plant, limits = plants[0], np.empty((len(lead_kwh), len(DISPATCH)))
    for i in range(len(lead_kwh)):
        for column, limit_kw in enumerate(most_kw(plant, lead_kwh[i], hydrogen_kwh[i])):
            limits[i, column] = limit_kw
    return limits


@jitable
def left_kw(pv_kw: float, dispatch_kw: Array) -> float:
    """Return what the solar circuit has left after the stores, for the datacentre and then the building."""
    return pv_kw - dispatch_kw[LEAD_IN] + dispatch_kw[LEAD_OUT] - dispatch_kw[HYDROGEN_IN] + dispatch_kw[HYDROGEN_OUT]


@kernel
def first_overdrawn(pv_kw: Array, dispatch_kw: Array) -> int:
    """Return the first environment whose stores take more than the solar circuit has, or -1."""
    for i in range(len(pv_kw)):
        if left_kw(pv_kw[i], dispatch_kw[i]) < -1e-9:
            return i
    return -1


@jitable
def _level(store: Store, level_kwh: float, in_kw: float, out_kw: float) -> float:
    """Under `two_batts` a store may charge and discharge in one hour. Discharging has no loss, like a withdrawal."""
    return within_bounds(store, level_after(store, level_kwh, in_kw, out_kw))


@kernel
def step_building(
    plants: Array, penalty_g: float, state: Any, load_kw: Array, pv_kw: Array, dispatch_kw: Array
) -> tuple[Array, Array, Array]:
    """Eqs. 1, 5 to 9 and 12. Return the rows of `BuildingStep`, the columns of `Emissions`, and the blackouts."""
    plant, batch = plants[0], len(pv_kw)
    rows, costs, blackout = np.empty((_N_STEP, batch)), np.empty((batch, _N_EMISSIONS)), np.empty(batch, np.bool_)
    for i in range(batch):
        lead_in, lead_out, hydrogen_in, hydrogen_out = dispatch_kw[i]
        available_kw = left_kw(pv_kw[i], dispatch_kw[i])
        datacentre_kw = min(available_kw, plant.datacentre_kw)
        missing_kw = load_kw[i] - (available_kw - datacentre_kw)
        blackout[i] = datacentre_kw < plant.datacentre_kw - UNPOWERED_KW
        emitted = Emissions(
            pv=plant.pv_g_per_kwh * pv_kw[i],
            lead=plant.lead_in_g_per_kwh * lead_in + plant.lead_out_g_per_kwh * lead_out,
            hydrogen=plant.hydrogen_in_g_per_kwh * hydrogen_in + plant.hydrogen_out_g_per_kwh * hydrogen_out,
            grid=plant.grid_g_per_kwh * max(missing_kw, 0.0),
        )
        for part, grams in enumerate(emitted):
            costs[i, part] = grams
        after = BuildingStep(
            lead_kwh=_level(lead(plant), state.lead_kwh[i], lead_in, lead_out),
            hydrogen_kwh=_level(hydrogen(plant), state.hydrogen_kwh[i], hydrogen_in, hydrogen_out),
            recent_pv_kw=state.recent_pv_kw[i] + (pv_kw[i] - state.recent_pv_kw[i]) / _RECENT_HOURS,
            datacentre_kw=datacentre_kw,
            grid_kw=max(missing_kw, 0.0),
            waste_kw=max(-missing_kw, 0.0),
            objective=emitted.pv + emitted.lead + emitted.hydrogen + emitted.grid + penalty_g * blackout[i],
        )
        for row, value in enumerate(after):
            rows[row, i] = value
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
            for kink in range(len(DISPATCH) + 1):
                multiplier = max(intensity[kink] * draws[kink] + grid, 0.0) if kink < len(DISPATCH) else 0.0
                dual = multiplier * surplus_kw
                for column in range(len(DISPATCH)):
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
