"""What stored energy is roughly worth in later emissions: a terminal value and a training aid, never a score."""

import numpy as np

from hmarl.base.arrays import Array
from hmarl.envs.hybrid_storage.params import Params

# Premiums on a kWh, as shares of what one kWh through lead emits. Hours are of the datacentre's use.
_RISE_PER_HOUR_MISSING = 0.03
_HYDROGEN_RISE_PER_HOUR_MISSING = 0.025
_HYDROGEN_USUAL_HOURS_MISSING = 12.0
_HYDROGEN_RISE_ENDS_HOURS = 15.0


def worth_g_per_kwh(params: Params) -> tuple[float, float]:
    """Return the worth of lead and of hydrogen while there is plenty.

    A kWh of lead saves a later charge, nearly half of it from sun that the building could have used. A kWh of
    hydrogen saves a kWh from lead, and a little more: as the reserve, it leaves lead room for sun that is wasted.
    """
    lead = (params.lead_in_g_per_kwh + 0.45 * params.grid_g_per_kwh) / params.lead_efficiency
    return lead, 1.05 * max(lead + params.lead_out_g_per_kwh - params.hydrogen_out_g_per_kwh, 0)


def stored_worth_g(params: Params, lead_kwh: Array, hydrogen_kwh: Array) -> tuple[Array, Array]:
    """Return the worth of each store, with two premiums that stand for the risk of a blackout.

    Every kWh gains as both stores empty, which favours charging the efficient one. Hydrogen gains besides, until
    it is no longer worth using ahead of lead.
    """
    hydrogen_hours = (params.hydrogen_kwh - hydrogen_kwh) / params.datacentre_kw
    hours = hydrogen_hours + (params.lead_kwh - lead_kwh) / params.datacentre_kw
    rising = np.minimum(hydrogen_hours, _HYDROGEN_RISE_ENDS_HOURS)
    both = _RISE_PER_HOUR_MISSING * hours**2 / 2
    own = _HYDROGEN_RISE_PER_HOUR_MISSING * (
        rising * (hydrogen_hours - rising / 2) - _HYDROGEN_USUAL_HOURS_MISSING * hydrogen_hours
    )
    cycle_g_per_kwh = params.lead_out_g_per_kwh + params.lead_in_g_per_kwh / params.lead_efficiency
    scale_g = params.scarcity_premium * cycle_g_per_kwh * params.datacentre_kw
    lead, hydrogen = worth_g_per_kwh(params)
    return lead * lead_kwh - scale_g * both / 2, hydrogen * hydrogen_kwh - scale_g * (both / 2 + own)
