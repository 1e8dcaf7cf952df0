"""Draw each search's best cost against the structures that it has solved, from the study `plant_design_large`.

python benchmarks/results.py run plant_design_large
python benchmarks/plant_search.py
"""

import numpy as np
from study import ROOT, read_studies

from hmarl.base.sections import COLOURS, new_figure

SAME_COST_PERCENT = 0.01


def best_excess_percent(entry: dict, solved: np.ndarray) -> np.ndarray:
    """Return how far the best plant is over the bound after each count of solved structures."""
    points = [point for point in entry["convergence"] if point["best"] is not None]
    best = np.array([np.nan, *(point["best"] for point in points)])
    reached = np.searchsorted([point["structures_solved"] for point in points], solved, side="right")
    return np.maximum(100 * (best[reached] / entry["bound"] - 1), SAME_COST_PERCENT)


def main() -> None:
    entries = read_studies(ROOT)["plant_design_large"].entries()
    searches = {name: seeds for name, seeds in entries.items() if "convergence" in seeds[0]}
    figure, ((axis,),) = new_figure(height_in=3.8)
    for colour, (name, seeds) in zip(COLOURS, searches.items(), strict=False):
        solved = np.arange(1, max(entry["metrics"]["structures_solved"] for entry in seeds) + 1)
        excess = np.array([best_excess_percent(entry, solved) for entry in seeds])
        axis.plot(solved, np.median(excess, axis=0), color=colour, label=name, drawstyle="steps-post")
        axis.fill_between(solved, excess.min(axis=0), excess.max(axis=0), color=colour, alpha=0.15, step="post", lw=0)
        print(f"{name}: {np.round(excess[:, -1], 2)}% over the bound")
    axis.set(xlabel="structures solved", ylabel="best cost over the bound (%)", ylim=(0, None))
    axis.legend(frameon=False)
    figure.savefig(ROOT / "docs" / "images" / "plant_design_search.png", dpi=110)


if __name__ == "__main__":
    main()
