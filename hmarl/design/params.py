"""The `env.*` keys of plant design."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
import pydantic

from hmarl.base.arrays import Array
from hmarl.base.settings import Count, NonNegative, Positive, Share, settings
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
    devices: Mapping[str, Any]
    typical_days: Count = 5
    peak_days: bool = False
    currency: str = "CNY"
    discount_rate: Share = 0.08
    buy_price_per_kwh: Prices = (0.402, 0.614, 0.925)
    sell_price_per_kwh: Prices = (0.2, 0.3, 0.4)
    valley_hours: tuple[Hour, ...] = (23, 0, 1, 2, 3, 4, 5, 6)
    peak_hours: tuple[Hour, ...] = (10, 11, 12, 18, 19, 20, 21, 22)
    gas_price_per_nm3: NonNegative = 2.9
    gas_kwh_per_nm3: Positive = 9.7
    carbon_tax_per_kg: NonNegative = 0.3
    gas_carbon_kg_per_kwh: NonNegative = 0.2
    grid_carbon_kg_per_kwh: NonNegative = 0.968
    sensitivity: Sensitivity | None = None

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
