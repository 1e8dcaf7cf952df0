"""What a file says about itself is used, in every format."""

import json

import numpy as np
import pandas as pd
import pytest
from downloads import DOWNLOADS, ISO, START, UTC, VALUES, csv, nem12, plain, records, table
from helpers import shared_data

from hmarl import InputError, InputWarning
from hmarl.data import read_series
from hmarl.data.formats import json_text
from hmarl.data.intervals import moments
from hmarl.data.options import FileKeys
from hmarl.data.units import parse_unit, unit_in_name, unit_run_into_name

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*(midday|midnight|runs from):hmarl.InputWarning")


@pytest.fixture
def read(tmp_path):
    def read(text, quantity="power", **keys):
        (tmp_path / "file").write_text(text, encoding="utf-8")
        return read_series(tmp_path / "file", quantity, **keys)

    return read


@pytest.mark.parametrize("name", DOWNLOADS)
def test_downloads_give_the_right_series(read, name):
    text, quantity, keys = DOWNLOADS[name]
    series = read(text, quantity, **keys)
    assert series.index.tz_convert("UTC").equals(UTC)
    np.testing.assert_allclose(series, VALUES, atol=1e-7)


def test_stamps_in_utc_are_shown_in_the_zone_that_the_file_gives_the_site(read):
    assert str(read(DOWNLOADS["zone: ninja"].text).index.tz) == "Europe/Berlin"


@pytest.mark.parametrize("day", ["2023-03-25", "2023-10-28"])
@pytest.mark.parametrize("keys", [{}, {"timezone": "Europe/Berlin"}])
def test_a_stated_offset_gives_way_to_stamps_that_follow_daylight_saving(read, day, keys):
    time = pd.date_range(day, periods=72, freq="h", tz="Europe/Berlin")
    series = read("Time zone: UTC+1\ntime,kW\n" + "".join(f"{t:%F %R},{i % 7}\n" for i, t in enumerate(time)), **keys)
    assert list(series.index.asi8) == list(time.asi8) and list(series) == [i % 7 for i in range(72)]


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        ("time (UTC),ghi", {"timezone": "Asia/Kolkata"}),
        ("time (UTC),ghi", {"stamps": "start"}),
        ("start (UTC),ghi", {}),
    ],
)
def test_intervals_may_begin_at_half_past(read, header, keys):
    text = table(header, "{t:%F %H}:30,9").replace(",9", ",0", 1)
    with pytest.warns(InputWarning, match="midnight"):
        assert read(text, "irradiance", **keys).index[0] == START + pd.Timedelta(30, "min")


def test_a_meter_that_is_read_at_half_past_keeps_its_intervals(read):
    assert read(table("time (UTC),kWh", "{t:%F %H}:30,{v}", offset=9)).index[0].minute == 30


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        *[(text, 1) for text in ("kW-h", "kW·h", "kWhr", "kilowatt hours", "кВт·ч", "千瓦时", "kWac", "x1000 W")],
        *[(text, 1e4) for text in ("万kW", "万千瓦", "10^4 kW", "10,000 kWh")],
        *[(text, 1e3) for text in ("千kWh", "MWe", "thousand kWh", "Megawatt", "'000 kWh")],
        ("kW-hr/m^2/day", 1000 / 24),
        ("W.m-2", 1),
        ("tenths of a degree C", 0.1),
        ("c€/kWh", 0.01),
        ("千円/MWh", 1),
    ],
)
def test_spellings_and_multipliers(text, factor):
    assert parse_unit(text).factor == pytest.approx(factor)


def test_numbers_and_letters_in_names_are_not_taken_for_units():
    assert [unit_in_name(name).factor for name in ("home_1000_kw", "Inverter X1000 (kW)")] == [1, 1]
    assert unit_run_into_name("PhaseC") is None and unit_run_into_name("EnergykWhImport") is None
    assert unit_in_name("WE 1") is None
    assert unit_in_name("Usage at night rate (kWh)").quantity == "power"


@pytest.mark.parametrize(
    ("header", "form", "quoted"),
    [
        ("time,Load (万kVA)", "{t},{v}", "万kVA"),
        ("time,Load (kWh x 10)", "{t},{v}", "kWh x 10"),
        ("time,Load kWh (x1000)", "{t},{v}", "x1000"),
        ("time,heat_btu", "{t},{v}", "btu"),
        ("time,Gas\n,[therm]", "{t},{v}", "therm"),
        ("time,Load\n,kVA", "{t},{v}", "kVA"),
        ("time,value,unit", "{t},{v},GJ", "GJ"),
        ("Unit: kcal\ntime,value", "{t},{v}", "kcal"),
        ("Q: heat delivered (MJ)\ntime,Q", "{t},{v}", "MJ"),
    ],
)
def test_a_unit_that_is_not_understood_is_quoted(read, header, form, quoted):
    with pytest.raises(InputError, match=rf"unit '\[?{quoted}\]?' of .* not understood.*scale"):
        read(table(header, form, offset=9))


def test_a_unit_that_contradicts_the_file_wins_with_a_warning(read):
    text = plain("time,実績(万kW)", offset=9)
    with pytest.warns(InputWarning, match="万kW"):
        assert read(text, unit="kW").iloc[0] == 9
    assert read(text, unit="kW", scale=10_000).equals(read(text))


def test_a_number_that_may_be_a_multiplier_is_warned_of(read):
    with pytest.warns(InputWarning, match="100 Wh.*scale to 100"):
        read(plain("time,Load (100 Wh)", offset=9))


def hourly(series):
    return series.resample("h").mean()[UTC[0] : UTC[-1]]


@pytest.mark.parametrize(("minutes", "unit", "factor"), [(30, "KWH", 1), (5, "WH", 1000), (15, "MWh", 1e-3)])
def test_nem12_is_on_market_time_all_year(read, minutes, unit, factor):
    text = csv(nem12(minutes, unit=unit, factor=factor))
    for zone in ("Australia/Brisbane", "Australia/Perth"):
        np.testing.assert_allclose(hourly(read(text, select="E1", timezone=zone)), VALUES, atol=1e-4)


def test_nem12_channels_are_summed_and_need_no_header(read):
    np.testing.assert_allclose(hourly(read(csv(nem12(channels=("E1", "E2"))[1:]), select="E1+E2")), VALUES)


def test_nem12_replaces_revised_days_and_knows_missing_values(read):
    header, channel, first, second, *rest = nem12(channels=["E1"])
    revised = [*first[:2], *[5] * 48, "F14", "", "", "20230723010000", ""]
    second[2:50], second[50] = [0, 0, *[2] * 46], "V"
    events = [["400", 1, 2, "N", "", ""], ["400", 3, 48, "A", "", ""]]
    series = read(csv([header, channel, revised, first, second, *events, ["500", "O", "S1", "", ""], *rest]))
    assert list(series[46:52]) == [10, 10, 8, 6, 4, 4]


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda rows: rows[2].pop(5), "row 3 has 47 values"),
        (lambda rows: rows[2].insert(5, 1), "row 3 has 49 values"),
        (lambda rows: rows.pop(1), "no record 200"),
        (lambda rows: rows[0].insert(1, "NEM13"), "NEM13"),
        (lambda rows: rows.insert(3, ["400", 1, 99, "N"]), "row 4"),
    ],
)
def test_broken_nem12_names_its_row(read, spoil, named):
    rows = nem12()
    spoil(rows)
    with pytest.raises(InputError, match=named):
        read(csv(rows), select="E1")


def test_json_keeps_both_values_of_the_repeated_hour(read):
    time = pd.date_range("2023-10-28", periods=72, freq="h", tz="Europe/Berlin")
    text = '{"kw": {' + ", ".join(f'"{t:%F %R}": {i % 5}' for i, t in enumerate(time)) + "}}"
    assert list(read(text, timezone="Europe/Berlin")) == [i % 5 for i in range(72)]


def test_json_nulls_and_absent_fields_are_gaps(read):
    rows = records(time=ISO, kw=range(72))
    rows[3]["kw"] = None
    del rows[5]["kw"]
    assert list(read(json.dumps(rows))) == list(range(72))


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("[" * 40 + "]" * 40, "nested"),
        ('{"a":' * 100_000, "nested"),
        (json.dumps(records(time=ISO, kw=VALUES))[:-40], "JSON"),
        ('{"error": true, "reason": "no data"}', "no list of records"),
        (json.dumps([{"time": ISO[0], f"field {i}": 1} for i in range(7000)]), "too large"),
        (json.dumps({f"meter {i}": [{"time": ISO[0]}] for i in range(300)}), "200 tables"),
        (json.dumps([" " * 500_001]), "limit for JSON"),
    ],
    ids=range(7),
)
def test_json_has_limits(read, monkeypatch, text, named):
    monkeypatch.setattr(json_text, "MAX_CHARACTERS", 500_000)
    with pytest.raises(InputError, match=named):
        read(text)


BERLIN, ROME = {"timezone": "Europe/Berlin"}, {"timezone": "Europe/Rome"}


@pytest.mark.parametrize(
    ("name", "quantity", "keys", "start", "count", "mean", "peak"),
    [
        ("ninja_pv.csv", "power", BERLIN, "2019-01-01 00:00Z", 168, 0.625304, 11),
        ("ninja_pv.csv", "power", BERLIN | {"time_column": "local_time"}, "2019-01-01 00:00Z", 168, 0.625304, 11),
        ("pvgis_old.csv", "power", ROME | {"column": "EPV", "unit": "W"}, "2016-01-01 00:00Z", 168, 0.316853, 11),
        ("open_meteo_hourly.csv", "irradiance", {}, "2023-02-05 22:00Z", 168, 100.345, 11),
        ("open_meteo_hourly_daily.csv", "temperature", {}, "2023-02-05 23:00Z", 168, 2.29464, 13),
        ("tepco_juyo.csv", "power", {}, "2021-01-01", 168, 29_383_988, 18),
        ("sma_inverter.csv", "power", BERLIN | {"column": "Metering.TotWhOut"}, "2024-05-05 22:00Z", 576, 1.17452, 11),
        ("nem12.csv", "power", {"select": "E1"}, "2024-06-30 14:00Z", 336, 0.594625, 8),
        ("awattar.json", "price", {}, "2024-02-04 23:00Z", 120, 0.0721778, 17),
        ("nasa_power.csv", "temperature", {}, "2022-03-01", 168, 13.6552, 14),
        ("nyiso_damlbmp.csv", "price", {"column": "LBMP", "select": "N.Y.C."}, "2024-01-08", 120, 0.0443808, 17),
        ("station_tempF.csv", "temperature", {}, "2023-07-10", 96, 22.2529, 15),
    ],
)
def test_the_shared_samples(name, quantity, keys, start, count, mean, peak):
    series = read_series(shared_data("faults", name, folder="samples"), quantity, **keys)
    time = series.index.tz_convert("UTC") if series.index.tz else series.index
    assert (time[0], len(time), series.groupby(time.hour).mean().idxmax()) == (pd.Timestamp(start), count, peak)
    assert series.mean() == pytest.approx(mean, rel=1e-5)


def test_moments_keep_their_order_and_do_not_guess_a_broken_time():
    cells = pd.Series(["2023-07-18 09:30", "2023-07-17", "2023-07-17 25:70", ""])
    time = moments(cells, FileKeys(timezone="Europe/Berlin")).tz_convert(None)
    assert list(time.astype(str)) == ["2023-07-18 07:30:00", "2023-07-16 22:00:00", "NaT", "NaT"]
    assert moments(pd.Series(["45124.75"]), FileKeys())[0] == pd.Timestamp("2023-07-17 18:00")
