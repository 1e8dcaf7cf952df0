"""What a run keeps of a test year: its trajectory, and the paper's metrics over a start at every midnight."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hmarl.core.rollout import Actor, Rollout, play
from hmarl.core.simulator import Simulator, Transition
from hmarl.envs.hybrid_storage.types import HYDROGEN_IN, HYDROGEN_OUT, LEAD_IN, LEAD_OUT
from hmarl.rules.storage import storage_limits


def trajectory(simulator: Simulator, rollout: Rollout) -> pd.DataFrame:
    history = rollout.history
    assert history is not None
    state, flows = history.state, history.flows
    columns = {
        "load_kw": history.inputs.load_kw,
        "pv_kw": history.inputs.pv_kw,
        "datacentre_kw": flows.datacentre_kw,
        "lead_in_kw": flows.dispatch_kw[..., LEAD_IN],
        "lead_out_kw": flows.dispatch_kw[..., LEAD_OUT],
        "lead_kwh": state.lead_kwh,
        "hydrogen_in_kw": flows.dispatch_kw[..., HYDROGEN_IN],
        "hydrogen_out_kw": flows.dispatch_kw[..., HYDROGEN_OUT],
        "hydrogen_kwh": state.hydrogen_kwh,
        "grid_kw": flows.grid_kw,
        "waste_kw": flows.waste_kw,
    }
    time = simulator.period.time[history.rows.ravel()]
    return pd.DataFrame({"time": time} | {name: values.ravel() for name, values in columns.items()})


def self_consumption(simulator: Simulator, grid_kwh: Any) -> Any:
    """Eq. 62 over the whole period: all that the building and the datacentre use comes from the sun or the grid."""
    return 1 - grid_kwh / (simulator.period.inputs.load_kw + simulator.model.params.datacentre_kw).sum()


def _tally(simulator: Simulator, transition: Transition) -> dict[str, Any]:
    """Shaped like a reward, so that a rollout sums it without recording every step."""
    outcome = transition.outcome
    return {"grid_kwh": outcome.flows.grid_kw[:, None], "lost_g": (outcome.terminated * outcome.costs.sum(1))[:, None]}


def play_starts(simulator: Simulator, actor: Actor, rows: Any) -> dict[str, Any]:
    """Play the looping period once from each row, as one batch. Return the paper's metrics for each."""
    rules = (storage_limits, *simulator.rules) if actor.direct else simulator.rules
    tallied = replace(simulator, reward=_tally, rules=tuple(dict.fromkeys(rules)))
    rollout = play(tallied, actor, simulator.start(rows), simulator.n_rows, rewards=True)
    return _by_start(simulator, rollout, rollout.rewards["grid_kwh"][:, 0], rollout.rewards["lost_g"][:, 0])


def _by_start(simulator: Simulator, rollout: Rollout, grid_kwh: Any, lost_g: Any) -> dict[str, Any]:
    """`lost_g` is what the step of a blackout emitted, which the score leaves out."""
    model: Any = simulator.model
    hours, emitted_g = rollout.steps - rollout.failed, rollout.costs.sum(axis=1)
    return {
        "lasted": ~rollout.failed,
        "duration_h": hours,
        "score": hours - (emitted_g - lost_g) / (model.worst_step_g or np.inf),
        "g_per_hour": emitted_g / simulator.n_rows,
        "self_consumption": self_consumption(simulator, grid_kwh),
    }


def metrics(simulator: Simulator, rollout: Rollout, fresh_actor: Callable[[], Actor] | None) -> dict[str, Any]:
    """Table 4. A plan, MPC or a user's function is played from 1 January only, and `starts` says so."""
    history = rollout.history
    assert history is not None
    if fresh_actor is None:
        runs = _by_start(
            simulator, rollout, history.flows.grid_kw.sum(axis=0), rollout.failed * history.costs[-1].sum(1)
        )
    else:
        runs = play_starts(simulator, fresh_actor(), np.arange(0, simulator.n_rows, simulator.period.steps_per_day))
    lasted = runs.pop("lasted")
    # As in the paper, emissions are comparable only if every run lasted.
    shown = ["duration_h", "score", *(["g_per_hour", "self_consumption"] if lasted.all() else [])]
    counts = {"starts": len(lasted), "starts_lasted": int(lasted.sum())}
    return {name: float(runs[name].mean()) for name in shown} | counts
