"""Merge the runs of a sweep into one table and one report: `python -m hmarl.report SWEEP_FOLDER`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hmarl.base.catalogue import read_yaml
from hmarl.base.files import read_json, readable
from hmarl.base.sections import Section, literal, new_figure
from hmarl.errors import InputError
from hmarl.experiment.folder import ERROR_FILE, write_table
from hmarl.report.page import write_page
from hmarl.report.summary import number, percent
from hmarl.report.terminal import print_table

_FIGURES = ("gap_closed", "objective", "cost")
_WORST = {"gap_closed": -np.inf, "objective": np.inf, "cost": np.inf}


@dataclass(frozen=True)
class _Run:
    results: Mapping[str, Any]
    config: Mapping[str, Any]
    """Flat, by dotted key."""


def merge_sweep(folder: Path) -> pd.DataFrame:
    """Write `summary.csv` and `summary.html` into the folder. Runs that differ only in their seed are pooled."""
    runs, failures = _collect(folder)
    if not runs:
        listed = "".join(f"\n{job}: {reason}" for job, reason in failures)
        raise InputError(f"{folder} holds no finished run. Give the folder of a sweep.{listed}")
    summary = _summarise(runs)
    write_table(folder / "summary.csv", summary)
    headline = [f"{len(runs)} runs finished, in {summary.setting.nunique()} settings."]
    headline += [f"{job} failed: {reason}" for job, reason in failures]
    sections = [_section(str(setting), rows) for setting, rows in summary.groupby("setting", sort=False)]
    subtitle = "Median and range over seeds. A method that failed in a run counts as the worst there."
    write_page(folder / "summary.html", f"Sweep {folder.resolve().name}", subtitle, headline, sections)
    for section in sections:
        print(section.title)
        print_table(section.table, [])
    print(*headline, f"Report: {folder / 'summary.html'}", sep="\n")
    return summary


def _collect(folder: Path) -> tuple[list[_Run], list[tuple[str, str]]]:
    jobs = {path.parent for name in ("config.yaml", "results.json", ERROR_FILE) for path in folder.rglob(name)}
    runs, failures = [], []
    for job in sorted(jobs, key=lambda path: (len(str(path)), path)):
        name = f"Job {job.relative_to(folder)}"
        try:
            if not (job / "results.json").exists():
                error = job / ERROR_FILE
                raise InputError(error.read_text("utf-8") if error.exists() else "it did not finish.")
            results = read_json(job / "results.json")
            with readable(job / "results.json"):
                failed = {method: entry["failed"] for method, entry in results["methods"].items() if "failed" in entry}
            runs.append(_Run(results, dict(_flat(read_yaml(job / "config.yaml")))))
            failures += [(f"{name}, {method},", reason) for method, reason in failed.items()]
        except InputError as error:
            failures.append((name, str(error)))
    return runs, failures


def _flat(node: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in node.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif f"{prefix}{key}" not in ("seed", "methods", "days", "format") and prefix != "versions.":
            yield f"{prefix}{key}", str(value)[:8] if prefix == "data." else str(value)


def _setting(run: _Run, runs: list[_Run]) -> str:
    """Name a run by its scenario and the keys in which that scenario's runs differ."""
    alike = [other.config for other in runs if other.config["scenario"] == run.config["scenario"]]

    def differs(other: Mapping[str, Any], key: str) -> bool:
        lacks_method = key.startswith("algos.") and ".".join([*key.split(".")[:2], "kind"]) not in other
        return other.get(key) != run.config[key] and not (lacks_method and key not in other)

    varied = [key for key in run.config if any(differs(other, key) for other in alike)]
    # Built-in series follow the parameters, so their hashes say nothing more.
    sources = {
        name: {other.results["data"].get(name, {}).get("source") for other in runs} for name in run.results["data"]
    }
    if any(key.startswith("env.") for key in varied) and all(len(found) == 1 for found in sources.values()):
        own = [key for key in varied if key.startswith("data.") and "matched" in run.results["data"][key[5:]]]
        varied = [key for key in varied if not key.startswith("data.") or key in own]
    return " ".join([run.config["scenario"], *(f"{key}={run.config[key]}" for key in varied)])


def _summarise(runs: list[_Run]) -> pd.DataFrame:
    pooled: dict[tuple[str, str, str], list[Mapping[str, Any]]] = {}
    for run in runs:
        setting = _setting(run, runs)
        for method, entry in run.results["methods"].items():
            pooled.setdefault((setting, method, run.results["unit"]), []).append(entry)
    rows = []
    for (setting, method, unit), entries in pooled.items():
        row = {"setting": setting, "method": method, "unit": unit, "runs": len(entries)}
        row["failed"] = sum("failed" in entry for entry in entries)
        for figure in _FIGURES:
            values = np.array([_WORST[figure] if "failed" in entry else entry[figure] for entry in entries], float)
            for name, value in {"median": np.median(values), "min": values.min(), "max": values.max()}.items():
                row[f"{figure}_{name}"] = value if np.isfinite(value) else np.nan
        rows.append(row)
    return pd.DataFrame(rows)


def _section(setting: str, rows: pd.DataFrame) -> Section:
    rows = rows.sort_values("objective_median")

    def cell(row: Any, figure: str, show: Any) -> str:
        middle, low, high = (row[f"{figure}_{name}"] for name in ("median", "min", "max"))
        middle, low, high = (show(None if np.isnan(value) else value) for value in (middle, low, high))
        return middle if low == high else f"{middle} ({low} to {high})"

    table = [["method", "runs", "failed", "gap closed", f"objective ({rows.unit.iloc[0]})"]]
    for _, row in rows.iterrows():
        counts = (str(row["runs"]), str(row["failed"]))
        table.append([row["method"], *counts, cell(row, "gap_closed", percent), cell(row, "objective", number)])
    figure, ((axis,),) = new_figure(height_in=0.8 + 0.32 * len(rows))
    names = [literal(name) for name in rows.method]
    axis.barh(names, 100 * rows.gap_closed_median.fillna(0))
    axis.hlines(names, 100 * rows.gap_closed_min, 100 * rows.gap_closed_max, color="#222222")
    axis.set_xlabel("share of the gap closed (%)")
    axis.invert_yaxis()
    return Section(setting, figure=figure, table=table)
