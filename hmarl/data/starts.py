"""Decide whether stamps mark the start of their intervals, the end or a moment within, and move them to the start."""

from typing import NamedTuple

import numpy as np

from hmarl.base.arrays import Array
from hmarl.data import clock, regular
from hmarl.data.options import FileKeys, StampPosition
from hmarl.data.solar import looks_solar
from hmarl.data.stamps import DAY_S
from hmarl.data.timing import Timing

_MOVED = {
    "end": "the stamps mark the ends of intervals, and were moved to their starts",
    "within": "the stamps lie within their intervals, and were moved to their starts",
}


class Starts(NamedTuple):
    wall_s: Array
    """Seconds since 1970 on the file's clock."""
    from_ends: bool = False


def interval_starts(
    timing: Timing, position: StampPosition | None, sampled: bool, keys: FileKeys, repairs: list[str]
) -> Starts:
    """Return the starts on the file's clock. `position` is what the file says of its stamps, if anything.

    `sampled` says that the values may be snapshots, as a meter's energy and a market's prices are not.
    """
    wall_s = timing.wall_s.ravel()
    step_s = regular.usual_step(clock.from_seconds(wall_s)).total_seconds()
    if step_s == DAY_S and position == "end" and not timing.ending:
        position = None  # "the mean of the hour before" does not move a day
    position = keys.stamps or position or _guessed_position(timing, step_s, sampled, keys)
    if position == "end":
        repairs.append(_MOVED["end"])
        inclusive = {59: 1, step_s - 60: 60}.get(wall_s[0] % 60 or wall_s[0] % step_s, 0) if step_s > 60 else 0
        return Starts(wall_s + inclusive - step_s, True)
    if position == "within" and (wall_s % step_s).any():
        repairs.append(_MOVED["within"])
        return Starts(wall_s // step_s * step_s)
    return Starts(wall_s)


def _guessed_position(timing: Timing, step_s: float, sampled: bool, keys: FileKeys) -> StampPosition:
    wall_s = timing.wall_s.ravel()
    if step_s < DAY_S and wall_s.min() % DAY_S == step_s and wall_s.max() % DAY_S == 0 and not timing.utc_days:
        return "end"  # whole days that begin one step after midnight
    past_s = wall_s[0] % step_s
    if not (600 <= step_s <= 3600 and past_s > step_s / 12 and (wall_s % step_s == past_s).all()):
        return "start"
    if step_s - past_s in (1, 60):  # 00:59 closes its hour
        return "within"
    inside = sampled and step_s >= 1800 and step_s - past_s > 60
    return "within" if inside and not _starts_on_another_clock(timing, past_s, step_s, keys) else "start"


def _starts_on_another_clock(timing: Timing, past_s: float, step_s: float, keys: FileKeys) -> bool:
    """India's hours begin at half past in UTC, and hours of UTC at half past in India."""
    names = [name for name in (keys.timezone, timing.site_zone, timing.zone and timing.zone.name) if name]
    year = clock.from_seconds(timing.wall_s[0])[0].year
    ahead_s = [clock.standard_offset(clock.parse_zone(name), year).total_seconds() for name in names]
    ahead_s += list(timing.offset_s[:1][np.isfinite(timing.offset_s[:1])])
    return any(past_s in (offset % step_s, -offset % step_s) for offset in ahead_s)


def is_sampled(quantity: str, amounts: bool, timing: Timing, values: Array) -> bool:
    """Whether a stamp such as 10:55 is likely the moment of a snapshot, and not the start of an interval."""
    if quantity != "power":
        return quantity in ("temperature", "irradiance")
    wall_s = timing.wall_s.ravel()
    if not wall_s[0] % 3600:
        return False
    return (not amounts and bool(wall_s[0] % 900)) or looks_solar(clock.from_seconds(wall_s), values[:, 0])
