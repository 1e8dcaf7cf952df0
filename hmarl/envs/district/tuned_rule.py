"""The best simple rule that we can write. Each agent reads only its own observation, as the learners do.

Every device works out what the price asks of it, and then gives way to the transformer. An agent cannot know what the
others are about to do. So its power is capped by a fixed share of its rating, plus a part of its own last power, plus a
part of the room that the feeder had in the last step. Together the devices then creep up to the limit and stay there.
"""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numba.extending import register_jitable

from hmarl.base.arrays import Array, ByGroup, finite_kernel
from hmarl.core.definition import Controller, Knob
from hmarl.core.model import Situation
from hmarl.core.simulator import Simulator
from hmarl.envs.district.controllers import observed
from hmarl.envs.district.types import BATTERY, CAR, HEAT_PUMP, WATER_HEATER

_LOCAL_LOW_RANK = 0.3
"""A price is a local low if at most this share of the next four hours is cheaper."""


class TunedRule(Controller):
    """docs/scenarios/district.md explains the knobs. Their defaults were tuned on the built-in training days."""

    direct: ClassVar[bool] = False
    sees = "own observation"
    knobs: ClassVar[Mapping[str, Knob]] = {
        "feeder_margin": Knob(0.0, 0.4, 0.03),
        "keep_share": Knob(0.4, 1.0, 0.83),
        "battery_gain": Knob(0.0, 0.8, 0.39),
        "charge_rank": Knob(0.0, 0.9, 0.38),
        "top_up_rank": Knob(0.0, 1.0, 0.89),
        "top_up_share": Knob(0.0, 1.0, 0.33),
        "discharge_rank": Knob(0.5, 1.0, 0.89),
        "discharge_share": Knob(0.0, 1.0, 0.68),
        "balance_rank": Knob(0.4, 1.0, 0.64),
        "balance_gain": Knob(0.0, 1.0, 0.0),
        "car_gain": Knob(0.0, 0.8, 0.07),
        "car_share": Knob(0.0, 0.4, 0.06),
        "car_even": Knob(0.0, 1.5, 0.98),
        "car_stretch": Knob(0.5, 8.0, 3.6),
        "car_haste": Knob(0.5, 4.0, 3.3),
        "heater_gain": Knob(0.0, 1.0, 0.24),
        "tank_rank": Knob(0.0, 0.8, 0.24),
        "tank_reserve": Knob(0.0, 1.0, 0.13),
        "tank_before_rise": Knob(0.0, 1.0, 0.2),
        "heat_saving": Knob(0.0, 3.0, 1.74),
    }

    def __init__(self, simulator: Simulator, knobs: Mapping[str, Any]) -> None:
        super().__init__(simulator, knobs)
        self._knobs = np.empty(max(map(len, knobs.values())), [(name, np.float64) for name in self.knobs])
        for name in self.knobs:
            self._knobs[name] = knobs[name]

    def act(self, situation: Situation) -> ByGroup:
        if len(self._knobs) != len(situation):
            self._knobs = np.resize(self._knobs, len(situation))
        return {name: _RULES[name](seen, self._knobs) for name, seen in observed(situation).items()}


@register_jitable
def _cap(seen: Any, knob: Any, gain: float) -> float:
    """Return the most that the device should draw, as a share of its rating. It is negative in an overload."""
    room = seen.limit_share - seen.feeder_share - knob.feeder_margin
    return knob.keep_share * max(seen.last_share, 0.0) + gain * room


@register_jitable
def _rise(seen: Any) -> float:
    """Return by how much prices are about to rise, as a multiple of the present price."""
    return (seen.next_price_above + seen.mean_price_above) / max(abs(seen.price), 1e-9)


@finite_kernel
def _batteries(observations: Any, knobs: Any) -> Array:
    shares = np.zeros(observations.shape)
    for i, j in np.ndindex(observations.shape):
        seen, knob = observations[i, j], knobs[i]
        pays = (seen.price + seen.highest_price_above) * seen.efficiency**2 > seen.price
        # This share moves the feeder towards zero: it stores the district's surplus, or covers its loads.
        balancing = seen.last_share - knob.balance_gain * seen.feeder_share
        wish = max(balancing, 0.0)
        if pays and seen.price_rank_24h < knob.charge_rank:
            wish = 1.0
        elif seen.price_rank_24h > knob.discharge_rank:
            wish = min(balancing, -knob.discharge_share)
        elif pays and seen.price_rank_4h < _LOCAL_LOW_RANK and seen.price_rank_12h < knob.top_up_rank:
            wish = max(wish, knob.top_up_share)
        elif seen.price_rank_24h > knob.balance_rank:
            wish = balancing
        least = knob.keep_share * min(seen.last_share, 0.0) - (seen.limit_share + seen.feeder_share)
        shares[i, j] = max(min(wish, _cap(seen, knob, knob.battery_gain), 1.0), min(least, 0.0), -1.0)
    return shares


@finite_kernel
def _cars(observations: Any, knobs: Any) -> Array:
    shares = np.zeros(observations.shape)
    for i, j in np.ndindex(observations.shape):
        seen, knob = observations[i, j], knobs[i]
        cheap = seen.cheaper_hours < knob.car_stretch * seen.hours_needed
        wish = min(knob.car_haste * seen.cheap_share * cheap, knob.car_share + _cap(seen, knob, knob.car_gain))
        # A car that is short of time takes its share whatever the feeder says.
        shares[i, j] = min(max(wish, knob.car_even * seen.even_share * seen.cheap_share), 1.0)
    return shares


@finite_kernel
def _heat_pumps(observations: Any, knobs: Any) -> Array:
    shares = np.zeros(observations.shape)
    for i, j in np.ndindex(observations.shape):
        seen, knob = observations[i, j], knobs[i]
        if seen.price < 0 or (seen.least_share > 0 and _rise(seen) > knob.heat_saving):
            shares[i, j] = min(max(_cap(seen, knob, knob.heater_gain), 0.0), 1.0)
    return shares


@finite_kernel
def _water_heaters(observations: Any, knobs: Any) -> Array:
    shares = np.zeros(observations.shape)
    for i, j in np.ndindex(observations.shape):
        seen, knob = observations[i, j], knobs[i]
        wanted_level = knob.tank_reserve + knob.tank_before_rise * min(max(_rise(seen), 0.0), 1.0)
        low = seen.level_share < wanted_level and seen.price_rank_4h < _LOCAL_LOW_RANK
        if low or seen.price_rank_24h < knob.tank_rank:
            shares[i, j] = min(max(_cap(seen, knob, knob.heater_gain), 0.0), 1.0)
    return shares


_RULES = {BATTERY: _batteries, CAR: _cars, HEAT_PUMP: _heat_pumps, WATER_HEATER: _water_heaters}
