"""An electric water heater. Its tank is a `store` of heat, from which hot water is withdrawn.

The level is the heat above the lowest temperature that still counts as hot. `store.power_range_kw` therefore gives, as
its lowest power, the heating that this step's draw needs.
"""

from typing import Annotated

import numpy as np

from hmarl.base.arrays import Array
from hmarl.base.settings import Positive, Share, settings
from hmarl.devices.quantities import PERCENT, Slip, Usual, up_to_kw
from hmarl.devices.store import Store


@settings
class WaterHeater:
    """A tank with a heating element. The defaults are assumptions: about 200 litres, heated through 35 °C.

    Args:
        capacity_kwh: The heat that the tank can hold.
        power_kw: The element's rating.
        loss_per_hour: The share of the stored heat that is lost in an hour of standing.

    Examples:
        >>> round(WaterHeater(loss_per_hour=0.19).block(step_hours=0.5).retention, 6)
        0.9
    """

    capacity_kwh: Annotated[Positive, Usual(0, 75, "kWh", (Slip("in litres", 0.04), Slip("in Wh", 0.001)))] = 8.0
    power_kw: Annotated[Positive, up_to_kw(100)] = 3.0
    loss_per_hour: Annotated[Share, Usual(0, 0.2, slips=(PERCENT,))] = 0.01

    def block(self, step_hours: float) -> Store:
        """Return the tank, with its level in kWh of heat."""
        return Store(
            self.capacity_kwh, self.power_kw, 0.0, step_hours, retention=(1 - self.loss_per_hour) ** step_hours
        )


def servable_kw(draw_kw: Array, power_kw: float) -> Array:
    """Spread draws of hot water over time, so that none is faster than the element and an empty tank can serve them.

    Args:
        draw_kw: The heat drawn in each step.
        power_kw: The element's rating.

    Examples:
        >>> servable_kw(np.array([5.0, 0.0, 0.0]), power_kw=3.0)
        array([3., 2., 0.])
    """
    asked, supplied = np.cumsum(np.r_[0.0, draw_kw]), power_kw * np.arange(len(draw_kw) + 1)
    served = supplied + np.minimum.accumulate(asked - supplied)
    return np.clip(np.diff(served).round(9), 0.0, power_kw)
