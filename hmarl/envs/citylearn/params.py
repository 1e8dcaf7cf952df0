"""The `env.*` keys of `citylearn`. Buildings and batteries are described by the dataset's own schema."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from hmarl.base.settings import NonNegative, settings
from hmarl.devices.quantities import CarbonPrice, up_to_prices
from hmarl.errors import InputError


@settings
class Params:
    schema: Path | None = None
    """A CityLearn dataset's schema.json, or its folder."""
    buildings: tuple[str, ...] | None = None
    """None: those that the schema includes."""

    carbon_price_per_kg: CarbonPrice | None = None
    """None: the price at which carbon weighs as much as the bills, without batteries on the training days."""
    ramping_price_per_kwh: Annotated[NonNegative, up_to_prices(50)] | None = None
    """For each kWh by which the district's net load rises from one hour to the next. None: as for carbon."""
    currency: str = "USD"

    control: Literal["battery", "net_change"] = "battery"
    """What an action sets, in nominal powers: the battery's power, or the net load's change since the last hour."""
    action_levels: Annotated[int, Field(ge=3, le=1001)] = 21
    """How many evenly spaced actions there are from −1 to 1, with `actions=discrete`."""

    def __post_init__(self) -> None:
        if self.action_levels % 2 == 0:
            raise InputError(f"env.action_levels={self.action_levels} must be odd, so that 0 is one of the actions.")
        if self.buildings is None:
            return
        if not self.buildings:
            raise InputError("env.buildings is empty. Name some, or leave the key out for the schema's choice.")
        for name in self.buildings:
            if self.buildings.count(name) > 1:
                raise InputError(f"env.buildings names {name} twice.")
