"""The best simple rule that we can write. Each agent reads only its own observation, as the learners do.

Every device works out what the price asks of it, and then gives way to the transformer. An agent cannot know what the
others are about to do. So its power is capped by a fixed share of its rating, plus a part of its own last power, plus a
part of the room that the feeder had in the last step.
"""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numba.extending import register_jitable

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.definition import Controller, Knob
from hmarl.core.model import Situation
from hmarl.core.simulator import Simulator
from hmarl.envs.district.controllers import observed
from hmarl.envs.district.types import BATTERY, CAR, HEAT_PUMP, WATER_HEATER


class TunedRule(Controller):
    direct: ClassVar[bool] = False
    sees = "own observation"
    knobs: ClassVar[Mapping[str, Knob]] = {
        "feeder_margin": Knob(0.0, 0.6, 0.1),
        "feeder_gain": Knob(0.0, 1.0, 0.3),
        "keep_share": Knob(0.0, 1.0, 0.7),
        "charge_rank": Knob(0.0, 0.8, 0.3),
        "charge_share": Knob(0.0, 0.6, 0.1),
        "top_up_hours": Knob(0.0, 12.0, 3.0),
        "top_up_share": Knob(0.0, 1.0, 0.3),
        "discharge_rank": Knob(0.4, 1.0, 0.85),
        "discharge_share": Knob(0.0, 1.0, 0.5),
        "balance_rank": Knob(0.2, 1.0, 0.7),
        "balance_gain": Knob(0.0, 1.0, 0.4),
        "car_share": Knob(0.0, 1.0, 0.2),
        "car_even": Knob(0.0, 1.0, 0.1),
        "car_stretch": Knob(0.5, 6.0, 2.0),
        "car_haste": Knob(0.5, 4.0, 1.5),
        "tank_rank": Knob(0.0, 0.8, 0.2),
        "tank_share": Knob(0.0, 1.0, 0.2),
        "tank_reserve": Knob(0.0, 1.0, 0.3),
        "heat_saving": Knob(0.0, 2.0, 0.5),
        "heat_share": Knob(0.0, 1.0, 0.3),
    }

    def __init__(self, simulator: Simulator, knobs: Mapping[str, Any]) -> None:
        super().__init__(simulator, knobs)
        self._knobs = np.rec.fromarrays(
            np.broadcast_arrays(*(np.asarray(knobs[name], float) for name in self.knobs)), names=list(self.knobs)
        ).view(np.ndarray)

    def act(self, situation: Situation) -> ByGroup:
        knobs = np.resize(self._knobs, len(situation))
        return {name: _RULES[name](seen, knobs) for name, seen in observed(situation).items()}


@register_jitable
def _cap(seen: Any, knob: Any, base_share: float) -> float:
    room = seen.limit_share - seen.feeder_share - knob.feeder_margin
    return min(
        base_share * seen.limit_share + knob.keep_share * max(seen.last_share, 0.0) + knob.feeder_gain * room, 1.0
    )


@kernel
def _batteries(observations: Array, knobs: Array) -> Array:
    shares = np.zeros(observations.shape)
    for i, knob in enumerate(knobs):
        for j, seen in enumerate(observations[i]):
            round_trip = seen.efficiency**2
            pays = (seen.price + seen.highest_price_above) * round_trip > seen.price
            balancing = seen.last_share - knob.balance_gain * seen.feeder_share
            wish = max(balancing, 0.0)
            if pays and seen.price_rank_24h < knob.charge_rank:
                wish = 1.0
            elif seen.price_rank_24h > knob.discharge_rank:
                wish = min(balancing, -knob.discharge_share)
            elif pays and seen.price_rank_4h < 0.3 and seen.price_rank_12h * 12 < knob.top_up_hours:
                wish = max(wish, knob.top_up_share)
            elif seen.price_rank_24h > knob.balance_rank:
                wish = balancing
            shares[i, j] = max(min(wish, _cap(seen, knob, knob.charge_share)), -1.0)
    return shares


@kernel
def _cars(observations: Array, knobs: Array) -> Array:
    shares = np.zeros(observations.shape)
    for i, knob in enumerate(knobs):
        for j, seen in enumerate(observations[i]):
            cheap = seen.cheaper_hours < knob.car_stretch * seen.hours_needed
            wish = min(knob.car_haste * seen.cheap_share * cheap, _cap(seen, knob, knob.car_share))
            shares[i, j] = max(wish, knob.car_even * seen.even_share * seen.cheap_share, 0.0)
    return shares


@kernel
def _heat_pumps(observations: Array, knobs: Array) -> Array:
    shares = np.zeros(observations.shape)
    for i, knob in enumerate(knobs):
        for j, seen in enumerate(observations[i]):
            if seen.least_share > 0 and seen.next_price_above + seen.mean_price_above > knob.heat_saving * abs(
                seen.price
            ):
                shares[i, j] = max(_cap(seen, knob, knob.heat_share), 0.0)
    return shares


@kernel
def _water_heaters(observations: Array, knobs: Array) -> Array:
    shares = np.zeros(observations.shape)
    for i, knob in enumerate(knobs):
        for j, seen in enumerate(observations[i]):
            low = seen.level_share < knob.tank_reserve and seen.price_rank_4h < 0.3
            if low or seen.price_rank_24h < knob.tank_rank:
                shares[i, j] = max(_cap(seen, knob, knob.tank_share), 0.0)
    return shares


_RULES = {BATTERY: _batteries, CAR: _cars, HEAT_PUMP: _heat_pumps, WATER_HEATER: _water_heaters}
