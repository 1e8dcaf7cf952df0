"""Draw Fig. 4 of Charbonnier et al.: savings against epochs, and against the number of homes.

    python benchmarks/households_scaling.py [--repeats 10] [--homes 1 3 10 30] [--out runs/households_scaling]

Each repeat has its own seed and its own generated homes. It writes a PNG and a CSV of every saving.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hmarl.algos.policy import Policy
from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_period
from hmarl.base.catalogue import read_scenario
from hmarl.base.sections import COLOURS, new_figure
from hmarl.experiment.config import run_config
from hmarl.experiment.evaluation import solve_optimum
from hmarl.experiment.methods import resolve_method

LEARNERS = ("te", "me", "ae", "to", "mo", "ao", "co")
STYLES: dict[str, dict[str, Any]] = {
    **{name: {"color": colour} for name, colour in zip(LEARNERS, COLOURS, strict=False)},
    "idle": {"color": "#777777", "linestyle": "--"},
    "optimum": {"color": "#222222", "linestyle": ":"},
}
FINAL_EPOCHS, SMOOTHED_EPOCHS = 10, 5


def savings(homes: int, repeat: int, whole_curve: bool) -> Iterator[tuple[str, int, float]]:
    """Yield (method, epoch, saving against `passive` in pence a home and hour) on the test days."""
    config = run_config(
        read_scenario("households"), {"seed": repeat, "env": {"n_homes": homes, "profile_seed": repeat}}
    )
    problem = Problem.load(config.scenario, config.env, config.data)

    methods = {name: resolve_method(config, problem, name) for name in ("passive", "idle", *LEARNERS)}
    tests = {name: method.problem.on("test") for name, method in methods.items()}

    def cost(name: str, policy: Policy) -> float:
        return float(play_period(tests[name].simulator, policy.actor(tests[name])).objective.sum())

    passive, idle = (cost(name, methods[name].learner(config).policy()) for name in ("passive", "idle"))
    optimum = solve_optimum(problem.on("test"), config.budget.solver_seconds, metrics=False)[0]["objective"]
    pence = 100 / (homes * len(problem.dataset.periods["test"]))
    for name in LEARNERS:
        learner = methods[name].learner(config)
        for index in range(learner.rounds):
            learner.train_round(index, np.random.default_rng([repeat, index]))
            if whole_curve or index >= learner.rounds - FINAL_EPOCHS:
                yield name, index + 1, pence * (passive - cost(name, learner.policy()))
                if name == LEARNERS[0]:
                    yield "idle", index + 1, pence * (passive - idle)
                    yield "optimum", index + 1, pence * (passive - optimum)


def final_savings(table: pd.DataFrame) -> pd.Series:
    last = table[table.epoch > table.epoch.max() - FINAL_EPOCHS]
    return last.groupby(["method", "homes", "repeat"]).saving.mean()


def draw(table: pd.DataFrame, path: Path) -> None:
    figure, ((by_epoch, by_homes),) = new_figure(1, 2, height_in=4.2, sharey=True)
    fewest, sizes, final = table.homes.min(), sorted(set(table.homes)), final_savings(table)
    for name, style in STYLES.items():
        curves = table[(table.method == name) & (table.homes == fewest)].pivot(
            index="epoch", columns="repeat", values="saving"
        )
        smoothed = curves.rolling(SMOOTHED_EPOCHS, min_periods=1).mean()
        for axis, repeats in ((by_epoch, smoothed), (by_homes, final[name].unstack())):
            low, median, high = np.quantile(repeats, [0.25, 0.5, 0.75], axis=1)
            axis.plot(repeats.index, median, label=name, **style)
            axis.fill_between(repeats.index, low, high, color=style["color"], alpha=0.12, linewidth=0)
    for axis in (by_epoch, by_homes):
        axis.axhline(0, color="#222222", linewidth=0.8)
    by_epoch.set(xlabel=f"epoch, with {fewest} home(s)", ylabel="saving against passive, pence a home and hour")
    by_homes.set(xlabel=f"homes, over the last {FINAL_EPOCHS} epochs", xscale="log")
    by_homes.set_xticks(sizes, map(str, sizes))
    by_homes.minorticks_off()
    figure.legend(*by_epoch.get_legend_handles_labels(), loc="outside upper center", ncols=len(STYLES), frameon=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=10)
    parser.add_argument("--homes", type=int, nargs="+", default=[1, 3, 10, 30])
    parser.add_argument("--out", type=Path, default=Path("runs/households_scaling"), help="without a suffix")
    arguments = parser.parse_args()
    if min(arguments.repeats, *arguments.homes) < 1:
        parser.error("--repeats and --homes must be at least 1")
    arguments.out.parent.mkdir(parents=True, exist_ok=True)
    sizes, rows = sorted(set(arguments.homes)), []
    for repeat in range(arguments.repeats):
        rows += [(homes, repeat, *row) for homes in sizes for row in savings(homes, repeat, homes == sizes[0])]
        table = pd.DataFrame(rows, columns=["homes", "repeat", "method", "epoch", "saving"])
        table.to_csv(f"{arguments.out}.csv", index=False)
        print(f"repeat {repeat + 1} of {arguments.repeats}", flush=True)
    draw(table, Path(f"{arguments.out}.png"))
    print(final_savings(table).groupby(["method", "homes"]).median().unstack().round(1))
    print(f"Median savings in pence a home and hour. Figure: {arguments.out}.png")


if __name__ == "__main__":
    main()
