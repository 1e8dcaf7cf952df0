"""Read a CityLearn schema.json: which buildings there are, their files and their devices."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from hmarl.base.settings import Natural, NonNegative, build, keys_of, settings
from hmarl.data.cells import read_bytes
from hmarl.envs.citylearn.batteries import NO_BATTERY, BatteryAttributes, default_seed
from hmarl.errors import InputError, unknown, warn

T = TypeVar("T")

HOW_TO_GET_DATA = (
    "citylearn needs a CityLearn dataset: set env.schema to its schema.json or its folder. "
    "The PyPI wheel of CityLearn 2.1.2 holds the data of the 2022 challenge: run "
    "`pip install --no-deps --target DIR citylearn==2.1.2`, "
    "and set env.schema=DIR/citylearn/data/citylearn_challenge_2022_phase_all."
)
_PLAIN_BUILDING = "citylearn.citylearn.Building"
_BUILDING_FEATURES = {
    "dynamics": "learnt building dynamics",
    "cooling_storage": "thermal stores",
    "heating_storage": "thermal stores",
    "dhw_storage": "thermal stores",
    "chargers": "electric vehicle chargers",
    "occupant": "occupant models",
    "deferrable_appliances": "deferrable appliances",
    "washing_machines": "washing machines",
    "escalators": "escalators",
    "electrical_service": "limits on the electrical service",
    "noise_std": "noise on the data",
}
_DISTRICT_FEATURES = {
    "community_market": "a community market",
    "demand_response": "demand response",
    "robustness": "injected faults",
}
_PV_MODES = {"per_kw": False, "w_per_kw": False, "profile": False, "absolute": True}


@settings
class Run:
    """The schema's keys for the whole district."""

    simulation_start_time_step: Natural = 0
    simulation_end_time_step: Natural | None = None
    seconds_per_time_step: float = 3600
    random_seed: Natural = 2022
    """Older schemas have none. This is the seed that the 2022 data were later given, so both copies play alike."""
    root_directory: Path | None = None


@settings
class Files:
    """A building's files. Its weather file holds nothing that a battery depends on."""

    energy_simulation: str
    pricing: str | None = None
    carbon_intensity: str | None = None


@settings
class PvAttributes:
    nominal_power: NonNegative = 0.0
    generation_mode: str = "per_kw"
    efficiency: float | None = None
    """CityLearn accepts this and the next, and they change nothing there either."""
    random_seed: int | None = None


class Building(NamedTuple):
    name: str
    files: Files
    pv_kwh_per_unit: float
    """What one unit of the column `solar_generation` yields."""
    battery: BatteryAttributes
    """With CityLearn's defaults filled in."""


class Schema(NamedTuple):
    path: Path
    folder: Path
    """Where the buildings' files are."""
    run: Run
    buildings: list[Building]


def read_schema(path: Path | None, chosen: Sequence[str] | None) -> Schema:
    """Return the chosen buildings, or refuse them if they need anything but loads, PV and batteries."""
    if path is None:
        raise InputError(HOW_TO_GET_DATA)
    path = path.expanduser()
    path = path / "schema.json" if path.is_dir() else path
    if not path.exists():
        raise InputError(f"env.schema: there is no file {path}. {HOW_TO_GET_DATA}")
    try:
        content = _parsed(path)
        run, entries = _known_keys(Run, content, ""), _chosen(content["buildings"], chosen)
        _refuse_features(content, run, entries)
        buildings = [_building(name, entry, content, run.random_seed) for name, entry in entries.items()]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if content.get("episode_time_steps") is not None:
        warn(f"{path}: episode_time_steps is not used. Set the length of an episode with env.episode_steps.")
    if unable := [building.name for building in buildings if building.battery is NO_BATTERY]:
        warn(f"{path}: the actions of {', '.join(unable)} have no effect, for lack of a battery with an active action.")
    # A schema that was copied from another machine may still name its old folder.
    named = path.parent / (run.root_directory or "")
    return Schema(path, named if named.is_dir() else path.parent, run, buildings)


def _parsed(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(read_bytes(path))
    except (json.JSONDecodeError, UnicodeError) as error:
        raise InputError(f"this is not JSON ({error}). env.schema must be a CityLearn schema.json.") from None
    if not isinstance(content, dict) or not _section(content, "buildings"):
        raise InputError("it lists no `buildings`, so it is not a CityLearn schema.")
    return content


def _section(content: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    section = content.get(key) or {}
    if not isinstance(section, Mapping):
        raise InputError(f"`{key}` must hold keys and values, not {section!r}.")
    return section


def _is_on(content: Mapping[str, Any], key: str, default: bool = False) -> bool:
    """CityLearn also takes switches as text."""
    value = content.get(key)
    return default if value is None else str(value).lower() not in ("false", "0", "no", "off")


def _known_keys(cls: type[T], content: Mapping[str, Any], prefix: str) -> T:
    return build(cls, {key: content[key] for key in keys_of(cls) if content.get(key) is not None}, prefix)


def _chosen(listed: Mapping[str, Any], chosen: Sequence[str] | None) -> dict[str, Mapping[str, Any]]:
    for name in chosen or ():
        if name not in listed:
            raise unknown("name in env.buildings:", name, listed)
    names = chosen or [name for name in listed if _is_on(_section(listed, name), "include", default=True)]
    if not names:
        raise InputError("it includes no building. Name some in env.buildings.")
    return {name: _section(listed, name) for name in names}


def _refuse_features(content: Mapping[str, Any], run: Run, entries: Mapping[str, Mapping[str, Any]]) -> None:
    where: dict[str, list[str]] = {}
    for key, feature in _DISTRICT_FEATURES.items():
        if _is_on(_section(content, key), "enabled"):
            where[feature] = [key]
    if content.get("topology_events"):
        where["a changing topology"] = ["topology_events"]
    if run.seconds_per_time_step != 3600:
        where["steps other than an hour"] = [f"seconds_per_time_step={run.seconds_per_time_step:g}"]
    first_user: dict[tuple[str, str], str] = {}
    for name, entry in entries.items():
        for need in _needs(entry):
            first_user.setdefault(need, name)
    for (feature, key), name in first_user.items():
        where.setdefault(feature, []).append(f"{name}.{key}")
    if where:
        needs = "; ".join(f"{feature} ({', '.join(keys)})" for feature, keys in where.items())
        raise InputError(
            f"this dataset needs what hmarl does not simulate: {needs}. "
            "Buildings may have a load, PV and a battery, as in the 2022 challenge."
        )


def _needs(entry: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield each feature that a building needs and we lack, with its key."""
    yield from ((feature, key) for key, feature in _BUILDING_FEATURES.items() if entry.get(key))
    if entry.get("type") not in (None, _PLAIN_BUILDING, "citylearn.building.Building"):
        yield "learnt building dynamics" if "Dynamics" in str(entry["type"]) else "a building class of its own", "type"
    if _is_on(_section(entry, "power_outage"), "simulate_power_outage"):
        yield "power outages", "power_outage"
    for key, usual in (("electrical_storage", "Battery"), ("pv", "PV")):
        device = _section(entry, key)
        if _is_on(device, "autosize"):
            yield "automatic sizing", f"{key}.autosize"
        if device.get("type") not in (None, f"citylearn.energy_model.{usual}"):
            yield "a device class of its own", f"{key}.type"


def _building(name: str, entry: Mapping[str, Any], content: Mapping[str, Any], random_seed: int) -> Building:
    pv = _attributes(PvAttributes, entry, "pv", name)
    if pv.generation_mode not in _PV_MODES:
        raise unknown(f"{name}.pv.attributes.generation_mode", pv.generation_mode, _PV_MODES)
    battery = _attributes(BatteryAttributes, entry, "electrical_storage", name)
    action = _section(_section(content, "actions"), "electrical_storage")
    active = _is_on(action, "active", default=True) and "electrical_storage" not in (
        entry.get("inactive_actions") or ()
    )
    if active and battery.capacity and battery.nominal_power:
        battery = battery.completed(default_seed(name, entry.get("type") or _PLAIN_BUILDING, random_seed))
    else:
        battery = NO_BATTERY
    pv_kwh_per_unit = 1.0 if _PV_MODES[pv.generation_mode] else pv.nominal_power / 1000
    return Building(name, _known_keys(Files, entry, name), pv_kwh_per_unit, battery)


def _attributes(cls: type[T], entry: Mapping[str, Any], device: str, name: str) -> T:
    given = {key: value for key, value in _section(_section(entry, device), "attributes").items() if value is not None}
    return build(cls, given, f"{name}.{device}.attributes")
