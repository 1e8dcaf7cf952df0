"""Parameters of the site. Defaults are Table I of Yu et al., in °C."""

from typing import Annotated, Any, Literal

from pydantic import Field

from hmarl.base.arrays import as_record
from hmarl.base.settings import Efficiency, NonNegative, Positive, settings
from hmarl.devices.quantities import (
    LOSS,
    PERCENT,
    CarbonPrice,
    Cop,
    IndoorC,
    IndoorSpanC,
    PanelEfficiency,
    Slip,
    StoreEfficiency,
    Usual,
    up_to_kw,
    up_to_kwh,
    up_to_prices,
)
from hmarl.errors import InputError

PAPER_BUILDINGS = 4
Levels = Annotated[int, Field(ge=2, le=101)]
_HYDROGEN_KWH_PER_NM3 = 3.54
"""Hydrogen's higher heating value."""
_Rating = Annotated[Positive, up_to_kw(1000)]
_RatingOrZero = Annotated[NonNegative, up_to_kw(1000)]
_Capacity = Annotated[NonNegative, up_to_kwh(4000)]
_Price = Annotated[NonNegative, up_to_prices(10)]
_Switching = Annotated[NonNegative, Usual(0, 500, of_price=True)]


@settings
class Params:
    """Sizes of the shared plant are for four buildings, and grow in proportion to `n_buildings`."""

    n_buildings: Annotated[int, Field(ge=1, le=1000)] = PAPER_BUILDINGS
    """The number of buildings, each an agent."""
    step_minutes: Literal[15, 30, 60] = 60
    """The length of a step."""
    currency: str = "RMB"
    """A label for money. No price is converted."""

    pv_area_m2: Annotated[NonNegative, Usual(0, 20_000, "m²")] = 100.0
    """The area of the panels."""
    pv_efficiency: PanelEfficiency = 0.2
    """The share of sunlight that becomes electricity."""
    sell_price_per_kwh: _Price = 0.1
    """What exports earn, unless the buying price is lower."""
    carbon_price_per_kg: CarbonPrice = 0.06
    """The cost of the grid's CO₂."""

    battery_kwh: _Capacity = 40.0
    """The battery's capacity."""
    battery_charge_kw: _Rating = 20.0
    """The battery's rating for charging."""
    battery_discharge_kw: _Rating = 30.0
    """The battery's rating for discharging."""
    battery_efficiency: StoreEfficiency = 0.95
    """The battery's efficiency each way."""
    battery_wear_per_kwh: _Price = 0.001
    """The cost of each kWh into or out of the battery."""

    hydrogen_nm3: Annotated[NonNegative, Usual(0, 10_000, "Nm³", (Slip("in litres", 0.001),))] = 30.0
    """The hydrogen tank's capacity."""
    electrolyser_kw: _Rating = 20.0
    """The most that the electrolyser draws."""
    electrolyser_nm3_per_kwh: Annotated[Positive, Usual(0.1, 0.34, "Nm³/kWh")] = 0.2397
    """The hydrogen made from a kWh."""
    electrolyser_cost_per_hour: _Switching = 0.158
    """The cost of an hour with the electrolyser on."""
    electrolyser_start_cost: _Switching = 0.97
    """The cost of turning it on."""
    electrolyser_stop_cost: _Switching = 0.049
    """The cost of turning it off."""
    fuel_cell_kw: _Rating = 20.0
    """The most electricity that the fuel cell gives."""
    fuel_cell_kwh_per_nm3: Annotated[Positive, Usual(0.7, _HYDROGEN_KWH_PER_NM3, "kWh/Nm³")] = 1.4985
    """The electricity made from a Nm³ of hydrogen."""
    fuel_cell_cost_per_hour: _Switching = 0.079
    """The cost of an hour with the fuel cell on."""
    fuel_cell_start_cost: _Switching = 0.0004
    """The cost of turning it on."""
    fuel_cell_stop_cost: _Switching = 0.0004
    """The cost of turning it off."""
    fuel_cell_heat_ratio: Annotated[NonNegative, Usual(0, 3, slips=(PERCENT,), possible=(0, 20))] = 1.4
    """The fuel cell's heat for each unit of its electricity."""
    heat_recovery_efficiency: Annotated[Efficiency, Usual(0.1, 1, slips=(PERCENT,))] = 0.7
    """The share of that heat that reaches the chiller."""
    wasted_heat_penalty_per_kwh: NonNegative = 1.0
    """Charged to the hydrogen agent in the rewards `paper` and `unshared`. It is not in the objective."""

    boiler_kw: _RatingOrZero = 20.0
    """The most heat that the gas boiler gives."""
    boiler_efficiency: Annotated[Efficiency, Usual(0.5, 1, slips=(PERCENT, LOSS))] = 0.95
    """The boiler's heat for each unit of gas."""
    gas_price_per_kwh: _Price = 0.287
    """The price of gas."""
    chiller_efficiency: Annotated[Positive, Usual(0.3, 2, slips=(PERCENT,), possible=(0, 20))] = 0.7
    """The absorption chiller's cooling for each unit of heat."""
    tank_kwh: _Capacity = 50.0
    """The cold-water tank's capacity."""
    tank_kw: _RatingOrZero = 10.0
    """The tank's rating each way."""
    tank_efficiency: StoreEfficiency = 0.9
    """The tank's efficiency each way."""
    tank_wear_per_kwh: _Price = 0.005
    """The cost of each kWh into or out of the tank."""

    cooling_kw: _Rating = 20.0
    """The most cooling that one building can ask for."""
    hvac_efficiency: Cop = 2.5
    """η: the heat taken from a room for each unit of cooling."""
    conductance_kw_per_c: Annotated[Positive, Usual(0.01, 50, "kW/°C", (Slip("in W/°C", 0.001),))] = 0.9
    """A: the heat that enters a room for each degree by which it is warmer outside."""
    inertia_per_hour: Annotated[float, Field(gt=0, lt=1), Usual(0.3, 1, slips=(PERCENT, LOSS))] = 0.8
    """ε: the share of a room's distance from its steady temperature that is left after an hour."""
    initial_indoor_c: Annotated[tuple[IndoorC, ...], Field(min_length=1)] = (21.0, 20.0, 22.0, 21.5)
    """The rooms' temperatures at the start, repeated if there are more buildings."""
    comfort_min_c: IndoorC = 20.0
    """The bottom of the comfort band."""
    comfort_max_c: IndoorC = 25.0
    """The top of the comfort band."""
    discomfort_per_c_hour: NonNegative = 0.63
    """The penalty for one building that is one degree outside the band for an hour."""
    disturbance_c: IndoorSpanC = 0.0
    """χ: each hour, each room's temperature moves by a uniform draw within this much."""

    battery_levels: Levels = 7
    """The number of the battery's discrete actions."""
    hydrogen_levels: Levels = 7
    """The number of the hydrogen agent's discrete actions."""
    cooling_levels: Levels = 9
    """The number of a building's discrete actions."""
    observations: Literal["paper", "rich"] = "paper"
    """The paper's observations, or the site's meters and the published prices for every agent."""
    cooling_control: Literal["power", "setpoint", "thermostat"] = "power"
    """A building's action is a power, a set point, or ignored in favour of an on/off thermostat."""

    def __post_init__(self) -> None:
        if self.comfort_min_c >= self.comfort_max_c:
            raise InputError(
                f"env.comfort_min_c={self.comfort_min_c:g} must be below env.comfort_max_c={self.comfort_max_c:g}. "
                "Both are in °C."
            )
        if self.electrolyser_nm3_per_kwh * self.fuel_cell_kwh_per_nm3 > 1:
            raise InputError(
                "env.electrolyser_nm3_per_kwh × env.fuel_cell_kwh_per_nm3 must not exceed 1, or the round trip would "
                "make energy. Neither is a percentage, and the first is not in kWh/Nm³."
            )

    @property
    def size(self) -> float:
        """The site's size against the paper's."""
        return self.n_buildings / PAPER_BUILDINGS

    def plant(self) -> Any:
        """Return the numbers that the simulator and the optimiser use: sizes scaled, coefficients per step."""
        step_hours = self.step_minutes / 60
        return as_record(
            self,
            **{name: getattr(self, name) * self.size for name in _SCALED},
            step_hours=step_hours,
            inertia=self.inertia_per_hour**step_hours,
            drop_c_per_kw=self.hvac_efficiency / self.conductance_kw_per_c,
            cooling_per_fuel_cell_kw=self.heat_recovery_efficiency
            * self.fuel_cell_heat_ratio
            * self.chiller_efficiency,
        )


_SCALED = (
    "pv_area_m2", "battery_kwh", "battery_charge_kw", "battery_discharge_kw", "hydrogen_nm3", "boiler_kw",
    "electrolyser_kw", "electrolyser_cost_per_hour", "electrolyser_start_cost", "electrolyser_stop_cost",
    "fuel_cell_kw", "fuel_cell_cost_per_hour", "fuel_cell_start_cost", "fuel_cell_stop_cost", "tank_kwh", "tank_kw",
)  # fmt: skip
