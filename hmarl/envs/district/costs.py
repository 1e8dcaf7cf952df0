"""What the district pays in one step, and how that changes when one device draws something else."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from hmarl.base.arrays import Array, finite_kernel
from hmarl.devices import meter, transformer
from hmarl.envs.district.types import CARBON, ENERGY, OVERLOAD, PARTS

_N_PARTS = len(PARTS)
_ROUNDING_KW = 1e-6
"""A meter that batteries hold at zero counts as importing, whichever way its rounding error points."""


class Rates(NamedTuple):
    """The prices and the limit of one step, for each environment."""

    price: Array
    export_price: Array
    limit_kw: Array
    carbon_cost_per_kwh: Array
    overload_cost_per_kwh: float
    step_hours: float
    shared_meter: bool


@register_jitable(inline="always")
def _feeder_costs(rates: Any, i: int, feeder_kw: float) -> tuple[float, float]:
    """Return the costs of overload and of carbon."""
    overload_kwh = transformer.overload_kw(feeder_kw, rates.limit_kw[i]) * rates.step_hours
    carbon = meter.import_cost(feeder_kw, rates.carbon_cost_per_kwh[i], rates.step_hours)
    return overload_kwh * rates.overload_cost_per_kwh, carbon


@register_jitable(inline="always")
def _bill(rates: Any, i: int, net_kw: float) -> float:
    return meter.bill(net_kw, rates.price[i], rates.export_price[i], rates.step_hours)


@finite_kernel
def settle(rates: Rates, load_kw: Array, pv_kw: Array, power_kw: Array, site_of: Array) -> tuple[Array, Array, Array]:
    """Return each site's net import, the feeder's, and the costs by part."""
    site_kw, feeder_kw, costs = load_kw - pv_kw, np.empty(len(load_kw)), np.empty((len(load_kw), _N_PARTS))
    for i in range(len(site_kw)):
        for agent in range(len(site_of)):
            site = site_of[agent]
            site_kw[i, site] += power_kw[i, agent]
        total_kw = bills = 0.0
        for site in range(site_kw.shape[1]):
            total_kw += site_kw[i, site]
            bills += 0.0 if rates.shared_meter else _bill(rates, i, site_kw[i, site])
        feeder_kw[i] = total_kw
        costs[i, ENERGY] = _bill(rates, i, total_kw) if rates.shared_meter else bills
        costs[i, OVERLOAD], costs[i, CARBON] = _feeder_costs(rates, i, total_kw)
    return site_kw, feeder_kw, costs


@finite_kernel
def cost_of_change(rates: Rates, site_kw: Array, feeder_kw: Array, more_kw: Array, site_of: Array) -> Array:
    """Return, for each agent, how much more the district would pay if that device alone drew `more_kw` more."""
    added = np.empty(more_kw.shape)
    for i in range(len(more_kw)):
        overload, carbon = _feeder_costs(rates, i, feeder_kw[i])
        for agent in range(len(site_of)):
            site = site_of[agent]
            metered_kw = feeder_kw[i] if rates.shared_meter else site_kw[i, site]
            energy = _bill(rates, i, metered_kw + more_kw[i, agent]) - _bill(rates, i, metered_kw)
            other_overload, other_carbon = _feeder_costs(rates, i, feeder_kw[i] + more_kw[i, agent])
            added[i, agent] = energy + (other_overload - overload) + (other_carbon - carbon)
    return added


@finite_kernel
def site_bills(rates: Rates, site_kw: Array, feeder_kw: Array) -> Array:
    """Divide the district's costs among its sites.

    Behind a shared meter, every site buys and sells at the price that the meter is on. Overload and carbon fall on the
    sites that flow the same way as the feeder, in proportion to their flow.
    """
    bills = np.empty(site_kw.shape)
    for i in range(len(site_kw)):
        direction, with_feeder_kw = np.sign(feeder_kw[i]), 1e-300
        for site in range(site_kw.shape[1]):
            with_feeder_kw += max(direction * site_kw[i, site], 0.0)
        overload, carbon = _feeder_costs(rates, i, feeder_kw[i])
        shared_price = rates.price[i] if feeder_kw[i] > -_ROUNDING_KW else rates.export_price[i]
        for site in range(site_kw.shape[1]):
            own_kw = site_kw[i, site]
            energy = own_kw * shared_price * rates.step_hours if rates.shared_meter else _bill(rates, i, own_kw)
            bills[i, site] = energy + (overload + carbon) * max(direction * own_kw, 0.0) / with_feeder_kw
    return bills
