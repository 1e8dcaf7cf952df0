"""Turn stamps on a file's clock into moments in time."""

import datetime

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data import clock, regular
from hmarl.data.numeric_stamps import numeric_stamps
from hmarl.data.options import FileKeys, Unclear
from hmarl.data.stamps import DAY_S, has_date, parse_stamps
from hmarl.data.starts import Starts
from hmarl.data.timing import Timing
from hmarl.errors import InputError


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
        doubts += _skipped_hour(starts, time) if given and not timing.zone else []
        return time.tz_convert(shown) if shown else time, values
    return clock.from_seconds(unix_s).tz_localize("UTC").tz_convert(shown or zone), values


def _in_stated_zone(
    starts: Starts, values: Array, timing: Timing, given: datetime.tzinfo | None, repairs: list[str]
) -> tuple[pd.DatetimeIndex, Array]:
    """Place stamps that have no offsets. `given` steps in where they contradict the zone that the file states."""
    stated, wall = clock.parse_zone(timing.zone.name) if timing.zone else given, clock.from_seconds(starts.wall_s)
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
    wall = clock.from_seconds(starts.wall_s)
    if starts.from_ends:
        return clock.place_ends(wall, regular.usual_step(wall), values, zone, repairs)
    return clock.place(wall, values, zone, repairs)


def _skipped_hour(starts: Starts, time: pd.DatetimeIndex) -> list[Unclear]:
    """A wrong zone leaves a gap in spring, which would be filled, and then reads the summer an hour off."""
    wall = clock.from_seconds(starts.wall_s)
    written = wall + regular.usual_step(wall) if starts.from_ends else wall
    zones = clock.zones_that_skip(written)
    if not zones or clock.jumps_spring(wall, time.tz) or clock.jumps_spring(written, time.tz):
        return []
    problem = f"the stamps skip the hour of a clock change that {time.tz} does not have."
    return [Unclear(problem, "timezone", f"the zone of the stamps, such as {' or '.join(zones)}")]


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
