"""What weather formats say outside their table: EPW, TMY3, NSRDB and PVGIS."""

import io
import re

import pandas as pd

from hmarl.data.layout import Sheet
from hmarl.data.options import folded
from hmarl.errors import InputError

_EPW = {"temp_air": ("C", 99.9), "ghi": ("Wh/m2", 9999), "dni": ("Wh/m2", 9999), "dhi": ("Wh/m2", 9999)}
"""Each field's unit, and the number that stands for a missing value."""
_IN_PLANE = ["Gb(i)", "Gd(i)", "Gr(i)"]


def epw_sheet(text: str) -> Sheet:
    from pvlib.iotools import read_epw

    try:
        data, site = read_epw(io.StringIO(text))
        values = {name: data[name].where(data[name] < missing) for name, (_, missing) in _EPW.items()}
    except (ValueError, KeyError, TypeError, IndexError) as error:
        raise InputError(f"the EPW file cannot be read ({error}).") from None
    cells = data[["year", "month", "day", "hour"]].assign(**values).astype(str).set_axis(pd.RangeIndex(len(data)) + 9)
    return Sheet(cells, zone=f"{site['TZ']:+g}", units={name: unit for name, (unit, _) in _EPW.items()})


def add_weather_facts(sheet: Sheet) -> None:
    """Take the zone and the units from the lines around a TMY3, NSRDB or PVGIS table."""
    names = {folded(name): name for name in sheet.cells}
    above = [[folded(cell) for cell in row] for row in sheet.preamble]
    if "date (mm/dd/yyyy)" in names and above and len(above[-1]) > 3 and re.fullmatch(r"-?[\d.,]+", above[-1][3]):
        sheet.zone = above[-1][3].replace(",", ".")
    elif len(above) >= 2 and "time zone" in above[-2]:
        facts = dict(zip(above[-2], above[-1], strict=True))
        sheet.zone, sheet.instants = facts["time zone"], True
        usual = {"temperature units": "C", "ghi units": "W/m2"} | facts
        sheet.units = {name: usual[f"{plain} units"] for plain, name in names.items() if f"{plain} units" in usual}
    elif len(above) >= 2 and "utc_offset_seconds" in above[-2]:  # Open-Meteo
        offset_s = above[-1][above[-2].index("utc_offset_seconds")]
        if re.fullmatch(r"-?\d+", offset_s):
            sheet.zone = f"{int(offset_s) / 3600:+g}"
    elif "t2m" in names and any("latitude (decimal" in row[0] for row in above):
        sheet.zone, sheet.instants = "UTC", True
        sheet.units = {name: "W/m2" for plain, name in names.items() if re.fullmatch(r"g[bdr]?\(.\)", plain)}
        sheet.units |= {names["t2m"]: "C", "P": "W"}


def in_plane_parts(sheet: Sheet) -> list[str]:
    """Return the columns that sum to the irradiance where PVGIS gives it in parts."""
    parts = [name for name in sheet.cells if folded(name) in map(folded, _IN_PLANE)]
    return parts if len(parts) == len(_IN_PLANE) else []
