"""Advice works when it is followed: from each refusal and each warning to the right series."""

import ast
import json
import re

import numpy as np
import pandas as pd
import pytest
from downloads import DOWNLOADS, ISO, UTC, VALUES, csv, nem12, plain, records, table

import hmarl
from hmarl import InputError, InputWarning
from hmarl.data import read_series
from hmarl.data.__main__ import main
from hmarl.data.timeline import Need, load_table

pytestmark = pytest.mark.filterwarnings("error")

AUTUMN = pd.date_range("2023-10-28", periods=72, freq="h", tz="Europe/Berlin")
LOAD = (VALUES + 9 + np.arange(72) % 3).round(2)


def meter(header, form, time=UTC, values=LOAD):
    rows = enumerate(zip(time, values, strict=True))
    return "\n".join([header, *(form.format(t=t, v=v, i=i, status="ab"[i % 2]) for i, (t, v) in rows)]) + "\n"


def long_meter(labels):
    others = "".join(meter("", "{t:%F %R},1," + label) for label in labels[1:])
    return meter("time,kW,meter,register", "{t:%F %R},{v}," + labels[0]) + others


def follow(message, keys, known):
    """Do as a user who knows the file's facts would: set the keys that are named, to a value that is offered."""
    advice = re.search(rf"(?:Set|, or) ({'|'.join(known)}) to (.*)", message)
    assert advice, f"no advice in: {message}"
    key, offered = advice.groups()
    quoted = [ast.literal_eval(text) for text in re.findall(r"'[^']*'", offered)]
    if key in ("column", "select", "table", "sheet", "time_column"):
        value = next(text for text in quoted if any(word in text for word in known[key]))
        earlier = re.search(r"as \[(.*),VALUE\]", offered)
        value = [*earlier[1].split(","), value] if earlier else value
    elif key == "max_gap_hours":
        value = offered.split()[0]
    else:
        value = known[key]
        assert value in offered
    assert keys.get(key) != value, f"the advice repeats itself: {message}"
    return keys | {key: value} | ({"scale": known["scale"]} if ", and scale to" in offered else {})


GAPPY = np.r_[0:10, 20:30, 44:72]
REFUSALS = {
    "column": (meter("time,a_kw,b_kw", "{t},1,{v}"), {}, {"column": ["b_"]}),
    "mistyped column": (meter("time,a_kw,b_kw", "{t},1,{v}"), {"column": "c"}, {"column": ["b_"]}),
    "long names": (meter(f"time,{'a' * 150} kW,{'b' * 150} kW", "{t},1,{v}"), {}, {"column": ["bb"]}),
    "names that are units": (meter("time,[kWh],[kWh]", "{t},{v},1"), {"column": "kWh"}, {"column": ["[kWh]"]}),
    "empty column": (meter("time,a_kw,b_kw", "{t},,{v}"), {"column": "a_kw"}, {"column": ["_kw"]}),
    "unit": (meter("time,load", "{t},{v}"), {}, {"unit": "kW"}),
    "unknown unit": (meter("time,load (万kVA)", "{t},{v}", values=LOAD / 1e4), {}, {"unit": "kW", "scale": "1e4"}),
    "select": (long_meter(["A,in", "B,in"]), {}, {"select": ["A"]}),
    "select twice": (long_meter(["A,in", "A,out", "B,in", "B,out"]), {}, {"select": ["A", "in"]}),
    "mistyped select": (long_meter(["A,in", "B,in"]), {"select": "C"}, {"select": ["A"]}),
    "label in two columns": (long_meter(["A,B", "B,A"]), {"select": "A"}, {"select": ["meter=A"]}),
    "several units": (
        meter("time,value,unit", "{t},{v},kWh") + meter("", "{t},1,kvarh"),
        {},
        {"select": ["kWh"]},
    ),
    "wrong zone": (
        meter("time,kW,status", "{t:%F %R},{v},{status}", AUTUMN),
        {"timezone": "UTC+1"},
        {"timezone": "Europe/Berlin"},
    ),
    "another country's zone": (
        meter("time,kW", "{t:%F %R},{v}", AUTUMN),
        {"timezone": "America/New_York"},
        {"timezone": "Europe/Berlin"},
    ),
    "wrong header": (
        meter("time (UTC),kW", "{t:%F %R},{v}", AUTUMN),
        {},
        {"timezone": "Europe/Berlin"},
    ),
    "mistyped zone": (meter("time,kW", "{t},{v}"), {"timezone": "Berlin"}, {"timezone": "Europe/Berlin"}),
    "wrong order": (meter("time,kW", "{t:%d/%m/%Y %R%z},{v}"), {"day_first": "false"}, {"day_first": "true"}),
    "time column": (meter("time,kW,note", "{t},{v},x"), {"time_column": "note"}, {"time_column": ["time"]}),
    "decimal": (meter("time;W", "{t};{v:,.0f}", values=LOAD * 1000), {}, {"decimal": "point"}),
    "encoding": (meter("time,kW", "{t},{v}"), {"encoding": "ansi"}, {"encoding": "cp1252"}),
    "no counter": (meter("time,kW", "{t},{v}"), {"cumulative": "true"}, {"cumulative": "false"}),
    "table": (meter("time,a_kw", "{t},1") + meter("\ntime,b_kw", "{t},{v}"), {}, {"table": ["2"]}),
    "same table twice": (meter("time,kW", "{t},1") + meter("\ntime,kW", "{t},{v}"), {}, {"select": ["part 2"]}),
    "JSON table": (
        json.dumps({"forecast": records(time=ISO, kw=VALUES), "actual": records(time=ISO, kw=LOAD)}),
        {},
        {"table": ["actual"]},
    ),
}


def as_arguments(keys):
    return [f"{key}={'[' + ','.join(value) + ']' if isinstance(value, list) else value}" for key, value in keys.items()]


def read_by_advice(path, keys, known, capsys):
    """Follow the command's advice, and return what Python reads with the keys that it led to."""
    assert main([str(path), "power", *as_arguments(keys)]) == 2
    for _ in range(3):
        keys = follow(capsys.readouterr().err, keys, known)
        if main([str(path), "power", *as_arguments(keys)]) == 0:
            return read_series(path, "power", **keys)
    pytest.fail(f"three pieces of advice were not enough: {capsys.readouterr().err}")


@pytest.mark.parametrize("name", REFUSALS)
def test_the_advice_of_a_refusal_leads_to_the_right_series(tmp_path, capsys, name):
    text, keys, known = REFUSALS[name]
    (tmp_path / "file").write_text(text, encoding="utf-8")
    series = read_by_advice(tmp_path / "file", keys, known, capsys)
    np.testing.assert_allclose(series, LOAD, atol=1e-6)
    assert series.index[0].value in (UTC[0].value, AUTUMN[0].value)


def test_advice_on_sheets_channels_counters_and_gaps(tmp_path, capsys):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, values in {"plan": VALUES, "actual": LOAD}.items():
            pd.DataFrame({"time": ISO, "kW": values}).to_excel(book, sheet_name=name, index=False)
    np.testing.assert_allclose(read_by_advice(tmp_path / "book.xlsx", {}, {"sheet": ["actual"]}, capsys), LOAD)
    path, ramp = tmp_path / "file", np.arange(72.0)
    path.write_text(csv(nem12()))
    assert read_by_advice(path, {}, {"select": ["E1"]}, capsys).sum() / 2 == pytest.approx(VALUES.sum() + 24)
    path.write_text(meter("time,kWh", "{t},{v}", values=2 * ramp % 100))
    assert read_by_advice(path, {}, {"cumulative": "true"}, capsys).median() == 2
    path.write_text(meter("time,kW", "{t},{v}", UTC[GAPPY], ramp[GAPPY]))
    np.testing.assert_allclose(read_by_advice(path, {}, {"max_gap_hours": None}, capsys), ramp)


@pytest.mark.parametrize(
    "text",
    [
        meter("time,kW,status", "{t},{v},{status}") + f"{UTC[9]},1,b",
        meter("time,kW", "{t:%d/%m/%Y %R},{v}") + "32/07/2023 00:00,1",
        meter("step,kW", "{i},{v}"),
        meter("time,kW", "{t:%F %R},{v}") + "2023-07-32 00:00,1" + meter("\nday,kWh", "{t:%F},9", UTC[::24], "123"),
    ],
    ids=["two values", "no such date", "no dates", "no such date above a summary"],
)
def test_no_key_is_advised_where_none_helps(tmp_path, text):
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError) as refusal:
        read_series(tmp_path / "file", "power")
    assert " Set " not in str(refusal.value)


def test_a_wrong_zone_is_noticed_in_spring_too(tmp_path):
    spring = pd.date_range("2023-03-25", periods=72, freq="h", tz="Europe/Berlin")
    (tmp_path / "file").write_text(meter("time,kW", "{t:%F %R},{v}", spring))
    with pytest.warns(InputWarning, match="Set timezone to .* Europe/Berlin"):
        read_series(tmp_path / "file", "power", timezone="UTC+1")
    np.testing.assert_allclose(read_series(tmp_path / "file", "power", timezone="Europe/Berlin"), LOAD)


@pytest.mark.parametrize(("header", "zone"), [("time,kW", None), ("time,kW", "Europe/Berlin"), ("time,kWh", None)])
def test_a_gap_before_the_start_does_no_harm(tmp_path, header, zone):
    time = pd.date_range("2024-04-01", periods=24 * 19, freq="h", tz=zone)
    values = 1 + time.day / 100
    kept = ~time.day.isin([2, 3])
    written = values if header == "time,kW" else 9000 + np.cumsum(values) - values
    (tmp_path / "meter.csv").write_text(meter(header, "{t},{v}", time[kept], written[kept]))
    data = {"load": tmp_path / "meter.csv"}
    with pytest.raises(InputError, match=r"data\.start=2024-04-04"):
        hmarl.parallel_env("zero_energy_house", data=data | {"start": "2024-04-01"})
    found = load_table(NEEDS, data | {"start": "2024-04-04"}, HOURS)
    assert found.time[0] == pd.Timestamp("2024-04-04") and found.values["load"][12] == pytest.approx(1.04)


HOURS = pd.date_range("2019-06-01", periods=240, freq="h")
QUANTITIES = {"load": "power", "pv": "power", "temperature": "temperature"}
NEEDS = {name: Need(kind, lambda time: np.ones(len(time)), "Ones", "synthetic") for name, kind in QUANTITIES.items()}


@pytest.mark.parametrize("zone", ["+04:00", "-02:00", "-06:00"])
def test_sunshine_far_from_midday_is_warned_of_until_it_is_shifted(tmp_path, zone):
    (tmp_path / "pv.csv").write_text(plain("time,output_kw", zone))
    with pytest.warns(InputWarning, match="far from midday.*timezone.*stamps"):
        read_series(tmp_path / "pv.csv", "power")
    with pytest.warns(InputWarning, match=r"data\.pv\.timezone.*data\.pv\.stamps") as caught:
        load_table(NEEDS, {"pv": tmp_path / "pv.csv"}, HOURS)
    shift = re.search(r"data\.pv\.shift_hours to (-?\d+)", str(caught[0].message))[1]
    found = load_table(NEEDS, {"pv": {"path": tmp_path / "pv.csv", "shift_hours": shift}}, HOURS)
    assert found.values["pv"][:24].argmax() in (11, 12)


def test_pv_that_is_an_hour_off_the_weather_is_warned_of(tmp_path):
    (tmp_path / "weather.csv").write_text(table("time,ghi,temp_c", "{t:%F %R},{v},20"))
    (tmp_path / "pv.csv").write_text(table("time,kW", "{end:%F %R},{v}", "UTC") + "2023-07-20 01:00,0")
    data = {"weather": tmp_path / "weather.csv", "pv": {"path": tmp_path / "pv.csv"}}
    with pytest.warns(
        InputWarning, match=r"data\.pv is centred on 12:30, but data\.weather on 11:30.*data\.pv\.stamps"
    ):
        load_table(NEEDS, data, HOURS)
    data["pv"]["stamps"] = "end"
    np.testing.assert_allclose(load_table(NEEDS, data, HOURS).values["pv"], VALUES)


@pytest.mark.parametrize(
    ("text", "arguments", "shown"),
    [
        (meter("time,consumption", "{t},{v}"), ["unit=kWh"], ["power"]),
        (meter("time,price", "{t},{v}"), ["unit=MWh"], ["price"]),
        (meter("time,value", "{t},{v}"), ["unit=EUR/kWh"], ["price"]),
        (meter("time,Import (kWh),Export (kWh),Price (EUR/kWh)", "{t},{v},0,1"), [], ["price", "power"]),
        (meter("time,consumption,Price (EUR/kWh)", "{t},{v},1"), [], ["price", "power"]),
        (meter("time,temp_c,humidity,wind", "{t},{v},1,2"), [], ["temperature"]),
        (DOWNLOADS["JSON: records"].text, [], ["price"]),
    ],
    ids=range(7),
)
def test_the_command_shows_each_quantity_that_a_file_holds(tmp_path, capsys, text, arguments, shown):
    (tmp_path / "file").write_text(text)
    assert main([str(tmp_path / "file"), *arguments]) == 0
    assert re.findall(r"(?m)^\w+", capsys.readouterr().out) == shown


@pytest.mark.parametrize("column", ["[Wh]", "'[Wh]'", "Roof"])
def test_the_command_takes_a_column_in_brackets(tmp_path, capsys, column):
    (tmp_path / "file").write_text(meter(",Roof,Shed\ndd.MM.yyyy,[Wh],[Wh]", "{t},{v},0"))
    assert main([str(tmp_path / "file"), f"column={column}"]) == 0 and "Roof (Wh)" in capsys.readouterr().out


def test_the_command_scales_warns_and_draws(tmp_path, capsys):
    (tmp_path / "file").write_text(plain("time,ghi", "+05:00"))
    assert main([str(tmp_path / "file"), "scale=10", "sheet=1", f"plot={tmp_path / 'sun.png'}"]) == 0
    shown = capsys.readouterr()
    assert f"{VALUES.mean() * 10:.6g} W/m²" in shown.out and "far from midday" in shown.out and "sheet=1" in shown.err
    assert (tmp_path / "sun.png").read_bytes().startswith(b"\x89PNG")
    assert main([str(tmp_path / "file"), f"plot={tmp_path / 'file'}"]) == 2 and ".png" in capsys.readouterr().err
