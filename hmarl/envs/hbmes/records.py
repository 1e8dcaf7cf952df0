"""What a run keeps of a test period: its trajectory and its metrics."""

from typing import Any

import numpy as np
import pandas as pd

from hmarl.core.rollout import Rollout
from hmarl.core.simulator import Simulator


def trajectory(simulator: Simulator, rollout: Rollout) -> pd.DataFrame:
    history = rollout.history
    assert history is not None
    inputs, state, flows = history.inputs, history.state, history.flows
    columns = {
        "price": inputs.price,
        "load_kw": inputs.load_kw,
        "pv_kw": inputs.pv_kw,
        "outdoor_c": inputs.outdoor_c,
        "battery_kw": history.applied["battery"],
        "battery_kwh": state.battery_kwh,
        "hydrogen_kw": history.applied["hydrogen"],
        "hydrogen_nm3": state.hydrogen_nm3,
        "tank_kw": flows.tank_kw,
        "tank_kwh": state.tank_kwh,
        "boiler_kw": flows.boiler_kw,
        "grid_kw": flows.grid_kw,
    }
    for building in range(simulator.model.params.n_buildings):
        columns[f"cooling_kw_{building}"] = flows.cooling_kw[..., building]
        columns[f"indoor_c_{building}"] = state.indoor_c[..., building]
    time = simulator.period.time[history.rows.ravel()]
    return pd.DataFrame({"time": time} | {name: values.ravel() for name, values in columns.items()})


def metrics(simulator: Simulator, rollout: Rollout, fresh_actor: Any) -> dict[str, Any]:
    assert rollout.history is not None
    flows, hours = rollout.history.flows, simulator.model.step_hours
    return {
        "atd_c": float(flows.deviation_c.mean()),
        "import_kwh": float(np.maximum(flows.grid_kw, 0).sum() * hours),
        "export_kwh": float(np.maximum(-flows.grid_kw, 0).sum() * hours),
    }
