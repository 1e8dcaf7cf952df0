"""Made-up values in the layouts of real downloads. Each must be read as `VALUES`, hourly from `START`."""

import json
from typing import NamedTuple

import numpy as np
import pandas as pd

HOUR = pd.Timedelta(1, "h")
START = pd.Timestamp("2023-07-17", tz="UTC")
UTC = pd.date_range(START, periods=72, freq="h")
VALUES = (np.cos((UTC.hour.to_numpy() - 11) / 4.5).clip(0) * np.repeat([30, 41, 36], 24)).round(2)
BERLIN = {"timezone": "Europe/Berlin"}


class Download(NamedTuple):
    text: str
    quantity: str = "power"
    keys: dict = BERLIN


def table(header, form, zone="UTC", factor=1, offset=0, footer=""):
    """`form` may use t and end (in the zone), utc, unix, ms and v."""
    lines = [
        form.format(
            t=t, end=t + HOUR, utc=t.tz_convert("UTC"), unix=t.value // 10**9, ms=t.value // 10**6, v=f"{v:.10g}"
        )
        for t, v in zip(UTC.tz_convert(zone), VALUES * factor + offset, strict=True)
    ]
    return "\n".join([header, *lines, footer])


def plain(header, zone="Europe/Berlin", **changes):
    return table(header, "{t:%Y-%m-%d %H:%M},{v}", zone, **changes)


NINJA = (
    "# Renewables.ninja Solar PV (Point API)\n# Units: time in UTC, local_time in Europe/Berlin, electricity in kW\n"
)
PVGIS = "Latitude (decimal degrees):\t45.0\nRadiation database:\tPVGIS-CMSAF\n\nNominal power (c-Si) (kWp):\t3.0\n"
LEGEND = "\nEPV: PV system power (W)\nG_i: Irradiance (plane of the array) (W/m2)\n\nPVGIS (c) European Communities"
METEO = "latitude,longitude,utc_offset_seconds,timezone\n52.5,13.4,3600,Europe/Berlin\n\n"
NASA = (
    "-BEGIN HEADER-\nDates (month/day/year): 07/17/2023 through 07/19/2023 in UTC\nParameter(s):\n"
    "ALLSKY_SFC_SW_DWN     All Sky Surface Shortwave Downward Irradiance (Wh/m^2)\n"
    "T2M                   MERRA-2 Temperature at 2 Meters (C)\n-END HEADER-\nYEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,T2M"
)
DAILY = "\ntime,temperature_2m_max (°C),temperature_2m_min (°C),rain_sum (mm)\n" + "".join(
    f"{day:%Y-%m-%d},31,12,0.2\n" for day in UTC[::24]
)
_METEO_ROWS = {"form": "{t:%Y-%m-%dT%H:%M},{v}", "zone": "+01:00"}
_BERLIN_ROWS = {"form": "{t:%d.%m.%Y %H:%M:%S};{v};0", "zone": "Europe/Berlin"}
_TO_FAHRENHEIT = {"factor": 1.8, "offset": 32}

STATED_ZONES = {
    "ninja": Download(table(NINJA + "time,local_time,electricity", "{utc:%F %R},{t:%F %R},{v}", "Europe/Berlin")),
    "ninja, by local time": Download(
        table(NINJA + "time,local_time,electricity", "{utc:%F %R},{t:%F %R},{v}", "+01:00").replace(
            "Europe/Berlin", "UTC+1"
        ),
        keys={"time_column": "local_time"},
    ),
    "nasa": Download(table(NASA, "{t.year},{t.month},{t.day},{t.hour},0,{v}"), "temperature"),
    "sentence": Download(plain("All times are UTC.\ntime,kW", "UTC")),
    "sentence below": Download(plain("time,kW", "UTC", footer="Note: timestamps are given in UTC")),
    "sentence over a field": Download(plain("Time zone: Europe/Berlin\nTimestamps in UTC\ntime,kW", "UTC"), keys={}),
    "German sentence": Download(plain("Zeitangaben in EET\nZeit,kW", "+02:00"), keys={}),
    "offset": Download(plain("Time zone,UTC+05:30\ntime,kW", "+05:30")),
    "bare offset": Download(plain("Site,Time Zone,Elevation\nA,-5,120\ntime,kW", "-05:00")),
    "place": Download(plain("# timezone = America/Chicago\ntime,kW", "America/Chicago")),
    "market time": Download(plain("All times are in AEST\ntime,kW", "+10:00"), keys={"timezone": "Australia/Sydney"}),
    "EST for clock time": Download(
        plain("Timezone: EST\ntime,kW", "US/Eastern"), keys={"timezone": "America/New_York"}
    ),
    "Windows' name": Download(plain('Time zone,"(UTC+01:00) Amsterdam, Berlin"\ntime,kW')),
    "header": Download(plain("Time (Asia/Tokyo),kW", "Asia/Tokyo")),
    "standard time": Download(
        plain("Dates: 07/17/2023 through 07/19/2023 in LST\ntime,kW", "+01:00", footer="2023-07-20 01:00,")
    ),
    "two offsets": Download(plain('"Times are local (UTC+1 in winter, UTC+2 in summer)"\ntime,kW')),
    "the first of two zones": Download(plain('"Times are in the UTC time zone, not CEST"\nstamp,kW', "UTC")),
    "not an estimate": Download(plain("Some data are est. from neighbours\nReport date: 2023-08-01 (UTC)\ntime,kW")),
    "header in one word": Download(plain("DateTimeUtc,kW", "UTC")),
    "units row": Download(plain("time,load\nUTC,kW", "UTC")),
    "column": Download(table("Time Stamp,Time Zone,kW", "{t:%m/%d/%Y %T},{t:%Z},{v}", "America/New_York")),
    "not the time of the download": Download(plain("Export time (UTC): 2023-08-01 09:00\nCreated in UTC\ntime,kW")),
}
STAMP_POSITIONS = {
    "old PVGIS": Download(table(PVGIS + "Date,EPV,G_i", "{t:%Y%m%d:%H}55,{v},1", factor=1000, footer=LEGEND)),
    "PVGIS without its header": Download(table("time,P,H_sun", "{t:%Y%m%d:%H}11,{v},1", factor=1000)),
    "ten past": Download(table("time (UTC),ghi", "{t:%F %H}:10,{v}"), "irradiance"),
    "half past": Download(table("time (UTC),PV (kW)", "{t:%F %H}:30,{v}")),
    "last minute": Download(table("time (UTC),kWh", "{t:%F %H}:59,{v}")),
    "Open-Meteo's radiation": Download(
        table(METEO + "time,shortwave_radiation (W/m²)", "{end:%Y-%m-%dT%H:%M},{v}", "+01:00"), "irradiance"
    ),
    "Open-Meteo's instants": Download(
        table(METEO + "time,shortwave_radiation_instant (W/m²)", **_METEO_ROWS), "irradiance"
    ),
    "ERA5": Download(table("time (UTC),ssrd (J m**-2)", "{end:%F %R},{v}", factor=3600), "irradiance"),
    "said of radiation": Download(
        table("Radiation is the mean of the preceding hour\ntime (UTC),ghi", "{end:%F %R},{v}"), "irradiance"
    ),
    "said of radiation alone": Download(
        plain("Radiation values are means of the preceding hour\ntime,temp_c"), "temperature"
    ),
    "said in a legend": Download(table("time (UTC),Q", "{end:%F %R},{v}", footer="Q: energy in the past hour (kWh)")),
    "said of stamps": Download(table("Timestamps mark the end of each interval\ntime (UTC),kW", "{end:%F %R},{v}")),
    "said of numbered hours": Download(
        table("Values are sums of the previous hour\nDate (UTC),Hour,kWh", "{end:%F},{end.hour},{v}")
    ),
    "not of a bill": Download(plain("Data for the period ending 31 July\ntime,kW")),
}
UNITS = {
    "ten thousand": Download(plain("DATE,実績(万kW)", factor=1e-4)),
    "thousand": Download(plain("time,Load (1000 kWh)", factor=1e-3)),
    "in words": Download(plain("Zeit,Verbrauch in Mio. kWh", factor=1e-6)),
    "power of ten": Download(plain("time,Load [10³ W]")),
    "tenths": Download(plain("# T = Temperature (in 0.1 degrees Celsius)\ntime,T", factor=10), "temperature"),
    "MWHr": Download(plain("time,LBMP ($/MWHr)", factor=1000), "price"),
    "spelled out": Download(plain("time,Usage (Watt-hours)", factor=1000)),
    "tempF": Download(
        table("time,tempF,humidity", "{t:%F %R},{v},40", "Europe/Berlin", **_TO_FAHRENHEIT), "temperature"
    ),
    "tmpf": Download(plain("valid,tmpf", **_TO_FAHRENHEIT), "temperature"),
    "camel case": Download(plain("time,priceCentsPerKwh", factor=100), "price"),
    "no space in Chinese": Download(plain("时间,负荷万kW", factor=1e-4)),
    "title": Download(plain("Day-ahead prices in EUR/MWh\ntime,DE", factor=1000), "price"),
    "field": Download(plain("単位：千kWh\ntime,total", factor=1e-3)),
    "field for energy": Download(plain("Energy unit: Wh\nTemperature unit: C\ntime,total", factor=1000)),
    "labelled row": Download(plain("time,load\nUnit,MW", factor=1e-3), keys=BERLIN | {"column": "load"}),
    "no row of units": Download(plain("Customer,Smith\nDate/Time,kW"), keys=BERLIN | {"time_column": "Date/Time"}),
    "names, types, units": Download(
        table(";SN 1;SN 1\n;Power;Voltage\n;Analog;Analog\ndd.MM.yyyy HH:mm:ss;[W];[V]", factor=1000, **_BERLIN_ROWS),
        keys=BERLIN | {"column": "Power"},
    ),
    "one unit twice": Download(
        table("Meter;Shop;Flat\nEnd time;kW;kW", "{end:%F %R};{v};0", "Europe/Berlin"), keys=BERLIN | {"column": "Shop"}
    ),
    "names, units, types": Download(
        table("TOA5;mast;CR1000\nTIMESTAMP;AirT;WS\nTS;Deg C;m/s\n;Avg;Avg", **_BERLIN_ROWS), "temperature"
    ),
}
_OTHER = plain("\nPrices\ntime,EUR/MWh,24h_volume,area", factor=7)
_LINES = table("", "{t:%FT%R},{v},1", "Europe/Berlin").split()
_FIRST_DAY, _LATER_DAYS = _LINES[:24], _LINES[24:]
STACKED = {
    "a wider one below": Download(
        table(METEO + "time,temperature_2m (°C)", footer=DAILY, **_METEO_ROWS), "temperature"
    ),
    "a daily one above": Download(table(METEO + DAILY + "\ntime,temperature_2m (°C)", **_METEO_ROWS), "temperature"),
    "the present above": Download(
        table(METEO + "time,temperature_2m (°C)\n2023-07-17T09:15,3\n\ntime,temperature_2m (°C)", **_METEO_ROWS),
        "temperature",
    ),
    "the first of two": Download(plain("time,kW") + _OTHER),
    "the second of two": Download(_OTHER + plain("\ntime,kW")),
    "two months pasted": Download("\n".join(["time,kW,n", *_FIRST_DAY, "", "time,kW,n", *_LATER_DAYS])),
    "a note between rows": Download("\n".join(["time,kW,n", *_FIRST_DAY, "new meter,see letter", *_LATER_DAYS])),
}


def nem12(minutes=30, channels=("E1", "B1"), unit="KWH", factor=1):
    """Return the records as lists. The first channel holds `VALUES`, and 10 hours before them and 14 after hold 1."""
    per_hour = 60 // minutes
    days = np.r_[np.ones(10), VALUES, np.ones(14)].repeat(per_hour).reshape(4, -1) * factor / per_hour
    records = [["100", "NEM12", "202307220530", "MDP", "RETAILER"]]
    for number, channel in enumerate(channels):
        records.append(["200", "4100000001", "".join(channels), channel, channel, "N1", "77", unit, minutes, ""])
        records += [
            ["300", f"202307{17 + i}", *(day * (not number)).round(9), "A", "", "", "20230722010000", ""]
            for i, day in enumerate(days)
        ]
    return [*records, ["900"]]


def csv(records):
    return "\n".join(",".join(map(str, record)) for record in records)


ISO, MS, V = [t.isoformat() for t in UTC], [t.value // 10**6 for t in UTC], VALUES.tolist()
NAIVE = [f"{t:%Y-%m-%dT%H:%M}" for t in UTC.tz_convert("Europe/Berlin")]
_FRAME = pd.DataFrame({"load_kw": VALUES, "volts": 230}, UTC)


def records(**fields):
    return [dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True)]


def _json(document, quantity="power", **keys):
    return Download(json.dumps(document), quantity, BERLIN | keys)


_THOUSANDFOLD = [v * 1000 for v in V]
JSON = {
    "records": _json(
        {
            "data": records(
                start_timestamp=MS,
                end_timestamp=[t + 3_600_000 for t in MS],
                marketprice=_THOUSANDFOLD,
                unit=["Eur/MWh"] * 72,
            )
        },
        "price",
    ),
    "newest first": _json({"results": records(value_kwh=V, valid_from=ISO)[::-1], "next": None}),
    "nested fields": _json(
        records(**{"from": ISO}, intensity=[{"actual": v, "index": "low"} for v in _THOUSANDFOLD]),
        "carbon",
        unit="g/kWh",
    ),
    "deep": _json({"a": {"homes": [{"use": {"nodes": records(at=ISO, usage=V, usageUnit=["kWh"] * 72, cost=V)}}]}}),
    "odd name for Unix time": _json(records(millisUTC=list(map(str, MS)), price=V), "price", unit="USD/kWh"),
    "parallel arrays": _json(
        {"unix_seconds": [t // 1000 for t in MS], "price": _THOUSANDFOLD, "unit": "EUR / MWh"}, "price"
    ),
    "named series": _json(
        {
            "unix_seconds": [t // 1000 for t in MS],
            "types": [{"name": "Wind", "data": MS}, {"name": "Solar", "data": V}],
        },
        column="Solar",
        unit="kW",
    ),
    "Open-Meteo": _json(
        {
            "utc_offset_seconds": 3600.0,
            "timezone": "Europe/Berlin",
            "hourly_units": {"time": "iso8601", "shortwave_radiation": "W/m²"},
            "hourly": {"time": NAIVE, "shortwave_radiation": V},
            "daily": {"time": ["2023-07-17", "2023-07-18"], "shortwave_radiation_sum": [9, 8]},
        },
        "irradiance",
    ),
    "NASA": _json(
        {
            "geometry": {"coordinates": [13.4, 52.5, 38]},
            "properties": {"parameter": {"T2M": {f"{t:%Y%m%d%H}": v for t, v in zip(UTC, V, strict=True)}}},
            "header": {"time_standard": "UTC", "start": "20230717"},
            "parameters": {"T2M": {"units": "C", "longname": "Temperature at 2 Meters"}},
        },
        "temperature",
    ),
    "PVGIS": _json(
        {
            "inputs": {"meteo_data": {"radiation_db": "PVGIS-SARAH2"}},
            "outputs": {"hourly": records(time=[f"{t:%Y%m%d:%H}10" for t in UTC], P=_THOUSANDFOLD, WS10m=V)},
        }
    ),
    "keyed by time": _json(
        {
            "data": {t: {"electricity": v} for t, v in zip(MS, V, strict=True)},
            "metadata": {"units": {"electricity": "kW"}},
        }
    ),
    "pairs": _json({"meta": {"unit": "kWh"}, "series": list(zip(MS, V, strict=True))}),
    "rows under a header": _json([["time", "kW"], *zip(NAIVE, V, strict=True)]),
    "several meters": _json(
        {
            "unit": "Wh",
            "meters": [
                {"type": name, "values": records(date=NAIVE, value=wh)}
                for name, wh in (("FeedIn", MS), ("Purchased", _THOUSANDFOLD))
            ],
        },
        select="Purchased",
    ),
    "days with hours": _json(
        {
            "timezone": "UTC",
            "days": [
                {
                    "date": f"{UTC[i]:%F}",
                    "temp_c": 9,
                    "hours": records(time=[f"{t:%T}" for t in UTC[:24]], temp_c=V[i : i + 24]),
                }
                for i in (0, 24, 48)
            ],
        },
        "temperature",
    ),
    "in a code fence": Download(f"```json\n{json.dumps(records(time=ISO, kw=V))}\n```"),
    "lines": Download("\n".join(map(json.dumps, records(time=ISO, kw=V)))),
    **{
        f"pandas, {orient}": Download(_FRAME.to_json(orient=orient, date_format="iso"))
        for orient in ("columns", "index", "split", "table")
    },
}

DOWNLOADS = {
    f"{kind}: {name}": download
    for kind, downloads in {
        "zone": STATED_ZONES,
        "stamps": STAMP_POSITIONS,
        "unit": UNITS,
        "stacked": STACKED,
        "JSON": JSON,
    }.items()
    for name, download in downloads.items()
}
