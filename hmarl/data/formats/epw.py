"""Read EnergyPlus weather files."""

import io

import pandas as pd

from hmarl.data.sheet import Sheet
from hmarl.errors import InputError

_FIELDS = {"temp_air": ("C", 99.9), "ghi": ("Wh/m2", 9999), "dni": ("Wh/m2", 9999), "dhi": ("Wh/m2", 9999)}
"""Each field's unit, and the number that stands for a missing value."""


def epw_sheet(text: str) -> Sheet:
    from pvlib.iotools import read_epw

    try:
        data, site = read_epw(io.StringIO(text))
        values = {name: data[name].where(data[name] < missing) for name, (_, missing) in _FIELDS.items()}
    except (ValueError, KeyError, TypeError, IndexError, OverflowError) as error:
        raise InputError(f"the EPW file cannot be read ({error}).") from None
    cells = data[["year", "month", "day", "hour"]].assign(**values).astype(str).set_axis(pd.RangeIndex(len(data)) + 9)
    return Sheet(cells, zone=f"{site['TZ']:+g}", units={name: unit for name, (unit, _) in _FIELDS.items()})
