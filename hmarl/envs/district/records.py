"""What a run keeps of the test days: their trajectory and their metrics."""

from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.arrays import map_arrays
from hmarl.core.rollout import Rollout
from hmarl.core.simulator import Simulator
from hmarl.devices.transformer import overload_kw
from hmarl.envs.district import costs
from hmarl.envs.district.types import CAR, HEAT_PUMP, WATER_HEATER, Flows, Inputs, State

_NOTICEABLE_KW = 1e-3
"""A plan that sits on the limit passes it by the solver's tolerance."""

LABELS = {
    "peak_kw": "peak load either way (kW)",
    "overload_hours": "time in overload (h)",
    "ramping_kw": "mean change from step to step (kW)",
    "self_consumption": "share of PV used in the district",
    "discomfort_c_hours": "outside the comfort band (°C h)",
    "cut_stays": "stays too short for their need",
    "cut_kwh": "need cut from those stays (kWh)",
    "shortfall_kwh": "cars left short (kWh)",
    "bill_by_site": "bill by site",
}


def _recorded(rollout: Rollout) -> tuple[Inputs, State, Flows]:
    """Return the one scored run, with the step as the first axis."""
    history = rollout.history
    assert history is not None
    return tuple(
        map_arrays(lambda array: array[:, 0].copy(), part) for part in (history.inputs, history.state, history.flows)
    )


def trajectory(simulator: Simulator, rollout: Rollout) -> pd.DataFrame:
    """Return one row a step. Levels are those at the step's end."""
    model: Any = simulator.model
    assert rollout.history is not None
    inputs, state, flows = _recorded(rollout)
    columns = {
        "time": simulator.period.time[rollout.history.rows[:, 0]],
        "price": inputs.price,
        "export_price": inputs.export_price,
        "limit_kw": inputs.limit_kw,
        "feeder_kw": flows.feeder_kw,
        "load_kw": inputs.load_kw.sum(axis=1),
        "pv_kw": inputs.pv_kw.sum(axis=1),
        "outdoor_c": inputs.outdoor_c,
        "carbon_kg_per_kwh": inputs.carbon_kg_per_kwh,
    }
    for name, fleet in model.fleets.items():
        field, unit = fleet.level_column
        own = {"kw": flows.power_kw[:, fleet.agents] + 0.0, unit: getattr(state, field)}
        if name == CAR:
            own |= {"hours_left": inputs.car_hours_left, "wanted_kwh": inputs.car_wanted_kwh}
        elif name == WATER_HEATER:
            own["draw_kw"] = inputs.hot_water_kw
        for index, agent in enumerate(model.groups[name].agents):
            columns |= {f"{agent}_{suffix}": values[:, index] for suffix, values in own.items()}
    for block, values in (("load", inputs.load_kw), ("pv", inputs.pv_kw)):
        columns |= {f"{model.site_names[site]}_{block}_kw": values[:, site] for site in model.params.devices(block)}
    columns |= {f"{name}_meter_kw": flows.site_kw[:, site] for site, name in enumerate(model.site_names)}
    return pd.DataFrame(columns)


def metrics(simulator: Simulator, rollout: Rollout, fresh_actor: Any) -> dict[str, Any]:
    model: Any = simulator.model
    (inputs, _, flows), hours = _recorded(rollout), model.step_hours
    feeder_kw, over_kw = flows.feeder_kw, overload_kw(flows.feeder_kw, inputs.limit_kw)
    pv_kw, missed = np.maximum(inputs.pv_kw.sum(axis=1), 0), model.by_group(flows.missed)
    bills = costs.site_bills(model.rates(inputs), flows.site_kw, feeder_kw).sum(axis=0)
    found = {
        "peak_kw": np.abs(feeder_kw).max(),
        "overload_hours": (over_kw > _NOTICEABLE_KW).sum() * hours,
        "overload_kwh": over_kw.sum() * hours,
        "ramping_kw": np.abs(np.diff(feeder_kw)).mean(),
        "carbon_kg": np.maximum(feeder_kw, 0) @ inputs.carbon_kg_per_kwh * hours,
        "discomfort_c_hours": np.sum(missed.get(HEAT_PUMP, 0.0)),
    }
    if pv_kw.any():
        found["self_consumption"] = 1 - np.clip(-feeder_kw, 0, pv_kw).sum() / pv_kw.sum()
    if CAR in missed:
        found |= {
            "cut_stays": inputs.cut_stays.sum(),
            "cut_kwh": inputs.cut_kwh.sum(),
            "shortfall_kwh": missed[CAR].sum().round(6),
        }
    by_site = dict(zip(model.site_names, bills.tolist(), strict=True))
    return {name: float(value) for name, value in found.items()} | {"bill_by_site": by_site}
