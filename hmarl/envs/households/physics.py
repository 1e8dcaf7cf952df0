"""One hour of every home and of their feeder: eqs. 2 to 16. Energies are in kWh, so they equal mean kW."""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from hmarl.base.arrays import Array, kernel
from hmarl.envs.households.types import CHARGE, HEATING, SERVED, Inputs, State


@register_jitable
def at_socket_kwh(efficiency: float, charge_kwh: float) -> float:
    """Return what the home draws for a change in the battery's level."""
    return max(charge_kwh, 0.0) / efficiency + min(charge_kwh, 0.0) * efficiency


@register_jitable
def flexible_kwh(efficiency: float, charge_kwh: float, heating_kwh: float, served_kwh: float) -> float:
    """Return the part of a home's import that its action decides."""
    return at_socket_kwh(efficiency, charge_kwh) + heating_kwh + served_kwh


@register_jitable
def own_cost(plant: Any, import_kwh: float, charge_kwh: float) -> tuple[float, float]:
    """Return a home's export charge and battery wear."""
    return plant.export_charge_per_kwh * max(-import_kwh, 0.0), plant.battery_wear_per_kwh * abs(charge_kwh)


@register_jitable
def loss_cost_per_kw2(plant: Any, grid_cost_per_kwh: Any) -> Any:
    """Eq. 3, priced. A negative price does not turn losses into income, which also keeps the optimum convex."""
    return plant["loss_per_kw"] * np.maximum(grid_cost_per_kwh, 0.0)


@register_jitable
def unheated_c(plant: Any, mass_c: Any, outdoor_c: Any) -> Any:
    """Return the air temperature at the hour's end with the heater off."""
    return plant["air_base"] + plant["air_per_mass"] * mass_c + plant["air_per_outdoor"] * outdoor_c


@register_jitable
def charge_range_kwh(plant: Any, stored_kwh: float, floor_kwh: float, ceiling_kwh: float) -> tuple[float, float]:
    """Return the limits of a battery that is plugged in."""
    least, most = -plant.battery_discharge_kw, plant.battery_charge_kw
    return min(max(floor_kwh - stored_kwh, least), most), min(max(ceiling_kwh - stored_kwh, least), most)


@register_jitable
def heating_range_kwh(plant: Any, air_c: float, lowest_c: float, highest_c: float) -> tuple[float, float]:
    """Return the heating that lifts the unheated air to each end of the comfort band."""
    per_c = 1 / plant.air_per_kwh
    return max(lowest_c - air_c, 0.0) * per_c, max(highest_c - air_c, 0.0) * per_c


@kernel
def action_limits(plants: Array, band_c: Array, state: State, inputs: Inputs) -> tuple[Array, Array]:
    plant, (batch, homes) = plants[0], state.stored_kwh.shape
    low, high = np.empty((batch, homes, 3)), np.empty((batch, homes, 3))
    for i in range(batch):
        lowest_c, highest_c, outdoor_c = band_c[0, inputs.hour[i]], band_c[2, inputs.hour[i]], inputs.outdoor_c[i]
        for j in range(homes):
            least, most = charge_range_kwh(
                plant, state.stored_kwh[i, j], inputs.floor_kwh[i, j], inputs.ceiling_kwh[i, j]
            )
            plugged = inputs.at_home[i, j]
            low[i, j, CHARGE], high[i, j, CHARGE] = least * plugged, most * plugged
            air_c = unheated_c(plant, state.mass_c[i, j], outdoor_c)
            low[i, j, HEATING], high[i, j, HEATING] = heating_range_kwh(plant, air_c, lowest_c, highest_c)
            waiting = state.waiting_kwh[i, j] + plant.flexible_share * inputs.demand_kwh[i, j]
            low[i, j, SERVED], high[i, j, SERVED] = max(waiting - inputs.may_wait_kwh[i, j], 0.0), waiting
    return low, high


@kernel
def step_homes(plants: Array, state: State, inputs: Inputs, actions: Array) -> tuple[Array, Array, Array, Array]:
    """Return the new state and the imports stacked, the feeder's import, the costs by part and their sum."""
    plant, (batch, homes) = plants[0], state.stored_kwh.shape
    after, feeder_kwh = np.empty((5, batch, homes)), np.empty(batch)
    costs, objective = np.empty((batch, 5)), np.empty(batch)
    for i in range(batch):
        total = exports = wear = 0.0
        outdoor_c = inputs.outdoor_c[i]
        for j in range(homes):
            charge, heating, served = actions[i, j, CHARGE], actions[i, j, HEATING], actions[i, j, SERVED]
            mass_c, demand = state.mass_c[i, j], inputs.demand_kwh[i, j]
            after[0, i, j] = state.stored_kwh[i, j] + charge - inputs.trip_kwh[i, j]
            after[1, i, j] = (
                plant.mass_base
                + plant.mass_per_mass * mass_c
                + plant.mass_per_outdoor * outdoor_c
                + plant.mass_per_kwh * heating
            )
            after[2, i, j] = unheated_c(plant, mass_c, outdoor_c) + plant.air_per_kwh * heating
            after[3, i, j] = max(state.waiting_kwh[i, j] + plant.flexible_share * demand - served, 0.0)
            fixed = (1 - plant.flexible_share) * demand - inputs.pv_kwh[i, j]
            after[4, i, j] = imported = fixed + flexible_kwh(plant.efficiency, charge, heating, served)
            own_export, own_wear = own_cost(plant, imported, charge)
            total, exports, wear = total + imported, exports + own_export, wear + own_wear
        energy, carbon = inputs.price[i] * total, plant.carbon_price_per_kg * inputs.carbon_kg_per_kwh[i] * total
        losses = loss_cost_per_kw2(plant, inputs.grid_cost_per_kwh[i]) * total**2
        costs[i, 0], costs[i, 1], costs[i, 2], costs[i, 3], costs[i, 4] = energy, carbon, losses, exports, wear
        feeder_kwh[i], objective[i] = total, energy + carbon + losses + exports + wear
    return after, feeder_kwh, costs, objective
