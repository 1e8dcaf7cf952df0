"""What a run keeps of a test period: its trajectory and its metrics."""

from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.arrays import map_arrays
from hmarl.core.rollout import Rollout
from hmarl.core.simulator import Simulator
from hmarl.envs.citylearn.figures import figures
from hmarl.envs.citylearn.types import GROUP, Flows, Inputs


def trajectory(simulator: Simulator, rollout: Rollout) -> pd.DataFrame:
    """Return one row an hour and building, in the order of time. `soc` is that at the hour's end."""
    assert rollout.history is not None
    (inputs, flows), buildings = _played(rollout), simulator.model.groups[GROUP].agents
    time = simulator.period.time[rollout.history.rows[:, 0]]
    columns = inputs._asdict() | {"action": rollout.history.applied[GROUP] + 0.0} | flows._asdict()
    del columns["outlook_row"]
    return pd.DataFrame(
        {"time": time.repeat(len(buildings)), "building": np.tile(buildings, len(time))}
        | {name: values.ravel() for name, values in columns.items()}
    )


def metrics(simulator: Simulator, rollout: Rollout, fresh_actor: Any) -> dict[str, Any]:
    inputs, flows = _played(rollout)
    return figures(inputs, flows.net_kwh)


def _played(rollout: Rollout) -> tuple[Inputs, Flows]:
    """Return the one scored episode, with arrays shaped (steps, buildings)."""
    history = rollout.history
    assert history is not None
    inputs, flows = (map_arrays(lambda values: values[:, 0], part) for part in (history.inputs, history.flows))
    return inputs, flows
