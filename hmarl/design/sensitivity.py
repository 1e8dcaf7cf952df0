"""The parameters of each point of a sensitivity analysis (Fig. 9)."""

from collections.abc import Iterator, Mapping
from typing import Any

from hmarl.base.settings import build, merge, plain
from hmarl.design.equipment import read_catalogue
from hmarl.design.params import Params
from hmarl.errors import unknown


def resolved(params: Params) -> dict[str, Any]:
    """Return every `env` key as JSON types, with the devices' defaults filled in."""
    devices = {name: plain(device) for name, device in read_catalogue(params.devices).items()}
    return plain(params) | {"devices": {name: devices.get(name) for name in params.devices}}


def varied(params: Params) -> list[tuple[float, Params]]:
    """Return each of `env.sensitivity.values` with the parameters in which the key has that value."""
    if params.sensitivity is None:
        return []
    env, key = resolved(params) | {"sensitivity": None}, params.sensitivity.key.removeprefix("env.")
    if key not in (accepted := set(_number_keys(env))):
        raise unknown("env.sensitivity.key", key, accepted)
    points = []
    for value in params.sensitivity.values:
        change: Any = value
        for part in reversed(key.split(".")):
            change = {part: change}
        points.append((value, build(Params, merge(env, change), "env")))
    return points


def _number_keys(keys: Mapping[str, Any]) -> Iterator[str]:
    for key, value in keys.items():
        if isinstance(value, Mapping):
            yield from (f"{key}.{inner}" for inner in _number_keys(value))
        elif type(value) in (int, float) or key == "max_capacity":
            yield key
