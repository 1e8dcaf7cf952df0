"""An energy store: battery, hydrogen tank or cold-water tank. Power is positive when charging."""

from typing import Any

import numpy as np
from numba.extending import register_jitable


@register_jitable
def next_level(level: Any, power_kw: Any, charge_gain: float, discharge_yield: float, step_hours: float) -> Any:
    """Return the level after one step, without self-discharge.

    `charge_gain` is the level gained per kWh put in and `discharge_yield` the kWh delivered per unit of level:
    the two efficiencies for a level in kWh, the conversion coefficients for a level in Nm³.
    """
    return level + (np.maximum(power_kw, 0.0) * charge_gain + np.minimum(power_kw, 0.0) / discharge_yield) * step_hours


@register_jitable
def charge_limit_kw(level: Any, ceiling: float, rated_kw: float, charge_gain: float, step_hours: float) -> Any:
    """Return the highest charging power that neither overfills the store nor exceeds its rating."""
    return np.minimum(rated_kw, np.maximum(ceiling - level, 0.0) / (charge_gain * step_hours))


@register_jitable
def discharge_limit_kw(level: Any, floor: float, rated_kw: float, discharge_yield: float, step_hours: float) -> Any:
    """Return the highest power, as a positive number, that the store can deliver for a whole step."""
    return np.minimum(rated_kw, np.maximum(level - floor, 0.0) * discharge_yield / step_hours)
