"""Small files in the layouts that utilities, markets and weather services use."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from helpers import shared_data

from hmarl import InputError
from hmarl.data import cells, read_series
from hmarl.data.__main__ import main

TIME = pd.date_range("2023-01-30", periods=96, freq="h")
KW = np.random.default_rng(0).uniform(0.2, 3, 96).round(2)


@pytest.fixture
def write(tmp_path):
    def write(header, rows):
        path = tmp_path / "file.csv"
        path.write_text("\n".join([header, *rows]), encoding="utf-8")
        return path

    return write


def rows(form, time=TIME, values=KW):
    hour = pd.Timedelta(hours=1)
    return [
        form.format(t=t, end=t + hour, v=v, wh=v * 1000, n=t.hour + 1, unix=t.value // 10**9)
        for t, v in zip(time, values, strict=False)
    ]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        (",load_kw", "{t},{v}"),
        ("Interval End,kWh", "{end:%Y-%m-%d %H:%M},{v}"),
        ("Date,Time,Usage (kWh)", "{t:%m/%d/%Y},{n:02}:00,{v}"),
        ("Date,Time,Usage (kWh)", "{t:%d-%b-%y},{t:%H:%M}-{end:%H:%M},{v}"),
        ("Date,Hour Ending,Load (W)", "{t:%Y%m%d},{n},{wh:.0f}"),
        ("Year,Month,Day,Hour,kW", "{t.year},{t.month},{t.day},{t.hour},{v}"),
        ("Date,Time,kWh", "{t:%Y-%m-%d},{t:%H%M},{v}"),
        ("Datum;Stunde;kW", "{t:%d.%m.%Y};{t:%H} - {n:02};{v}"),
        ("MTU,Area,Load (kW)", "{t:%d/%m/%Y %H:%M:%S} - {end:%d/%m/%Y %H:%M:%S},BZN|DE,{v}"),
        ("Serial Number,Read Value,Read Type,End Time", "34,{v},Import (kW),{end:%d-%m-%Y %H:%M}"),
        ("Type;Unite\nCourbe;W\nHorodate;Valeur", "{t};{wh:.0f}"),
        ("timestamp,power_w", "{unix},{wh:.0f}"),
        ("Start,Usage,Units,Cost", '"{t:%b %d, %Y %I:%M %p}",{v},kWh,$0.10'),
        ("Datum von;Datum bis;Verbrauch\n;;[Wh]", "{t:%d.%m.%Y %H:%M};{end:%d.%m.%Y %H:%M};{wh:.0f}"),
        ("From,2023-01-30\nTo,2023-02-02\n\ntime,load", "{t},{v} kW"),
        ("日付,時刻,使用量（kWh）", "{t.year}年{t.month}月{t.day}日,{t.hour}:00,{v}"),
    ],
)
def test_layouts_give_the_same_series(write, header, form):
    series = read_series(write(header, [*rows(form), "Total,1"]), "power")
    assert series.index.tz_localize(None).equals(TIME)
    np.testing.assert_allclose(series, KW)


@pytest.mark.parametrize("seed", range(40))
def test_random_series_in_random_dialects_are_read_back(tmp_path, seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    minutes, zone = pick(15, 30, 60), pick(None, "Europe/Berlin", "America/Chicago")
    start = pd.Timestamp(pick("2024-02-27", "2023-03-24", "2023-10-27", "2023-11-03", "2022-12-30"), tz=zone)
    time = pd.date_range(start, periods=4 * 1440 // minutes, freq=f"{minutes}min")
    unit, kw = pick(("kW", 1), ("W", 1e-3), ("MW", 1e3), ("kWh", 60 / minutes), ("Wh", 0.06 / minutes))
    values = rng.uniform(0, pick(2, 5000), len(time)).round(2)
    separator, point, group = pick((",", ".", ""), (";", ",", "."), (";", ",", " "), ("\t", ".", ","), ("|", ".", ""))
    form = pick("%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M", "%m/%d/%y %I:%M %p", "%d %B %Y|%H:%M", "%Y-%m-%d %H:%M%z")
    marks = str.maketrans({",": group, ".": point})
    table = [[*f"{t:{form}}".split("|"), f"{v:,.2f}".translate(marks)] for t, v in zip(time, values, strict=True)]
    header = [pick(str.upper, str.lower, str)(name) for name in ("Date", "Time")[: len(table[0]) - 1]]
    cell = pick("{}", '"{}"', " {} ")
    lines = [separator.join(map(cell.format, row)) for row in [[*header, f"Zähler ({unit})"], *table[:: pick(1, -1)]]]
    lines.insert(rng.integers(2, 50), pick("", separator * 2))
    text = pick("\n", "\r\n", "\r").join([*pick([], ["Export", ""]), *lines, *pick([], ["End of report"])])
    content = text.encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    (tmp_path / "file").write_bytes(pick(bytes, gzip.compress)(content))
    series = read_series(tmp_path / "file", "power", timezone=zone)
    assert list(series.index.asi8) == list(time.asi8)
    np.testing.assert_allclose(series, values * kw)


@pytest.mark.parametrize("save", ["to_excel", "to_parquet"])
def test_workbooks_and_parquet(tmp_path, save):
    path = tmp_path / "file.xlsx"
    getattr(pd.DataFrame({"load_kw": KW}, TIME.rename("time")), save)(path)
    np.testing.assert_allclose(read_series(path, "power"), KW)


@pytest.mark.parametrize(
    ("header", "lines", "named"),
    [
        ("time,a_kw,b_kw", rows("{t},{v},1"), "Set column to one of 'a_kw', 'b_kw'"),
        ("time,load", rows("{t},{v}"), "Set unit"),
        ("time,kW", rows("{t:%d/%m/%Y %H:%M},{v}", TIME[48:72]), "Set day_first"),
        ("time;kW", rows("{t};1,{n:03}"), "Set decimal"),
        ("time,kW", rows("{t},1,{n}"), "more values than the header"),
        ("time,meter,kW", rows("{t},A,{v}") + rows("{t},B,1"), "Set select"),
        ("time,kW", rows("{t},{v}", TIME.delete(range(24, 48))), "2023-01-31 00:00 to 2023-02-01 00:00"),
        ("time,kW", [*rows("{t},{v}"), "2023-02-03 00:00,about 3"], "row 98"),
        ("time,kW", [], "no rows"),
        ("Month,Hour,kW", ["13,0,1", "13,1,1", "14,0,1"], "no row has a time"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>', ["<a>&b;</a>"], "entity"),
    ],
)
def test_what_a_file_leaves_open_is_named(write, header, lines, named):
    with pytest.raises(InputError, match=named):
        read_series(write(header, lines), "power")


def test_registers_and_columns_are_chosen_and_summed(write):
    path = write("time,register,kWh", rows("{t},Import,{v}") + rows("{t},Export,1"))
    np.testing.assert_allclose(read_series(path, "power", "import"), KW)
    np.testing.assert_allclose(read_series(path, "power", select="Import+Export"), KW + 1)
    np.testing.assert_allclose(read_series(write("time,a_kw,b_w", rows("{t},{v},500")), "power", "a_kw+b_w"), KW + 0.5)


def test_duplicates_and_short_gaps_are_repaired_and_counted(write):
    lines = rows("{t},{v}")
    series = read_series(write("time,kW", lines[:5] + lines[6:] + lines[-2:]), "power")
    assert series.iloc[5] == pytest.approx((KW[4] + KW[6]) / 2)
    assert [text.split()[:2] for text in series.attrs["repairs"]] == [["2", "duplicate"], ["1", "missing"]]


def test_a_counter_is_differenced(write):
    series = read_series(write("time,kWh", rows("{t},{v:.2f}", values=7000 + KW.cumsum())), "power")
    np.testing.assert_allclose(series, KW[1:])


def test_energy_is_kept_when_the_step_changes(write):
    time = TIME[:48].append(pd.date_range(TIME[48], periods=96, freq="15min"))
    series = read_series(write("time,kWh", rows("{t},{v}", time, [2] * 48 + [0.5] * 96)), "power")
    assert len(series) == 288 and (series == 2).all()


def test_settlement_periods_on_a_day_of_25_hours(write):
    time = pd.date_range("2023-10-28", "2023-10-31", freq="30min", tz="Europe/London", inclusive="left")
    slot = pd.Series(1, time).groupby(time.date).cumsum()
    path = write("Date,Period,Price (p/kWh)", [f"{t:%d/%m/%Y},{n},{i}" for i, (t, n) in enumerate(slot.items())])
    series = read_series(path, "price", timezone="Europe/London")
    assert list(series.index.asi8) == list(time.asi8)
    np.testing.assert_allclose(series, np.arange(len(time)) / 100)


def test_one_row_a_day_with_interval_ends(write):
    header = "Title\nCustomer,Category,date," + ",".join(f"{hour % 24}:00" for hour in range(1, 25))
    days = [f"{day:%d/%m/%Y}," + ",".join(map(str, kw)) for day, kw in zip(TIME[::24], KW.reshape(4, 24), strict=True)]
    path = write(header, [f"{customer},GC,{day}" for customer in (1, 2) for day in days])
    series = read_series(path, "power", unit="kWh", select="Customer=2")
    assert series.index.equals(TIME)
    np.testing.assert_allclose(series, KW)


@pytest.mark.parametrize(("name", "value"), [("Temp (°F)", 68), ("air_temperature_k", 293.15)])
def test_temperatures_become_celsius(write, name, value):
    np.testing.assert_allclose(read_series(write(f"time,{name}", rows(f"{{t}},{value}")), "temperature"), 20)


def test_large_files_are_refused_packed_or_not(tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "MAX_BYTES", 1000)
    (tmp_path / "plain").write_bytes(b"0" * 2000)
    (tmp_path / "gzip").write_bytes(gzip.compress(b"0" * 2000))
    with zipfile.ZipFile(tmp_path / "zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "0" * 2000)
    for name in ("plain", "gzip", "zip"):
        with pytest.raises(InputError, match="too large"):
            read_series(tmp_path / name, "power")


def test_the_command_shows_what_was_understood(write, capsys):
    path = str(write("time,load", rows("{t},2")))
    assert main([path]) == 2 and "Set unit" in capsys.readouterr().err
    assert main([path, "unit=kW"]) == 0 and "192.000 kWh" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "quantity", "keys", "count", "total"),
    [
        ("pvgis_hourly_short.csv", "irradiance", {}, 14, 68.23),
        ("austin.epw", "irradiance", {}, 1008, 127_733),
        ("tmy3_greensboro.csv", "irradiance", {}, 1008, 105_065),
        ("nsrdb_psm3.csv", "irradiance", {}, 1488, 49_833),
        ("jepx_spot_summary.csv", "price", {"column": "東京"}, 1440, 10.899 * 720),
        ("entsoe_day_ahead_spring.csv", "price", {}, 743, 0.1414302 * 743),
        ("octopus_consumption.csv", "power", {}, 2210, 464.754),
        ("low_carbon_london_long.csv", "power", {}, 3383, 818.166 + 0.142),  # one half hour is filled
        ("ausgrid_wide_derived.csv", "power", {"unit": "kW", "timezone": "Australia/Sydney"}, 17_568, 5938.369),
        ("green_button.xml", "power", {}, 362, 291.018),
        ("green_button_pge.csv", "power", {}, 3076, 406.04),
        ("home_assistant_history.csv", "power", {"unit": "kWh"}, 4287, 1183.91),
        ("fluvius_quarter_hours.csv", "power", {"column": "Offtake"}, 772, 170.845),
        ("citylearn_building.csv", "power", {"column": "non_shiftable_load", "unit": "kWh"}, 3673, 4695.066),
    ],
)
def test_real_downloads(name, quantity, keys, count, total):
    series = read_series(shared_data(name, folder="samples"), quantity, **keys)
    hours = (series.index[1] - series.index[0]) / pd.Timedelta(hours=1)
    assert len(series) == count and series.sum() * hours == pytest.approx(total, rel=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("minutes", [30, 60])
@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize("old_clock", [False, True])
@pytest.mark.parametrize("day", ["2023-03-25", "2023-10-28"])
def test_interval_ends_across_a_clock_change(write, day, old_clock, zone, minutes):
    time, step = pd.date_range(day, periods=96, freq=f"{minutes}min", tz="Europe/Berlin"), pd.Timedelta(minutes=minutes)
    ends = time.tz_localize(None) + step if old_clock else (time + step).tz_localize(None)
    series = read_series(write("End,kW", rows("{t},{v}", ends)), "power", timezone=zone)
    assert series.index[0] == (time[0] if zone else time[0].tz_convert("+01:00").tz_localize(None))
    np.testing.assert_allclose(series, KW)
