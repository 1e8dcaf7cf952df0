"""The house's series: a year for training, two months for validation, and January to July for the test."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.base.settings import plain
from hmarl.core.dataset import Dataset, Period
from hmarl.data.builtin import bdew_shape, seeded_noise
from hmarl.data.given import built_in_scale, is_built_in, weather_spec
from hmarl.data.split import SplitPlan, split_days
from hmarl.data.timeline import Need, load_table
from hmarl.devices.quantities import warn_of_slips
from hmarl.envs.zero_energy_house import synthetic
from hmarl.envs.zero_energy_house.params import Params
from hmarl.envs.zero_energy_house.types import Inputs
from hmarl.errors import InputError

SPLIT = SplitPlan(train_days=365, validation_days=61, test_days=212, minimum_days=14, start=(11, 1))
_MEAN_LOAD_KW = 0.8
"""An assumption: 7,000 kWh a year, for an all-electric house."""
_PV_SHARE_OF_LOAD = 0.74
"""Self-sufficiency over self-consumption in Table 4."""


def load(params: Params, data: Mapping[str, Any]) -> Dataset[Inputs]:
    given = {name for name, entry in data.items() if not is_built_in(entry)}
    flat = params.sell_price_per_kwh
    if flat is not None and "sell_price" in given:
        raise InputError("Give either env.sell_price_per_kwh or data.sell_price, not both.")
    needs = {
        "load": Need("power", _load_kw, "BDEW H25 with noise", "synthetic"),
        "pv": Need("power", synthetic.sunshine, f"Generated sun, {_PV_SHARE_OF_LOAD:.0%} of the load", "synthetic"),
        "price": Need("price", synthetic.spot_price, "Generated spot price in JPY", "synthetic"),
        "sell_price": Need("price", lambda time: np.full(len(time), flat or 0.0), "Constant", "synthetic"),
    }
    time = pd.date_range("2020-11-01", "2022-08-01", freq=f"{params.step_minutes}min", inclusive="left")
    weather = weather_spec(data["weather"]) if data.get("weather") is not None else None
    unrated = weather is not None and weather.pv_kwp is None
    if unrated:
        data = {**data, "weather": plain(weather) | {"pv_kwp": 1}}
    table = load_table(needs, data, time)
    rows, notes = split_days(table, SPLIT)
    values, sources = dict(table.values), dict(table.sources)
    if "pv" not in table.source_day:
        # The generated sun is sized to the load first, and `data.pv.scale` multiplies that.
        if scale := built_in_scale("pv", data.get("pv")):
            values["pv"] = values["pv"] * _kwp_for_load(values["pv"] / scale, values["load"], rows["train"])
    elif unrated and "scale" not in sources["pv"]:
        kwp = _kwp_for_load(values["pv"], values["load"], rows["train"])
        rating = f"{kwp:.3g} kWp (sized to {_PV_SHARE_OF_LOAD:.0%} of the load)"
        values["pv"] = values["pv"] * kwp
        sources["pv"] = sources["pv"] | {"panels": sources["pv"]["panels"].replace("1 kWp", rating)}
    if flat is None and "sell_price" not in given:
        share = built_in_scale("sell_price", data.get("sell_price"))
        source = "Same as price" if share == 1 else f"{share:g} × price"
        values["sell_price"], sources["sell_price"] = share * values["price"], sources["price"] | {"source": source}
        if share == 1:
            notes += (
                "Exports earn the buying price, so the load and the PV do not affect what the battery can save. "
                "mpc needs only the published prices: it scores the same with a forecast of zero as with a true one. "
                "Set env.sell_price_per_kwh to make forecasts matter.",
            )
    if "price" in given and params.currency == Params.currency:
        notes += (f"Money is labelled {params.currency}. Set env.currency if your prices are in another.",)
    warn_of_slips(params, mean_price=float(np.abs(values["price"]).mean()))
    unfilled = np.empty((len(table.time), 0))
    whole = Period(
        table.time, Inputs(values["price"], values["sell_price"], values["load"], values["pv"], unfilled, unfilled)
    )
    return Dataset({split: whole[part] for split, part in rows.items()}, sources, table.notes + notes)


def _kwp_for_load(pv_kw: Array, load_kw: Array, training: slice) -> float:
    """Return the factor that makes the PV the paper's share of the load."""
    if (sun := pv_kw[training].mean()) <= 0:
        raise InputError("data.weather has no sun on the training days to size the PV by. Set data.weather.pv_kwp.")
    return _PV_SHARE_OF_LOAD * max(load_kw[training].mean(), 0) / sun


def _load_kw(time: pd.DatetimeIndex) -> Array:
    return _MEAN_LOAD_KW * bdew_shape("h25", time) * seeded_noise(time, seed=4, daily=0.15, hourly=0.35)
