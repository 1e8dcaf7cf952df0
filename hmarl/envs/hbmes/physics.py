"""One step of the site: eqs. 2 to 29 and Remark 1 of Yu et al.

`plant` is `Params.plant()`. The small functions work on one environment. The two kernels loop over a batch; they take
the plant as an array of one, `plants`, and return few arrays, because for a single environment each array that crosses
to Python costs more than the work.
"""

from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array, kernel
from hmarl.devices import comfort, meter
from hmarl.devices.blocks import jitable
from hmarl.devices.cooled_zone import CooledZone, indoor_after_c
from hmarl.devices.store import Store, level_after, power_range_kw, within_bounds
from hmarl.envs.hbmes.types import Costs

RUNNING_KW = 1e-6
"""Below this power the electrolyser and the fuel cell count as off."""


class Cooling(NamedTuple):
    """How the buildings' joint request is met."""

    tank_kw: float
    boiler_kw: float
    served_share: float
    wasted_kw: float


class Levels(NamedTuple):
    """The state of the shared plant in one environment."""

    battery_kwh: float
    hydrogen_nm3: float
    tank_kwh: float
    hydrogen_kw: float


class Grid(NamedTuple):
    """What the meter faces in one step, before the stores act."""

    net_load_kw: float
    price: float
    carbon_kg_per_kwh: float


class SiteStep(NamedTuple):
    """What a step leaves of the shared plant. `step_site` returns one row for each field."""

    battery_kwh: Any
    hydrogen_nm3: Any
    tank_kwh: Any
    hydrogen_kw: Any
    grid_kw: Any
    tank_kw: Any
    boiler_kw: Any
    wasted_cooling_kw: Any
    objective: Any


class RoomStep(NamedTuple):
    """What a step leaves of a building. `step_site` returns one row for each field."""

    indoor_c: Any
    cooling_kw: Any
    deviation_c: Any


class PowerLimits(NamedTuple):
    """`power_limits` returns one row for each field."""

    battery_low_kw: Any
    battery_high_kw: Any
    hydrogen_low_kw: Any
    hydrogen_high_kw: Any


_N_SITE, _N_ROOM, _N_LIMITS, _N_COSTS = (len(row._fields) for row in (SiteStep, RoomStep, PowerLimits, Costs))


@jitable
def battery(plant: Any) -> Store:
    efficiency = plant["battery_efficiency"]
    ratings_kw = plant["battery_charge_kw"], plant["battery_discharge_kw"]
    return Store(plant["battery_kwh"], *ratings_kw, plant["step_hours"], efficiency, efficiency, 0.0, 1.0)


@jitable
def hydrogen(plant: Any) -> Store:
    made, burnt = plant["electrolyser_nm3_per_kwh"], plant["fuel_cell_kwh_per_nm3"]
    ratings_kw = plant["electrolyser_kw"], plant["fuel_cell_kw"]
    return Store(plant["hydrogen_nm3"], *ratings_kw, plant["step_hours"], made, burnt, 0.0, 1.0)


@jitable
def tank(plant: Any) -> Store:
    efficiency, rated_kw = plant["tank_efficiency"], plant["tank_kw"]
    return Store(plant["tank_kwh"], rated_kw, rated_kw, plant["step_hours"], efficiency, efficiency, 0.0, 1.0)


@jitable
def zone(plant: Any) -> CooledZone:
    return CooledZone(plant["cooling_kw"], plant["inertia"], plant["drop_c_per_kw"])


@jitable
def export_price(plant: Any, price: Any) -> Any:
    """Exports never earn more than imports cost."""
    return np.minimum(price, plant["sell_price_per_kwh"])


@jitable
def store_limits(battery: Store, hydrogen: Store, battery_kwh: float, hydrogen_nm3: float) -> PowerLimits:
    battery_low_kw, battery_high_kw = power_range_kw(battery, battery_kwh)
    hydrogen_low_kw, hydrogen_high_kw = power_range_kw(hydrogen, hydrogen_nm3)
    return PowerLimits(battery_low_kw, battery_high_kw, hydrogen_low_kw, hydrogen_high_kw)


@jitable
def dispatch_cooling(plant: Any, tank: Store, demand_kw: float, hydrogen_kw: float, tank_kwh: float) -> Cooling:
    """Remark 1: the fuel cell's heat serves first, then the tank, then gas. Spare heat fills the tank."""
    recovered_kw = max(-hydrogen_kw, 0.0) * plant.cooling_per_fuel_cell_kw
    lowest_kw, highest_kw = power_range_kw(tank, tank_kwh)
    tank_kw = min(max(recovered_kw - demand_kw, lowest_kw), highest_kw)
    boiler_kw = min(max(demand_kw - recovered_kw + tank_kw, 0.0) / plant.chiller_efficiency, plant.boiler_kw)
    supply_kw = recovered_kw + boiler_kw * plant.chiller_efficiency - tank_kw
    served_share = supply_kw / demand_kw if supply_kw < demand_kw else 1.0
    return Cooling(tank_kw, boiler_kw, served_share, max(supply_kw - demand_kw, 0.0))


@jitable
def step_room(plant: Any, indoor_c: float, outdoor_c: float, disturbance_c: float, cooling_kw: float) -> RoomStep:
    after_c = disturbance_c + indoor_after_c(zone(plant), indoor_c, outdoor_c, cooling_kw)
    return RoomStep(after_c, cooling_kw, comfort.deviation_c(after_c, plant.comfort_min_c, plant.comfort_max_c))


@jitable
def thermostat_kw(plant: Any, was_on: Any, indoor_c: Any) -> Any:
    """The paper's ON/OFF cooling: full power from the top of the comfort band until its bottom."""
    return plant["cooling_kw"] * (was_on | (indoor_c >= plant["comfort_max_c"]))


@jitable
def _switching_cost(on: bool, was_on: bool, running: float, start: float, stop: float) -> float:
    return running * on + start * (on > was_on) + stop * (was_on > on)


@jitable
def hydrogen_cost(plant: Any, hydrogen_kw: float, before_kw: float) -> float:
    """Eq. 27: running, starting and stopping the electrolyser and the fuel cell."""
    return _switching_cost(
        hydrogen_kw > RUNNING_KW,
        before_kw > RUNNING_KW,
        plant.electrolyser_cost_per_hour * plant.step_hours,
        plant.electrolyser_start_cost,
        plant.electrolyser_stop_cost,
    ) + _switching_cost(
        hydrogen_kw < -RUNNING_KW,
        before_kw < -RUNNING_KW,
        plant.fuel_cell_cost_per_hour * plant.step_hours,
        plant.fuel_cell_start_cost,
        plant.fuel_cell_stop_cost,
    )


@jitable
def grid_kw(grid: Grid, battery_kw: float, hydrogen_kw: float) -> float:
    return grid.net_load_kw + battery_kw + hydrogen_kw


@jitable
def step_costs(
    plant: Any, grid: Grid, battery_kw: float, hydrogen_kw: float, hydrogen_before_kw: float, cooling: Cooling
) -> Costs:
    """Eqs. 24 to 29."""
    hours, drawn_kw = plant.step_hours, grid_kw(grid, battery_kw, hydrogen_kw)
    return Costs(
        electricity=meter.bill(drawn_kw, grid.price, export_price(plant, grid.price), hours),
        carbon=plant.carbon_price_per_kg * grid.carbon_kg_per_kwh * drawn_kw * hours,
        battery=plant.battery_wear_per_kwh * abs(battery_kw) * hours,
        hydrogen=hydrogen_cost(plant, hydrogen_kw, hydrogen_before_kw),
        tank=plant.tank_wear_per_kwh * abs(cooling.tank_kw) * hours,
        gas=plant.gas_price_per_kwh * cooling.boiler_kw * hours / plant.boiler_efficiency,
    )


@jitable
def objective(plant: Any, paid: Costs, deviation_c: float) -> float:
    """`deviation_c` is the sum over the buildings."""
    total = plant.discomfort_per_c_hour * deviation_c * plant.step_hours
    for cost in paid:
        total += cost
    return total


@jitable
def _level(store: Store, level: float, power_kw: float) -> float:
    return within_bounds(store, level_after(store, level, power_kw))


@jitable
def step_stores(
    stores: tuple[Store, Store, Store], before: Levels, battery_kw: float, hydrogen_kw: float, tank_kw: float
) -> Levels:
    battery_store, hydrogen_store, tank_store = stores
    return Levels(
        battery_kwh=_level(battery_store, before.battery_kwh, battery_kw),
        hydrogen_nm3=_level(hydrogen_store, before.hydrogen_nm3, hydrogen_kw),
        tank_kwh=_level(tank_store, before.tank_kwh, tank_kw),
        hydrogen_kw=hydrogen_kw,
    )


@kernel
def power_limits(plants: Array, battery_kwh: Array, hydrogen_nm3: Array) -> Array:
    """Return the rows of `PowerLimits`."""
    stores, limits = (battery(plants[0]), hydrogen(plants[0])), np.empty((_N_LIMITS, len(battery_kwh), 1))
    for i in range(len(battery_kwh)):
        for row, limit_kw in enumerate(store_limits(*stores, battery_kwh[i], hydrogen_nm3[i])):
            limits[row, i, 0] = limit_kw
    return limits


@kernel
def step_site(
    plants: Array, state: Any, inputs: Any, battery_kw: Array, hydrogen_kw: Array, request_kw: Array
) -> tuple[Array, Array, Array, Array]:
    """Return the rows of `SiteStep`, those of `RoomStep`, the thermostats, and the columns of `Costs`."""
    plant, (batch, buildings) = plants[0], request_kw.shape
    site, rooms = np.empty((_N_SITE, batch)), np.empty((_N_ROOM, batch, buildings))
    thermostat_on, costs = np.empty((batch, buildings), np.bool_), np.empty((batch, _N_COSTS))
    # Made once, ahead of the loop, so that their numbers stay in registers.
    _, _, tank_store = stores = battery(plant), hydrogen(plant), tank(plant)
    for i in range(batch):
        to_battery_kw, to_hydrogen_kw = battery_kw[i, 0], hydrogen_kw[i, 0]
        demand_kw = deviation_c = 0.0
        for j in range(buildings):
            demand_kw += request_kw[i, j]
        cooling = dispatch_cooling(plant, tank_store, demand_kw, to_hydrogen_kw, state.tank_kwh[i])
        for j in range(buildings):
            served_kw = request_kw[i, j] * cooling.served_share
            room = step_room(plant, state.indoor_c[i, j], inputs.outdoor_c[i], inputs.disturbance_c[i, j], served_kw)
            for row, value in enumerate(room):
                rooms[row, i, j] = value
            thermostat_on[i, j] = comfort.thermostat_on(
                state.thermostat_on[i, j], room.indoor_c, plant.comfort_min_c, plant.comfort_max_c
            )
            deviation_c += room.deviation_c

        before = Levels(state.battery_kwh[i], state.hydrogen_nm3[i], state.tank_kwh[i], state.hydrogen_kw[i])
        grid = Grid(inputs.load_kw[i] - inputs.pv_kw[i], inputs.price[i], inputs.carbon_kg_per_kwh[i])
        levels = step_stores(stores, before, to_battery_kw, to_hydrogen_kw, cooling.tank_kw)
        paid = step_costs(plant, grid, to_battery_kw, to_hydrogen_kw, before.hydrogen_kw, cooling)
        after = SiteStep(
            battery_kwh=levels.battery_kwh,
            hydrogen_nm3=levels.hydrogen_nm3,
            tank_kwh=levels.tank_kwh,
            hydrogen_kw=levels.hydrogen_kw,
            grid_kw=grid_kw(grid, to_battery_kw, to_hydrogen_kw),
            tank_kw=cooling.tank_kw,
            boiler_kw=cooling.boiler_kw,
            wasted_cooling_kw=cooling.wasted_kw,
            objective=objective(plant, paid, deviation_c),
        )
        for part, cost in enumerate(paid):
            costs[i, part] = cost
        for row, value in enumerate(after):
            site[row, i] = value
    return site, rooms, thermostat_on, costs
