"""From a method's name and keys to its search."""

import re

from hmarl.design.searches import KINDS, Fixed, Random, Reinforce, Search
from hmarl.errors import InputError, unknown
from hmarl.experiment.config import RunConfig
from hmarl.experiment.study import OPTIMUM
from hmarl.settings import build


def resolve_search(config: RunConfig, name: str) -> Search:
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
    if isinstance(search, Fixed):
        if len(set(search.order)) < len(search.order):
            raise InputError(f"{prefix}.order={list(search.order)}: name each device at most once.")
        for device in search.order:
            if "order" in keys and device not in config.env["devices"]:
                raise unknown(f"device in {prefix}.order", device, config.env["devices"])
    return search


def kind_of(search: Search) -> str:
    return next(kind for kind, cls in KINDS.items() if type(search) is cls)
