"""Run jobs side by side where there are cores. A crash in one method costs the others nothing."""

import contextlib
import copy
import itertools
import os
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import filelock
import joblib
from threadpoolctl import threadpool_limits

from hmarl.base.files import write_text
from hmarl.core.programme import Infeasible, NoSolution
from hmarl.errors import InfeasibleAction, InputError
from hmarl.experiment.folder import Workspace
from hmarl.experiment.own import is_own, own_traceback
from hmarl.experiment.study import Study
from hmarl.experiment.warned import held_back

_KILLED = "its worker process was killed, perhaps for lack of memory; start the run again to continue"
_WORDED_FOR_USERS = (InputError, InfeasibleAction, Infeasible, NoSolution)
_WATCH_SECONDS = 0.2


@dataclass(frozen=True)
class Job:
    """Methods that run one after the other in one process."""

    study: Study
    methods: Sequence[str]
    out: Path

    @classmethod
    def of(cls, study: Study, methods: Sequence[str], out: Path) -> "Job":
        """The job leaves other methods' functions behind, since they may be impossible to send to a worker."""
        config, part = study.config, copy.copy(study)
        part.config = replace(
            config, learners={name: config.learners[name] for name in config.learners.keys() & methods}
        )
        return cls(part, methods, out)

    def left(self, crashes: Sequence["Crash"] = ()) -> list[Workspace]:
        """Return the workspaces of the methods that have neither finished nor crashed."""
        workspaces, crashed = (Workspace(self.out, name) for name in self.methods), {one.workspace for one in crashes}
        return [workspace for workspace in workspaces if not workspace.finished and workspace not in crashed]


@dataclass(frozen=True)
class Crash:
    workspace: Workspace
    reason: str
    warnings: list[str]
    traceback: str | None
    """Of a user's learner, whose author needs to see it."""


def run_jobs(jobs: Sequence[Job], workers: int, here: Sequence[Job] = ()) -> list[Crash]:
    """Run `jobs` on joblib's present back end, and meanwhile `here` in this process. Entries go to the workspaces."""
    if workers == 1 or not jobs:
        return _shown(_run_job(job, None) for job in (*jobs, *here))
    with _lifeline() if on_this_machine() else contextlib.nullcontext() as lifeline:
        running = _in_parallel(jobs, workers, lifeline)
        crashes = _shown(_run_job(job, None) for job in here)
        while not _wait(running, crashes):
            # One worker's death takes the whole pool with it. Run alone, only the job at fault dies again.
            jobs = [job for job in jobs if job.left(crashes)]
            for job in [job for job in jobs if job.left(crashes)[0].progress() is not None] or jobs:
                if not _wait(_in_parallel([job], workers, lifeline), crashes):
                    crashes += [Crash(workspace, _KILLED, [], None) for workspace in job.left(crashes)]
            running = _in_parallel([job for job in jobs if job.left(crashes)], workers, lifeline)
    return crashes


def on_this_machine() -> bool:
    """Return whether joblib's present back end is its usual one, of local processes."""
    return isinstance(joblib.parallel.get_active_backend()[0], joblib.parallel.LokyBackend)


def _in_parallel(jobs: Sequence[Job], workers: int, lifeline: Path | None) -> Iterable[list[Crash]]:
    # Not every back end for a cluster can hand results back as they come.
    return_as = "generator_unordered" if lifeline else "list"
    pool = joblib.Parallel(workers, batch_size=1, pre_dispatch="all", max_nbytes=None, return_as=return_as)
    return pool(joblib.delayed(_run_job)(job, lifeline) for job in jobs)


def _wait(running: Iterable[list[Crash]], crashes: list[Crash]) -> bool:
    """Add the jobs' crashes as they come. Return False if a worker was killed."""
    try:
        for found in running:
            crashes += _shown([found])
    except joblib.externals.loky.process_executor.TerminatedWorkerError:
        return False
    return True


def _shown(by_job: Iterable[list[Crash]]) -> list[Crash]:
    crashes = []
    for crash in itertools.chain.from_iterable(by_job):
        if crash.traceback:
            print(f"{crash.workspace.method} crashed:\n{crash.traceback}", file=sys.stderr, flush=True)
        crashes.append(crash)
    return crashes


def _run_job(job: Job, lifeline: Path | None) -> list[Crash]:
    crashes = []
    with _exit_with_the_run(lifeline) if lifeline else contextlib.nullcontext():
        for workspace in job.left():
            name = workspace.method
            warned: list[str] = []
            try:
                workspace.report_progress(0.0)
                # One thread is fastest for small networks, and gives the same numbers in any number of workers.
                with threadpool_limits(1), held_back(warned):
                    entry = job.study.run(name, workspace)
                workspace.finish(entry, warned)
            except (Exception, SystemExit) as error:
                trace = own_traceback(error)
                crashes.append(
                    Crash(workspace, _reason(error), warned, trace if is_own(job.study.config, name) else None)
                )
                with contextlib.suppress(OSError):
                    write_text(workspace.traceback, f"{trace}\n")
    return crashes


def _reason(error: BaseException) -> str:
    kind, message = type(error).__name__, str(error).strip()
    if isinstance(error, _WORDED_FOR_USERS):
        return message or "the optimiser found no plan that keeps all the limits"
    return f"{kind}: {message}" if message else kind


@contextlib.contextmanager
def _lifeline() -> Iterator[Path]:
    """Hold a lock for the workers to watch. Every operating system frees it when this process dies."""
    with tempfile.TemporaryDirectory(prefix="hmarl-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "running.lock")
        with filelock.FileLock(path):
            yield path


@contextlib.contextmanager
def _exit_with_the_run(lifeline: Path) -> Iterator[None]:
    """A worker whose run was killed must not go on writing into the folder."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(_WATCH_SECONDS):
            with contextlib.suppress(filelock.Timeout), filelock.FileLock(lifeline, blocking=False):
                os._exit(1)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
