"""What a scenario hands to the report: sections of text, a table and a figure, free of any markup."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

COLOURS = (
    "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#8c6d31",
    "#6a3d9a", "#999933", "#882255", "#44aa99", "#aa4499", "#332288", "#777777",
)  # fmt: skip


@dataclass(frozen=True)
class Section:
    """One block of the report. All text is shown as text; `table` is a header row followed by data rows."""

    title: str
    text: str = ""
    figure: "Figure | None" = None
    table: Sequence[Sequence[str]] = ()


@dataclass(frozen=True)
class RunView:
    """A finished run, as a scenario's plots see it."""

    results: Mapping[str, Any]
    """The content of results.json."""
    trajectories: Mapping[str, "pd.DataFrame"]
    """The test period of each method that has a score, with `time` parsed."""
    out: Path = Path()
    """The run's folder."""

    @property
    def scored(self) -> dict[str, Mapping[str, Any]]:
        """The entries of the methods that did not fail, best first."""
        entries = {name: entry for name, entry in self.results["methods"].items() if "failed" not in entry}
        return dict(sorted(entries.items(), key=lambda item: item[1]["objective"]))

    @property
    def featured(self) -> list[str]:
        """The methods worth a detailed plot: the baseline, the best learner (or rule) and the optimum."""
        rivals = [name for name in self.scored if name not in (self.results["baseline"], "optimum")]
        learners = [name for name in rivals if self.scored[name].get("curve")]
        chosen = [self.results["baseline"], *(learners or rivals)[:1], "optimum"]
        return [name for name in chosen if name in self.scored]

    def colour(self, method: str) -> str:
        """The colour that a method has in every plot of this run."""
        return "#222222" if method == "optimum" else COLOURS[list(self.results["methods"]).index(method) % len(COLOURS)]


def new_figure(
    rows: int = 1, columns: int = 1, *, height_in: float = 3.2, width_in: float = 9.0, **subplots: Any
) -> tuple["Figure", Any]:
    """Return a figure in the house style and its axes, always as a (rows, columns) array."""
    from hmarl.base.figure import LegibleFigure

    figure = LegibleFigure(figsize=(width_in, height_in), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **subplots)
    for axis in axes.flat:
        axis.spines[["top", "right"]].set_visible(False)
        axis.set_prop_cycle(color=COLOURS)
        axis.grid(alpha=0.25)
        axis.set_axisbelow(True)
    return figure, axes


def date_axis(axis: Any) -> None:
    """Label a time axis briefly."""
    from matplotlib import dates

    locator = dates.AutoDateLocator()
    axis.xaxis.set_major_locator(locator)
    axis.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))


def literal(text: str) -> str:
    """Keep matplotlib from reading a user's text, such as the currency `$`, as mathematics."""
    return text.replace("$", r"\$")
