"""Warnings about a design's keys: slips of unit, and keys that have no effect."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hmarl.design.equipment import Catalogue, Converter, Source, read_catalogue
from hmarl.design.params import Params
from hmarl.devices.quantities import slips_in

_GAS_OVER_ELECTRICITY = (0.02, 5.0)
"""The usual range of the ratio between the prices of a kWh."""


def slips(params: Params) -> Iterator[str]:
    """Yield a sentence for each implausible number."""
    mean_price = float(np.mean(params.by_hour(params.buy_price_per_kwh)))
    gas_price = params.gas_price_per_nm3 / params.gas_kwh_per_nm3
    yield from slips_in(params, "env", mean_price)
    lowest, highest = _GAS_OVER_ELECTRICITY
    if gas_price and mean_price and not lowest <= gas_price / mean_price <= highest:
        yield (
            f"A kWh of gas costs {gas_price:.3g} and one of electricity {mean_price:.3g}. Check that "
            "env.gas_price_per_nm3 and env.buy_price_per_kwh are in the same currency, and not in cents or for a MWh."
        )
    for name, device in read_catalogue(params.devices).items():
        prefix = f"env.devices.{name}"
        yield from slips_in(device, prefix, mean_price)
        if isinstance(device, Converter):
            yield from filter(None, (usual.doubt(f"{prefix}.{key}", x) for key, x, usual in device.efficiencies()))


def unused_keys(params: Params, data: Mapping[str, Any], available: Catalogue) -> Iterator[str]:
    """Yield a sentence for each key about a source that the site has no room for."""
    sources = {name: one for name, one in read_catalogue(params.devices).items() if isinstance(one, Source)}
    for name, source in sources.items():
        if source.min_capacity and name not in available:
            yield (
                f"env.devices.{name}.min_capacity is not used: env.case={params.case} has no room for {name}. "
                f"Set env.devices.{name}.max_capacity."
            )
    for key, series in (("pv", "pv"), ("weather", "pv"), ("wind", "wind")):
        names = [name for name, source in sources.items() if source.series == series]
        if data.get(key) is not None and not available.keys() & names:
            remedy = (
                f"Set env.devices.{names[0]}.max_capacity above 0"
                if names
                else f"Add a source with series: {series} to env.devices"
            )
            yield f"data.{key} is not used: the site has no {series} source. {remedy}."
