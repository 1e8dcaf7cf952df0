"""Keys that are accepted, but that other choices can leave without effect."""

from collections.abc import Mapping
from typing import Any

from hmarl.core.simulator import Simulator
from hmarl.envs.district.fleets.cars import DEPARTURE_GUARANTEE
from hmarl.envs.district.params import Params
from hmarl.envs.district.types import CAR, HEAT_PUMP, WATER_HEATER
from hmarl.errors import warn


def unused_keys(simulator: Simulator) -> dict[str, str]:
    """Return the keys that have no effect under the simulator's options, each with the reason."""
    params, unused = simulator.model.params, {}
    if params.sites is not None:
        unused["preset"] = "env.sites replaces the built-in sites"
    if not simulator.discrete:
        unused["power_levels"] = "the actions are continuous"
    if not params.devices(HEAT_PUMP):
        unused["discomfort_cost_per_c_hour"] = "no site has a heat pump"
    if not params.devices(CAR):
        unused["shortfall_cost_per_kwh"] = "no site has a car"
    elif DEPARTURE_GUARANTEE.name in (rule.name for rule in simulator.rules):
        unused["shortfall_cost_per_kwh"] = f"under the rule {DEPARTURE_GUARANTEE.name} no car leaves short"
    if not any(_generates(params, block) for block in ("load", "pv", CAR, WATER_HEATER)):
        unused["profile_seed"] = "no site has a generated series"
    return unused


def warn_of_unused_weather(params: Params, data: Mapping[str, Any]) -> None:
    if data.get("temperature") is not None and not params.devices(HEAT_PUMP):
        warn("data.temperature changes no cost: no site has a heat pump.")
    if data.get("irradiance") is not None and not _generates(params, "pv"):
        warn("data.irradiance changes no cost: no site has panels that are given by pv.kwp.")


def _generates(params: Params, block: str) -> bool:
    return any(block in entry.blocks and block not in entry.sources for entry in params.entries)
