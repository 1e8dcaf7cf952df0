"""The split into years, for built-in and for own series."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hybrid_storage.cases import built_in
from numpy.testing import assert_allclose, assert_equal

import hmarl
from hmarl.algos.problem import Problem


def series(start, days):
    time = pd.date_range(start, periods=24 * days, freq="h")
    return pd.Series(np.random.default_rng(0).uniform(20, 80, len(time)), time)


def shared_days(dataset, field):
    days = [{day.tobytes() for day in getattr(p.inputs, field).reshape(-1, 24)} for p in dataset.periods.values()]
    return sum(map(len, days)) - len(set.union(*days))


def test_the_built_in_year_has_the_papers_totals_and_no_day_of_another_split():
    dataset = built_in().dataset
    test = dataset.periods["test"]
    assert len(test) == 8760 and test.time[0].dayofyear == 1
    assert (test.inputs.pv_kw.sum(), test.inputs.load_kw.sum()) == pytest.approx((249_000, 408_000))
    assert shared_days(dataset, "pv_kw") == shared_days(dataset, "load_kw") == 0


@pytest.mark.parametrize(
    "start, days, stand_in",
    [("2013-01-01", 365, True), ("2013-01-02", 363, True), ("2011-07-01", 731, True), ("2016-01-01", 1461, False)],
)
def test_own_data_give_their_last_year_to_the_test_alone(start, days, stand_in):
    load = series(start, days)
    dataset = Problem.load("hybrid_storage", {}, {"load": load}).dataset
    test = dataset.periods["test"]
    assert test.time[0].dayofyear == 1 and np.isin(test.inputs.load_kw, load.iloc[-8760:]).all()
    assert load.iloc[-1] in test.inputs.load_kw[(test.time.month == load.index[-1].month)]
    assert shared_days(dataset, "load_kw") == 0
    assert any("stand-in" in note for note in dataset.notes) == stand_in
    assert dataset.periods["validation"].inputs.load_kw.mean() == pytest.approx(50, rel=0.02)


def sunshine(start, days):
    sun = series(start, days) * 10
    return sun * (abs(sun.index.hour - 12) < 5)


def test_a_load_in_utc_is_put_on_the_clock_of_the_sun():
    load = series("2021-01-01", 365)
    load += 100 * (load.index.hour == 18)
    data = {
        "load": load.tz_localize("Etc/GMT+6").tz_convert("UTC"),
        "irradiance": sunshine("2021-01-01", 365).tz_localize("Etc/GMT+6"),
    }
    dataset = Problem.load("hybrid_storage", {}, data).dataset
    assert_equal(dataset.periods["test"].inputs.load_kw, load.to_numpy())
    assert not any("UTC" in note for note in dataset.notes)


@pytest.mark.parametrize("test, train, validation", [(2021, 2022, 2023), (2022, 2023, 2021), (2023, 2021, 2022)])
def test_years_of_sun_after_the_loads_serve_for_learning(test, train, validation):
    sun = sunshine("2021-01-01", 1095)
    dataset = Problem.load("hybrid_storage", {}, {"irradiance": sun, "load": series(f"{test}-01-01", 365)}).dataset
    for split, year in {"test": test, "train": train, "validation": validation}.items():
        # A leap year on the timeline repeats a day, so January is compared.
        assert_allclose(dataset.periods[split].inputs.pv_kw[:744], sun[f"{year}-01"] * 0.21 * 0.6)
    assert any(f"training on 01 Jan {train}" in note for note in dataset.notes)


def test_a_weather_file_supplies_the_sun():
    path = Path(find_spec("pvlib").origin).parent / "data" / "723170TYA.CSV"
    dataset = Problem.load("hybrid_storage", {}, {"weather": str(path)}).dataset
    assert path.name in dataset.sources["irradiance"]["source"]
    assert 1500 < dataset.periods["test"].inputs.pv_kw.sum() / (0.21 * 0.6 * 1000) < 2000  # kWh/m² a year


def test_the_reserve_ignores_the_validation_and_test_years():
    sun = sunshine("2021-01-01", 1095)
    dimmed = sun.where(sun.index.year == 2021, sun / 10)
    first, second = (Problem.load("hybrid_storage", {}, {"irradiance": own}).dataset for own in (sun, dimmed))
    assert_equal(first.everywhere("reserve_kwh"), second.everywhere("reserve_kwh"))
    assert first.periods["test"].inputs.pv_kw[12] == pytest.approx(sun["2023"].iloc[12] * 0.21 * 0.6)


def test_the_reserve_is_higher_before_winter():
    reserve_kwh = built_in().simulator.period.inputs.reserve_kwh.reshape(365, 24)
    assert (reserve_kwh[320] > reserve_kwh[150] + 300).all() and reserve_kwh.max() < 1325


@pytest.mark.parametrize(
    "data, message",
    [
        ({"load": series("2013-01-01", 100)}, "data.load covers 100 whole days"),
        ({"load": -series("2013-01-01", 365)}, "data.load is -.* at 2013-01-01 00:00.*zero or more"),
        ({"start": "2013-02-01"}, "data.start"),
        ({"price": series("2013-01-01", 365)}, "data.price"),
    ],
)
def test_unusable_data_are_refused(data, message):
    with pytest.raises(hmarl.InputError, match=message):
        Problem.load("hybrid_storage", {}, data)
