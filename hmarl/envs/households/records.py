"""What a run keeps of a test period: its trajectory and its metrics."""

from typing import Any

import numpy as np
import pandas as pd

from hmarl.core.rollout import Rollout
from hmarl.core.simulator import Simulator
from hmarl.envs.households.types import CHARGE, GROUP, HEATING, SERVED


def trajectory(simulator: Simulator, rollout: Rollout) -> pd.DataFrame:
    """Return one row an hour and home, in the order of time. Levels are those at the hour's end."""
    history, model = rollout.history, simulator.model
    assert history is not None
    inputs, state, applied, homes = history.inputs, history.state, history.applied[GROUP], model.groups[GROUP].agents
    columns = {
        "grid_cost_per_kwh": inputs.grid_cost_per_kwh[..., None],
        "outdoor_c": inputs.outdoor_c[..., None],
        "demand_kwh": inputs.demand_kwh,
        "pv_kwh": inputs.pv_kwh,
        "trip_kwh": inputs.trip_kwh,
        "at_home": inputs.at_home.astype(np.int8),
        "consumed_kwh": (1 - model.params.flexible_share) * inputs.demand_kwh + applied[..., SERVED],
        "heating_kwh": applied[..., HEATING],
        "charge_kwh": applied[..., CHARGE] + 0.0,
        "stored_kwh": state.stored_kwh,
        "indoor_c": state.indoor_c,
        "mass_c": state.mass_c,
        "import_kwh": history.flows.import_kwh,
    }
    time, shape = simulator.period.time[history.rows.T.ravel()], state.stored_kwh.shape
    return pd.DataFrame(
        {"time": time.repeat(len(homes)), "home": np.tile(homes, len(time))}
        | {name: np.broadcast_to(values, shape).swapaxes(0, 1).ravel() for name, values in columns.items()}
    )


def metrics(simulator: Simulator, rollout: Rollout, fresh_actor: Any) -> dict[str, Any]:
    assert rollout.history is not None
    flows = rollout.history.flows
    return {
        "pence_per_home_hour": float(100 * rollout.objective.sum() / flows.import_kwh.size),
        "peak_import_kw": float(max(flows.feeder_kwh.max(), 0)),
        "peak_export_kw": float(max(-flows.feeder_kwh.min(), 0)),
    }
