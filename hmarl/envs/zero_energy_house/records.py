"""What a run keeps of a test period: its trajectory, and where the PV's energy went (Table 3)."""

from typing import Any

import numpy as np
import pandas as pd

from hmarl.core.rollout import Rollout
from hmarl.core.simulator import Simulator
from hmarl.envs.zero_energy_house.params import Params


def trajectory(simulator: Simulator, rollout: Rollout) -> pd.DataFrame:
    history = rollout.history
    assert history is not None
    columns = {name: getattr(history.inputs, name) for name in ("price", "sell_price", "load_kw", "pv_kw")} | {
        "battery_kw": history.applied["battery"],
        "battery_kwh": history.state.battery_kwh,
        "grid_kw": history.flows.grid_kw,
    }
    time = simulator.period.time[history.rows.ravel()]
    return pd.DataFrame({"time": time} | {name: values.ravel() for name, values in columns.items()})


def metrics(simulator: Simulator, rollout: Rollout, fresh_actor: Any) -> dict[str, Any]:
    assert rollout.history is not None
    params, steps = simulator.model.params, trajectory(simulator, rollout)
    energy = pv_destinations_kwh(steps, params).assign(cost=rollout.history.costs.sum(axis=-1).ravel())
    months = energy.groupby(steps.time.dt.to_period("M")).sum()
    bought_kw = steps.grid_kw.clip(lower=0)
    return _shares(energy.sum()) | {
        "import_kwh": float(bought_kw.sum() * params.step_hours),
        "export_kwh": float((bought_kw - steps.grid_kw).sum() * params.step_hours),
        "by_month": {str(month): _shares(sums) | {"cost": float(sums.cost)} for month, sums in months.iterrows()},
        "net_load_by_hour_kw": bought_kw.groupby(steps.time.dt.hour).mean().tolist(),
    }


def pv_destinations_kwh(steps: pd.DataFrame, params: Params) -> pd.DataFrame:
    """Return each step's `pv` and `load`, and the PV energy that was `consumed`, `fed_in` and `lost`.

    PV serves the load first and the battery next; the battery serves the load before the grid. Its usable content
    is one mixed pool, and only the share that came from PV counts on the way out.
    """
    # An inverter's standby shows as negative PV, and is a load.
    pv = (steps.pv_kw.clip(lower=0) - steps.load_kw.clip(upper=0)) * params.step_hours
    load = (steps.load_kw.clip(lower=0) - steps.pv_kw.clip(upper=0)) * params.step_hours
    charged, delivered = ((sign * steps.battery_kw).clip(lower=0) * params.step_hours for sign in (1, -1))
    direct = np.minimum(pv, load)
    stored, served = np.minimum(pv - direct, charged), np.minimum(load - direct, delivered)
    share, from_pv = 0.0, np.empty(len(steps))
    pools = zip(steps.battery_kwh - params.floor_kwh, charged * params.charge_efficiency, stored, strict=True)
    for row, (pool, gained, pv_in) in enumerate(pools):
        if gained > 0 and pool > 0:
            share += (pv_in * params.charge_efficiency - share * gained) / max(pool, gained)
        from_pv[row] = share
    lost = stored * (1 - params.charge_efficiency) + from_pv * delivered * (1 / params.discharge_efficiency - 1)
    fed_in = pv - direct - stored + from_pv * (delivered - served)
    return pd.DataFrame({"pv": pv, "load": load, "consumed": direct + from_pv * served, "fed_in": fed_in, "lost": lost})


def _shares(kwh: pd.Series) -> dict[str, float | None]:
    pairs = {
        "self_consumption": (kwh.consumed, kwh.pv),
        "self_sufficiency": (kwh.consumed, kwh.load),
        "feed_in": (kwh.fed_in, kwh.pv),
        "pv_loss": (kwh.lost, kwh.pv),
    }
    return {name: float(part / whole) if whole > 0 else None for name, (part, whole) in pairs.items()}
