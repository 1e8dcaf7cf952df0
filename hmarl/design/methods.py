"""From a method's name and keys to its search."""

import re
from collections.abc import Mapping
from typing import Any

from hmarl.base.settings import build
from hmarl.design.equipment import Catalogue
from hmarl.design.searches import KINDS, Fixed, Random, Reinforce, Search
from hmarl.design.structure import Order, working
from hmarl.errors import InputError, unknown
from hmarl.experiment.config import RunConfig
from hmarl.experiment.study import OPTIMUM


def resolve_search(config: RunConfig, name: str, available: Catalogue) -> Search:
    """A method is a kind of search, or a name that `algos` gives a `kind`."""
    keys, prefix = config.method_keys(name), f"algos.{name}"
    kind = str(keys.pop("kind", name))
    if kind not in KINDS:
        if kind != name:
            raise unknown(f"{prefix}.kind", kind, KINDS)
        raise unknown("method", name, {*KINDS, *(config.scenario.algos or {}), OPTIMUM})
    if not re.fullmatch(r"[\w-]+", name):
        raise InputError(f"The method name {name!r} must be letters, digits, _ and -: it also names files.")
    if KINDS[kind] is Random and keys.get("evaluations") is None:
        iidf_keys = {key: value for key, value in config.method_keys("iidf").items() if key != "kind"}
        rival = build(Reinforce, iidf_keys, "algos.iidf")
        keys["evaluations"] = rival.iterations * rival.batch_size
    search = build(KINDS[kind], keys, prefix, ("kind",))
    # The default order is meant for every site, so it alone may name devices that are left out.
    if isinstance(search, Fixed) and search.order != Fixed().order:
        _check_order(f"{prefix}.order", search.order, config.env["devices"], available)
    return search


def _check_order(key: str, order: Order, entries: Mapping[str, Any], available: Catalogue) -> None:
    given = f"{key}={list(order)}"
    if len(set(order)) < len(order):
        raise InputError(f"{given}: name each device at most once.")
    for name in order:
        if name not in entries:
            raise unknown(f"device in {key}", name, entries)
        if entries[name] is None:
            raise InputError(f"{given}: env.devices.{name}=null takes {name} out. Leave it out of the order too.")
        if name not in available:
            raise InputError(f"{given}: the site has no room for {name}. Set env.devices.{name}.max_capacity above 0.")
    for name in order:
        if name not in working(order, available):
            raise InputError(f"{given}: {name} draws {available[name].draws}. Put it behind a device that makes that.")


def kind_of(search: Search) -> str:
    return next(kind for kind, cls in KINDS.items() if type(search) is cls)
