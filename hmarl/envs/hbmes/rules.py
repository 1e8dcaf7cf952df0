"""The shared rules wired to the site, and one of its own. Rule 1 of the paper is `storage_limits`."""

from dataclasses import replace
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.model import Situation
from hmarl.core.rule import Rule
from hmarl.devices.blocks import jitable
from hmarl.rules import comfort, export
from hmarl.rules.least_load import off_below_kw

_LEAST_LOAD_SHARE = 0.075


@jitable
def hydrogen_then_battery_kw(
    plant: Any, battery_kw: float, hydrogen_kw: float, surplus_kw: float
) -> tuple[float, float]:
    """Return the battery's and the hydrogen system's power under `battery_last`."""
    hydrogen_kw = off_below_kw(hydrogen_kw, _LEAST_LOAD_SHARE * plant.electrolyser_kw)
    return max(battery_kw, min(surplus_kw - min(hydrogen_kw, 0.0), 0.0)), hydrogen_kw


@kernel
def _after_hydrogen(
    plants: Array, battery_kw: Array, hydrogen_kw: Array, load_kw: Array, pv_kw: Array
) -> tuple[Array, Array]:
    plant, battery, hydrogen = plants[0], np.empty(battery_kw.shape), np.empty(hydrogen_kw.shape)
    for i in range(len(load_kw)):
        battery[i, 0], hydrogen[i, 0] = hydrogen_then_battery_kw(
            plant, battery_kw[i, 0], hydrogen_kw[i, 0], pv_kw[i] - load_kw[i]
        )
    return battery, hydrogen


def _battery_last(physical: ByGroup, situation: Situation, requests: ByGroup) -> ByGroup:
    inputs = situation.inputs
    battery, hydrogen = _after_hydrogen(
        situation.model.plants, physical["battery"], physical["hydrogen"], inputs.load_kw, inputs.pv_kw
    )
    return {"battery": battery, "hydrogen": hydrogen}


comfort_gate = replace(comfort.comfort_gate("building"), in_bound=True)
"""Rule 2, eq. 31. The site's optimiser obeys it."""

no_export = export.no_export("battery", "hydrogen")

surplus_first = export.surplus_first("battery", "hydrogen")
"""Rule 3."""

battery_last = Rule("battery_last", _battery_last, agents_only=True)
"""Ours: the fuel cell may run for its heat, and the battery covers only the deficit that is left. The electrolyser
stays off below 7.5% of its rating, where it would not repay its running cost."""
