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
_SmallIntensity = Annotated[NonNegative, Usual(0.1, 2000, "g/kWh", _IN_KG)]


@settings
class Params:
    """Each store has one efficiency, for the round trip, which is applied on charging (eq. 1)."""

    datacentre_kw: Annotated[Positive, up_to_kw(2000)] = 10.0
    pv_area_m2: Annotated[NonNegative, Usual(0, 500_000, "m²")] = 1000.0
    pv_efficiency: PanelEfficiency = 0.21
    pv_opacity: _Part = 0.6
    pv_g_per_kwh: _Intensity = 55.0
    grid_g_per_kwh: _Intensity = 53.0

    lead_kwh: _Capacity = 325.0
    lead_charge_kw: _Rating = 325.0
    lead_discharge_kw: _Rating = 325.0
    lead_efficiency: StoreEfficiency = 0.81
    lead_in_g_per_kwh: _Intensity = 68.66
    """As printed, although the paper derives it as 86 × 0.81, which is 69.66."""
    lead_out_g_per_kwh: _Intensity = 86.0

    hydrogen_kwh: _Capacity = 1000.0
    hydrogen_charge_kw: _Rating = 20.0
    hydrogen_discharge_kw: _Rating = 10.0
    hydrogen_efficiency: _Part = 0.35
    hydrogen_in_g_per_kwh: _SmallIntensity = 1.75
    hydrogen_out_g_per_kwh: _SmallIntensity = 5.0

    self_consumption_target: Fraction = 0.35
    """Shown in the report. It binds no method."""
    reserve_sun_share: _Part = 0.8
    """The reserve carries the datacentre through the training years with only this share of their sun."""
    reserve_margin_share: Fraction = 0.6
    """Of the hydrogen tank, held on top of that. Hydrogen does not leak, so a margin costs little."""

    formulation: Literal["two_batts", "signed", "repartition", "alpha"] = "signed"
    levels: Annotated[int, Field(ge=2, le=101)] = 13
    observe_time: bool = False
    observe_outlook: bool = False
    blackout_penalty_g: NonNegative | None = None
    """None: more than a year of running emits."""
    scarcity_premium: NonNegative = 1.0
    """How steeply the worth of stored energy, a training aid, rises as a store empties."""

    def plant(self) -> Any:
        """Return the numbers as one record for the kernels."""
        # An optional key would change the record's type, and so compile every kernel again.
        return as_record(self, blackout_penalty_g=0.0)
