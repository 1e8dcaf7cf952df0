"""The conventions of weather services whose files do not spell them out: TMY3, NSRDB, PVGIS, Open-Meteo and ERA5."""

import re

import pandas as pd

from hmarl.data.numbers import NUMBER, parse_numbers
from hmarl.data.options import folded
from hmarl.data.sheet import Sheet
from hmarl.data.statements import Statements

_IN_PLANE = ["Gb(i)", "Gd(i)", "Gr(i)"]
_OPEN_METEO_MEANS = r"((shortwave|direct|diffuse|terrestrial)_radiation|(direct_normal|global_tilted)_irradiance)"
_ERA5_SUMS = r"(ssrd|fdir|surface_solar_radiation_downwards)\b"


def add_weather_facts(sheet: Sheet) -> None:
    """Give a table the zone, the units and the meaning of stamps that its service uses."""
    names = {folded(name): name for name in sheet.cells}
    above = [[folded(cell) for cell in row] for row in sheet.preamble[-2:]]
    said = Statements(sheet)
    facts = dict(zip(*above, strict=False)) if len(above) == 2 else {}
    if "date (mm/dd/yyyy)" in names and above and len(above[-1]) > 3 and re.fullmatch(r"-?[\d.,]+", above[-1][3]):
        sheet.zone = above[-1][3].replace(",", ".")  # TMY3
    elif re.fullmatch(r"[-+]?\d\d?(\.\d+)?", facts.get("time zone", "")):
        _add_nsrdb(sheet, names, facts)
    elif _is_pvgis(sheet, names, said):
        sheet.zone, sheet.stamps = "UTC", dict.fromkeys(sheet.cells, "within")
        usual = {r"g[bdr]?\(.\)": "W/m2", "t2m": "C", "p": "W"}
        sheet.units = {names[plain]: usual[form] for form in usual for plain in names if re.fullmatch(form, plain)}
    elif "utc_offset_seconds" in said.text or any(re.match(r"temperature_2m\b", plain) for plain in names):
        _add_open_meteo(sheet, names, said)
    sheet.stamps |= {name: "end" for plain, name in names.items() if re.match(_ERA5_SUMS, plain)}


def _add_nsrdb(sheet: Sheet, names: dict[str, str], facts: dict[str, str]) -> None:
    sheet.zone, sheet.stamps = facts["time zone"], dict.fromkeys(sheet.cells, "within")
    usual = {"temperature units": "C", "ghi units": "W/m2"} | facts
    sheet.units = {name: usual[f"{plain} units"] for plain, name in names.items() if f"{plain} units" in usual}


def _is_pvgis(sheet: Sheet, names: dict[str, str], said: Statements) -> bool:
    if "latitude (decimal" in said.text and ("t2m" in names or "radiation database" in said.text):
        return True
    its_stamps = any(re.fullmatch(r"\d{8}:\d{4}", cell.strip()) for cell in sheet.cells.iloc[0])
    return its_stamps and ("pvgis" in said.text or bool(names.keys() & {"h_sun", "g(i)", "g(h)", "g_i"}))


def _add_open_meteo(sheet: Sheet, names: dict[str, str], said: Statements) -> None:
    """One offset holds for the whole file, and radiation is the mean of the interval before its stamp."""
    texts = [text for values in said.fields("utc_offset_seconds") for text in values if NUMBER.fullmatch(text)]
    offsets_s = {parse_numbers(pd.Series([text], name="utc_offset_seconds"), None, "")[0][0] for text in texts}
    if len(offsets_s) == 1:
        sheet.zone = f"{offsets_s.pop() / 3600:+g}"
    for plain, name in names.items():
        if re.match(_OPEN_METEO_MEANS, plain) and not re.search("_instant|_sum", plain):
            sheet.stamps[name] = "end"
        elif sheet.zone:
            sheet.stamps[name] = "start"


def in_plane_parts(sheet: Sheet) -> list[str]:
    """Return the columns that sum to the irradiance where PVGIS gives it in parts."""
    parts = [name for name in sheet.cells if folded(name) in map(folded, _IN_PLANE)]
    return parts if len(parts) == len(_IN_PLANE) else []
