"""Parameters of the building. Defaults are Table 3 of Desportes et al."""

from typing import Annotated, Any, Literal

from pydantic import Field

from hmarl.base.arrays import as_record
from hmarl.base.settings import Efficiency, NonNegative, Positive, settings
from hmarl.devices.quantities import (
    PERCENT,
    Fraction,
    PanelEfficiency,
    Slip,
    StoreEfficiency,
    Usual,
    up_to_kw,
    up_to_kwh,
)

_Rating = Annotated[Positive, up_to_kw(4000)]
_Capacity = Annotated[NonNegative, up_to_kwh(100_000)]
_Part = Annotated[Efficiency, Usual(0.05, 1, slips=(PERCENT,))]
_IN_KG = (Slip("in kg/kWh", 1000),)
_Intensity = Annotated[NonNegative, Usual(2, 2000, "g/kWh", _IN_KG)]
_SmallIntensity = Annotated[NonNegative, Usual(0.1, 1000, "g/kWh", _IN_KG)]


@settings
class Params:
    """Each store has one efficiency, for the round trip, which is applied on charging (eq. 1)."""

    datacentre_kw: Annotated[Positive, up_to_kw(2000)] = 10.0
    """The datacentre's constant load."""
    pv_area_m2: Annotated[NonNegative, Usual(0, 500_000, "m²")] = 1000.0
    """The area of the panels."""
    pv_efficiency: PanelEfficiency = 0.21
    """The share of sunlight that the cells turn into electricity."""
    pv_opacity: _Part = 0.6
    """The share of the panels' area that is cells."""
    pv_g_per_kwh: _Intensity = 55.0
    """The life-cycle emissions of solar power."""
    grid_g_per_kwh: _Intensity = 53.0
    """The emissions of grid power."""

    lead_kwh: _Capacity = 325.0
    """The lead battery's usable capacity."""
    lead_charge_kw: _Rating = 325.0
    """Its rating for charging."""
    lead_discharge_kw: _Rating = 325.0
    """Its rating for discharging."""
    lead_efficiency: StoreEfficiency = 0.81
    """Its round-trip efficiency."""
    lead_in_g_per_kwh: _Intensity = 68.66
    """The emissions for a kWh into lead. As printed, although the paper derives it as 86 × 0.81, or 69.66."""
    lead_out_g_per_kwh: _Intensity = 86.0
    """The emissions for a kWh out of lead."""

    hydrogen_kwh: _Capacity = 1000.0
    """The electricity that a full hydrogen tank gives."""
    hydrogen_charge_kw: _Rating = 20.0
    """The electrolyser's rating."""
    hydrogen_discharge_kw: _Rating = 10.0
    """The fuel cell's rating."""
    hydrogen_efficiency: _Part = 0.35
    """Hydrogen's round-trip efficiency."""
    hydrogen_in_g_per_kwh: _SmallIntensity = 1.75
    """The emissions for a kWh into the electrolyser."""
    hydrogen_out_g_per_kwh: _SmallIntensity = 5.0
    """The emissions for a kWh out of the fuel cell."""

    self_consumption_target: Fraction = 0.35
    """The share of all use that should be solar. The report shows it, and it binds no method."""
    reserve_sun_share: _Part = 0.8
    """The reserve carries the datacentre through the training years with only this share of their sun."""
    reserve_margin_share: Fraction = 0.6
    """The share of the hydrogen tank that the reserve holds on top of that."""

    formulation: Literal["two_batts", "signed", "repartition", "alpha"] = "signed"
    """Which of the paper's four action spaces is used."""
    levels: Annotated[int, Field(ge=2, le=101)] = 13
    """The number of discrete values for each entry of an action."""
    observe_time: bool = False
    """Add the hour and the season to the observation."""
    observe_outlook: bool = False
    """Add the recent sun, the present surplus and the distance to the reserve to the observation."""
    blackout_penalty_g: NonNegative | None = None
    """What a blackout costs. None: more than a year of running emits."""
    scarcity_premium: NonNegative = 1.0
    """How steeply the worth of stored energy, a training aid, rises as a store empties."""

    def plant(self) -> Any:
        """Return the numbers as one record for the kernels."""
        # An optional key would change the record's type, and so compile every kernel again.
        return as_record(self, blackout_penalty_g=0.0)
