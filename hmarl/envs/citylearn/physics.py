"""One step of the district, on a batch. A step is an hour, so kW and kWh are the same number."""

from typing import NamedTuple

import numpy as np

from hmarl.base.arrays import Array, kernel
from hmarl.devices.curved_battery import after_fading, after_standing, follow, setpoint_range, state_of_charge
from hmarl.envs.citylearn.types import Inputs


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
    low, high = np.empty(stored_kwh.shape), np.empty(stored_kwh.shape)
    for i in range(len(stored_kwh)):
        for j in range(len(batteries)):
            low[i, j], high[i, j] = setpoint_range(batteries[j], stored_kwh[i, j], faded_kwh[i, j])
    return low, high


@kernel
def run_batteries(batteries: Array, stored_kwh: Array, faded_kwh: Array, setpoints: Array) -> tuple[Array, ...]:
    """Return the energy at the socket, the state of charge, and the next step's stored energy and capacity."""
    batch, buildings = shape = stored_kwh.shape
    battery_kwh, soc, next_stored_kwh, next_faded_kwh = (
        np.empty(shape),
        np.empty(shape),
        np.empty(shape),
        np.empty(shape),
    )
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
    return battery_kwh, soc, next_stored_kwh, next_faded_kwh


@kernel
def settle(
    carbon_price: float,
    ramping_price: float,
    battery_kwh: Array,
    last_net_kwh: Array,
    started: Array,
    load_kwh: Array,
    pv_kwh: Array,
    price: Array,
    carbon_kg_per_kwh: Array,
) -> tuple[Array, Array, Array]:
    """Return each building's net load, the costs in the order of `PARTS`, and their sum."""
    batch, buildings = battery_kwh.shape
    net_kwh, costs, objective = np.empty((batch, buildings)), np.empty((batch, 3)), np.empty(batch)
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
    return net_kwh, costs, objective
