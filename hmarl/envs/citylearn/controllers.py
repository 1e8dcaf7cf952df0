"""The district's hand-written rules."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.definition import Controller, Knob
from hmarl.core.model import Situation
from hmarl.core.simulator import Simulator
from hmarl.envs.citylearn.types import GROUP


class Idle(Controller):
    """The batteries rest, which is the case that CityLearn divides its figures by."""

    sees = "nothing"

    def act(self, situation: Situation) -> ByGroup:
        return {GROUP: np.zeros(situation.state.stored_kwh.shape)}


class Greedy(Controller):
    """Self-consumption: each battery stores its building's surplus, and serves its load."""

    sees = "own meter"

    def act(self, situation: Situation) -> ByGroup:
        return {GROUP: (situation.inputs.pv_kwh - situation.inputs.load_kwh) * self.model.share_per_kw}


class TunedRule(Controller):
    """Each building steers its net load towards a steady level, on the observations that learners get.

    The day has three phases. The battery is filled in the hours before the peak, emptied in the peak, and gives what
    is left in the night. The level is the phase's usual net load, plus an even share of the energy still to be moved,
    plus part of this hour's departure from the usual. Rises and falls towards it are damped apart, since only rises
    are paid for.
    """

    sees = "own observation"
    knobs: ClassVar[Mapping[str, Knob]] = {
        "fill_hours": Knob(2, 16, 9.5),
        "fill_to_soc": Knob(0, 1.3, 1.0),
        "peak_to_soc": Knob(0, 0.6, 0.2),
        "cloud_persistence": Knob(0, 1.5, 0.75),
        "fill_eagerness": Knob(0, 2, 1.15),
        "peak_eagerness": Knob(0, 2, 0.5),
        "night_eagerness": Knob(0, 2, 0.65),
        "fill_passed_on": Knob(0, 1, 0.7),
        "peak_passed_on": Knob(0, 1, 0.7),
        "night_passed_on": Knob(0, 1, 0.8),
        "fill_rise": Knob(0, 1, 0.05),
        "peak_rise": Knob(0, 1, 0.2),
        "night_rise": Knob(0, 1, 0.3),
        "fill_fall": Knob(0, 1, 0.7),
        "peak_fall": Knob(0, 1, 0.8),
        "night_fall": Knob(0, 1, 0.4),
    }

    def __init__(self, simulator: Simulator, knobs: Mapping[str, Any]) -> None:
        super().__init__(simulator, knobs)
        self.settings = np.empty(max(map(np.size, knobs.values())), [(name, np.float64) for name in self.knobs])
        for name in self.knobs:
            self.settings[name] = knobs[name]
        self.by_name = np.dtype([(feature.name, np.float32) for feature in self.model.groups[GROUP].features])

    def act(self, situation: Situation) -> ByGroup:
        observations = situation.observe()[GROUP].view(self.by_name)[:, :, 0]
        return {GROUP: _steady_kw(self.settings, observations) * self.model.share_per_kw}


@kernel
def _steady_kw(settings: Array, observations: Array) -> Array:
    power_kw = np.empty(observations.shape)
    for i in range(len(observations)):
        knob = settings[i % len(settings)]
        for j in range(observations.shape[1]):
            seen = observations[i, j]
            hours, usual_kwh = float(seen.phase_hours_left), float(seen.usual_phase_net_kwh)
            if seen.is_peak:
                to_move = knob.peak_eagerness * (knob.peak_to_soc - seen.soc)
                passed_on, rise, fall = knob.peak_passed_on, knob.peak_rise, knob.peak_fall
            elif hours <= knob.fill_hours:
                to_move = knob.fill_eagerness * (knob.fill_to_soc - seen.soc)
                passed_on, rise, fall = knob.fill_passed_on, knob.fill_rise, knob.fill_fall
            else:
                hours, to_move = hours - knob.fill_hours + 1, -knob.night_eagerness * seen.soc
                usual_kwh = (seen.usual_net_kwh + seen.usual_net_in_1h_kwh + seen.usual_net_in_2_to_3h_kwh) / 3
                passed_on, rise, fall = knob.night_passed_on, knob.night_rise, knob.night_fall
            unaided_kwh, clouds_kwh = seen.load_kwh - seen.pv_kwh, -knob.cloud_persistence * seen.unusual_pv_3h_kwh
            surprise_kwh = unaided_kwh - seen.usual_net_kwh - clouds_kwh
            level_kwh = usual_kwh + clouds_kwh + to_move * seen.capacity_kwh / hours + passed_on * surprise_kwh
            change_kwh = level_kwh - seen.last_net_kwh
            net_kwh = seen.last_net_kwh + (rise if change_kwh > 0 else fall) * change_kwh
            # Exports earn nothing, so the battery never feeds them.
            power_kw[i, j] = max(net_kwh, min(unaided_kwh, 0.0)) - unaided_kwh
    return power_kw
