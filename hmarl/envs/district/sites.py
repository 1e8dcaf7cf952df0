"""The `env.sites` keys: check each site's blocks, and give every copy of a site its name."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd

from hmarl.base.catalogue import read_yaml
from hmarl.base.settings import Count, NonNegative, Positive, build, keys_of, settings
from hmarl.data.given import SeriesSpec
from hmarl.devices.battery import Battery
from hmarl.devices.car import Car
from hmarl.devices.heat_pump import HeatPump
from hmarl.devices.quantities import Slip, Usual, up_to_kwh
from hmarl.devices.water_heater import WaterHeater
from hmarl.envs.district.stay_table import StaysSpec
from hmarl.envs.district.types import BATTERY, CAR, DEVICES, HEAT_PUMP, WATER_HEATER
from hmarl.errors import InputError, unknown

MOST_SITES = MOST_AGENTS = 1000
_NAME = re.compile(r"\w[^\x00-\x1f]{0,59}")
_MOST_HEATING_HOURS = 12


@settings
class GeneratedLoad:
    annual_kwh: Annotated[NonNegative, Usual(100, 1e6, "kWh", (Slip("in MWh", 1000), Slip("in Wh", 0.001)))] = 3500.0
    profile: Literal["home", "shop"] = "home"


@settings
class GeneratedPv:
    kwp: Annotated[NonNegative, Usual(0, 900, "kWp", (Slip("in Wp", 0.001),))] = 4.0


@settings
class UsedWaterHeater(WaterHeater):
    daily_kwh: Annotated[Positive, up_to_kwh(100)] = 6.0
    """The heat that is drawn as hot water on a mean day."""

    def __post_init__(self) -> None:
        if self.daily_kwh > _MOST_HEATING_HOURS * self.power_kw:
            raise InputError(f"daily_kwh must be no more than power_kw can heat in {_MOST_HEATING_HOURS} hours")


@settings
class _Copies:
    count: Count = 1


_BLOCKS: dict[str, Any] = {
    "load": GeneratedLoad,
    "pv": GeneratedPv,
    BATTERY: Battery,
    CAR: Car,
    HEAT_PUMP: HeatPump,
    WATER_HEATER: UsedWaterHeater,
}
_SOURCE_KEYS = {"load": keys_of(SeriesSpec), "pv": keys_of(SeriesSpec), CAR: keys_of(StaysSpec)}


@dataclass(frozen=True)
class Entry:
    """One entry under `env.sites`: a site, or `count` sites of one kind."""

    name: str
    count: int
    blocks: Mapping[str, Any]
    """The settings of each block that the entry names."""
    sources: Mapping[str, Any]
    """For a block with data of the user's: the keys of its file, or a pandas object."""

    @property
    def site_names(self) -> list[str]:
        return [self.name] if self.count == 1 else [f"{self.name}_{copy}" for copy in range(self.count)]

    def key(self, block: str) -> str:
        return f"env.sites.{self.name}.{block}"


@cache
def preset_sites(preset: str) -> Mapping[str, Any]:
    return read_yaml(Path(__file__).with_name("presets.yaml"))[preset]


def read_sites(sites: Mapping[str, Any]) -> tuple[Entry, ...]:
    """Check `env.sites`. Every refusal names the site and the key."""
    entries = tuple(_entry(name, keys) for name, keys in sites.items())
    n_sites = sum(entry.count for entry in entries)
    n_agents = sum(entry.count for entry in entries for block in entry.blocks if block in DEVICES)
    if not n_agents:
        raise InputError(f"env.sites has nothing to control. Give a site one of: {', '.join(DEVICES)}.")
    if n_sites > MOST_SITES or n_agents > MOST_AGENTS:
        largest = max(entries, key=lambda entry: entry.count)
        raise InputError(
            f"env.sites has {n_sites:,} sites and {n_agents:,} agents ({largest.key('count')}={largest.count}). "
            f"The most is {MOST_SITES:,} sites and {MOST_AGENTS:,} agents."
        )
    owners: dict[str, str] = {}
    for entry in entries:
        for name in entry.site_names:
            if owners.setdefault(name, entry.name) != entry.name:
                raise InputError(f"env.sites.{owners[name]} and env.sites.{entry.name} both make a site {name!r}.")
    return entries


def _entry(name: str, keys: Any) -> Entry:
    prefix = f"env.sites.{name}"
    if not _NAME.fullmatch(name):
        raise InputError(f"env.sites: the name {name!r:.70} must begin with a letter or digit, and have at most 60.")
    if keys is not None and not isinstance(keys, Mapping):
        raise InputError(f"{prefix}={keys!r:.40}: expected blocks under it, such as {prefix}.load.")
    given = dict(keys or {})
    count = build(_Copies, {"count": given.pop("count", 1)}, prefix).count
    if not given:
        raise InputError(f"{prefix} has no devices. Give it at least one of: {', '.join(_BLOCKS)}.")
    blocks, sources = {}, {}
    for block, value in given.items():
        if block not in _BLOCKS:
            raise unknown("block", f"{prefix}.{block}", [f"{prefix}.{known}" for known in (*_BLOCKS, "count")])
        key = f"{prefix}.{block}"
        own, source = _own_keys_and_source(block, value, key)
        try:
            blocks[block] = build(_BLOCKS[block], own, key, tuple(_SOURCE_KEYS.get(block, ())))
        except InputError as error:
            # A check across a block's fields does not know where the block stands.
            raise InputError(str(error) if key in str(error) else f"{key}: {error}") from None
        if source is not None:
            sources[block] = source
    return Entry(name, count, blocks, sources)


def _own_keys_and_source(block: str, value: Any, key: str) -> tuple[Any, Any]:
    """Separate the keys that describe a block from those that say where its data are."""
    if value is None:
        raise InputError(f"{key} is empty. Write {{}} after it for the defaults, or leave it out.")
    if block not in _SOURCE_KEYS:
        return value, None
    if isinstance(value, str | Path | pd.Series | pd.DataFrame):
        value = {"path": value}
    if not isinstance(value, Mapping):
        return value, None
    source = {name: one for name, one in value.items() if name in _SOURCE_KEYS[block]}
    own = {name: one for name, one in value.items() if name not in source}
    if block == CAR and not own.get("v2g") and (idle := own.keys() & {"v2g_kwh", "v2g_efficiency"}):
        raise InputError(f"{key}.{min(idle)} has no effect without {key}.v2g=true.")
    if not source:
        return own, None
    if source.get("path") is None:
        raise InputError(f"{key}.{next(iter(source))} describes a file, and needs {key}.path.")
    if block != CAR and (clash := own.keys() & keys_of(_BLOCKS[block])):
        raise InputError(
            f"{key}.{min(clash)} is for a generated series, and cannot go with {key}.path. "
            f"To resize the file's series, use {key}.scale."
        )
    if block != CAR and isinstance(source["path"], pd.Series | pd.DataFrame):
        for name in source.keys() - {"path"}:
            raise InputError(f"{key}.{name} is for a file. Pass the pandas object alone, in kW.")
        return own, source["path"]
    return own, source
