"""Set the district's synthetic series beside measured ones, as a Markdown table.

python benchmarks/district_data.py [FOLDER]      the folder of measured data, by default HMARL_DATA
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from study import DATA

from hmarl.envs.district import builtin

YEAR = pd.date_range("2019-01-01", "2020-01-01", freq="h", inclusive="left")


def _days(values: np.ndarray) -> np.ndarray:
    return values.reshape(-1, 24, *values.shape[1:])


def _yesterday_error(values: np.ndarray) -> float:
    """Return the mean absolute error of "the same as yesterday" over the mean, as the median over the columns."""
    return np.median(np.abs(values[24:] - values[:-24]).mean(axis=0) / values.mean(axis=0))


def _loads(kw: np.ndarray) -> dict[str, str]:
    ten = _days(kw[:, : kw.shape[1] // 10 * 10].reshape(len(kw), -1, 10))
    return {
        "A home's highest hour of the year over its mean": f"{np.median(kw.max(axis=0) / kw.mean(axis=0)):.1f}",
        "A home's highest hour of a day over its mean": f"{np.median(_days(kw).max(1).mean(0) / kw.mean(0)):.1f}",
        'Error of "same as yesterday", one home': f"{_yesterday_error(kw):.0%}",
        'Error of "same as yesterday", ten homes together': f"{_yesterday_error(ten.sum(3).reshape(len(kw), -1)):.0%}",
        "Daily peak of ten homes over the sum of their peaks": f"{(ten.sum(3).max(1) / ten.max(1).sum(2)).mean():.0%}",
    }


def _pv(kw: np.ndarray) -> dict[str, str]:
    return {
        "PV: highest hour over the mean": f"{np.median(kw.max(axis=0) / kw.mean(axis=0)):.1f}",
        'PV: error of "same as yesterday"': f"{_yesterday_error(kw):.0%}",
    }


def _quartiles(values: np.ndarray, digits: int = 1) -> str:
    return " / ".join(f"{value:.{digits}f}" for value in np.percentile(values, [25, 50, 75]))


def _cars(plug_in: np.ndarray, plug_out: np.ndarray, kwh: np.ndarray) -> dict[str, str]:
    came, left = pd.DatetimeIndex(plug_in), pd.DatetimeIndex(plug_out)
    return {
        "Cars: hour of arrival, quartiles": _quartiles(came.hour + came.minute / 60),
        "Cars: hour of departure, quartiles": _quartiles(left.hour + left.minute / 60),
        "Cars: hours of a stay, quartiles": _quartiles((left - came) / pd.Timedelta(1, "h")),
        "Cars: kWh of a stay, quartiles": _quartiles(kwh),
    }


def _prices(price: np.ndarray) -> dict[str, str]:
    return {
        "Price: mean, £/kWh": f"{price.mean():.3f}",
        "Price: a day's highest less its lowest, quartiles": _quartiles(np.ptp(_days(price), axis=1), 2),
        'Price: error of "same as yesterday"': f"{_yesterday_error(price):.0%}",
        "Price: share of hours below zero": f"{(price < 0).mean():.1%}",
    }


def _temperature(outdoor_c: np.ndarray) -> dict[str, str]:
    return {
        "Outdoor °C, quartiles": _quartiles(outdoor_c),
        'Outdoor °C: error of "same as yesterday"': f"{np.abs(outdoor_c[24:] - outdoor_c[:-24]).mean():.1f}",
    }


def synthetic() -> dict[str, str]:
    homes = [builtin.SiteDraws((0, home), YEAR) for home in range(100)]
    return (
        _loads(np.transpose([home.load_kw(3500, "home") for home in homes]))
        | _pv(np.transpose([builtin.irradiance_w_m2(YEAR) * home.sun_factor() for home in homes[:10]]))
        | _cars(*map(np.concatenate, zip(*(home.stays(7.0) for home in homes), strict=True)))
        | _prices(builtin.price_per_kwh(YEAR))
        | _temperature(builtin.temperature_c(YEAR))
    )


def measured(folder: Path) -> list[tuple[str, dict[str, str]]]:
    def hourly(name: str) -> pd.DataFrame:
        return pd.read_csv(folder / name, index_col="time", parse_dates=True).resample("h").mean()

    sydney = hourly("ausgrid_solar_homes/homes.csv.gz")["2012-07-01":]
    charges = pd.read_csv(folder / "norway_ev/charging.csv", parse_dates=["time", "plug_out_time"])
    return [
        ("London", _loads(hourly("london_2013/homes.csv.gz").to_numpy())),
        ("Devon", _pv(hourly("devon_pv_2017_2020/pv.csv").loc["2019"].to_numpy())),
        ("Sydney", _loads(sydney.filter(like="load").to_numpy()) | _pv(sydney.filter(like="pv").to_numpy())),
        ("Trondheim", _cars(charges.time, charges.plug_out_time, charges.energy_kwh)),
        ("Agile", _prices(hourly("gb_2020/grid.csv").import_price_gbp_per_kwh.to_numpy())),
        ("Oxford", _temperature(hourly("gb_2020/weather.csv").temperature_c.to_numpy())),
    ]


if __name__ == "__main__":
    sources = measured(Path(sys.argv[1]) if sys.argv[1:] else DATA)
    print("| Hourly values over a year | Built in | Measured |\n| --- | --- | --- |")
    for what, value in synthetic().items():
        print(f"| {what} | {value} | {', '.join(f'{own[what]} ({name})' for name, own in sources if what in own)} |")
