"""The published figures of each study, kept in benchmarks/figures so that one study can be rerun without the rest."""

import json
from typing import Any

import numpy as np
from study import ROOT, Study

import hmarl
from hmarl.base.files import write_text

FOLDER = ROOT / "benchmarks" / "figures"

Row = dict[str, Any]
"""A method's `version`, `runs`, `failed`, `sees`, `commands` and `values`, each as [median, lowest, highest]."""


def published(study: Study) -> dict[str, Any]:
    """Return the study's `unit`, `baseline`, `bound`, `labels` and `methods`, a row each, best first."""
    path = FOLDER / f"{study.name}.json"
    figures = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {"methods": {}}
    ranked = sorted(figures["methods"].items(), key=lambda item: (item[1]["failed"], median(item[1], "objective") or 0))
    return figures | {"methods": dict(ranked)}


def publish(study: Study) -> None:
    """Replace the row of each method that has finished all its runs here."""
    figures = published(study)
    learners = {name for batch in study.learners for name in ([batch] if isinstance(batch, str) else batch)}
    for name, entries in study.entries().items():
        if name not in learners or len(entries) == len(study.seeds):
            figures["methods"][name] = _row(entries, ["gap_closed", "objective", "cost", *study.metrics])
            figures |= {key: entries[0][key] for key in ("unit", "baseline", "bound", "labels") if entries[0][key]}
    if len(figures["methods"]) > 1:  # more than the baseline
        write(study, figures)


def write(study: Study, figures: dict[str, Any]) -> None:
    """Write one line for each method, so that a rerun shows in a diff."""
    head = [f' "{key}": {json.dumps(value, ensure_ascii=False)},' for key, value in figures.items() if key != "methods"]
    rows = ",\n".join(f'  "{name}": {json.dumps(row, ensure_ascii=False)}' for name, row in figures["methods"].items())
    write_text(FOLDER / f"{study.name}.json", "\n".join(["{", *head, ' "methods": {', rows, " }", "}", ""]))


def median(row: Row, key: str) -> float | None:
    return row["values"].get(key, [None])[0]


def _row(entries: list[dict[str, Any]], keys: list[str]) -> Row:
    values = {}
    for key in keys:
        found = [entry.get(key, entry.get("metrics", {}).get(key)) for entry in entries]
        if found := [value for value in found if value is not None]:
            values[key] = [round(float(summary(found)), 6) for summary in (np.median, min, max)]
    return {
        "version": hmarl.__version__,
        "runs": len(entries),
        "failed": sum("failed" in entry for entry in entries),
        "sees": entries[0].get("sees"),
        "commands": entries[0].get("commands"),
        "values": values,
    }
