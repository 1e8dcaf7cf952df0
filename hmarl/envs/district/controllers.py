"""The controllers that have nothing to tune: doing nothing, self-consumption, and following the price."""

from typing import ClassVar

import numpy as np

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.definition import Controller
from hmarl.core.model import Situation
from hmarl.envs.district.types import BATTERY, CAR, HEAT_PUMP, WATER_HEATER


def observed(situation: Situation) -> ByGroup:
    """Return the agents' observations as records shaped (environments, agents), whose fields are the entries' names."""
    return {name: seen.view(situation.model.fleets[name].record)[..., 0] for name, seen in situation.observe().items()}


class Idle(Controller):
    """Batteries rest and cars charge at once. Thermostats keep tanks full, and houses at the bottom of their band."""

    sees = "own device"

    def act(self, situation: Situation) -> ByGroup:
        actions = {name: high for name, (_, high) in situation.limits.items()}
        if BATTERY in actions:
            actions[BATTERY] = np.zeros(actions[BATTERY].shape)
        if HEAT_PUMP in actions:
            actions[HEAT_PUMP] = self.model.fleets[HEAT_PUMP].comfort_range_kw(situation.state, situation.inputs)[0]
        return actions


class Greedy(Idle):
    """As idle, but batteries store surplus PV and cover loads.

    Each battery first serves its own site. Behind a shared meter, the batteries then serve what is left of the
    district's import or export, in proportion to what each can still do.
    """

    sees = "meters"

    def act(self, situation: Situation) -> ByGroup:
        actions, fleets = super().act(situation), self.model.fleets
        if BATTERY not in actions:
            return actions
        site_kw, (low, high) = situation.inputs.load_kw - situation.inputs.pv_kw, situation.limits[BATTERY]
        for name, power_kw in actions.items():
            site_kw[:, fleets[name].sites] += power_kw
        own_kw = np.clip(-site_kw[:, fleets[BATTERY].sites], low, high)
        if self.model.params.metering == "shared":
            left_kw = (site_kw.sum(axis=1) + own_kw.sum(axis=1))[:, None]
            room_kw = np.where(left_kw > 0, low, high) - own_kw
            own_kw += room_kw * np.minimum(
                np.abs(left_kw) / np.maximum(np.abs(room_kw).sum(axis=1, keepdims=True), 1e-12), 1
            )
        return actions | {BATTERY: own_kw}


class Selfish(Controller):
    """Each device runs at full power in the cheapest hours that it needs, with no thought for the transformer."""

    direct: ClassVar[bool] = False
    sees = "own observation"

    def act(self, situation: Situation) -> ByGroup:
        return {name: _FOLLOW_PRICE[name](seen).astype(float) for name, seen in observed(situation).items()}


def _among_cheapest(seen: Array, hours: Array) -> Array:
    """Whether this step is among so many cheapest hours of the next day. On a tariff, a whole low band counts."""
    return (24 * seen["price_rank_24h"] < hours) | (seen["lowest_price_above"] >= 0)


def _battery(seen: Array) -> Array:
    """Discharging covers the site's own load, or goes to the grid if that pays more than the energy will cost."""
    round_trip, price = seen["efficiency"] ** 2, seen["price"]
    cheap = _among_cheapest(seen, seen["hours_stored"] + seen["hours_of_room"])
    cheap &= (price + seen["highest_price_above"]) * round_trip > price
    refill_price = (price + seen["lowest_price_above"]) / round_trip
    exports = (24 * (1 - seen["price_rank_24h"]) < seen["hours_stored"]) & (seen["export_price"] > refill_price)
    balancing = (seen["site_pv_kw"] - seen["site_load_kw"]) / seen["rating_kw"]
    return np.select(
        [cheap, exports, price > refill_price], [1, -1, np.clip(balancing, -1, 1)], np.clip(balancing, 0, 1)
    )


_FOLLOW_PRICE = {
    BATTERY: _battery,
    CAR: lambda seen: seen["cheaper_hours"] < seen["hours_needed"],
    HEAT_PUMP: lambda seen: seen["mean_price_above"] > np.abs(seen["price"]),
    WATER_HEATER: lambda seen: _among_cheapest(seen, seen["hours_of_room"]),
}
