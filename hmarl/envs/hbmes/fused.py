"""The site's built-in rules, check, physics, rewards and observations in one kernel.

No equation stands here: this file only calls those of the staged step, in the same order.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array, kernel
from hmarl.core.fused import FusedStep, Results
from hmarl.core.model import TOLERANCE
from hmarl.core.simulator import Simulator
from hmarl.credit.rewards import team
from hmarl.devices import comfort
from hmarl.devices.blocks import jitable
from hmarl.devices.cooled_zone import cooling_to_reach_kw
from hmarl.envs.hbmes import layout, observations, physics, rewards, rules
from hmarl.envs.hbmes.types import Inputs, State
from hmarl.rules.comfort import may_cool
from hmarl.rules.export import net_load_range_kw, take_turn
from hmarl.rules.storage import storage_limits

_STORES = ("battery", "hydrogen")
_RULES = (storage_limits, rules.comfort_gate, rules.no_export, rules.surplus_first, rules.battery_last)
_GROUPS_OF_RULES = ((*_STORES, "building"), ("building",), _STORES, _STORES, _STORES)
_STORAGE_LIMITS, _COMFORT_GATE, _NO_EXPORT, _SURPLUS_FIRST, _BATTERY_LAST = range(len(_RULES))
_CONTROLS = ("power", "setpoint", "thermostat")
_POWER, _SETPOINT, _THERMOSTAT = range(len(_CONTROLS))
_AT_ONCE = 1032
"""Environments whose arrays stay in the processor's cache from loop to loop. At a power of two they would collide."""


def fused_step(simulator: Simulator) -> FusedStep | None:
    """Return the simulator's step in one call, unless it has a rule or a reward that the kernel does not know."""
    known_reward = simulator.reward in (rewards.paper, rewards.unshared, team)
    return FusedSite(simulator) if known_reward and all(rule in _RULES for rule in simulator.rules) else None


class FusedSite(FusedStep):
    def __init__(self, simulator: Simulator) -> None:
        chain = [_RULES.index(rule) for rule in simulator.rules]
        super().__init__(simulator, [_GROUPS_OF_RULES[rule] for rule in chain])
        model: Any = simulator.model
        params, inputs = model.params, simulator.period.inputs
        series = [inputs.price, inputs.load_kw, inputs.pv_kw, inputs.outdoor_c, inputs.carbon_kg_per_kwh, inputs.hour]
        shares = rewards.paper_shares(params.n_buildings) if simulator.reward is rewards.paper else rewards.WHOLE
        self._constants = (
            model.plants,
            np.array(series, np.float64),
            inputs.disturbance_c.copy(),
            inputs.outlook.copy() if params.observations == "rich" else None,
            _CONTROLS.index(params.cooling_control),
            np.array(chain, np.int64),
            simulator.reward is team,
            *shares,
        )

    def pack(self, state: State) -> Array:
        return np.concatenate(state, axis=None, dtype=np.float64)

    def unpack(self, packed: Array, batch: int) -> State:
        state = layout.state_in(packed, batch, 0, batch)
        return state._replace(thermostat_on=state.thermostat_on > 0)

    def run(self, packed: Array, rows: Array, results: Results, first: int, last: int) -> bool:
        return _step(*self._constants, packed, rows, *results, first, last)


class _Rooms(NamedTuple):
    """An entry for each room of each environment, in one row."""

    indoor_c: Array
    thermostat_on: Array
    outdoor_c: Array
    cooling_kw: Array


@jitable
def _propose(plant: Any, control: int, rooms: _Rooms) -> None:
    (indoor_c, thermostat_on, outdoor_c, cooling_kw), zone = rooms, physics.zone(plant)
    if control == _SETPOINT:
        for k in range(len(cooling_kw)):
            cooling_kw[k] = cooling_to_reach_kw(zone, indoor_c[k], outdoor_c[k], cooling_kw[k])
    elif control == _THERMOSTAT:
        for k in range(len(cooling_kw)):
            cooling_kw[k] = physics.thermostat_kw(plant, thermostat_on[k] > 0, indoor_c[k])


@jitable
def _adjust(plant: Any, rule: int, state: Any, rooms: _Rooms, surplus_kw: Array, physical: Any, adjusted: Any) -> None:
    """Apply one rule in place, and mark the actions that it changes."""
    (battery_kw, hydrogen_kw, cooling_kw), (battery_changed, hydrogen_changed, cooling_changed) = physical, adjusted
    if rule == _COMFORT_GATE:
        lowest_c, highest_c = plant.comfort_min_c, plant.comfort_max_c
        for k in range(len(cooling_kw)):
            gated_kw = cooling_kw[k] * may_cool(rooms.indoor_c[k], rooms.outdoor_c[k], lowest_c, highest_c)
            cooling_changed[k], cooling_kw[k] = gated_kw != cooling_kw[k], gated_kw
    elif rule == _STORAGE_LIMITS:
        battery, hydrogen, rated_kw = physics.battery(plant), physics.hydrogen(plant), plant.cooling_kw
        for i in range(len(battery_kw)):
            limits = physics.store_limits(battery, hydrogen, state.battery_kwh[i], state.hydrogen_nm3[i])
            to_battery_kw = min(max(battery_kw[i], limits.battery_low_kw), limits.battery_high_kw)
            to_hydrogen_kw = min(max(hydrogen_kw[i], limits.hydrogen_low_kw), limits.hydrogen_high_kw)
            battery_changed[i], battery_kw[i] = to_battery_kw != battery_kw[i], to_battery_kw
            hydrogen_changed[i], hydrogen_kw[i] = to_hydrogen_kw != hydrogen_kw[i], to_hydrogen_kw
        for k in range(len(cooling_kw)):
            clipped_kw = min(max(cooling_kw[k], 0.0), rated_kw)
            cooling_changed[k], cooling_kw[k] = clipped_kw != cooling_kw[k], clipped_kw
    else:
        for i in range(len(battery_kw)):
            if rule == _BATTERY_LAST:
                to_battery_kw, to_hydrogen_kw = rules.hydrogen_then_battery_kw(
                    plant, battery_kw[i], hydrogen_kw[i], surplus_kw[i]
                )
            else:
                lowest_kw, highest_kw = net_load_range_kw(surplus_kw[i], rule == _SURPLUS_FIRST)
                to_battery_kw, lowest_kw, highest_kw = take_turn(battery_kw[i], lowest_kw, highest_kw)
                to_hydrogen_kw, _, _ = take_turn(hydrogen_kw[i], lowest_kw, highest_kw)
            battery_changed[i], battery_kw[i] = to_battery_kw != battery_kw[i], to_battery_kw
            hydrogen_changed[i], hydrogen_kw[i] = to_hydrogen_kw != hydrogen_kw[i], to_hydrogen_kw


@jitable
def _within(power_kw: float, low_kw: float, high_kw: float) -> bool:
    return (low_kw - TOLERANCE <= power_kw) & (power_kw <= high_kw + TOLERANCE)


@jitable
def _feasible(plant: Any, state: Any, physical: Any) -> bool:
    (battery_kw, hydrogen_kw, cooling_kw), battery, hydrogen = physical, physics.battery(plant), physics.hydrogen(plant)
    feasible, rated_kw = True, plant.cooling_kw
    for i in range(len(battery_kw)):
        limits = physics.store_limits(battery, hydrogen, state.battery_kwh[i], state.hydrogen_nm3[i])
        feasible &= _within(battery_kw[i], limits.battery_low_kw, limits.battery_high_kw)
        feasible &= _within(hydrogen_kw[i], limits.hydrogen_low_kw, limits.hydrogen_high_kw)
    for k in range(len(cooling_kw)):
        feasible &= _within(cooling_kw[k], 0.0, rated_kw)
    return feasible


@jitable
def _step_some(
    plants: Array, series: Array, disturbance_c: Array, outlook: Array | None, control: int, chain: Array,
    team_reward: bool, grid_share: float, cooling_share: float, packed: Array, all_rows: Array,
    applied: Array, adjusted: Array, all_rewards: Array, all_costs: Array, packed_after: Array, all_next_rows: Array,
    observed: Array, first: int, last: int,
) -> bool:  # fmt: skip
    """Each loop is short and runs along flat arrays, so that the compiler can treat several numbers at once."""
    plant, batch, buildings, size = plants[0], len(all_rows), disturbance_c.shape[1], last - first
    inputs = Inputs(series[0], series[1], series[2], series[3], series[4], series[5], disturbance_c, outlook)  # type: ignore[arg-type]
    state, after = layout.state_in(packed, batch, first, last), layout.state_in(packed_after, batch, first, last)
    rows, next_rows, paid = all_rows[first:last], all_next_rows[first:last], layout.costs_in(all_costs, first, last)
    battery_kw, hydrogen_kw, cooling_kw = physical = layout.by_group(applied, batch, first, last)
    battery_reward, hydrogen_reward, building_reward = layout.by_group(all_rewards, batch, first, last)
    site, room = np.empty((11, size)), np.empty((4, size * buildings))
    price, surplus_kw, carbon_kg_per_kwh, outdoor_c, cooling_cost = site[0], site[1], site[2], site[3], site[4]
    tank_kw, boiler_kw, served_share, wasted_kw = site[5], site[6], site[7], site[8]
    room_disturbance_c, room_deviation_c = room[0], room[1]

    for i in range(size):
        row = np.uint64(rows[i])  # numba checks a signed index for counting from the end
        price[i], surplus_kw[i] = inputs.price[row], inputs.pv_kw[row] - inputs.load_kw[row]
        carbon_kg_per_kwh[i], outdoor_c[i] = inputs.carbon_kg_per_kwh[row], inputs.outdoor_c[row]
        next_rows[i] = rows[i] + 1 if rows[i] + 1 < len(inputs.price) else 0
    for j in range(buildings):
        for i in range(size):
            room_disturbance_c[np.uint64(i * buildings + j)] = disturbance_c[np.uint64(rows[i]), j]
    indoor_c, was_on = state.indoor_c.reshape(-1), state.thermostat_on.reshape(-1)
    rooms = _Rooms(indoor_c, was_on, layout.for_each_room(outdoor_c, room[2]), cooling_kw)

    _propose(plant, control, rooms)
    for turn in range(len(chain)):
        _adjust(
            plant, chain[turn], state, rooms, surplus_kw, physical, layout.by_group(adjusted[turn], batch, first, last)
        )
    if not _feasible(plant, state, physical):
        return False

    stores = physics.battery(plant), physics.hydrogen(plant), physics.tank(plant)
    demand_kw = layout.total_of_rooms(cooling_kw, site[9])
    for i in range(size):
        tank_kw[i], boiler_kw[i], served_share[i], wasted_kw[i] = physics.dispatch_cooling(
            plant, stores[2], demand_kw[i], hydrogen_kw[i], state.tank_kwh[i]
        )
    room_share = layout.for_each_room(served_share, room[3])
    after_c, is_on = after.indoor_c.reshape(-1), after.thermostat_on.reshape(-1)
    for k in range(len(cooling_kw)):
        served_kw = cooling_kw[k] * room_share[k]
        after_c[k], _, room_deviation_c[k] = physics.step_room(
            plant, indoor_c[k], rooms.outdoor_c[k], room_disturbance_c[k], served_kw
        )
    for k in range(len(cooling_kw)):
        is_on[k] = comfort.thermostat_on(was_on[k] > 0, after_c[k], plant.comfort_min_c, plant.comfort_max_c)
    for i in range(size):
        before = physics.Levels(state.battery_kwh[i], state.hydrogen_nm3[i], state.tank_kwh[i], state.hydrogen_kw[i])
        after.battery_kwh[i], after.hydrogen_nm3[i], after.tank_kwh[i], after.hydrogen_kw[i] = physics.step_stores(
            stores, before, battery_kw[i], hydrogen_kw[i], tank_kw[i]
        )
    # In two loops, because the compiler gives up on one that fills six arrays. It drops the costs that a loop leaves.
    for i in range(size):
        cooling = physics.Cooling(tank_kw[i], boiler_kw[i], served_share[i], wasted_kw[i])
        grid = physics.Grid(-surplus_kw[i], price[i], carbon_kg_per_kwh[i])
        own = physics.step_costs(plant, grid, battery_kw[i], hydrogen_kw[i], state.hydrogen_kw[i], cooling)
        paid.electricity[i], paid.carbon[i], paid.battery[i] = own.electricity, own.carbon, own.battery
    for i in range(size):
        cooling = physics.Cooling(tank_kw[i], boiler_kw[i], served_share[i], wasted_kw[i])
        grid = physics.Grid(-surplus_kw[i], price[i], carbon_kg_per_kwh[i])
        own = physics.step_costs(plant, grid, battery_kw[i], hydrogen_kw[i], state.hydrogen_kw[i], cooling)
        paid.hydrogen[i], paid.tank[i], paid.gas[i] = own.hydrogen, own.tank, own.gas

    if team_reward:
        deviation_c = layout.total_of_rooms(room_deviation_c, site[10])
        for i in range(size):
            battery_reward[i] = hydrogen_reward[i] = -physics.objective(plant, layout.costs_at(paid, i), deviation_c[i])
        layout.for_each_room(battery_reward, building_reward)
    else:
        for i in range(size):
            battery_reward[i], hydrogen_reward[i] = rewards.store_rewards(
                plant, layout.costs_at(paid, i), wasted_kw[i], grid_share, cooling_share
            )
        for i in range(size):
            cooling_cost[i] = rewards.cooling_cost(layout.costs_at(paid, i))
        layout.for_each_room(cooling_cost, building_reward)
        for k in range(len(cooling_kw)):
            building_reward[k] = rewards.building_reward(plant, building_reward[k], room_deviation_c[k], cooling_share)

    # numba compiles only the branch that the type of `outlook` selects.
    if outlook is None:
        views = layout.observations_in(observed, observations.paper_widths(buildings), buildings, batch, first, last)
        observations.write_paper(plant.gas_price_per_kwh, after, inputs, next_rows, views)
    else:
        views = layout.observations_in(observed, observations.RICH_WIDTHS, buildings, batch, first, last)
        observations.write_rich(after, inputs, next_rows, views)
    return True


@partial(kernel, nogil=True, fastmath={"nnan", "nsz"})  # the actions and the data are known to be finite
def _step(
    plants: Array, series: Array, disturbance_c: Array, outlook: Array | None, control: int, chain: Array,
    team_reward: bool, grid_share: float, cooling_share: float, packed: Array, all_rows: Array,
    applied: Array, adjusted: Array, all_rewards: Array, all_costs: Array, packed_after: Array, all_next_rows: Array,
    observed: Array, first: int, last: int,
) -> bool:  # fmt: skip
    """The arguments are `FusedSite._constants`, then the situation, the fields of `Results`, and the range.

    The range is cut up here and not in Python, where threads would wait for each other's lock.
    """
    for start in range(first, last, _AT_ONCE):
        if not _step_some(
            plants, series, disturbance_c, outlook, control, chain, team_reward, grid_share, cooling_share, packed,
            all_rows, applied, adjusted, all_rewards, all_costs, packed_after, all_next_rows, observed,
            start, min(start + _AT_ONCE, last),
        ):  # fmt: skip
            return False
    return True
