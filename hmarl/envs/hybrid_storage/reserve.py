"""How much stored energy each hour of the year calls for, judged from the training years alone."""

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array, kernel
from hmarl.envs.hybrid_storage.params import Params

_SEASON_DAYS = 20
"""A dark spell of the training years may come this much earlier or later."""
_SLACK_HOURS = 6.0
"""Of the datacentre's use. Even in winter the reserve leaves this much free, so that hydrogen can cycle."""


def day_of_year(time: pd.DatetimeIndex) -> Array:
    """Return 0 to 364, with 29 February counted as the 28th."""
    return np.asarray(time.dayofyear - 1 - (time.is_leap_year & (time.dayofyear > 59)))


def seasonal_reserve_kwh(params: Params, time: pd.DatetimeIndex, pv_kw: Array) -> Array:
    """Return (day of the year, hour): the most that `lead_first` would need from that hour on, under a dimmer sun."""

    def seasonal_most(values: Array) -> Array:
        table = np.zeros((365, 24))
        np.maximum.at(table, (day_of_year(time), np.asarray(time.hour)), values)
        return np.max([np.roll(table, shift, axis=0) for shift in range(-_SEASON_DAYS, _SEASON_DAYS + 1)], axis=0)

    lead_kwh, needed_kwh = _lead_first_needs(np.array([params.plant()]), params.reserve_sun_share * pv_kw)
    within_reach_kwh = seasonal_most(lead_kwh) + params.hydrogen_kwh - _SLACK_HOURS * params.datacentre_kw
    wanted_kwh = seasonal_most(needed_kwh) + params.reserve_margin_share * params.hydrogen_kwh
    return np.maximum(np.minimum(wanted_kwh, within_reach_kwh), 0)


@kernel
def _lead_first_needs(plants: Array, pv_kw: Array) -> tuple[Array, Array]:
    """With a bottomless hydrogen tank, return the lead's level and the deepest fall of both stores still to come."""
    plant, steps = plants[0], len(pv_kw)
    lead_kwh, gained_kwh, needed_kwh = np.empty(steps), np.empty(steps), np.empty(steps)
    level_kwh, need_kwh = plant.lead_kwh, 0.0
    for i in range(steps):
        lead_kwh[i], surplus_kw = level_kwh, pv_kw[i] - plant.datacentre_kw
        if surplus_kw > 0:
            lead_kw = min(surplus_kw, plant.lead_charge_kw, (plant.lead_kwh - level_kwh) / plant.lead_efficiency)
            hydrogen_kw = min(surplus_kw - lead_kw, plant.hydrogen_charge_kw)
            level_kwh += plant.lead_efficiency * lead_kw
            gained_kwh[i] = plant.lead_efficiency * lead_kw + plant.hydrogen_efficiency * hydrogen_kw
        else:
            level_kwh -= min(-surplus_kw, plant.lead_discharge_kw, level_kwh)
            gained_kwh[i] = surplus_kw
    for i in range(2 * steps - 1, -1, -1):  # twice, since December must provide for January
        need_kwh = max(need_kwh - gained_kwh[i % steps], 0.0)
        needed_kwh[i % steps] = need_kwh
    return lead_kwh, needed_kwh
