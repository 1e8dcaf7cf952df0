"""One hour of every home and of their feeder: eqs. 2 to 16. Energies are in kWh, so they equal mean kW."""

from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array, kernel
from hmarl.devices.blocks import jitable
from hmarl.devices.heated_house import HeatedHouse, air_after_c, heat_to_reach_kw, mass_after_c
from hmarl.devices.store import Store, power_range_kw
from hmarl.envs.households.types import ACTION, CHARGE, HEATING, HIGHEST, LOWEST, SERVED, Costs, Inputs, State


class HomeStep(NamedTuple):
    """What an hour leaves of a home. `step_homes` returns one row for each field."""

    stored_kwh: Any
    mass_c: Any
    indoor_c: Any
    waiting_kwh: Any
    import_kwh: Any


_N_HOME, _N_COSTS = len(HomeStep._fields), len(Costs._fields)


@jitable
def house_of(plant: Any) -> HeatedHouse:
    """Return the house's coefficients as plain numbers, which a kernel keeps in registers."""
    mass = plant["mass_base"], plant["mass_per_mass"], plant["mass_per_outdoor"], plant["mass_per_kw"]
    return HeatedHouse(*mass, plant["air_base"], plant["air_per_mass"], plant["air_per_outdoor"], plant["air_per_kw"])


@jitable
def at_socket_kwh(efficiency: float, charge_kwh: float) -> float:
    """Return what the home draws for a change in the battery's level."""
    return max(charge_kwh, 0.0) / efficiency + min(charge_kwh, 0.0) * efficiency


@jitable
def flexible_kwh(efficiency: float, charge_kwh: float, heating_kwh: float, served_kwh: float) -> float:
    """Return the part of a home's import that its action decides."""
    return at_socket_kwh(efficiency, charge_kwh) + heating_kwh + served_kwh


@jitable
def own_cost(plant: Any, import_kwh: float, charge_kwh: float) -> tuple[float, float]:
    """Return a home's export charge and battery wear."""
    return plant.export_charge_per_kwh * max(-import_kwh, 0.0), plant.battery_wear_per_kwh * abs(charge_kwh)


@jitable
def loss_cost_per_kw2(plant: Any, grid_cost_per_kwh: Any) -> Any:
    """Eq. 3, priced. A negative price does not turn losses into income, which also keeps the optimum convex."""
    return plant["loss_per_kw"] * np.maximum(grid_cost_per_kwh, 0.0)


@jitable
def charge_range_kwh(plant: Any, stored_kwh: float, floor_kwh: float, ceiling_kwh: float) -> tuple[float, float]:
    """Return the limits of a battery that is plugged in. Its action is the change of its level, so it has no losses."""
    battery = Store(ceiling_kwh, plant.battery_charge_kw, plant.battery_discharge_kw, 1.0, 1.0, 1.0, floor_kwh, 1.0)
    return power_range_kw(battery, stored_kwh)


@jitable
def heating_range_kwh(
    house: Any, mass_c: float, outdoor_c: float, lowest_c: float, highest_c: float
) -> tuple[float, float]:
    """Return the heating that lifts the air to each end of the comfort band."""
    return heat_to_reach_kw(house, mass_c, outdoor_c, lowest_c), heat_to_reach_kw(house, mass_c, outdoor_c, highest_c)


@kernel
def action_limits(plants: Array, band_c: Array, state: State, inputs: Inputs) -> tuple[Array, Array]:
    plant, (batch, homes) = plants[0], state.stored_kwh.shape
    low, high = np.empty((batch, homes, len(ACTION))), np.empty((batch, homes, len(ACTION)))
    house = house_of(plant)
    for i in range(batch):
        hour, outdoor_c = inputs.hour[i], inputs.outdoor_c[i]
        lowest_c, highest_c = band_c[LOWEST, hour], band_c[HIGHEST, hour]
        for j in range(homes):
            least, most = charge_range_kwh(
                plant, state.stored_kwh[i, j], inputs.floor_kwh[i, j], inputs.ceiling_kwh[i, j]
            )
            plugged = inputs.at_home[i, j]
            low[i, j, CHARGE], high[i, j, CHARGE] = least * plugged, most * plugged
            low[i, j, HEATING], high[i, j, HEATING] = heating_range_kwh(
                house, state.mass_c[i, j], outdoor_c, lowest_c, highest_c
            )
            waiting = state.waiting_kwh[i, j] + plant.flexible_share * inputs.demand_kwh[i, j]
            low[i, j, SERVED], high[i, j, SERVED] = max(waiting - inputs.may_wait_kwh[i, j], 0.0), waiting
    return low, high


@kernel
def step_homes(plants: Array, state: State, inputs: Inputs, actions: Array) -> tuple[Array, Array, Array, Array]:
    """Return the rows of `HomeStep`, the feeder's import, the columns of `Costs` and their sum."""
    plant, (batch, homes) = plants[0], state.stored_kwh.shape
    after, feeder_kwh = np.empty((_N_HOME, batch, homes)), np.empty(batch)
    costs, objective, house = np.empty((batch, _N_COSTS)), np.zeros(batch), house_of(plant)
    for i in range(batch):
        total = exports = wear = 0.0
        outdoor_c = inputs.outdoor_c[i]
        for j in range(homes):
            charge, heating, served = actions[i, j, CHARGE], actions[i, j, HEATING], actions[i, j, SERVED]
            mass_c, demand = state.mass_c[i, j], inputs.demand_kwh[i, j]
            fixed = (1 - plant.flexible_share) * demand - inputs.pv_kwh[i, j]
            home = HomeStep(
                stored_kwh=state.stored_kwh[i, j] + charge - inputs.trip_kwh[i, j],
                mass_c=mass_after_c(house, mass_c, outdoor_c, heating),
                indoor_c=air_after_c(house, mass_c, outdoor_c, heating),
                waiting_kwh=max(state.waiting_kwh[i, j] + plant.flexible_share * demand - served, 0.0),
                import_kwh=fixed + flexible_kwh(plant.efficiency, charge, heating, served),
            )
            for row, value in enumerate(home):
                after[row, i, j] = value
            own_export, own_wear = own_cost(plant, home.import_kwh, charge)
            total, exports, wear = total + home.import_kwh, exports + own_export, wear + own_wear
        paid = Costs(
            energy=inputs.price[i] * total,
            carbon=plant.carbon_price_per_kg * inputs.carbon_kg_per_kwh[i] * total,
            losses=loss_cost_per_kw2(plant, inputs.grid_cost_per_kwh[i]) * total**2,
            export=exports,
            battery=wear,
        )
        for part, cost in enumerate(paid):
            costs[i, part] = cost
            objective[i] += cost
        feeder_kwh[i] = total
    return after, feeder_kwh, costs, objective
