"""The three kinds of device that a catalogue holds. The paper's eleven are in conf/scenario/plant_design.yaml."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

import pydantic

from hmarl.base.settings import NonNegative, Positive, build, settings
from hmarl.devices.quantities import PERCENT, Slip, StoreEfficiency, Usual
from hmarl.errors import InputError, unknown

Demand = Literal["electric", "heat", "cooling"]
Carrier = Literal["gas", Demand]

DEMANDS: tuple[Demand, ...] = ("electric", "heat", "cooling")
CARRIERS: tuple[Carrier, ...] = ("gas", *DEMANDS)
"""In the order of the energy cascade."""
BOUGHT = ("gas", "electric")
"""What the mains supply without limit, in front of every device."""
THERMAL = ("heat", "cooling")

IMPORT, EXPORT, VENT, UNMET = "import", "export", "vent", "unmet"
"""Flows that belong to no device."""

_Price = Annotated[NonNegative, Usual(0, 200_000, slips=(Slip("for a MW or MWh", 0.001),), of_price=True)]
_Capacity = Annotated[NonNegative, Usual(0, 500_000, "kW or kWh", (Slip("in W or Wh", 0.001),))]
_GENERATOR = Usual(0.03, 0.7, slips=(PERCENT,), possible=(0, 1))
_BURNER_OR_ABSORBER = Usual(0.3, 2, slips=(PERCENT,), possible=(0, 10))
_HEAT_PUMP = Usual(0.5, 10, slips=(PERCENT,), possible=(0, 30))
_COGENERATION = Usual(0.3, 1.11, slips=(PERCENT,), possible=(0, 2))
"""Condensing its flue gas, a unit can give 1.11 times the gas's lower heating value."""


@settings
class Device:
    """Capacity is the most that a device puts out [kW], or that a store holds [kWh]. Prices are for one such unit."""

    unit: ClassVar[str] = "kW"

    kind: str
    investment: _Price
    maintenance_per_year: _Price = 0.0
    lifespan_years: Annotated[Positive, Usual(1, 100, "years", (Slip("in months", 1 / 12), Slip("in hours", 1 / 8760)))]
    min_capacity: _Capacity = 0.0
    """The least that is built if the device is selected (eq. 9)."""
    max_capacity: _Capacity | None = None

    @property
    def draws(self) -> Carrier | None:
        return None

    @property
    def supplies(self) -> tuple[Demand, ...]:
        """What the device puts out, its rated output first."""
        raise NotImplementedError

    def investment_per_year(self, discount_rate: float) -> float:
        """Spread the investment over the lifespan as an annuity (eqs. 2 and 3)."""
        discounted = 1 - (1 + discount_rate) ** -self.lifespan_years
        return self.investment * (discount_rate / discounted if discounted else 1 / self.lifespan_years)


@settings
class Source(Device):
    """Makes capacity × series of electricity. Without `max_capacity`, the case limits it."""

    series: Literal["pv", "wind"]

    @property
    def supplies(self) -> tuple[Demand, ...]:
        return ("electric",)


@settings
class Converter(Device):
    """Turns one carrier into another (eq. 10)."""

    input: Carrier
    output: Demand
    efficiency: Positive
    byproduct: Demand | None = None
    """A second output that comes with the first, at `total_efficiency` less `efficiency`."""
    total_efficiency: Positive | None = None
    alternative: Demand | None = None
    """An output that can take the place of the first, from the same capacity."""
    alternative_efficiency: Positive | None = None

    def __post_init__(self) -> None:
        if len({self.input, *self.supplies}) <= len(self.supplies):
            raise InputError("input, output, byproduct and alternative must be different carriers")
        for carrier, efficiency in (("byproduct", "total_efficiency"), ("alternative", "alternative_efficiency")):
            if (getattr(self, carrier) is None) != (getattr(self, efficiency) is None):
                raise InputError(f"give both {carrier} and {efficiency}, or neither")
        for key, value, usual in self.efficiencies():
            if reason := usual.refusal(value):
                raise InputError(f"{key}={value:g}: from {self.input}, {reason}")
        if self.total_efficiency is not None and self.total_efficiency < self.efficiency:
            raise InputError(f"efficiency={self.efficiency} must not exceed total_efficiency={self.total_efficiency}")

    def efficiencies(self) -> list[tuple[str, float, Usual]]:
        """Return each efficiency's key and value, and what is usual between its carriers."""

        def usual(output: Demand | None) -> Usual:
            if output == "electric":
                return _GENERATOR
            return _HEAT_PUMP if self.input == "electric" else _BURNER_OR_ABSORBER

        together = _COGENERATION if "electric" in (self.output, self.byproduct) else _HEAT_PUMP
        ranges = {
            "efficiency": usual(self.output),
            "alternative_efficiency": usual(self.alternative),
            "total_efficiency": together,
        }
        return [(key, value, span) for key, span in ranges.items() if (value := getattr(self, key)) is not None]

    @property
    def draws(self) -> Carrier:
        return self.input

    @property
    def supplies(self) -> tuple[Demand, ...]:
        return tuple(carrier for carrier in (self.output, self.byproduct, self.alternative) if carrier)


@settings
class Storage(Device):
    """Holds one carrier (eqs. 14 to 20). The paper gives no rate and no loss: those defaults are assumptions."""

    unit: ClassVar[str] = "kWh"

    carrier: Demand
    efficiency: StoreEfficiency
    """One way."""
    rate_per_hour: Annotated[Positive, Usual(0, 5, slips=(PERCENT,))] = 0.4
    loss_per_hour: Annotated[float, pydantic.Field(ge=0, lt=1), Usual(0, 0.15, slips=(PERCENT,))] = 0.01

    @property
    def draws(self) -> Carrier:
        return self.carrier

    @property
    def supplies(self) -> tuple[Demand, ...]:
        return (self.carrier,)


Catalogue = Mapping[str, Device]

_KINDS: dict[str, type[Device]] = {"source": Source, "converter": Converter, "store": Storage}


def read_catalogue(entries: Mapping[str, Any]) -> dict[str, Device]:
    """Check `env.devices`. An entry of None takes the device out."""
    return {name: _read_device(name, entry, entries) for name, entry in entries.items() if entry is not None}


def _read_device(name: str, entry: Any, entries: Mapping[str, Any]) -> Device:
    prefix, reserved = f"env.devices.{name}", (IMPORT, EXPORT, VENT, UNMET)
    if not re.fullmatch(r"[^\W\d_][\w-]*", name) or name in reserved:
        raise InputError(f"{prefix}: a name is a letter, then letters, digits, _ and -, but not {', '.join(reserved)}.")
    if not isinstance(entry, Mapping):
        raise InputError(f"{prefix}={entry!r}: expected keys under it, such as {prefix}.investment, or null.")
    if "kind" not in entry:
        others = unknown("device", name, set(entries) - {name})
        raise InputError(f"{others} To add a device, set {prefix}.kind to one of {', '.join(_KINDS)}.")
    if str(entry["kind"]) not in _KINDS:
        raise unknown(f"{prefix}.kind", entry["kind"], _KINDS)
    try:
        device = build(_KINDS[entry["kind"]], entry, prefix)
    except InputError as error:
        joint = "." if re.match(r"\w+=", str(error)) else ": "
        raise InputError(str(error) if prefix in str(error) else f"{prefix}{joint}{error}") from None
    if device.max_capacity is not None and device.min_capacity > device.max_capacity:
        raise InputError(
            f"{prefix}.min_capacity={device.min_capacity:g} must not exceed {prefix}.max_capacity="
            f"{device.max_capacity:g}. To leave the device out, set {prefix}=null."
        )
    return device
