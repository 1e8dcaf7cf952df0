"""Catch slips of unit in parameters: refuse the impossible, and warn of the implausible.

A field says in its annotation what is usual for it, and `warn_of_slips` goes through the parameters once they are
built.

Examples:
    >>> from hmarl.base.settings import build, settings
    >>> @settings
    ... class Params:
    ...     efficiency: StoreEfficiency = 0.9
    ...     battery_kwh: Annotated[Positive, up_to_kwh(200)] = 5.0
    >>> build(Params, {"efficiency": 90}, "env")
    Traceback (most recent call last):
    hmarl.errors.InputError: env.efficiency=90: input should be less than or equal to 1. If that is in %, write 0.9.
    >>> slips_in(Params(battery_kwh=5000))
    ['env.battery_kwh=5000 is outside the usual 0 to 200 kWh. If that is in Wh, write 5.']
"""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, NamedTuple, get_args, get_type_hints

import pydantic

from hmarl.base.settings import Efficiency, Positive, Share
from hmarl.errors import warn


class Slip(NamedTuple):
    """A common mistake: the number is `mistaken_for`, and `(number + offset) × factor` is what was meant."""

    mistaken_for: str
    factor: float
    offset: float = 0.0


PERCENT = Slip("in %", 0.01)
LOSS = Slip("the share lost", -1.0, offset=-1.0)
FAHRENHEIT = Slip("in °F", 1 / 1.8, offset=-32.0)
KELVIN = Slip("in kelvin", 1.0, offset=-273.15)
CENTS = Slip("in hundredths of the currency", 0.01)
PER_MWH = Slip("for a MWh", 0.001)


@dataclasses.dataclass(frozen=True)
class Usual:
    """The range in which a parameter is plausible. Put it last in the field's `Annotated`.

    Args:
        low: The lowest usual value.
        high: The highest usual value.
        unit: The unit, for messages.
        slips: The likely mistakes. A message names the first that brings the value into the usual range.
        possible: The range outside which a value is refused, where the annotated type does not say so already.
        of_price: The range is in multiples of the mean price of a kWh, so that it holds in any currency.

    Examples:
        >>> Usual(1.5, 7, slips=(PERCENT,)).doubt("env.cop", 300)
        'env.cop=300 is outside the usual 1.5 to 7. If that is in %, write 3.'
    """

    low: float
    high: float
    unit: str = ""
    slips: tuple[Slip, ...] = ()
    possible: tuple[float, float] = (-math.inf, math.inf)
    of_price: bool = False

    def doubt(self, key: str, value: float, mean_price: float | None = None) -> str | None:
        """Return a sentence about a value that is not usual, or None. Zero is the same in every unit, so it passes."""
        usual = self
        if self.of_price:
            if not mean_price:
                return None
            unit = f"beside a mean price of {mean_price:.3g} a kWh"
            usual = Usual(self.low * mean_price, self.high * mean_price, unit, self.slips)
        if usual.low <= value <= usual.high or value == 0:
            return None
        span = f"{_rounded(usual.low)} to {_rounded(usual.high)} {usual.unit}".rstrip()
        return f"{key}={value:g} is outside the usual {span}. {usual._advice(value) or 'Check its unit.'}"

    def refusal(self, value: float) -> str | None:
        """Return why a value is impossible, or None."""
        lowest, highest = self.possible
        if lowest <= value <= highest:
            return None
        limit = f"at most {highest:g}" if value > highest else f"at least {lowest:g}"
        return f"it can be {limit} {self.unit}".rstrip() + f". {self._advice(value)}".rstrip()

    def _advice(self, value: float) -> str:
        for slip in self.slips:
            meant = (value + slip.offset) * slip.factor
            if meant != value and self.low <= meant <= self.high:
                return f"If that is {slip.mistaken_for}, write {_rounded(meant, 4)}."
        return ""

    def _checked(self, value: Any, validate: Callable[[Any], float]) -> float:
        try:
            number = validate(value)
        except pydantic.ValidationError as error:
            if isinstance(value, int | float) and not self.of_price and (advice := self._advice(value)):
                raise ValueError(f"{error.errors()[0]['msg']}. {advice}") from None
            raise
        if reason := self.refusal(number):
            raise ValueError(reason)
        return number

    def __get_pydantic_core_schema__(self, source: Any, handler: pydantic.GetCoreSchemaHandler) -> Any:
        return pydantic.WrapValidator(self._checked).__get_pydantic_core_schema__(source, handler)


def _rounded(value: float, digits: int = 3) -> str:
    return f"{float(f'{value:.{digits}g}') + 0.0:.10g}"


def up_to_kw(high: float) -> Usual:
    """Return the usual range of a rating, which may have been given in W."""
    return Usual(0, high, "kW", (Slip("in W", 0.001),))


def up_to_kwh(high: float) -> Usual:
    """Return the usual range of an energy, which may have been given in Wh."""
    return Usual(0, high, "kWh", (Slip("in Wh", 0.001),))


def up_to_prices(multiple: float) -> Usual:
    """Return the usual range of a price for a kWh, as a multiple of the mean price of electricity."""
    return Usual(0, multiple, slips=(CENTS, PER_MWH), of_price=True)


Fraction = Annotated[Share, Usual(0, 1, slips=(PERCENT,))]
"""Any share from 0 to 1. A percentage is refused with the number that was meant."""
StoreEfficiency = Annotated[Efficiency, Usual(0.5, 1, slips=(PERCENT, LOSS))]
"""Of a battery or a tank, one way or for the round trip."""
PanelEfficiency = Annotated[Efficiency, Usual(0.03, 0.5, slips=(PERCENT,))]
"""The share of sunlight that a panel turns into electricity."""
Cop = Annotated[Positive, Usual(0.9, 10, slips=(PERCENT,), possible=(0, 50))]
"""The heat or cooling that a heat pump or an electric chiller delivers for each unit of electricity."""
IndoorC = Annotated[float, Usual(0, 40, "°C", (FAHRENHEIT, KELVIN), possible=(-273.15, math.inf))]
"""The temperature of a room."""
IndoorSpanC = Annotated[float, pydantic.Field(ge=0), Usual(0, 10, "°C")]
"""A difference between two temperatures of a room."""
CarbonPrice = Annotated[float, pydantic.Field(ge=0), Usual(0, 20, slips=(Slip("for a tonne", 0.001),), of_price=True)]
"""For a kg of CO₂."""
CarbonIntensity = Annotated[float, pydantic.Field(ge=0), Usual(0, 2, "kg/kWh", (Slip("in g/kWh", 0.001),))]
"""In kg of CO₂ for a kWh."""


def slips_in(params: Any, prefix: str = "env", mean_price: float | None = None) -> list[str]:
    """Return a sentence for each number outside its `Usual` range. Numbers left at their defaults are passed over."""
    return list(_doubts(params, None, prefix, mean_price))


def warn_of_slips(params: Any, prefix: str = "env", mean_price: float | None = None) -> None:
    """Warn of each implausible number. Call it in a scenario's `load`.

    Args:
        params: A `settings` instance. Those inside it are checked too, also in tuples and mappings.
        prefix: The key under which the user wrote it.
        mean_price: The mean absolute price of a kWh in the data. Without it, prices are not checked.
    """
    for doubt in slips_in(params, prefix, mean_price):
        warn(doubt)


def _doubts(value: Any, usual: Usual | None, key: str, mean_price: float | None) -> Iterator[str]:
    if dataclasses.is_dataclass(value):
        hints = get_type_hints(type(value), include_extras=True)
        for field in dataclasses.fields(value):
            own = getattr(value, field.name)
            if not (isinstance(own, int | float | tuple) and own == field.default):
                yield from _doubts(own, _usual_in(hints[field.name]), f"{key}.{field.name}", mean_price)
    elif isinstance(value, Mapping | tuple):
        for name, entry in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _doubts(entry, usual, f"{key}.{name}", mean_price)
    elif usual and isinstance(value, int | float) and (doubt := usual.doubt(key, value, mean_price)):
        yield doubt


def _usual_in(annotation: Any) -> Usual | None:
    """Find the range in an annotation, also inside `X | None` or `tuple[X, ...]`. The last one counts."""
    if isinstance(annotation, Usual):
        return annotation
    return next(filter(None, map(_usual_in, reversed(get_args(annotation)))), None)
