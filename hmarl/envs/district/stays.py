"""A car's stays at its charger, and what they become on a timeline of steps."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array

_HOUR = np.timedelta64(1, "h")
_ROUNDING = 1e-9


class Stays(NamedTuple):
    """One car's stays, in order and not overlapping. Times are `datetime64`, in local standard time."""

    plug_in: Array
    plug_out: Array
    kwh: Array


class StaySteps(NamedTuple):
    """One entry a step. The first two are the inputs of `hmarl.devices.car`."""

    hours_left: Array
    wanted_kwh: Array
    cut_kwh: Array
    """What was taken off the need of the stays that begin here, because they are too short for it."""
    cut_stays: Array


def in_steps(stays: Stays, time: pd.DatetimeIndex, charger_kw: float) -> StaySteps:
    """Lay stays on consecutive steps.

    A car is first known, and can first charge, in the step that starts at or after its arrival. A stay that began
    before the timeline is left out. One that outlasts it ends with it, and keeps a like share of its need.
    """
    step_hours = (time[1] - time[0]) / _HOUR
    came, left = ((at - time[0].to_datetime64()) / _HOUR for at in (stays.plug_in, stays.plug_out))
    first_rows, end = np.ceil(came / step_hours - _ROUNDING).astype(np.int64), len(time) * step_hours
    steps = StaySteps(*np.zeros((len(StaySteps._fields), len(time))))
    for stay in np.flatnonzero((came >= 0) & (first_rows < len(time))):
        first = first_rows[stay]
        hours = max(left[stay] - first * step_hours, 0.0)
        wanted_kwh = min(stays.kwh[stay], charger_kw * hours)
        if stays.kwh[stay] > wanted_kwh + _ROUNDING:
            steps.cut_kwh[first] += stays.kwh[stay] - wanted_kwh
            steps.cut_stays[first] += 1
        if left[stay] > end:
            wanted_kwh, hours = wanted_kwh * (end - first * step_hours) / hours, end - first * step_hours
        hours_left = hours - step_hours * np.arange(np.ceil(hours / step_hours - _ROUNDING))
        steps.hours_left[first : first + len(hours_left)] = hours_left.round(12)
        steps.wanted_kwh[first : first + len(hours_left)] = wanted_kwh
    return steps
