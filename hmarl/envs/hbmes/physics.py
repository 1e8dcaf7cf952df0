"""One step of the site: eqs. 2 to 29 and Remark 1 of Yu et al.

`plant` is `Params.plant()`. Kernels that Python calls take it as an array of one, `plants`, and return few arrays:
for a single environment the cost of the call outweighs the work.
"""

from typing import Any

import numpy as np

from hmarl.base.arrays import Array, kernel
from hmarl.devices.cooled_zone import next_indoor_c
from hmarl.devices.store import charge_limit_kw, discharge_limit_kw, next_level

RUNNING_KW = 1e-6
"""Below this power the electrolyser and the fuel cell count as off."""


@kernel
def power_limits(plants: Array, battery_kwh: Array, hydrogen_nm3: Array) -> Array:
    """Return the lowest and highest power of the battery, and then of the hydrogen system."""
    plant = plants[0]
    batch, hours, efficiency = len(battery_kwh), plant.step_hours, plant.battery_efficiency
    limits = np.empty((4, batch, 1))
    for i in range(batch):
        limits[0, i, 0] = -discharge_limit_kw(battery_kwh[i], 0.0, plant.battery_discharge_kw, efficiency, hours)
        limits[1, i, 0] = charge_limit_kw(battery_kwh[i], plant.battery_kwh, plant.battery_charge_kw, efficiency, hours)
        limits[2, i, 0] = -discharge_limit_kw(
            hydrogen_nm3[i], 0.0, plant.fuel_cell_kw, plant.fuel_cell_kwh_per_nm3, hours
        )
        limits[3, i, 0] = charge_limit_kw(
            hydrogen_nm3[i], plant.hydrogen_nm3, plant.electrolyser_kw, plant.electrolyser_nm3_per_kwh, hours
        )
    return limits


@kernel
def _switching_cost(on: bool, was_on: bool, running: float, start: float, stop: float) -> float:
    return running * on + start * (on and not was_on) + stop * (was_on and not on)


@kernel
def dispatch_cooling(plant: Any, demand_kw: float, recovered_kw: float, tank_kwh: float) -> tuple[float, float]:
    """Return the tank's power and the boiler's heat: recovered heat serves first, then the tank, then gas."""
    hours, efficiency = plant.step_hours, plant.tank_efficiency
    tank_kw = min(
        max(recovered_kw - demand_kw, -discharge_limit_kw(tank_kwh, 0.0, plant.tank_kw, efficiency, hours)),
        charge_limit_kw(tank_kwh, plant.tank_kwh, plant.tank_kw, efficiency, hours),
    )
    return tank_kw, min(max(demand_kw - recovered_kw + tank_kw, 0.0) / plant.chiller_efficiency, plant.boiler_kw)


@kernel
def step_site(
    plants: Array, state: Any, inputs: Any, battery_kw: Array, hydrogen_kw: Array, request_kw: Array
) -> tuple[Array, Array, Array, Array]:
    """Return the site's nine values and each building's three, in the order that `Site.step` reads them; the
    thermostats; and the costs."""
    plant = plants[0]
    batch, buildings = request_kw.shape
    hours = plant.step_hours
    site, rooms = np.empty((9, batch)), np.empty((3, batch, buildings))
    levels, flows, objective = site[:4], site[4:8], site[8]
    indoor_c, cooling_kw, deviation_c = rooms[0], rooms[1], rooms[2]
    thermostat_on = np.empty((batch, buildings), np.bool_)
    costs = np.empty((batch, 6))
    for i in range(batch):
        battery, hydrogen, hydrogen_before = battery_kw[i, 0], hydrogen_kw[i, 0], state.hydrogen_kw[i]

        demand_kw = 0.0
        for j in range(buildings):
            demand_kw += request_kw[i, j]
        recovered_kw = max(-hydrogen, 0.0) * plant.cooling_per_fuel_cell_kw
        tank_kw, boiler_kw = dispatch_cooling(plant, demand_kw, recovered_kw, state.tank_kwh[i])
        supply_kw = recovered_kw + boiler_kw * plant.chiller_efficiency - tank_kw
        served = supply_kw / demand_kw if supply_kw < demand_kw else 1.0
        total_deviation_c = 0.0
        for j in range(buildings):
            cooling_kw[i, j] = request_kw[i, j] * served
            indoor = inputs.disturbance_c[i, j] + next_indoor_c(
                state.indoor_c[i, j], inputs.outdoor_c[i], cooling_kw[i, j], plant.inertia, plant.drop_c_per_kw
            )
            indoor_c[i, j] = indoor
            still_on = state.thermostat_on[i, j] & (indoor > plant.comfort_min_c)
            thermostat_on[i, j] = still_on | (indoor >= plant.comfort_max_c)
            deviation_c[i, j] = max(indoor - plant.comfort_max_c, plant.comfort_min_c - indoor, 0.0)
            total_deviation_c += deviation_c[i, j]

        battery_kwh = next_level(
            state.battery_kwh[i], battery, plant.battery_efficiency, plant.battery_efficiency, hours
        )
        hydrogen_nm3 = next_level(
            state.hydrogen_nm3[i], hydrogen, plant.electrolyser_nm3_per_kwh, plant.fuel_cell_kwh_per_nm3, hours
        )
        tank_kwh = next_level(state.tank_kwh[i], tank_kw, plant.tank_efficiency, plant.tank_efficiency, hours)
        # The actions are feasible, so these bounds only remove rounding errors.
        levels[0, i] = min(max(battery_kwh, 0.0), plant.battery_kwh)
        levels[1, i] = min(max(hydrogen_nm3, 0.0), plant.hydrogen_nm3)
        levels[2, i] = min(max(tank_kwh, 0.0), plant.tank_kwh)
        levels[3, i] = hydrogen

        grid_kw = inputs.load_kw[i] - inputs.pv_kw[i] + battery + hydrogen
        price = inputs.price[i] if grid_kw >= 0 else min(inputs.price[i], plant.sell_price_per_kwh)
        costs[i, 0] = price * grid_kw * hours
        costs[i, 1] = plant.carbon_price_per_kg * inputs.carbon_kg_per_kwh[i] * grid_kw * hours
        costs[i, 2] = plant.battery_wear_per_kwh * abs(battery) * hours
        costs[i, 3] = _switching_cost(
            hydrogen > RUNNING_KW,
            hydrogen_before > RUNNING_KW,
            plant.electrolyser_cost_per_hour * hours,
            plant.electrolyser_start_cost,
            plant.electrolyser_stop_cost,
        ) + _switching_cost(
            hydrogen < -RUNNING_KW,
            hydrogen_before < -RUNNING_KW,
            plant.fuel_cell_cost_per_hour * hours,
            plant.fuel_cell_start_cost,
            plant.fuel_cell_stop_cost,
        )
        costs[i, 4] = plant.tank_wear_per_kwh * abs(tank_kw) * hours
        costs[i, 5] = plant.gas_price_per_kwh * boiler_kw * hours / plant.boiler_efficiency
        objective[i] = plant.discomfort_per_c_hour * total_deviation_c * hours
        for part in range(6):
            objective[i] += costs[i, part]
        flows[0, i], flows[1, i], flows[2, i] = grid_kw, tank_kw, boiler_kw
        flows[3, i] = max(supply_kw - demand_kw, 0.0)
    return site, rooms, thermostat_on, costs
