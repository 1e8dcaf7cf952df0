"""An air-source heat pump that keeps a `heated_house` within a comfort band. Power is electric, at the socket."""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numba.extending import register_jitable
from pydantic import Field

from hmarl.base.arrays import Array
from hmarl.base.settings import Efficiency, Positive, settings
from hmarl.core.programme import Programme, Solution, Term
from hmarl.devices import comfort, heated_house
from hmarl.devices.heated_house import HeatedHouse, House, HouseVariables
from hmarl.devices.quantities import FAHRENHEIT, KELVIN, PERCENT, IndoorC, Usual, up_to_kw
from hmarl.errors import InputError

_ZERO_C_IN_K = 273.15
_LEAST_LIFT_K = 20.0
"""An assumption: however mild the weather, the machine works against at least this difference in temperature."""


class Pump(NamedTuple):
    """The numbers of one heat pump, or arrays of them for several. `HeatPump.block` works them out.

    Attributes:
        power_kw: The electric rating.
        supply_c: The temperature of the water that it heats.
        carnot_share: Its coefficient of performance as a share of an ideal machine's.
        lowest_c: The bottom of the comfort band.
        highest_c: The top of the comfort band.
        warmest_outdoor_c: The outdoor temperature at which the unheated house settles at the top of the band.

    Examples:
        >>> round(float(cop(HeatPump().block(step_hours=1.0), outdoor_c=5.0)), 2)
        3.18
    """

    power_kw: Any
    supply_c: Any
    carnot_share: Any
    lowest_c: Any
    highest_c: Any
    warmest_outdoor_c: Any


@settings
class HeatPump:
    """A heat pump with the house that it heats. The defaults are assumptions, for a house with radiators.

    It does not cool. Weather so hot that the unheated house would leave the band is treated as just short of that, as
    if windows and shades did the rest.

    Args:
        power_kw: The electric rating.
        supply_c: The temperature of the water that it heats.
        carnot_share: Its coefficient of performance as a share of an ideal machine's.
        lowest_c: The bottom of the comfort band.
        highest_c: The top of the comfort band.
        house: The building.

    Examples:
        >>> heating = HeatPump(power_kw=2.0, house=House(floor_area_m2=60))
        >>> pump, house = heating.block(step_hours=1.0), heating.house.block(step_hours=1.0)
    """

    power_kw: Annotated[Positive, up_to_kw(200)] = 3.0
    supply_c: Annotated[float, Usual(25, 80, "°C", (FAHRENHEIT, KELVIN))] = 45.0
    carnot_share: Annotated[Efficiency, Usual(0.2, 0.7, slips=(PERCENT,))] = 0.4
    lowest_c: IndoorC = 19.0
    highest_c: IndoorC = 23.0
    house: House = Field(default_factory=House)

    def __post_init__(self) -> None:
        if self.lowest_c > self.highest_c:
            raise InputError("lowest_c must not exceed highest_c")
        if self.supply_c <= self.highest_c:
            raise InputError("supply_c must be above highest_c; all three temperatures are in °C")

    def block(self, step_hours: float) -> Pump:
        """Return the machine's numbers. Those of its house are `house.block(step_hours)`."""
        house = self.house.block(step_hours)
        at_0_c, at_1_c = (heated_house.air_after_c(house, _unheated_mass_c(house, c), c, 0.0) for c in (0.0, 1.0))
        warmest_c = (self.highest_c - at_0_c) / (at_1_c - at_0_c)
        return Pump(self.power_kw, self.supply_c, self.carnot_share, self.lowest_c, self.highest_c, warmest_c)


def _unheated_mass_c(house: HeatedHouse, outdoor_c: Any) -> Any:
    return heated_house.mass_after_c(house, 0.0, outdoor_c, 0.0) / (1 - house.mass_per_mass)


def settled_mass_c(pump: Pump, house: HeatedHouse, outdoor_c: Any, air_c: Any) -> Any:
    """Return the temperature at which the house's mass settles under a thermostat set to `air_c`."""
    felt_c = np.minimum(outdoor_c, pump.warmest_outdoor_c)
    unheated_c, mass_per_kw = _unheated_mass_c(house, felt_c), house.mass_per_kw / (1 - house.mass_per_mass)
    missing_c = np.maximum(air_c - heated_house.air_after_c(house, unheated_c, felt_c, 0.0), 0.0)
    return unheated_c + mass_per_kw * missing_c / (house.air_per_kw + house.air_per_mass * mass_per_kw)


@register_jitable
def cop(pump: Pump, outdoor_c: Any) -> Any:
    """Return the coefficient of performance: the kW of heat for each kW of electricity."""
    return pump.carnot_share * (pump.supply_c + _ZERO_C_IN_K) / np.maximum(pump.supply_c - outdoor_c, _LEAST_LIFT_K)


@register_jitable
def comfort_range_kw(pump: Pump, house: HeatedHouse, mass_c: Any, outdoor_c: Any) -> tuple[Any, Any]:
    """Return the powers that end the step at the bottom and at the top of the band, as far as the rating allows."""
    felt_c, kw_per_heat = np.minimum(outdoor_c, pump.warmest_outdoor_c), 1 / cop(pump, outdoor_c)
    least_kw = heated_house.heat_to_reach_kw(house, mass_c, felt_c, pump.lowest_c) * kw_per_heat
    most_kw = heated_house.heat_to_reach_kw(house, mass_c, felt_c, pump.highest_c) * kw_per_heat
    return np.minimum(least_kw, pump.power_kw), np.minimum(most_kw, pump.power_kw)


@register_jitable
def step(pump: Pump, house: HeatedHouse, mass_c: Any, outdoor_c: Any, power_kw: Any) -> tuple[Any, Any]:
    """Return the temperatures of the house's mass and of its air after one step."""
    felt_c, heat_kw = np.minimum(outdoor_c, pump.warmest_outdoor_c), power_kw * cop(pump, outdoor_c)
    return (
        heated_house.mass_after_c(house, mass_c, felt_c, heat_kw),
        heated_house.air_after_c(house, mass_c, felt_c, heat_kw),
    )


class HeatPumpVariables(NamedTuple):
    """Heat pumps in a programme: their houses, and the electricity that a kW of heat takes in each step."""

    house: HouseVariables
    kw_per_heat: Array

    @property
    def draw(self) -> list[Term]:
        """The terms of the power that the heat pumps draw."""
        return [(self.kw_per_heat, self.house.heat_kw)]

    def net(self, solution: Solution) -> Array:
        """Return the planned power."""
        return self.kw_per_heat * solution[self.house.heat_kw]


def add_heat_pumps(
    programme: Programme,
    pump: Pump,
    house: HeatedHouse,
    first_mass_c: Array,
    outdoor_c: Array,
    cost_per_c: float,
    *,
    keep_band: bool = True,
) -> HeatPumpVariables:
    """Add an array of heat pumps, with their houses, to a programme.

    Args:
        programme: The programme to add to.
        pump: The machines' block.
        house: The houses' block.
        first_mass_c: The temperature of each house's mass at the start, shaped (houses,).
        outdoor_c: The outdoor temperature, shaped (steps, 1).
        cost_per_c: The penalty for one degree outside the band for one step.
        keep_band: The powers stay within `comfort_range_kw`. If false, only the penalty holds the band.

    Examples:
        >>> heating, outdoor_c = HeatPump(), np.full((24, 1), 5.0)
        >>> blocks = heating.block(1.0), heating.house.block(1.0)
        >>> add_heat_pumps(Programme(), *blocks, np.array([16.0]), outdoor_c, cost_per_c=1.0).house.heat_kw.shape
        (24, 1)
    """
    heat_per_kw, felt_c = cop(pump, outdoor_c), np.minimum(outdoor_c, pump.warmest_outdoor_c)
    homes = heated_house.add_heated_house(
        programme, house, first_mass_c, felt_c, most_heat_kw=pump.power_kw * heat_per_kw
    )
    lowest_c, highest_c = pump.lowest_c - homes.air_offset_c, pump.highest_c - homes.air_offset_c
    if keep_band:
        # No house under the rule is ever colder than one that always heats as little as the rule allows.
        coldest_c = _least_heated_air_c(pump, house, first_mass_c, outdoor_c)
        too_cold = programme.variables(coldest_c.shape, high=np.maximum(pump.lowest_c - coldest_c, 0), cost=cost_per_c)
        programme.constrain([*homes.air, (1, too_cold)], lowest_c, highest_c, name="comfort band")
    else:
        comfort.add_discomfort(programme, homes.air, lowest_c, highest_c, cost_per_c)
    return HeatPumpVariables(homes, np.broadcast_to(1 / heat_per_kw, homes.heat_kw.shape))


def _least_heated_air_c(pump: Pump, house: HeatedHouse, mass_c: Array, outdoor_c: Array) -> Array:
    air_c = np.empty((len(outdoor_c), len(mass_c)))
    for row, now_c in enumerate(outdoor_c):
        mass_c, air_c[row] = step(pump, house, mass_c, now_c, comfort_range_kw(pump, house, mass_c, now_c)[0])
    return air_c
