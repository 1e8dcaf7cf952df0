"""Time zones and clock changes."""

import datetime
import re
import zoneinfo

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data.options import Unclear

HOUR = pd.Timedelta(1, "h")
FOLLOWS = "the stamps follow daylight saving, and were moved to standard time"
_RULES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)
"""One zone for each common rule of daylight saving."""


def parse_zone(name: str) -> datetime.tzinfo:
    if match := re.fullmatch(r"(?i)(?:utc|gmt)?([-+]?)([01]?\d(?:\.\d+)?)(?::?([0-5]\d))?", name.strip()):
        hours = float(match[2]) + int(match[3] or 0) / 60
        return datetime.timezone(datetime.timedelta(hours=-hours if match[1] == "-" else hours))
    try:
        key = zoneinfo.ZoneInfo({"JST": "Asia/Tokyo", "utc": "UTC"}.get(name, name)).key
        return pd.DatetimeTZDtype(tz=key).tz  # pandas converts far faster with its own choice of zone class
    except (KeyError, ValueError, OSError):
        raise Unclear(f"{name!r} is no time zone.", "timezone", "a name such as Europe/Berlin, or UTC+1") from None


def standard_offset(zone: datetime.tzinfo, year: int) -> pd.Timedelta:
    return pd.Timedelta(min(pd.Timestamp(year, month, 1, 12).tz_localize(zone).utcoffset() for month in (1, 7)))


def from_seconds(seconds: Array) -> pd.DatetimeIndex:
    """Return the times, without a zone, that lie so many seconds after the start of 1970."""
    return pd.to_datetime(seconds.astype(np.int64), unit="s").as_unit("ns")


def in_standard_time(time: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return times without their zone, on its winter clock."""
    return time.tz_convert(None) + standard_offset(time.tz, time[0].year) if time.tz else time


def place(
    wall: pd.DatetimeIndex, values: Array, zone: datetime.tzinfo | None, repairs: list[str]
) -> tuple[pd.DatetimeIndex, Array]:
    """Return unambiguous times for stamps without offsets, oldest first, and the values that go with them.

    Without a zone they are naive standard times, and daylight saving is recognised by its missing or repeated hour.
    """
    for rule in [zone] if zone else map(parse_zone, _RULES):
        near = np.asarray(wall.dayofweek >= 5) if zone is None else np.ones(len(wall), bool)
        odd = np.zeros(len(wall), bool)
        odd[near] = wall[near].tz_localize(rule, ambiguous="NaT", nonexistent="NaT").isna()
        skipped = odd.copy()
        skipped[odd] = wall[odd].tz_localize(rule, ambiguous=np.ones(odd.sum(), bool), nonexistent="NaT").isna()
        twice = odd & ~skipped
        again = np.zeros(len(wall), bool)
        again[twice] = wall[twice].duplicated()
        if twice.any() and (wall.isin(wall[twice] - 2 * HOUR) & wall.duplicated()).any():
            # The hours around are repeated too, so only another value marks the second pass.
            again[twice] &= ~pd.DataFrame(values[twice]).assign(time=wall[twice]).duplicated().to_numpy()
            if zone is None:
                continue
        padded = skipped.any() and not np.nan_to_num(values[skipped]).any()
        padded = padded and bool(np.nan_to_num(values[wall.isin(wall[skipped] - HOUR)]).all())
        if zone is None:
            follows = again.any() or jumps_spring(wall[np.isfinite(values).any(axis=1)], rule)
        else:
            follows = (
                again.any() or not odd.any() or padded or jumps_spring(wall[np.isfinite(values).any(axis=1)], rule)
            )
        if not follows or (np.nan_to_num(values[skipped]).any() and zone is None):
            continue
        if np.nan_to_num(values[skipped]).any():
            raise Unclear(f"{wall[skipped][0]} does not exist in {zone}.", "timezone", "the zone of the stamps")
        time = wall.tz_localize(rule, ambiguous=~again, nonexistent="NaT")
        if padded and twice.any() and not again.any():
            values = np.where(twice[:, None], values / 2, values)
            time = time.append(time[twice] + HOUR)
            values, skipped = np.vstack([values, values[twice]]), np.r_[skipped, skipped[twice]]
            repairs.append("the repeated hour of a clock change was given once, and is shared between both")
        time, values = time[~skipped], values[~skipped]
        if zone is None:
            repairs.append(FOLLOWS)
            time = time.tz_convert(None) + standard_offset(rule, wall[0].year)
        return time, values
    if zone is None:
        return wall, values
    repairs.append("the stamps run straight through a clock change, and were read as standard time")
    return (wall - standard_offset(zone, wall[0].year)).tz_localize("UTC").tz_convert(zone), values


def place_ends(
    wall: pd.DatetimeIndex, step: pd.Timedelta, values: Array, zone: datetime.tzinfo | None, repairs: list[str]
) -> tuple[pd.DatetimeIndex, Array]:
    """Like `place`, for starts worked out from ends. The end at a clock change may be on the old clock or the new."""
    attempts, errors = [], []
    for shift in (pd.Timedelta(0), step):
        notes: list[str] = []
        try:
            time, placed = place(wall + shift, values, zone, notes)
        except Unclear as error:
            errors.append(error)
            continue
        attempts.append(((np.diff(np.sort(time.asi8)) != step.value).sum(), time - shift, placed, notes))
    if not attempts:
        raise errors[0]
    _, time, placed, notes = min(attempts, key=lambda attempt: attempt[0])
    repairs += notes
    return time, placed


def jumps_spring(wall: pd.DatetimeIndex, zone: datetime.tzinfo) -> bool:
    """Whether exactly the hour that the zone skips is missing."""
    gaps = np.diff(wall.asi8)
    step = pd.Timedelta(np.median(gaps)) if len(gaps) else HOUR
    before = wall[:-1][gaps == (step + HOUR).value]
    ends = [before + step, before + HOUR]
    return bool(
        np.all(
            [end.tz_localize(zone, ambiguous=np.ones(len(end), bool), nonexistent="NaT").isna() for end in ends], axis=0
        ).any()
    )


def zones_that_skip(wall: pd.DatetimeIndex) -> list[str]:
    """Return common zones whose skipped hour of spring is exactly what the stamps lack."""
    return [name for name in _RULES if jumps_spring(wall, parse_zone(name))]


def zones_that_repeat(wall: pd.DatetimeIndex) -> list[str]:
    """Return common zones in which all these times lie in the repeated hour of autumn, or at its end."""
    if not len(wall) or not (wall.hour < 5).all():
        return []

    def repeats(zone: datetime.tzinfo, time: pd.DatetimeIndex) -> bool:
        return bool(time.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna().all())

    shifts = (wall, wall - pd.Timedelta(1, "s"))
    return next(filter(None, ([name for name in _RULES if repeats(parse_zone(name), time)] for time in shifts)), [])


def standard_zone(offset_s: Array) -> datetime.tzinfo:
    """Return the winter offset as a zone. British time gets a name of its own, since plain UTC names no place."""
    offset = datetime.timedelta(seconds=int(offset_s.min()))
    return datetime.timezone(offset, "GMT") if offset_s.any() and not offset else datetime.timezone(offset)


def since_midnight(wall_s: Array, midnight_s: Array, zone: datetime.tzinfo) -> Array:
    """Return Unix times for slots that count from local midnight."""
    midnight = from_seconds(midnight_s)
    midnight = midnight.tz_localize(zone, ambiguous=np.ones(len(midnight), bool), nonexistent="shift_forward")
    return midnight.as_unit("s").asi8 + wall_s - midnight_s
