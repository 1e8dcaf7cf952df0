"""The studies behind the results page, and their finished runs. The keys are listed in results.py."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hmarl.base.catalogue import read_yaml
from hmarl.experiment.gap import Yardstick

ROOT = Path(__file__).resolve().parents[1]
RUNS = ROOT / "runs" / "results"
DATA = Path(os.environ.get("HMARL_DATA", ROOT.parent / "shared" / "data")).resolve()
REQUIRED_ENV = {"citylearn": {"schema": str(DATA / "citylearn_2022")}}
"""The `env.*` keys without which a scenario cannot start."""


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    scenario: str
    keys: dict[str, Any] = field(default_factory=dict)
    once: list[str] = field(default_factory=list)
    learners: list[Any] = field(default_factory=list)
    seeds: tuple[int, ...] = (0, 1, 2)
    metrics: list[str] = field(default_factory=list)
    text: str = ""
    chart: bool = False
    claims: list[dict[str, Any]] = field(default_factory=list)
    rescore: str | None = None

    def runs(self) -> Iterator[tuple[list[str], int, Path]]:
        for batches, seeds in ((self.once, [0]), (self.learners, self.seeds)):
            for seed in seeds:
                for batch in batches:
                    methods = [batch] if isinstance(batch, str) else batch
                    yield methods, seed, RUNS / self.name / f"{methods[0]}-{seed}"

    def missing_files(self) -> list[str]:
        given = [
            entry.get("path") if isinstance(entry, dict) else entry for entry in self.keys.get("data", {}).values()
        ]
        return [path for path in given if isinstance(path, str) and "/" in path and not Path(path).exists()]

    def finished(self, out: Path) -> dict[str, Any] | None:
        """Return a run's results, unless it is unfinished or one of its methods crashed."""
        path = out / "results.json"
        results = json.loads(path.read_text()) if path.exists() else None
        return results if results and not any(entry.get("crashed") for entry in results["methods"].values()) else None

    def trained_in(self, out: Path) -> Path:
        """Return the run that trained the policies which are scored in `out`."""
        return RUNS / (self.rescore or self.name) / out.name

    def entries(self) -> dict[str, list[dict[str, Any]]]:
        """Return each method's entries, one a finished seed, with the run's `unit`, `baseline` and `bound` added."""
        found: dict[str, list[dict[str, Any]]] = {}
        for methods, _, out in self.runs():
            results = self.finished(out) or {"methods": {}}
            trained = self.finished(self.trained_in(out)) or {"methods": {}}
            for name, entry in results["methods"].items():
                is_baseline = name == results.get("baseline")
                if not (is_baseline and name in found) and (is_baseline or name in methods):
                    run = {key: results.get(key) for key in ("baseline", "bound", "bound_slack")}
                    run |= {key: trained.get(key) for key in ("unit", "labels")}
                    run |= {key: trained["methods"].get(name, {}).get(key) for key in ("sees", "commands")}
                    found.setdefault(name, []).append(entry | run)
        # A solve that was cut short proves less, so every run is scored against the study's best bound.
        every = [entry for entries in found.values() for entry in entries]
        for entry in every:
            best = max(every, key=lambda other: other["bound"])
            baseline = found.get(entry["baseline"], [{"failed": "not run"}])[0]
            yardstick = Yardstick(baseline, best["bound"], best["bound_slack"] or 0.0)
            entry |= {
                "bound": yardstick.bound,
                "bound_slack": yardstick.slack,
                "gap_closed": yardstick.gap_closed(entry),
            }
        return found


def read_studies(data: Path) -> dict[str, Study]:
    def located(node: Any) -> Any:
        if isinstance(node, dict):
            return {key: located(value) for key, value in node.items()}
        return node.replace("{data}", str(data)) if isinstance(node, str) else node

    files = sorted((ROOT / "benchmarks" / "studies").glob("*.yaml"))
    return {name: Study(name, **located(keys)) for path in files for name, keys in read_yaml(path).items()}
