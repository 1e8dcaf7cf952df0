"""The `env.*` keys of plant design."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
import pydantic

from hmarl.base.arrays import Array
from hmarl.base.settings import Count, NonNegative, Positive, Share, settings
from hmarl.devices.quantities import PERCENT, CarbonIntensity, CarbonPrice, Slip, Usual
from hmarl.errors import InputError

Hour = Annotated[int, pydantic.Field(ge=0, le=23)]
Prices = tuple[NonNegative, NonNegative, NonNegative]
"""In valley, ordinary and peak hours."""


@settings
class Sensitivity:
    """Design the plant again for each value of one `env` key (Fig. 9)."""

    key: str
    values: Annotated[tuple[float, ...], pydantic.Field(min_length=1)]


@settings
class Params:
    """Prices are the paper's (Table I and section IV-A). The rate, the gas's energy and the emissions are assumed."""

    case: Literal["school", "residential", "industrial"] = "residential"
    """Which built-in demands are used, and how much PV and wind there is room for."""
    devices: Mapping[str, Any]
    """The catalogue, by name. An entry of None takes a device out."""
    typical_days: Count = 5
    """The number of days that stand for the year."""
    peak_days: bool = True
    """Size for the year's hardest days too. The paper does not, and its plants then leave demand unmet."""
    currency: str = "CNY"
    """A label for money. No price is converted."""
    discount_rate: Annotated[Share, Usual(0, 0.3, slips=(PERCENT,))] = 0.08
    """The yearly rate at which investments are spread over their lifespans."""
    buy_price_per_kwh: Prices = (0.402, 0.614, 0.925)
    """The price of electricity in valley, ordinary and peak hours."""
    sell_price_per_kwh: Prices = (0.2, 0.3, 0.4)
    """What exports earn in valley, ordinary and peak hours."""
    valley_hours: tuple[Hour, ...] = (23, 0, 1, 2, 3, 4, 5, 6)
    """The cheap hours, by their start."""
    peak_hours: tuple[Hour, ...] = (10, 11, 12, 18, 19, 20, 21, 22)
    """The dear hours, by their start."""
    gas_price_per_nm3: NonNegative = 2.9
    """The price of gas."""
    gas_kwh_per_nm3: Annotated[Positive, Usual(2.5, 14, "kWh/Nm³", (Slip("in MJ/Nm³", 1 / 3.6),))] = 9.7
    """The energy in gas."""
    carbon_tax_per_kg: CarbonPrice = 0.3
    """The cost of CO₂."""
    gas_carbon_kg_per_kwh: CarbonIntensity = 0.2
    """The emissions of gas."""
    grid_carbon_kg_per_kwh: CarbonIntensity = 0.968
    """The emissions of imports. Exports earn no credit."""
    sensitivity: Sensitivity | None = None
    """Design the plant again for each of several values of one key."""

    def __post_init__(self) -> None:
        if np.greater(self.sell_price_per_kwh, self.buy_price_per_kwh).any():
            raise InputError("env.sell_price_per_kwh must not exceed env.buy_price_per_kwh in any of the three periods")
        if both := set(self.valley_hours) & set(self.peak_hours):
            raise InputError(f"env.valley_hours and env.peak_hours both hold hour {min(both)}: keep it in one")

    def by_hour(self, prices: Prices) -> Array:
        """Return a price for each of the day's 24 hours."""
        valley, ordinary, peak = prices
        hourly = np.full(24, ordinary)
        hourly[list(self.valley_hours)], hourly[list(self.peak_hours)] = valley, peak
        return hourly
