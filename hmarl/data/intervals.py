"""Turn stamps into the moments at which their intervals start."""

import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data import clock, regular
from hmarl.data.numeric_stamps import numeric_stamps
from hmarl.data.options import FileKeys, StampPosition, Unclear
from hmarl.data.solar import looks_solar
from hmarl.data.stamps import DAY_S, has_date, parse_stamps
from hmarl.data.timing import Timing
from hmarl.errors import InputError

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
    step_s = regular.usual_step(_naive(wall_s)).total_seconds()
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
    year = _naive(timing.wall_s[0])[0].year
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
    return (not amounts and bool(wall_s[0] % 900)) or looks_solar(_naive(wall_s), values[:, 0])


def instants(
    starts: Starts, values: Array, timing: Timing, keys: FileKeys, repairs: list[str], doubts: list[Unclear]
) -> tuple[pd.DatetimeIndex, Array]:
    """The file's own offsets or zone say when a stamp is; `timezone` does so only where they are absent."""
    given = clock.parse_zone(keys.timezone) if keys.timezone else None
    shown = given or (clock.parse_zone(timing.site_zone) if timing.site_zone else None)
    zone = clock.parse_zone(timing.zone.name) if timing.zone else given
    offset_s = timing.offset_s.repeat(timing.wall_s.shape[1])
    if np.isfinite(offset_s).all():
        unix_s = starts.wall_s - offset_s
        zone = zone or clock.standard_zone(offset_s)
    elif np.isfinite(offset_s).any():
        raise InputError("some stamps have a UTC offset and others have none. Give it for all, or for none.")
    elif timing.midnight_s is not None:
        zone = given if timing.zone and timing.zone.firmness != "exact" else zone
        if zone is None:
            raise Unclear("some days have an hour more or less.", "timezone", "the file's zone, such as Europe/London")
        unix_s = clock.since_midnight(starts.wall_s, timing.midnight_s, zone)
    else:
        time, values = _in_stated_zone(starts, values, timing, given, repairs)
        doubts += _skipped_hour(_naive(starts.wall_s), time) if given and not timing.zone else []
        return time.tz_convert(shown) if shown else time, values
    return _naive(unix_s).tz_localize("UTC").tz_convert(shown or zone), values


def _in_stated_zone(
    starts: Starts, values: Array, timing: Timing, given: datetime.tzinfo | None, repairs: list[str]
) -> tuple[pd.DatetimeIndex, Array]:
    """Place stamps that have no offsets. `given` steps in where they contradict the zone that the file states."""
    stated, wall = clock.parse_zone(timing.zone.name) if timing.zone else given, _naive(starts.wall_s)
    if stated is None or not (timing.zone or timing.standard_time):
        return _placed(starts, values, given, repairs)
    firmness = timing.zone.firmness if timing.zone and not timing.standard_time else "standard"
    notes: list[str] = []
    if firmness == "exact":
        try:
            time, placed = _placed(starts, values, stated, notes)
            contradicted = given and time.has_duplicates and not _placed(starts, values, given, [])[0].has_duplicates
        except Unclear:
            if given is None:
                raise
            contradicted = True
    else:
        time, placed = _placed(starts, values, None, notes)
        time = (time - clock.standard_offset(stated, wall[0].year)).tz_localize("UTC").tz_convert(stated)
        hours = [clock.standard_offset(zone, wall[0].year) / clock.HOUR for zone in (stated, given) if zone]
        same_region = hours in (hours[:1] * 2, [-6, 8])  # CST is China's time too
        contradicted = given and (clock.FOLLOWS in notes or (firmness == "loose" and same_region))
    if contradicted:
        return _placed(starts, values, given, repairs)
    repairs += notes
    return time, placed


def _placed(
    starts: Starts, values: Array, zone: datetime.tzinfo | None, repairs: list[str]
) -> tuple[pd.DatetimeIndex, Array]:
    wall = _naive(starts.wall_s)
    if starts.from_ends:
        return clock.place_ends(wall, regular.usual_step(wall), values, zone, repairs)
    return clock.place(wall, values, zone, repairs)


def _skipped_hour(wall: pd.DatetimeIndex, time: pd.DatetimeIndex) -> list[Unclear]:
    """A wrong zone leaves a gap in spring, which would be filled, and then reads the summer an hour off."""
    zones = clock.zones_that_skip(wall)
    if not zones or clock.jumps_spring(wall, time.tz):
        return []
    problem = f"the stamps skip the hour of a clock change that {time.tz} does not have."
    return [Unclear(problem, "timezone", f"the zone of the stamps, such as {' or '.join(zones)}")]


def _naive(seconds: Array) -> pd.DatetimeIndex:
    return pd.to_datetime(seconds.astype(np.int64), unit="s").as_unit("ns")


def moments(column: pd.Series, keys: FileKeys) -> pd.DatetimeIndex:
    """Read the stamps of events, such as arrivals, in any order. A cell without a date and a time gives NaT.

    They have a zone if they state offsets or `keys.timezone` is set. A repeated hour is taken as its first pass.
    """
    numeric = None if any(map(has_date, column.head(50))) else numeric_stamps(column)
    stamps = numeric or parse_stamps(column, keys.day_first, by_day=True)
    at_midnight = np.isnan(stamps.second) & ~column.str.contains(":") & np.isfinite(stamps.second).any()
    wall_s = stamps.day * DAY_S + np.where(at_midnight, 0, stamps.second)  # spreadsheets drop "00:00"
    zone = clock.parse_zone(keys.timezone) if keys.timezone else None
    offset_s = stamps.offset_s[np.isfinite(wall_s)]
    if not np.isfinite(offset_s).any():
        wall = pd.to_datetime(wall_s, unit="s").as_unit("ns")
        return wall.tz_localize(zone, ambiguous=np.ones(len(wall), bool), nonexistent="shift_forward")
    if not np.isfinite(offset_s).all():
        raise InputError("some stamps have a UTC offset and others have none. Give it for all, or for none.")
    time = pd.to_datetime(wall_s - stamps.offset_s, unit="s", utc=True).as_unit("ns")
    return time.tz_convert(zone or clock.standard_zone(offset_s))
