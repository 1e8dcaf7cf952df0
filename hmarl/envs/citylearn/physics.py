"""One step of the district, on a batch. A step is an hour, so kW and kWh are the same number."""

from typing import NamedTuple

import numpy as np

from hmarl.base.arrays import Array, kernel
from hmarl.devices.curved_battery import after_fading, after_standing, follow, setpoint_range, state_of_charge
from hmarl.envs.citylearn.types import PARTS, Inputs


class Prices(NamedTuple):
    """What the objective adds to the bills."""

    carbon_per_kg: float
    ramping_per_kwh: float

    def of_imports(self, inputs: Inputs) -> Array:
        """Return what a kWh that a building imports adds to the objective, ramping aside."""
        return inputs.price + self.carbon_per_kg * inputs.carbon_kg_per_kwh


def rises_kwh(district_kwh: Array) -> Array:
    """Return by how much the district's net load rises from each step to the next."""
    return np.maximum(np.diff(district_kwh, axis=0), 0.0)


@kernel
def limits(batteries: Array, stored_kwh: Array, faded_kwh: Array) -> tuple[Array, Array]:
    """Return the lowest and the highest set-points."""
    low, high = np.empty(stored_kwh.shape), np.empty(stored_kwh.shape)
    for j in range(len(batteries)):
        battery = batteries[j]
        for i in range(len(stored_kwh)):
            low[i, j], high[i, j] = setpoint_range(battery, stored_kwh[i, j], faded_kwh[i, j])
    return low, high


@kernel
def step(
    batteries: Array,
    carbon_price: float,
    ramping_price: float,
    setpoints: Array,
    stored_kwh: Array,
    faded_kwh: Array,
    last_net_kwh: Array,
    started: Array,
    load_kwh: Array,
    pv_kwh: Array,
    price: Array,
    carbon_kg_per_kwh: Array,
) -> tuple[Array, ...]:
    """Return the fields of the next `State`, the other `Flows`, and the fields of the `Outcome`."""
    batch, buildings = shape = setpoints.shape
    net_kwh, battery_kwh, soc = np.empty(shape), np.empty(shape), np.empty(shape)
    next_stored_kwh, next_faded_kwh = np.empty(shape), np.empty(shape)
    costs, objective = np.empty((batch, len(PARTS))), np.empty(batch)
    # One battery's numbers lie side by side in these, where vector instructions take several environments at once.
    kw, kwh, capacity_kwh = np.empty(batch), np.empty(batch), np.empty(batch)
    for j in range(buildings):
        battery = batteries[j]
        for i in range(batch):
            kw[i], kwh[i], capacity_kwh[i] = setpoints[i, j] * battery.power_kw, stored_kwh[i, j], faded_kwh[i, j]
        for i in range(batch):
            kw[i], kwh[i] = follow(battery, kwh[i], capacity_kwh[i], kw[i])
            capacity_kwh[i] = after_fading(battery, capacity_kwh[i], kw[i])
        for i in range(batch):
            battery_kwh[i, j], soc[i, j] = kw[i], state_of_charge(battery, kwh[i])
            next_stored_kwh[i, j], next_faded_kwh[i, j] = after_standing(battery, kwh[i]), capacity_kwh[i]
    for i in range(batch):
        bills = carbon_kg = change_kwh = 0.0
        for j in range(buildings):
            net_kwh[i, j] = net = load_kwh[i, j] - pv_kwh[i, j] + battery_kwh[i, j]
            bills += price[i, j] * max(net, 0.0)
            carbon_kg += carbon_kg_per_kwh[i, j] * max(net, 0.0)
            change_kwh += net - last_net_kwh[i, j]
        carbon, ramping = carbon_price * carbon_kg, ramping_price * max(change_kwh, 0.0) * started[i]
        costs[i, 0], costs[i, 1], costs[i, 2] = bills, carbon, ramping
        objective[i] = bills + carbon + ramping
    always, never = np.ones(batch, np.bool_), np.zeros(batch, np.bool_)
    return next_stored_kwh, next_faded_kwh, net_kwh, always, battery_kwh, soc, costs, objective, never
