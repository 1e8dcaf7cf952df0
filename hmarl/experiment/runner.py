"""Run a study's methods, keep whatever finishes, and put their entries together as results.json."""

import contextlib
import importlib.metadata
import platform
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import joblib

from hmarl.base.files import FORMAT, write_json
from hmarl.base.settings import plain
from hmarl.experiment.continuing import chosen_keys
from hmarl.experiment.folder import Workspace, claim, drop_checkpoints
from hmarl.experiment.gap import Yardstick
from hmarl.experiment.study import OPTIMUM, Study
from hmarl.experiment.workers import Crash, Job, run_jobs

_LIBRARIES = ("hmarl", "numpy", "numba", "pandas", "scipy", "torch", "pulp", "highspy", "piqp")


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            found[name] = importlib.metadata.version(name)
    return found


def identity(study: Study) -> dict[str, Any]:
    """Return all that decides a run's numbers. Two runs with one identity may continue each other."""
    config = study.config
    return {
        "scenario": config.scenario.name,
        "methods": list(config.methods),
        "seed": config.seed,
        "device": config.device,
        "budget": plain(config.budget),
        **study.describe(),
        "data": {name: source["sha256"] for name, source in study.sources.items()},
        "days": study.notes[0] if study.notes else "",
    }


def hold_folder(study: Study, out: Path, *, may_add_methods: bool = False) -> contextlib.AbstractContextManager[None]:
    notes = {"chosen": chosen_keys(study.config), "versions": versions()}
    return claim(out, identity(study), notes, may_add_methods=may_add_methods)


def unfinished_jobs(study: Study, out: Path) -> list[Job]:
    left = [[name for name in job if Workspace(out, name).finished_entry() is None] for job in study.jobs()]
    return [Job.of(study, methods, out) for methods in left if methods]


def run_methods(study: Study, out: Path) -> list[Crash]:
    """Run the methods that have not finished."""
    config, jobs = study.config, unfinished_jobs(study, out)
    workers = config.workers or (1 if config.budget.name == "smoke" else joblib.cpu_count())
    # A function from a script or a notebook runs where it was defined, among its variables and its debugger.
    here = [job for job in jobs if job.study.config.learners]
    others = [job for job in jobs if not job.study.config.learners]
    with joblib.parallel_config("loky"):
        return run_jobs(others, min(len(jobs), workers), here)


def write_results(study: Study, out: Path, crashes: Sequence[Crash], warnings: Sequence[str]) -> dict[str, Any]:
    """Write and return the content of results.json. `warnings` are those from setting the run up."""
    config, crashed = study.config, {crash.workspace: crash for crash in crashes}
    entries, warned = {}, list(warnings)
    for name in dict.fromkeys([*config.methods, *(name for job in study.jobs() for name in job)]):
        workspace = Workspace(out, name)
        crash = crashed.get(workspace)
        entries[name] = workspace.finished_entry() or {
            "failed": crash.reason if crash else "it did not run",
            "crashed": True,
        }
        warned += crash.warnings if crash else workspace.warnings()
    if not any(entry.get("crashed") for entry in entries.values()):
        drop_checkpoints(out)
    optimum = entries.get(OPTIMUM, {})
    yardstick = Yardstick.of(entries[config.scenario.baseline], optimum)
    validation_bound, _ = optimum.pop("validation_bound", None), optimum.pop("bound", None)
    entries = {name: yardstick.judged(entry) for name, entry in entries.items()}
    if OPTIMUM not in config.methods and yardstick.bound is not None and not entries[OPTIMUM].get("below_bound"):
        del entries[OPTIMUM]
    results = {
        "format": FORMAT,
        "scenario": config.scenario.name,
        "seed": config.seed,
        "budget": config.budget.name,
        "unit": study.unit,
        "baseline": config.scenario.baseline,
        "bound": yardstick.bound,
        "bound_slack": yardstick.slack,
        "validation_bound": validation_bound,
        "no_gap": yardstick.no_gap,
        "data": {name: dict(source) for name, source in study.sources.items()},
        "notes": list(study.notes),
        "warnings": list(dict.fromkeys(warned)),
        "labels": dict(getattr(study, "labels", {})),
        "versions": versions(),
        "methods": entries,
    }
    study.write_extras(out)
    write_json(out / "results.json", results)
    return results
