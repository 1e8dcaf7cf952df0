"""The statistics of a sweep or a benchmark over all its tasks, as data and as sections of a page."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.sections import COLOURS, Section, literal, new_figure
from hmarl.experiment import statistics
from hmarl.experiment.statistics import CONFIDENCE, FEWEST_SEEDS, Scores
from hmarl.experiment.wording import MISSING, percent

_THRESHOLDS = np.arange(-20, 101) / 100
_THRESHOLDS_IN_TABLE = (0.0, 0.25, 0.5, 0.75, 0.9)
_AMPLE_SEEDS = 10
"""For normal scores in five tasks, 95% intervals hold the true IQM 82% of the time with 3 seeds, and 93% with 10."""
_INTERVAL = f"{CONFIDENCE:.0%} interval"


class AcrossTasks:
    """Compares the methods that have a share of the gap in every task that has a gap."""

    def __init__(self, scores: pd.DataFrame) -> None:
        runs = scores.drop_duplicates(["task", "variant", "seed"])
        runs = runs[runs.task.isin(runs.task[runs.gap_closed.notna()])]
        runs = runs[runs.gap_closed.notna() | runs.failed.notna()].fillna({"gap_closed": -np.inf})
        self.tasks = list(runs.task.unique())
        everywhere = runs.groupby("variant").task.transform("nunique") == len(self.tasks)
        self._left_out, self._runs = list(runs.variant[~everywhere].unique()), runs[everywhere]
        by_method = {
            str(method): [own.gap_closed[own.task == task].to_numpy() for task in self.tasks]
            for method, own in self._runs.groupby("variant", sort=False)
        }
        means = {method: statistics.interquartile_mean(own) for method, own in by_method.items()}
        self._scores: dict[str, Scores] = dict(sorted(by_method.items(), key=lambda item: -means[item[0]].value))
        self.iqm = pd.DataFrame(
            [(method, *map(float, means[method]), min(map(len, own))) for method, own in self._scores.items()],
            columns=["method", "iqm", "low", "high", "seeds"],
        )
        self.profiles = pd.DataFrame(
            [
                (method, *point)
                for method, own in self._scores.items()
                for point in zip(_THRESHOLDS, *statistics.performance_profile(own, _THRESHOLDS), strict=True)
            ],
            columns=["method", "threshold", "share", "low", "high"],
        )
        self.improvement = pd.DataFrame(
            [
                (method, rival, *map(float, statistics.probability_of_improvement(own, other)))
                for (method, own), (rival, other) in itertools.combinations(self._scores.items(), 2)
            ],
            columns=["method", "rival", "probability", "low", "high"],
        )

    def sentences(self) -> list[str]:
        """Say what limits these statistics."""
        sentences, seeds = [], self.iqm.seeds
        if self._left_out:
            sentences.append(f"Left out of the statistics, since some tasks lack them: {', '.join(self._left_out)}.")
        if few := list(self.iqm.method[seeds < FEWEST_SEEDS]):
            which = "" if len(few) == len(seeds) else f" for {', '.join(few)}"
            sentences.append(f"There are too few seeds for an interval{which}: it takes {FEWEST_SEEDS} in every task.")
        if seeds.between(FEWEST_SEEDS, _AMPLE_SEEDS - 1).any():
            sentences.append(f"With fewer than {_AMPLE_SEEDS} seeds, bootstrap intervals tend to be too narrow.")
        if over := list(self._runs.variant[self._runs.over_budget].unique()):
            sentences.append(f"Over the budget of environment steps, and so not comparable: {', '.join(over)}.")
        return sentences

    def sections(self) -> list[Section]:
        if self.iqm.empty:
            return []
        by_task = [self._by_task()] if len(self.tasks) > 1 else []
        return [self._means(), *by_task, self._profiles(), *([self._improvement()] if len(self.iqm) > 1 else [])]

    def _means(self) -> Section:
        table = [["method", "gap closed (IQM)", _INTERVAL, "seeds", "sees", "commands"]]
        for row in self.iqm.itertuples():
            own = self._runs[self._runs.variant == row.method]
            name = f"{row.method} (over budget)" if own.over_budget.any() else row.method
            interval = _interval(row, _share)
            table.append([name, _share(row.iqm), interval, str(row.seeds), _common(own.sees), _common(own.commands)])
        figure, ((axis,),) = new_figure(height_in=0.8 + 0.32 * len(self.iqm))
        names, shown = [literal(name) for name in self.iqm.method], 100 * self.iqm[["iqm", "low", "high"]].clip(-1)
        axis.barh(names, shown.iqm, color=[self._colour(name) for name in self.iqm.method])
        axis.hlines(names, shown.low, shown.high, color="#222222")
        axis.set(xlabel="interquartile mean of the gap closed (%)", xlim=(None, 102))
        axis.invert_yaxis()
        text = (
            "The interquartile mean (IQM) is the mean of the middle half of a method's runs, over all tasks and seeds. "
            "A failed run counts as the worst. Intervals come from resampling the seeds within each task."
        )
        return Section(f"Over {len(self.tasks)} task{'s' * (len(self.tasks) > 1)}", text, figure, table)

    def _by_task(self) -> Section:
        rows = [
            [method, *(_share(float(np.median(runs))) for runs in own), _share(iqm)]
            for (method, own), iqm in zip(self._scores.items(), self.iqm.iqm, strict=True)
        ]
        text = "The median over seeds in each task, and the interquartile mean over all."
        return Section("Gap closed by task", text, table=[["method", *self.tasks, "IQM"], *rows])

    def _profiles(self) -> Section:
        figure, ((axis,),) = new_figure(height_in=3.8)
        table = [["method", *(f"above {threshold:.0%}" for threshold in _THRESHOLDS_IN_TABLE)]]
        for method, own in self.profiles.groupby("method", sort=False):
            name, at = str(method), 100 * own.threshold
            axis.step(at, 100 * own.share, where="post", color=self._colour(name), label=literal(name))
            axis.fill_between(
                at, 100 * own.low, 100 * own.high, step="post", color=self._colour(name), alpha=0.15, lw=0
            )
            table.append([name, *(f"{share:.0%}" for share in own.share[own.threshold.isin(_THRESHOLDS_IN_TABLE)])])
        axis.set(xlabel="gap closed (%)", ylabel="runs that close more (%)")
        figure.legend(loc="outside upper center", ncols=min(len(self.iqm), 5), frameon=False)
        text = "The share of a method's runs that close more than a given share of the gap. A higher curve is better."
        return Section("Performance profiles", text, figure, table)

    def _improvement(self) -> Section:
        rows = [
            [row.method, row.rival, f"{row.probability:.2f}", _interval(row, "{:.2f}".format)]
            for row in self.improvement.itertuples()
        ]
        text = (
            "The chance that a run of the method beats a run of the rival, on a task picked at random. It says how "
            "often a method wins, and not by how much."
        )
        return Section("Probability of improvement", text, table=[["method", "rival", "probability", _INTERVAL], *rows])

    def _colour(self, method: str) -> str:
        return COLOURS[list(self._scores).index(method) % len(COLOURS)]


def _share(value: float) -> str:
    return percent(value) if np.isfinite(value) else "failed"


def _interval(row: Any, show: Any) -> str:
    return "too few seeds" if np.isnan(row.low) else f"{show(row.low)} to {show(row.high)}"


def _common(texts: pd.Series) -> str:
    """Return what the tasks' texts have in common: all, or all but the details in brackets."""
    for candidates in (set(texts.dropna()), {text.partition(" (")[0] for text in texts.dropna()}):
        if len(candidates) <= 1:
            return next(iter(candidates), MISSING)
    return "varies by task"
