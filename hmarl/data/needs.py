"""What a scenario needs of the data, and reading all that the user gives for it."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data.given import Given, as_pv, from_weather, is_built_in, rating_kwp, read_given, weather_spec
from hmarl.data.options import Kind, Quantity
from hmarl.data.reading import Wanted
from hmarl.errors import InputError


@dataclass(frozen=True)
class Need:
    """One series that a scenario needs, and what stands in where the user gives none.

    Example:
        ```python
        needs = {"load": Need("power", lambda time: np.full(len(time), 2.0), "A constant 2 kW", "synthetic")}
        ```
    """

    quantity: Quantity
    built_in: Callable[[pd.DatetimeIndex], Array]
    """Returns the built-in values for any regular timeline."""
    source: str
    kind: Kind
    many: bool = False
    """The series has one column a home: values are (time, columns), and `column` may be a pattern."""
    keep_gaps: bool = False
    """The scenario fills gaps itself: missing values stay NaN, however many."""
    key: str | None = None
    """Where the user gives the series, if not under `data`. `data.weather` does not supply such a series."""
    role: str | None = None
    """`load` or `pv`, where the series' name does not say so. It guides the choice of a column and the warnings."""
    same_time: bool = False
    """Such series lead the timeline, and must overlap in time unless their kind is `typical`."""

    def key_for(self, name: str) -> str:
        return self.key or f"data.{name}"

    def is_solar(self, name: str) -> bool:
        return self.quantity == "irradiance" or (self.role or name) == "pv"


def read_all(
    needs: Mapping[str, Need], data: Mapping[str, Any], default_time: pd.DatetimeIndex, since: str | None = None
) -> tuple[dict[str, Given], list[str]]:
    """Return the series that the user gives, each on its own clock, and warnings."""
    weather = weather_spec(data["weather"]) if "weather" in data else None
    given, notes, supplied = {}, [], False
    for name, need in needs.items():
        entry = data.get(name)
        quantity = "irradiance" if name == "pv" else need.quantity
        pathless = entry is None or (isinstance(entry, Mapping) and "path" not in entry)
        if weather and pathless and need.key is None and quantity in ("temperature", "irradiance"):
            found = from_weather(weather, name, entry, Wanted(quantity, since=since))
            if found is None:
                notes.append(f"data.weather has no {quantity} column, so data.{name} stays built in.")
                continue
            if quantity != need.quantity:
                year = pd.date_range("2019-01-01", "2020-01-01", freq=default_time.freq or "h", inclusive="left")
                found = as_pv(found, weather.pv_kwp or rating_kwp(np.max(need.built_in(year), axis=0).mean()))
            given[name], supplied = found, True
        elif not is_built_in(entry):
            wanted = Wanted(need.quantity, need.role or name, need.many, need.keep_gaps, since)
            one = read_given(need.key_for(name), entry, wanted)
            given[name] = replace(one, facts=one.facts | {"key": need.key}) if need.key else one
    if weather and not supplied:
        raise InputError(
            f"data.weather.path={weather.path} supplies none of this scenario's series ({', '.join(needs)})."
        )
    return given, notes + [doubt for one in given.values() for doubt in one.doubts]


def unused_sunshine(needs: Mapping[str, Need], data: Mapping[str, Any], given: Mapping[str, Given]) -> dict[str, Given]:
    """Return the weather file's irradiance where only PV from another file is used, to check that file against."""
    solar = {name: one for name, one in given.items() if needs[name].is_solar(name)}
    uses_sunshine = any(needs[name].quantity == "irradiance" or "panels" in one.facts for name, one in solar.items())
    if "weather" in data and solar and not uses_sunshine:
        with contextlib.suppress(InputError):  # the run does not depend on it
            if found := from_weather(weather_spec(data["weather"]), "weather", None, Wanted("irradiance")):
                return {"weather": found}
    return {}
