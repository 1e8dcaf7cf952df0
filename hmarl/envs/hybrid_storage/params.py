"""Parameters of the building. Defaults are Table 3 of Desportes et al."""

from typing import Annotated, Any, Literal

from pydantic import Field

from hmarl.base.arrays import as_record
from hmarl.base.settings import Efficiency, NonNegative, Positive, Share, settings


@settings
class Params:
    """Each store has one efficiency, for the round trip, which is applied on charging (eq. 1)."""

    datacentre_kw: Positive = 10.0
    pv_area_m2: NonNegative = 1000.0
    pv_efficiency: Efficiency = 0.21
    pv_opacity: Efficiency = 0.6
    pv_g_per_kwh: NonNegative = 55.0
    grid_g_per_kwh: NonNegative = 53.0

    lead_kwh: NonNegative = 325.0
    lead_charge_kw: Positive = 325.0
    lead_discharge_kw: Positive = 325.0
    lead_efficiency: Efficiency = 0.81
    lead_in_g_per_kwh: NonNegative = 68.66
    """As printed, although the paper derives it as 86 × 0.81, which is 69.66."""
    lead_out_g_per_kwh: NonNegative = 86.0

    hydrogen_kwh: NonNegative = 1000.0
    hydrogen_charge_kw: Positive = 20.0
    hydrogen_discharge_kw: Positive = 10.0
    hydrogen_efficiency: Efficiency = 0.35
    hydrogen_in_g_per_kwh: NonNegative = 1.75
    hydrogen_out_g_per_kwh: NonNegative = 5.0

    self_consumption_target: Share = 0.35
    """Shown in the report. It binds no method."""
    reserve_sun_share: Efficiency = 0.8
    """The reserve carries the datacentre through the training years with only this share of their sun."""
    reserve_margin_share: Share = 0.6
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
