"""Run a study's methods, side by side where there are cores, and keep whatever finishes."""

import contextlib
import importlib.metadata
import os
import platform
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import joblib
from threadpoolctl import threadpool_limits

from hmarl.base.files import FORMAT, write_json, write_text
from hmarl.base.settings import plain
from hmarl.errors import InputError
from hmarl.experiment.config import RunConfig
from hmarl.experiment.evaluation import gap_closed
from hmarl.experiment.folder import Workspace, drop_checkpoints
from hmarl.experiment.study import OPTIMUM, Study

_LIBRARIES = ("hmarl", "numpy", "numba", "pandas", "scipy", "torch", "tianshou", "pulp", "highspy", "piqp")


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            found[name] = importlib.metadata.version(name)
    return found


def identity(config: RunConfig, study: Study) -> dict[str, Any]:
    """Return all that decides a run's numbers. Two runs with one identity may continue each other."""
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


def run_methods(config: RunConfig, study: Study, out: Path) -> dict[str, Any]:
    """Run the methods that have not finished, then write and return the content of results.json."""
    jobs = [[name for name in job if Workspace(out, name).finished_entry() is None] for job in study.jobs()]
    jobs = [job for job in jobs if job]
    workers = min(len(jobs), config.workers or (1 if config.budget.name == "smoke" else joblib.cpu_count()))
    crashes: dict[str, str] = {}
    lost = "it did not run"
    try:
        for job_crashes in _execute([joblib.delayed(_run_job)(study, job, out, os.getpid()) for job in jobs], workers):
            crashes |= job_crashes
    except joblib.externals.loky.process_executor.TerminatedWorkerError:
        lost = "a worker process was killed, perhaps for lack of memory; start the run again to continue"

    entries = {
        name: Workspace(out, name).finished_entry() or {"failed": crashes.get(name, lost), "crashed": True}
        for name in dict.fromkeys([*config.methods, OPTIMUM])
    }
    bound, baseline = entries[OPTIMUM].pop("bound", None), entries[config.scenario.baseline]
    if not any(entry.get("crashed") for entry in entries.values()):
        drop_checkpoints(out)
    if OPTIMUM not in config.methods and bound is not None:
        del entries[OPTIMUM]
    results = {
        "format": FORMAT,
        "scenario": config.scenario.name,
        "seed": config.seed,
        "budget": config.budget.name,
        "unit": study.unit,
        "baseline": config.scenario.baseline,
        "bound": bound,
        "data": {name: dict(source) for name, source in study.sources.items()},
        "notes": list(study.notes),
        "versions": versions(),
        "methods": {
            name: entry | {"gap_closed": gap_closed(entry, baseline, bound)} for name, entry in entries.items()
        },
    }
    study.write_extras(out)
    write_json(out / "results.json", results)
    return results


def _execute(calls: list[tuple[Callable[..., Any], Any, Any]], workers: int) -> Iterator[Any]:
    if workers <= 1:
        return (function(*args, **kwargs) for function, args, kwargs in calls)
    pool = joblib.Parallel(workers, backend="loky", batch_size=1, max_nbytes=None, return_as="generator_unordered")
    return pool(calls)


def _run_job(study: Study, methods: list[str], out: Path, parent: int) -> dict[str, str]:
    """Run methods in turn, and return the reason for each one that crashed."""
    if os.getpid() != parent:
        threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    crashes = {}
    for name in methods:
        workspace = Workspace(out, name)
        try:
            workspace.report_progress(0.0)
            # One thread is fastest for small networks, and gives the same numbers in any number of workers.
            with threadpool_limits(1):
                workspace.finish(study.run(name, workspace))
        except Exception as error:
            crashes[name] = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            with contextlib.suppress(OSError):
                write_text(out / "checkpoints" / f"{name}.traceback.txt", traceback.format_exc())
    return crashes


def _exit_with(parent: int) -> None:
    """A worker whose run was killed must not go on writing into the folder."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
