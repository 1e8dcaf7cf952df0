"""Merge the runs of a sweep or a benchmark into tables and one page: `python -m hmarl.report FOLDER`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.files import write_text
from hmarl.base.sections import Section, literal, new_figure
from hmarl.experiment.folder import write_table
from hmarl.experiment.wording import MISSING, number, percent
from hmarl.report.across_tasks import AcrossTasks
from hmarl.report.markup import latex, markdown
from hmarl.report.page import write_page
from hmarl.report.runs import Collection, collect
from hmarl.report.terminal import print_table

_WORST = {"gap_closed": -np.inf, "objective": np.inf, "cost": np.inf}
_PER_SETTING = "Median and range over seeds. A method that failed in a run counts as the worst there."


def merge_sweep(folder: Path) -> pd.DataFrame:
    """Write the tables and the page into the folder, and return the content of `summary.csv`."""
    return write_summary(folder, collect(folder))


def write_summary(folder: Path, runs: Collection, *, repeat_warnings: bool = True) -> pd.DataFrame:
    """Runs that differ only in their seed are pooled."""
    summary, across = _summarise(runs.scores), AcrossTasks(runs.scores)
    tables = {"scores": runs.table(), "summary": summary, "iqm": across.iqm}
    for name, table in (tables | {"profiles": across.profiles, "improvement": across.improvement}).items():
        write_table(folder / f"{name}.csv", table)
    kind = "Benchmark" if runs.is_benchmark else "Sweep"
    title = f"{kind} {folder.resolve().name.removeprefix(f'{kind.lower()}-')}"
    settings = summary.setting.nunique()
    finished = f"{runs.n_runs} run{'s' * (runs.n_runs > 1)} finished, in {settings} setting{'s' * (settings > 1)}."
    headline = [finished, *across.sentences(), *runs.sentences]
    overall = across.sections()
    each = [_setting(str(setting), rows) for setting, rows in summary.groupby("setting", sort=False)]
    sections = [*overall, *each, _seeds(runs.scores)]
    subtitle = "Gap closed is 0% for a scenario's baseline, and 100% at its bound, which no method can pass."
    write_page(folder / "summary.html", title, subtitle, headline, sections)
    write_text(folder / "summary.md", markdown(title, headline, sections))
    write_text(folder / "summary.tex", latex(headline, sections))
    for section in (*each, *overall[:1]):
        print(section.title)
        print_table(section.table, [])
    said = [sentence for sentence in headline if repeat_warnings or not sentence.startswith("Warning: ")]
    print(*said, f"Report: {folder / 'summary.html'}", sep="\n")
    return summary


def _summarise(scores: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (setting, method, unit), runs in scores.groupby(["setting", "method", "unit"], sort=False):
        failed = runs.failed.notna()
        row = {"setting": setting, "method": method, "unit": unit, "runs": len(runs), "failed": int(failed.sum())}
        for figure, worst in _WORST.items():
            values = np.where(failed, worst, runs[figure])
            for name, value in {"median": np.median(values), "min": values.min(), "max": values.max()}.items():
                row[f"{figure}_{name}"] = value if np.isfinite(value) else np.nan
        row |= {key: next(iter(runs[key].dropna()), None) for key in ("sees", "commands")}
        rows.append(row | {f"{key}_max": runs[key].max() for key in ("env_steps", "optimiser_calls")})
    return pd.DataFrame(rows)


def _setting(setting: str, rows: pd.DataFrame) -> Section:
    rows = rows.sort_values("objective_median")
    header = ["method", "runs", "gap closed", f"objective ({rows.unit.iloc[0]})"]
    table = [[*header, "sees", "commands", "steps", "optimiser calls"]]
    for _, row in rows.iterrows():
        table.append(
            [
                row["method"],
                f"{row['runs']} ({row['failed']} failed)" if row["failed"] else str(row["runs"]),
                _with_range(row, "gap_closed", percent),
                _with_range(row, "objective", number),
                *(_cell(row[key], str) for key in ("sees", "commands")),
                *(_cell(row[key], number) for key in ("env_steps_max", "optimiser_calls_max")),
            ]
        )
    if rows.gap_closed_median.isna().all():
        return Section(setting, _PER_SETTING, table=table)
    figure, ((axis,),) = new_figure(height_in=0.8 + 0.32 * len(rows))
    names = [literal(name) for name in rows.method]
    axis.barh(names, 100 * rows.gap_closed_median.fillna(0).clip(-1))
    axis.hlines(names, 100 * rows.gap_closed_min.clip(-1), 100 * rows.gap_closed_max.clip(-1), color="#222222")
    axis.set(xlabel="share of the gap closed (%)", xlim=(None, 102))
    axis.invert_yaxis()
    return Section(setting, _PER_SETTING, figure, table)


def _seeds(scores: pd.DataFrame) -> Section:
    seeds = sorted(scores.seed.unique())
    table = [["setting", "method", *(f"seed {seed}" for seed in seeds)]]
    for (setting, method), runs in scores.groupby(["setting", "method"], sort=False):
        cells = {
            run.seed: _cell(run.gap_closed, percent) if pd.isna(run.failed) else "failed" for run in runs.itertuples()
        }
        table.append([str(setting), str(method), *(cells.get(seed, MISSING) for seed in seeds)])
    return Section("Each seed's share of the gap", table=table)


def _with_range(row: Any, figure: str, show: Callable[[Any], str]) -> str:
    middle, low, high = (_cell(row[f"{figure}_{name}"], show) for name in ("median", "min", "max"))
    if low == high:
        return middle
    middle, low, high = ("failed" if text == MISSING else text for text in (middle, low, high))
    return f"{middle} ({low} to {high})"


def _cell(value: Any, show: Callable[[Any], str]) -> str:
    return MISSING if pd.isna(value) else show(value)
