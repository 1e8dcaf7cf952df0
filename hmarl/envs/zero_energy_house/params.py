"""The house's `env.*` keys. Defaults are from sections 3.1 and 3.3 of the paper."""

from typing import Literal

from hmarl.base.settings import Efficiency, NonNegative, Positive, Share, settings
from hmarl.errors import InputError

_MOST_ACTIONS = 1000


@settings
class Params:
    battery_kwh: Positive = 5.0
    soc_min: Share = 0.2
    soc_max: Share = 0.95
    initial_soc: Share | None = None
    """None: `soc_min`."""
    charge_kw: Positive = 1.5
    discharge_kw: Positive = 1.25
    charge_efficiency: Efficiency = 0.85
    discharge_efficiency: Efficiency = 0.85

    step_minutes: Literal[15, 30, 60] = 30
    currency: str = "JPY"
    sell_price_per_kwh: float | None = None
    """A flat feed-in tariff. None: the `sell_price` series if there is one, or else the buying price."""

    action_step_kw: Positive = 0.25
    observations: Literal["paper", "rich"] = "paper"
    observe_time: bool = True

    reward_bill_weight: NonNegative = 1e-4
    """a in eq. 14."""
    reward_battery_weight: NonNegative = 1.0
    """b in eq. 14."""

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
                f"It must be at least {least:g}."
            )

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @property
    def floor_kwh(self) -> float:
        return self.soc_min * self.battery_kwh

    @property
    def ceiling_kwh(self) -> float:
        return self.soc_max * self.battery_kwh
