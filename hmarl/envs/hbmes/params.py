"""Parameters of the site. Defaults are Table I of Yu et al., in °C."""

from typing import Annotated, Any, Literal

from pydantic import Field

from hmarl.base.arrays import as_record
from hmarl.base.settings import Efficiency, NonNegative, Positive, settings
from hmarl.errors import InputError

PAPER_BUILDINGS = 4
Levels = Annotated[int, Field(ge=2, le=101)]


@settings
class Params:
    """Sizes of the shared plant are for four buildings, and grow in proportion to `n_buildings`."""

    n_buildings: Annotated[int, Field(ge=1, le=1000)] = PAPER_BUILDINGS
    step_minutes: Literal[15, 30, 60] = 60
    currency: str = "RMB"

    pv_area_m2: NonNegative = 100.0
    pv_efficiency: Efficiency = 0.2
    sell_price_per_kwh: NonNegative = 0.1
    carbon_price_per_kg: NonNegative = 0.06

    battery_kwh: NonNegative = 40.0
    battery_charge_kw: Positive = 20.0
    battery_discharge_kw: Positive = 30.0
    battery_efficiency: Efficiency = 0.95
    battery_wear_per_kwh: NonNegative = 0.001

    hydrogen_nm3: NonNegative = 30.0
    electrolyser_kw: Positive = 20.0
    electrolyser_nm3_per_kwh: Positive = 0.2397
    electrolyser_cost_per_hour: NonNegative = 0.158
    electrolyser_start_cost: NonNegative = 0.97
    electrolyser_stop_cost: NonNegative = 0.049
    fuel_cell_kw: Positive = 20.0
    fuel_cell_kwh_per_nm3: Positive = 1.4985
    fuel_cell_cost_per_hour: NonNegative = 0.079
    fuel_cell_start_cost: NonNegative = 0.0004
    fuel_cell_stop_cost: NonNegative = 0.0004
    fuel_cell_heat_ratio: NonNegative = 1.4
    heat_recovery_efficiency: Efficiency = 0.7
    wasted_heat_penalty_per_kwh: NonNegative = 1.0

    boiler_kw: NonNegative = 20.0
    boiler_efficiency: Efficiency = 0.95
    gas_price_per_kwh: NonNegative = 0.287
    chiller_efficiency: Positive = 0.7
    tank_kwh: NonNegative = 50.0
    tank_kw: NonNegative = 10.0
    tank_efficiency: Efficiency = 0.9
    tank_wear_per_kwh: NonNegative = 0.005

    cooling_kw: Positive = 20.0
    hvac_efficiency: Positive = 2.5
    conductance_kw_per_c: Positive = 0.9
    inertia_per_hour: Annotated[float, Field(gt=0, lt=1)] = 0.8
    initial_indoor_c: Annotated[tuple[float, ...], Field(min_length=1)] = (21.0, 20.0, 22.0, 21.5)
    comfort_min_c: float = 20.0
    comfort_max_c: float = 25.0
    discomfort_per_c_hour: NonNegative = 0.63
    disturbance_c: NonNegative = 0.0

    battery_levels: Levels = 7
    hydrogen_levels: Levels = 7
    cooling_levels: Levels = 9
    observations: Literal["paper", "rich"] = "paper"
    cooling_control: Literal["power", "setpoint", "thermostat"] = "power"

    def __post_init__(self) -> None:
        if self.comfort_min_c >= self.comfort_max_c:
            raise InputError("env.comfort_min_c must be below env.comfort_max_c.")
        if self.electrolyser_nm3_per_kwh * self.fuel_cell_kwh_per_nm3 > 1:
            raise InputError("env.electrolyser_nm3_per_kwh × env.fuel_cell_kwh_per_nm3 must not exceed 1.")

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
