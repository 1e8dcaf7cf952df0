"""The three kinds of device that a catalogue holds. The paper's eleven are in conf/scenario/plant_design.yaml."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

import pydantic

from hmarl.base.settings import Efficiency, NonNegative, Positive, build, settings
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


@settings
class Device:
    """Capacity is the most that a device puts out [kW], or that a store holds [kWh]. Prices are for one such unit."""

    unit: ClassVar[str] = "kW"

    kind: str
    investment: NonNegative
    maintenance_per_year: NonNegative = 0.0
    lifespan_years: Positive
    min_capacity: NonNegative = 0.0
    """The least that is built if the device is selected (eq. 9)."""
    max_capacity: NonNegative | None = None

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
        if self.total_efficiency is not None and self.total_efficiency < self.efficiency:
            raise InputError(f"efficiency={self.efficiency} must not exceed total_efficiency={self.total_efficiency}")

    @property
    def draws(self) -> Carrier:
        return self.input

    @property
    def supplies(self) -> tuple[Demand, ...]:
        return tuple(carrier for carrier in (self.output, self.byproduct, self.alternative) if carrier)


@settings
class Store(Device):
    """Holds one carrier (eqs. 14 to 20). The paper gives no rate and no loss: those defaults are assumptions."""

    unit: ClassVar[str] = "kWh"

    carrier: Demand
    efficiency: Efficiency
    """One way."""
    rate_per_hour: Positive = 0.4
    loss_per_hour: Annotated[float, pydantic.Field(ge=0, lt=1)] = 0.01

    @property
    def draws(self) -> Carrier:
        return self.carrier

    @property
    def supplies(self) -> tuple[Demand, ...]:
        return (self.carrier,)


Catalogue = Mapping[str, Device]

_KINDS: dict[str, type[Device]] = {"source": Source, "converter": Converter, "store": Store}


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
        raise InputError(str(error) if prefix in str(error) else f"{prefix}: {error}") from None
    if device.max_capacity and device.min_capacity > device.max_capacity:
        raise InputError(f"{prefix}.min_capacity={device.min_capacity:g} must not exceed {prefix}.max_capacity.")
    return device
