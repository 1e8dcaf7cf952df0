"""The house's `env.*` keys. Defaults are from sections 3.1 and 3.3 of the paper."""

from functools import cached_property
from typing import Annotated, Literal

from hmarl.base.settings import NonNegative, Positive, settings
from hmarl.devices.quantities import CENTS, PER_MWH, Fraction, StoreEfficiency, Usual, up_to_kw, up_to_kwh
from hmarl.devices.store import Store
from hmarl.errors import InputError

_MOST_ACTIONS = 1000


@settings
class Params:
    battery_kwh: Annotated[Positive, up_to_kwh(500)] = 5.0
    """The battery's capacity."""
    soc_min: Fraction = 0.2
    """The lowest charge, as a share of the capacity."""
    soc_max: Fraction = 0.95
    """The highest charge, as a share of the capacity."""
    initial_soc: Fraction | None = None
    """The charge at the start. None: `soc_min`."""
    charge_kw: Annotated[Positive, up_to_kw(200)] = 1.5
    """The rating for charging."""
    discharge_kw: Annotated[Positive, up_to_kw(200)] = 1.25
    """The rating for discharging."""
    charge_efficiency: StoreEfficiency = 0.85
    """The share of the charging power that is stored."""
    discharge_efficiency: StoreEfficiency = 0.85
    """The share of the energy taken out that reaches the house."""

    step_minutes: Literal[15, 30, 60] = 30
    """The length of a step."""
    currency: str = "JPY"
    """A label for money. No price is converted."""
    sell_price_per_kwh: Annotated[float, Usual(-1, 6, slips=(CENTS, PER_MWH), of_price=True)] | None = None
    """A flat feed-in tariff. None: the `sell_price` series if there is one, or else the buying price."""

    action_step_kw: Annotated[Positive, up_to_kw(100)] = 0.25
    """The distance between discrete actions."""
    observations: Literal["paper", "rich"] = "paper"
    """The paper's four entries, or a summary of the published prices as well."""
    observe_time: bool = True
    """Add the time of day to the observation."""

    reward_bill_weight: NonNegative = 1e-4
    """The weight of the bill in the reward `paper`: a in eq. 14."""
    reward_battery_weight: NonNegative = 1.0
    """The weight of the marks for the action in the reward `paper`: b in eq. 14."""

    def __post_init__(self) -> None:
        if self.soc_min >= self.soc_max:
            raise InputError(f"env.soc_min={self.soc_min} must be below env.soc_max={self.soc_max}.")
        if self.initial_soc is not None and not self.soc_min <= self.initial_soc <= self.soc_max:
            raise InputError(
                f"env.initial_soc={self.initial_soc} must be from env.soc_min={self.soc_min} "
                f"to env.soc_max={self.soc_max}."
            )
        if self.action_step_kw < (least := (self.charge_kw + self.discharge_kw) / _MOST_ACTIONS):
            raise InputError(
                f"env.action_step_kw={self.action_step_kw} gives over {_MOST_ACTIONS} actions for this battery. "
                f"Raise it to at least {least:g}, or check that env.charge_kw={self.charge_kw:g} and "
                f"env.discharge_kw={self.discharge_kw:g} are in kW."
            )

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @cached_property
    def battery(self) -> Store:
        return Store(
            ceiling=self.soc_max * self.battery_kwh,
            charge_kw=self.charge_kw,
            discharge_kw=self.discharge_kw,
            step_hours=self.step_hours,
            charge_gain=self.charge_efficiency,
            discharge_yield=self.discharge_efficiency,
            floor=self.soc_min * self.battery_kwh,
        )

    @property
    def floor_kwh(self) -> float:
        return self.battery.floor

    @property
    def ceiling_kwh(self) -> float:
        return self.battery.ceiling
