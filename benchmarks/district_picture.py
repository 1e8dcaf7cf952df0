"""Draw docs/images/district.png from the finished runs of the `district` study."""

import pandas as pd
from study import ROOT, RUNS

from hmarl.algos.problem import Problem
from hmarl.base.sections import RunView
from hmarl.envs.district.plots import feeder_figure

_RUN_OF = {"greedy": "idle", "selfish": "idle", "tuned_rule": "tuned_rule", "seeded": "seeded", "optimum": "idle"}

if __name__ == "__main__":
    trajectories = {
        method: pd.read_csv(RUNS / "district" / f"{run}-0" / "trajectories" / f"{method}.csv", parse_dates=["time"])
        for method, run in _RUN_OF.items()
    }
    view = RunView({"methods": _RUN_OF}, trajectories)
    figure = feeder_figure(Problem.load("district", {}).simulator.model, view, list(_RUN_OF))
    figure.savefig(ROOT / "docs" / "images" / "district.png", dpi=100)
