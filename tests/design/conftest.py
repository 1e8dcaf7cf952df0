import numpy as np
import pandas as pd
import pytest

from hmarl.base.catalogue import read_scenario
from hmarl.base.settings import merge
from hmarl.design.brief import available_devices
from hmarl.design.days import Days
from hmarl.design.params import Params
from hmarl.design.sizing import Sizer


@pytest.fixture(scope="session")
def make_sizer():
    """Return a function that makes a sizer for one day that stands for the year, from series and `env` keys."""
    shipped = read_scenario("plant_design").env

    def make(series, own_devices=None, **env):
        params = Params(**merge(shipped if own_devices is None else {"devices": own_devices}, env))
        names = ("electric", "heat", "cooling", "pv", "wind")
        day = {name: np.broadcast_to(series.get(name, 0.0), (1, 24)).astype(float) for name in names}
        return Sizer(params, available_devices(params), Days(day, np.array([365.0])), 60.0)

    return make


@pytest.fixture(scope="session")
def busy_day():
    """Heat by night and cooling by day, so that stores and their places matter."""
    sun = np.maximum(np.sin((np.arange(24) - 6) * np.pi / 12), 0)
    return {"electric": 200 + 150 * sun, "heat": 900 * (1 - sun) ** 4, "cooling": 1200 * sun**4, "pv": 0.6 * sun}


@pytest.fixture(scope="session")
def fortnight(tmp_path_factory, busy_day):
    """The `data` keys for 14 noisy days, of which one has twice the heat and another twice the cooling."""
    rng, path = np.random.default_rng(0), tmp_path_factory.mktemp("design") / "demands.csv"
    days = {name: busy_day[name] * rng.uniform(0.8, 1.2, (14, 24)) for name in ("electric", "heat", "cooling")}
    days["heat"][4] *= 2
    days["cooling"][9] *= 2
    time = pd.date_range("2021-03-01", periods=14 * 24, freq="h", name="time")
    pd.DataFrame({f"{name}_kw": values.ravel() for name, values in days.items()}, time).to_csv(path)
    return {name: {"path": str(path), "column": f"{name}_kw"} for name in days}
