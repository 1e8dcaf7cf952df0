"""The paper's reward."""

import numpy as np

from hmarl.base.arrays import ByGroup
from hmarl.core.model import TOLERANCE
from hmarl.core.simulator import Simulator, Transition
from hmarl.devices.store import level_after

_ACTIVE, _IDLE, _OUT_OF_RANGE = 1.0, -100.0, -20.0


def paper(simulator: Simulator, transition: Transition) -> ByGroup:
    """Eqs. 12 to 14: the episode's mean bill so far, and marks for the action as it was before the rules."""
    params, asked_kw, after = simulator.model.params, transition.requests["battery"][:, 0], transition.state
    battery = params.battery
    level_kwh = level_after(battery, transition.before.state.battery_kwh, asked_kw)
    outside = (level_kwh < battery.floor - TOLERANCE) | (level_kwh > battery.ceiling + TOLERANCE)
    marks = np.where(outside, _OUT_OF_RANGE, np.where(asked_kw == 0, _IDLE, _ACTIVE))
    reward = params.reward_battery_weight * marks - params.reward_bill_weight * after.bill / after.steps
    return {"battery": reward[:, None]}
