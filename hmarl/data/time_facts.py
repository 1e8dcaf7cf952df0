"""Gather what a file says of its clock, from its format, its header and the text around its table."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from hmarl.data.options import folded
from hmarl.data.sheet import Sheet
from hmarl.data.stamps import has_date, second_of_day
from hmarl.data.statements import ZONE_FIELD, Statements
from hmarl.data.timing import Timing
from hmarl.data.zones import StatedZone, zone_in_header, zone_of_value


def with_stated_time(timing: Timing, sheet: Sheet, said: Statements) -> Timing:
    """Return the timing with the zone of its stamps, and with the site's zone where the stamps are in UTC."""
    first = int(np.nanargmin(timing.wall_s[:, 0]))
    row = {name: cell for name, cell in sheet.cells.iloc[first].items() if name not in timing.used}
    dates = [name for name, cell in row.items() if has_date(cell)][:10]
    others = {name: _zone_of([name], sheet, said) for name in dates}
    general = said.zone_of_times() or said.zone_field() or _zone_column(sheet.cells)
    if general and general.is_utc and any("local" in folded(name) for name in timing.used):
        general = None
    own = StatedZone(sheet.zone) if sheet.zone else _zone_of(timing.used, sheet, said)
    has_offsets = np.nan_to_num(timing.offset_s).any()
    zone = own or (None if has_offsets else general)
    in_utc = zone.is_utc if zone else np.isfinite(timing.offset_s).any() and not has_offsets
    sites = [site for site in (said.zone_field(), *others.values()) if site and not site.is_utc]
    # Days in UTC begin at 01:00 in Berlin, which is no sign that the stamps mark ends.
    utc_days = any(other and other.is_utc and second_of_day(row[name]) == 0 for name, other in others.items())
    site_zone = sites[0].name if sites and in_utc else None
    standard_time = not in_utc and said.says_standard_time(timing.used)
    return replace(timing, zone=zone, site_zone=site_zone, standard_time=standard_time, utc_days=utc_days)


def _zone_of(names: list[str], sheet: Sheet, said: Statements) -> StatedZone | None:
    header = " ".join(f"{name} {sheet.subtitles.get(name, '')}" for name in names)
    return zone_in_header(header) or next(filter(None, map(said.zone_of, names)), None)


def _zone_column(cells: pd.DataFrame) -> StatedZone | None:
    """Return the zone in a column of its own, which may change from EST to EDT."""
    for name in cells:
        if re.fullmatch(ZONE_FIELD, folded(name)):
            zones = {zone for text in pd.unique(cells[name])[:20] if (zone := zone_of_value(text[:100]))}
            zones = {zone for zone in zones if "/" in zone.name} or zones
            return zones.pop() if len(zones) == 1 else None
    return None
