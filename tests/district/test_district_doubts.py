"""Tables of stays on another clock, and keys that other choices leave without effect."""

import numpy as np
import pandas as pd
import pytest
from district_cases import HOURS, district, series

import hmarl
from hmarl.errors import InputWarning


def daily_stays(hour, zone):
    came = (HOURS[::24] + pd.Timedelta(hour, "h")).tz_localize(zone)
    return pd.DataFrame({"plug_in": came, "plug_out": came + pd.Timedelta(2, "h"), "kwh": 5})


def arrival_hours(sites):
    inputs = district(sites).simulator.period.inputs
    return list(np.argmax(inputs.car_hours_left[:24] > 0, axis=0))


def test_stays_in_utc_move_to_the_clock_of_the_load():
    load = series(1).tz_localize("Australia/Brisbane")
    assert arrival_hours({"home": {"load": load, "car": daily_stays(8, "UTC")}}) == [18]


def test_stays_in_another_zone_move_with_a_warning_unless_they_are_typical():
    load, stays = series(1).tz_localize("Australia/Brisbane"), daily_stays(8, "Europe/Oslo")
    with pytest.warns(InputWarning, match=r"home\.car is in another time zone"):
        assert arrival_hours({"home": {"load": load, "car": stays}}) == [17]
    assert arrival_hours({"home": {"load": load, "car": {"path": stays, "kind": "typical"}}}) == [8]


def test_without_a_zone_in_the_series_stays_follow_the_local_table_or_warn_of_utc():
    in_utc = {"a": {"car": daily_stays(17, "UTC")}}
    assert arrival_hours(in_utc | {"b": {"car": daily_stays(18, "Europe/Oslo")}}) == [18, 18]
    with pytest.warns(InputWarning, match=r"a\.car is in UTC"):
        assert arrival_hours(in_utc) == [17]


@pytest.mark.parametrize(
    "keys, data",
    [
        ({"preset": "large"}, {}),
        ({"power_levels": 3, "actions": "continuous"}, {}),
        ({"shortfall_cost_per_kwh": 1}, {}),
        ({"discomfort_cost_per_c_hour": 2}, {}),
        ({"profile_seed": 1}, {}),
        ({}, {"temperature": series(5)}),
        ({}, {"irradiance": {"scale": 0.5}}),
    ],
)
def test_a_key_without_effect_is_named(keys, data):
    sites = {"home": {"load": series(1), "car": daily_stays(18, None)}}
    with pytest.warns(InputWarning, match=rf"\.{next(iter(keys | data))} (has no effect|changes no cost)"):
        hmarl.parallel_env("district", sites=sites, data=data, **keys)


def test_an_infinite_limit_is_the_rating():
    limit = series([np.inf] * 23 + [5])
    inputs = district({"hub": {"battery": {}}}, data={"limit": limit}).simulator.period.inputs
    assert list(inputs.limit_kw[:24]) == [45] * 23 + [5]
