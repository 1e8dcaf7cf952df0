"""A battery, as a user describes it. Its limits, step and constraints are those of `store`."""

from typing import Annotated

from hmarl.base.settings import Positive, settings
from hmarl.devices.quantities import StoreEfficiency, up_to_kw, up_to_kwh
from hmarl.devices.store import Store


@settings
class Battery:
    """A stationary battery. The defaults are assumptions, at the size of a common home battery.

    Args:
        capacity_kwh: The energy that it can hold.
        power_kw: The rating at the socket, for charging and for discharging.
        efficiency: One way, so a round trip keeps its square.

    Examples:
        >>> Battery(capacity_kwh=20, power_kw=10).block(step_hours=0.5).ceiling
        20.0
    """

    capacity_kwh: Annotated[Positive, up_to_kwh(2000)] = 10.0
    power_kw: Annotated[Positive, up_to_kw(900)] = 5.0
    efficiency: StoreEfficiency = 0.95

    def block(self, step_hours: float) -> Store:
        """Return the store, with its level in kWh."""
        return Store(self.capacity_kwh, self.power_kw, self.power_kw, step_hours, self.efficiency, self.efficiency)
