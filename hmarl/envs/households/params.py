"""Parameters of the homes and their feeder. Defaults are Appendix B of Charbonnier et al."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from hmarl.base.arrays import Array, as_record
from hmarl.base.settings import Natural, NonNegative, Positive, settings
from hmarl.devices.heated_house import House
from hmarl.devices.quantities import (
    CarbonPrice,
    Fraction,
    IndoorC,
    IndoorSpanC,
    Slip,
    StoreEfficiency,
    Usual,
    up_to_kw,
    up_to_kwh,
    up_to_prices,
)
from hmarl.envs.households.types import HOURS
from hmarl.errors import InputError

PAPER_HOMES = 30
MOST_HOMES = 10_000
Hour = Annotated[int, Field(ge=0, lt=HOURS)]


@settings
class Params:
    n_homes: Annotated[int, Field(ge=1, le=MOST_HOMES)] = PAPER_HOMES
    """The number of homes, each an agent."""
    currency: str = "£"
    """A label for money. No price is converted."""
    psi_levels: Annotated[int, Field(ge=2, le=101)] = 11
    """The number of discrete actions. Eleven are the ends of the paper's ten equal intervals."""

    tariff: Literal["wholesale", "dynamic"] = "wholesale"
    """Which built-in price is used. `data.price` replaces either."""
    profiles: Literal["generated", "as_given"] = "generated"
    """Generate each home's days from the series, or give home i the column i as it is."""
    profile_seed: Natural = 0
    """Another seed generates other homes from the same series."""

    carbon_price_per_kg: CarbonPrice = 0.07
    """The cost of the grid's CO₂."""
    export_charge_per_kwh: Annotated[NonNegative, up_to_prices(10)] = 0.01
    """Taken off what a home's exports earn."""
    feeder_voltage_v: Annotated[Positive, Usual(100, 40_000, "V", (Slip("in kV", 1000),))] = 415.0
    """The feeder's voltage, which with its resistance sets its losses."""
    feeder_resistance_ohm: Annotated[NonNegative, Usual(0, 5, "Ω", (Slip("in mΩ", 0.001),))] = 0.084
    """The feeder's resistance for up to 30 homes. Beyond that the feeder grows with them."""

    battery_kwh: Annotated[Positive, up_to_kwh(500)] = 75.0
    """The capacity of a car's battery."""
    battery_initial_share: Fraction = 0.5
    """The charge with which each day starts and must end."""
    battery_min_share: Fraction = 0.1
    """The lowest charge allowed."""
    battery_charge_kw: Annotated[Positive, up_to_kw(400)] = 22.0
    """The charger's rating, measured at the battery."""
    battery_discharge_kw: Annotated[Positive, up_to_kw(400)] = 75.0
    """The rating for discharging, measured at the battery."""
    battery_round_trip_efficiency: StoreEfficiency = 0.87
    """The share of a kWh that comes back after charging and discharging."""
    battery_wear_per_kwh: Annotated[NonNegative, up_to_prices(10)] = 0.0152
    """The cost of each kWh into or out of the battery."""

    flexible_share: Fraction = 0.1
    """The share of a home's load that may wait."""
    flexible_hours: Hour = 5
    """How long it may wait."""

    house: House = Field(default_factory=House)
    """The building, from which the heating model is worked out."""
    initial_mass_c: IndoorC = 16.0
    """The temperature of the house's mass at the start of a day."""
    comfort_c: IndoorC = 20.0
    """The set point in the warm hours."""
    setback_c: IndoorC = 16.0
    """The set point in the other hours."""
    tolerance_c: IndoorSpanC = 3.0
    """How far the air may be from the set point, either way."""
    warm_hours: tuple[Hour, ...] = (7, 8, 9, 17, 18, 19, 20, 21)
    """The hours of the day that have `comfort_c`."""
    preheat_hours: Hour = 5
    """The top of the band rises this long before a warm hour."""

    def __post_init__(self) -> None:
        if self.battery_min_share > self.battery_initial_share:
            raise InputError("env.battery_min_share must not exceed env.battery_initial_share.")
        if self.setback_c > self.comfort_c:
            raise InputError(
                f"env.setback_c={self.setback_c:g} must not exceed env.comfort_c={self.comfort_c:g}. Both are in °C."
            )

    def comfort_band_c(self) -> Array:
        """Return the lowest, the wanted and the highest air temperature at the end of each hour: (3, 24)."""
        wanted = np.where(np.isin(np.arange(HOURS), self.warm_hours), self.comfort_c, self.setback_c)
        ahead = np.array([wanted[hour : hour + self.preheat_hours + 1].max() for hour in range(HOURS)])
        return np.array([wanted - self.tolerance_c, wanted, ahead + self.tolerance_c])

    def plant(self) -> Any:
        """Return the numbers that the simulator and the optimiser use."""
        resistance_ohm = self.feeder_resistance_ohm * min(1, PAPER_HOMES / self.n_homes)
        return as_record(
            self,
            efficiency=self.battery_round_trip_efficiency**0.5,
            initial_kwh=self.battery_initial_share * self.battery_kwh,
            min_kwh=self.battery_min_share * self.battery_kwh,
            loss_per_kw=1000 * resistance_ohm / self.feeder_voltage_v**2,
            **self.house.block()._asdict(),
        )
