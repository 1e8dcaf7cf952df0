"""Find the runs below a folder, and list every method's score in each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from hmarl.base.catalogue import read_yaml
from hmarl.base.files import read_json, readable
from hmarl.errors import InputError
from hmarl.experiment.folder import ERROR_FILE, MANIFEST
from hmarl.report.results import read_results

_NUMBERS = ("gap_closed", "objective", "cost", "env_steps", "optimiser_calls", "train_seconds")
_WORDS = ("sees", "commands", "failed")
_NOT_SETTINGS = ("seed", "methods", "days", "format", "chosen", "versions")


@dataclass(frozen=True)
class _Run:
    results: Mapping[str, Any]
    config: Mapping[str, Any]
    """Flat, by dotted key."""


@dataclass(frozen=True)
class Collection:
    """The runs of a sweep or a benchmark."""

    scores: pd.DataFrame
    """A row for each method of each run. `setting` names the run but for its seed. `task` leaves the methods' own
    keys out of that, and `variant` is the method with those of its own."""
    n_runs: int
    is_benchmark: bool
    sentences: list[str]
    """What failed, where there was no gap, and the runs' warnings."""

    def table(self) -> pd.DataFrame:
        """Return the scores as users get them. A benchmark has one setting a scenario, so it needs no such column."""
        return self.scores.drop(columns=["task", "variant", *(["setting"] if self.is_benchmark else [])])


def collect(folder: Path) -> Collection:
    jobs, methods = _jobs(folder)
    runs, sentences = [], []
    for job in jobs:
        name = f"Job {job.relative_to(folder)}"
        try:
            if not (job / "results.json").exists():
                error = job / ERROR_FILE
                raise InputError(error.read_text("utf-8") if error.exists() else "it did not finish.")
            runs.append(_Run(read_results(job / "results.json"), dict(_flat(read_yaml(job / "config.yaml")))))
        except InputError as error:
            sentences.append(f"{name} failed: {error}")
            continue
        entries = runs[-1].results["methods"].items()
        sentences += [f"{name}, {method}, failed: {entry['failed']}" for method, entry in entries if "failed" in entry]
    if not runs:
        raise InputError("\n".join([f"{folder} holds no finished run. Give the folder of a sweep.", *sentences]))
    rows = []
    for run in runs:
        varied = _varied(run, runs)
        rows += [
            _row(run, name, varied) for name in methods or run.results["methods"] if name in run.results["methods"]
        ]
        if run.results.get("no_gap"):
            sentences.append(f"{rows[-1]['task']}: {run.results['no_gap']}")
    sentences += [f"Warning: {text}" for run in runs for text in run.results.get("warnings", ())]
    scores = pd.DataFrame(rows).astype(dict.fromkeys((*_NUMBERS, "bound"), float))
    return Collection(scores, len(runs), methods is not None, list(dict.fromkeys(sentences)))


def _jobs(folder: Path) -> tuple[list[Path], list[str] | None]:
    """Return the runs' folders and, for a benchmark, the methods that were asked for."""
    if (folder / MANIFEST).exists():
        manifest = read_json(folder / MANIFEST)
        with readable(folder / MANIFEST):
            return [folder / run for run in manifest["runs"]], list(manifest["methods"])
    jobs = {path.parent for name in ("config.yaml", "results.json", ERROR_FILE) for path in folder.rglob(name)}
    return sorted(jobs, key=lambda path: (len(str(path)), path)), None


def _row(run: _Run, method: str, varied: list[str]) -> dict[str, Any]:
    results, entry, prefix = run.results, run.results["methods"][method], f"algos.{method}."

    def named(first: str, keys: list[str]) -> str:
        return " ".join([first, *(f"{key}={run.config[key]}" for key in keys)])

    return {
        "scenario": results["scenario"],
        "setting": named(results["scenario"], varied),
        "task": named(results["scenario"], [key for key in varied if not key.startswith("algos.")]),
        "method": method,
        "variant": named(method, [key for key in varied if key.startswith(prefix)]).replace(f" {prefix}", " "),
        "seed": results["seed"],
        **{key: entry.get(key) for key in _NUMBERS},
        "bound": results["bound"],
        "unit": results["unit"],
        **{key: entry.get(key) for key in _WORDS},
        "over_budget": entry.get("over_budget", False),
    }


def _flat(node: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in node.items():
        if f"{prefix}{key}" in _NOT_SETTINGS:
            continue
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", str(value)[:8] if prefix == "data." else str(value)


def _varied(run: _Run, runs: list[_Run]) -> list[str]:
    """Return the keys in which the runs of this one's scenario differ."""
    alike = [other.config for other in runs if other.config["scenario"] == run.config["scenario"]]

    def differs(other: Mapping[str, Any], key: str) -> bool:
        lacks_method = key.startswith("algos.") and ".".join([*key.split(".")[:2], "kind"]) not in other
        # A run from before a key existed had it unset.
        return other.get(key, "None") != run.config[key] and not (lacks_method and key not in other)

    varied = [key for key in run.config if any(differs(other, key) for other in alike)]
    # Built-in series follow the parameters, so their hashes say nothing more.
    sources = {
        name: {other.results["data"].get(name, {}).get("source") for other in runs} for name in run.results["data"]
    }
    if any(key.startswith("env.") for key in varied) and all(len(found) == 1 for found in sources.values()):
        own = [key for key in varied if key.startswith("data.") and "matched" in run.results["data"][key[5:]]]
        varied = [key for key in varied if not key.startswith("data.") or key in own]
    return varied
