"""The site's built-in rules, check, physics, rewards and observations in one kernel.

No equation stands here: this file only calls those of the staged step, in the same order.
"""

from functools import partial
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, kernel
from hmarl.core.fused import FusedStep, Results
from hmarl.core.model import TOLERANCE
from hmarl.core.simulator import Simulator
from hmarl.credit.rewards import team
from hmarl.devices import comfort
from hmarl.devices.blocks import jitable
from hmarl.devices.cooled_zone import cooling_to_reach_kw
from hmarl.envs.hbmes import observations, physics, rewards, rules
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
_AT_ONCE = 4096
"""Environments in one call, so that their arrays stay in the processor's cache from loop to loop."""
_N_BY_SITE, _N_BY_BUILDING = 4, 2
"""How many fields of `State` have an entry for each environment, and how many have one for each building too."""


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
        state = _state(packed, batch, 0, batch)
        return state._replace(thermostat_on=state.thermostat_on > 0)

    def run(self, packed: Array, rows: Array, results: Results, first: int, last: int) -> bool:
        for start in range(first, last, _AT_ONCE):
            if not _step(*self._constants, packed, rows, *results, start, min(start + _AT_ONCE, last)):
                return False
        return True


@jitable
def _block(flat: Array, offset: int, width: int, batch: int, first: int, last: int) -> Array:
    """Return some environments' part of a block of `width` numbers each, which follows `offset` numbers each."""
    return flat[offset * batch + first * width : offset * batch + last * width]


@jitable
def _state(packed: Array, batch: int, first: int, last: int) -> State:
    buildings = (len(packed) // batch - _N_BY_SITE) // _N_BY_BUILDING
    shape = (last - first, buildings)
    return State(
        _block(packed, 0, 1, batch, first, last),
        _block(packed, 1, 1, batch, first, last),
        _block(packed, 2, 1, batch, first, last),
        _block(packed, 3, 1, batch, first, last),
        _block(packed, _N_BY_SITE, buildings, batch, first, last).reshape(shape),
        _block(packed, _N_BY_SITE + buildings, buildings, batch, first, last).reshape(shape),
    )


@jitable
def _by_group(flat: Array, batch: int, first: int, last: int) -> tuple[Array, Array, Array]:
    buildings = len(flat) // batch - len(_STORES)
    return (
        _block(flat, 0, 1, batch, first, last),
        _block(flat, 1, 1, batch, first, last),
        _block(flat, len(_STORES), buildings, batch, first, last).reshape((last - first, buildings)),
    )


@jitable
def _observations(flat: Array, widths: Any, buildings: int, batch: int, first: int, last: int) -> Any:
    (battery, hydrogen, building), size = widths, last - first
    return (
        _block(flat, 0, battery, batch, first, last).reshape((size, 1, battery)),
        _block(flat, battery, hydrogen, batch, first, last).reshape((size, 1, hydrogen)),
        _block(flat, battery + hydrogen, buildings * building, batch, first, last).reshape((size, buildings, building)),
    )


@jitable
def _propose(plant: Any, control: int, state: Any, inputs: Any, rows: Array, cooling_kw: Array) -> None:
    for i in range(len(rows)):
        for j in range(cooling_kw.shape[1]):
            indoor_c, outdoor_c = state.indoor_c[i, j], inputs.outdoor_c[rows[i]]
            if control == _SETPOINT:
                cooling_kw[i, j] = cooling_to_reach_kw(physics.zone(plant), indoor_c, outdoor_c, cooling_kw[i, j])
            else:
                cooling_kw[i, j] = physics.thermostat_kw(plant, state.thermostat_on[i, j] > 0, indoor_c)


@jitable
def _adjust(plant: Any, rule: int, state: Any, inputs: Any, rows: Array, physical: Any, adjusted: Any) -> None:
    """Apply one rule in place, and mark the actions that it changes."""
    (battery_kw, hydrogen_kw, cooling_kw), (battery_changed, hydrogen_changed, cooling_changed) = physical, adjusted
    if rule == _COMFORT_GATE:
        lowest_c, highest_c = plant.comfort_min_c, plant.comfort_max_c
        for i in range(len(rows)):
            outdoor_c = inputs.outdoor_c[rows[i]]
            for j in range(cooling_kw.shape[1]):
                gated_kw = cooling_kw[i, j] * may_cool(state.indoor_c[i, j], outdoor_c, lowest_c, highest_c)
                cooling_changed[i, j], cooling_kw[i, j] = gated_kw != cooling_kw[i, j], gated_kw
    elif rule == _STORAGE_LIMITS:
        battery, hydrogen, rated_kw = physics.battery(plant), physics.hydrogen(plant), plant.cooling_kw
        for i in range(len(rows)):
            limits = physics.store_limits(battery, hydrogen, state.battery_kwh[i], state.hydrogen_nm3[i])
            to_battery_kw = min(max(battery_kw[i], limits.battery_low_kw), limits.battery_high_kw)
            to_hydrogen_kw = min(max(hydrogen_kw[i], limits.hydrogen_low_kw), limits.hydrogen_high_kw)
            battery_changed[i], battery_kw[i] = to_battery_kw != battery_kw[i], to_battery_kw
            hydrogen_changed[i], hydrogen_kw[i] = to_hydrogen_kw != hydrogen_kw[i], to_hydrogen_kw
        each_kw, each_changed = cooling_kw.reshape(cooling_kw.size), cooling_changed.reshape(cooling_kw.size)
        for k in range(len(each_kw)):
            clipped_kw = min(max(each_kw[k], 0.0), rated_kw)
            each_changed[k], each_kw[k] = clipped_kw != each_kw[k], clipped_kw
    else:
        for i in range(len(rows)):
            surplus_kw = inputs.pv_kw[rows[i]] - inputs.load_kw[rows[i]]
            if rule == _BATTERY_LAST:
                to_battery_kw, to_hydrogen_kw = rules.hydrogen_then_battery_kw(
                    plant, battery_kw[i], hydrogen_kw[i], surplus_kw
                )
            else:
                lowest_kw, highest_kw = net_load_range_kw(surplus_kw, rule == _SURPLUS_FIRST)
                to_battery_kw, lowest_kw, highest_kw = take_turn(battery_kw[i], lowest_kw, highest_kw)
                to_hydrogen_kw, _, _ = take_turn(hydrogen_kw[i], lowest_kw, highest_kw)
            battery_changed[i], battery_kw[i] = to_battery_kw != battery_kw[i], to_battery_kw
            hydrogen_changed[i], hydrogen_kw[i] = to_hydrogen_kw != hydrogen_kw[i], to_hydrogen_kw


@jitable
def _within(power_kw: float, low_kw: float, high_kw: float) -> bool:
    return (low_kw - TOLERANCE <= power_kw) & (power_kw <= high_kw + TOLERANCE)


@partial(kernel, nogil=True, fastmath={"nnan", "nsz"})  # the actions and the data are known to be finite
def _step(
    plants: Array, series: Array, disturbance_c: Array, outlook: Array | None, control: int, chain: Array,
    team_reward: bool, grid_share: float, cooling_share: float, packed: Array, all_rows: Array,
    applied: Array, adjusted: Array, all_rewards: Array, all_costs: Array, packed_after: Array, all_next_rows: Array,
    observed: Array, first: int, last: int,
) -> bool:  # fmt: skip
    """The arguments are `FusedSite._constants`, then the situation, the fields of `Results`, and the range."""
    plant, batch, buildings = plants[0], len(all_rows), disturbance_c.shape[1]
    price, load_kw, pv_kw, outdoor_c, carbon_kg_per_kwh, hour = series
    inputs = Inputs(price, load_kw, pv_kw, outdoor_c, carbon_kg_per_kwh, hour, disturbance_c, outlook)  # type: ignore[arg-type]
    state, after = _state(packed, batch, first, last), _state(packed_after, batch, first, last)
    rows, next_rows, costs = all_rows[first:last], all_next_rows[first:last], all_costs[first:last]
    battery_kw, hydrogen_kw, cooling_kw = physical = _by_group(applied, batch, first, last)
    battery_reward, hydrogen_reward, building_reward = _by_group(all_rewards, batch, first, last)

    if control != _POWER:
        _propose(plant, control, state, inputs, rows, cooling_kw)
    for turn in range(len(chain)):
        _adjust(plant, chain[turn], state, inputs, rows, physical, _by_group(adjusted[turn], batch, first, last))

    battery, hydrogen, tank = stores = physics.battery(plant), physics.hydrogen(plant), physics.tank(plant)
    # Several short loops, in which the processor overlaps the environments, are quicker than one long one.
    demand_kw, tank_kw, boiler_kw, served_share, wasted_kw, deviation_c = np.zeros((6, len(rows)))
    feasible, rated_kw = True, plant.cooling_kw
    for i in range(len(rows)):
        limits = physics.store_limits(battery, hydrogen, state.battery_kwh[i], state.hydrogen_nm3[i])
        feasible &= _within(battery_kw[i], limits.battery_low_kw, limits.battery_high_kw)
        feasible &= _within(hydrogen_kw[i], limits.hydrogen_low_kw, limits.hydrogen_high_kw)
    for j in range(buildings):
        for i in range(len(rows)):
            feasible &= _within(cooling_kw[i, j], 0.0, rated_kw)
            demand_kw[i] += cooling_kw[i, j]
    for i in range(len(rows)):
        tank_kw[i], boiler_kw[i], served_share[i], wasted_kw[i] = physics.dispatch_cooling(
            plant, tank, demand_kw[i], hydrogen_kw[i], state.tank_kwh[i]
        )
    for i in range(len(rows)):
        row, total_c = rows[i], 0.0
        for j in range(buildings):
            served_kw = cooling_kw[i, j] * served_share[i]
            room = physics.step_room(plant, state.indoor_c[i, j], outdoor_c[row], disturbance_c[row, j], served_kw)
            after.indoor_c[i, j] = room.indoor_c
            after.thermostat_on[i, j] = comfort.thermostat_on(
                state.thermostat_on[i, j] > 0, room.indoor_c, plant.comfort_min_c, plant.comfort_max_c
            )
            building_reward[i, j] = room.deviation_c  # kept here until the costs are known
            total_c += room.deviation_c
        deviation_c[i] = total_c
    for i in range(len(rows)):
        row, cooling = rows[i], physics.Cooling(tank_kw[i], boiler_kw[i], served_share[i], wasted_kw[i])
        before = physics.Levels(state.battery_kwh[i], state.hydrogen_nm3[i], state.tank_kwh[i], state.hydrogen_kw[i])
        grid = physics.Grid(load_kw[row] - pv_kw[row], price[row], carbon_kg_per_kwh[row])
        site, paid = physics.step_plant(
            plant, stores, before, grid, battery_kw[i], hydrogen_kw[i], cooling, deviation_c[i]
        )
        after.battery_kwh[i], after.hydrogen_nm3[i] = site.battery_kwh, site.hydrogen_nm3
        after.tank_kwh[i], after.hydrogen_kw[i] = site.tank_kwh, site.hydrogen_kw
        for part, cost in enumerate(paid):
            costs[i, part] = cost
        next_rows[i] = row + 1 if row + 1 < len(price) else 0

        if team_reward:
            battery_reward[i] = hydrogen_reward[i] = -site.objective
            for j in range(buildings):
                building_reward[i, j] = -site.objective
        else:
            battery_reward[i], hydrogen_reward[i] = rewards.store_rewards(
                plant, paid, cooling.wasted_kw, grid_share, cooling_share
            )
            for j in range(buildings):
                building_reward[i, j] = rewards.building_reward(plant, paid, building_reward[i, j], cooling_share)

    # numba compiles only the branch that the type of `outlook` selects.
    if outlook is None:
        views = _observations(observed, observations.paper_widths(buildings), buildings, batch, first, last)
        observations.write_paper(plant.gas_price_per_kwh, after, inputs, next_rows, views)
    else:
        views = _observations(observed, observations.RICH_WIDTHS, buildings, batch, first, last)
        observations.write_rich(after, inputs, next_rows, views)
    return feasible
