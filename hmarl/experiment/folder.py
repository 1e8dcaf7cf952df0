"""A run's folder: who may write to it, and where everything goes."""

import contextlib
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import filelock
import pandas as pd
import yaml

from hmarl.base.catalogue import read_yaml
from hmarl.base.files import (
    FORMAT,
    PARTIAL_SUFFIX,
    check_format,
    read_json,
    read_tree,
    readable,
    write_json,
    write_text,
    write_tree,
)
from hmarl.errors import InputError

ERROR_FILE = "error.txt"
"""Why a job of a sweep stopped."""
MANIFEST = "benchmark.json"
"""The methods and runs that a benchmark asked for."""

_LOCK = ".lock"
_UNFINISHED = "checkpoints"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Workspace:
    """One method's files within a run."""

    out: Path
    method: str

    @property
    def policy(self) -> Path:
        return self.out / "policies" / self.method

    @property
    def trajectory(self) -> Path:
        return self.out / "trajectories" / f"{self.method}.csv"

    @property
    def tensorboard(self) -> Path:
        return self.out / "tensorboard" / self.method

    @property
    def traceback(self) -> Path:
        return self._unfinished("traceback.txt")

    def save_checkpoint(self, tree: Mapping[str, Any]) -> None:
        write_tree(self._unfinished("npz"), tree)

    def load_checkpoint(self) -> dict[str, Any] | None:
        path = self._unfinished("npz")
        try:
            return read_tree(path) if path.exists() else None
        except InputError as error:
            raise InputError(f"{error} Delete it to train {self.method} from the start.") from None

    def report_progress(self, share: float) -> None:
        """Tell the progress bar, which may be in another process."""
        path = self._unfinished("progress")
        path.parent.mkdir(exist_ok=True)
        path.write_text(str(share))

    def progress(self) -> float | None:
        try:
            return float(self._unfinished("progress").read_text())
        except (OSError, ValueError):
            return None

    def finish(self, entry: Mapping[str, Any], warnings: Sequence[str] = ()) -> None:
        write_json(self._entry, {"entry": entry, "warnings": list(warnings)})
        self._unfinished("npz").unlink(missing_ok=True)

    @property
    def finished(self) -> bool:
        return self._entry.exists()

    def finished_entry(self) -> dict[str, Any] | None:
        return read_json(self._entry)["entry"] if self.finished else None

    def warnings(self) -> list[str]:
        """Return the warnings that the method raised, if it has finished."""
        return read_json(self._entry).get("warnings", []) if self.finished else []

    @property
    def _entry(self) -> Path:
        return self.out / "finished" / f"{self.method}.json"

    def _unfinished(self, suffix: str) -> Path:
        return self.out / _UNFINISHED / f"{self.method}.{suffix}"


def write_table(path: Path, frame: pd.DataFrame) -> None:
    """Write a CSV file in which a spreadsheet shows text as text."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell

    frame = frame.rename(columns=inert)
    for column in frame.select_dtypes(exclude=["number", "datetime", "bool"]):
        frame[column] = frame[column].map({cell: inert(cell) for cell in frame[column].unique()})
    write_text(path, frame.to_csv(index=False, float_format="%.12g", date_format="%Y-%m-%dT%H:%M", lineterminator="\n"))


def unused_name(prefix: str) -> Path:
    """Return a path under `runs` that is named after the time, and does not exist yet."""
    while os.path.lexists(out := Path("runs", f"{prefix}-{datetime.now():%Y%m%d-%H%M%S}")):
        time.sleep(0.2)
    return out


def new_folder(prefix: str) -> Path:
    """Create a folder under `runs` that no other run has."""
    with _writable(Path("runs")):
        Path("runs").mkdir(exist_ok=True)
        while True:
            with contextlib.suppress(FileExistsError):
                (out := unused_name(prefix)).mkdir()
                return out


@contextlib.contextmanager
def claim(
    out: Path, config: Mapping[str, Any], notes: Mapping[str, Any], *, may_add_methods: bool = False
) -> Iterator[None]:
    """Hold `out` for a run that is new, or that continues one with the same configuration.

    `notes` are stored with the configuration, and need not be the same.
    """
    with _writable(out):
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
        _check_same_run(out, config, may_add_methods)
        lock = filelock.FileLock(out / _LOCK, blocking=False)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise InputError(f"out={out}: another run is using this folder. Wait for it, or choose another.") from None
    try:
        # Checked again, since another run may have come and gone before the lock was ours.
        if not _check_same_run(out, config, may_add_methods):
            stored = {"format": FORMAT, **config, **notes}
            with _writable(out):
                write_text(out / "config.yaml", yaml.safe_dump(stored, sort_keys=False, allow_unicode=True))
        for leftover in out.rglob(f".*{PARTIAL_SUFFIX}"):
            leftover.unlink()
        yield
    finally:
        lock.release()


def drop_checkpoints(out: Path) -> None:
    shutil.rmtree(out / _UNFINISHED, ignore_errors=True)


def stored_config(out: Path) -> dict[str, Any] | None:
    path = out / "config.yaml"
    if not os.path.exists(path):  # noqa: PTH110  (a folder that cannot be entered is refused when it is claimed)
        return None
    stored = check_format(read_yaml(path), path)
    with readable(path):
        dict(stored["env"]), list(stored["methods"]), [dict(keys) for keys in stored["algos"].values()]
    return stored


def other_run(out: Path | None, difference: str) -> InputError:
    return InputError(
        f"out={out} holds a run with a different configuration: {difference}. "
        "Choose another folder, or delete that one."
    )


def _check_same_run(out: Path, config: Mapping[str, Any], may_add_methods: bool) -> bool:
    """Return whether the folder holds this run already, and refuse one that holds anything a run would replace."""
    stored = stored_config(out)
    if stored is None:
        ours = ("results.json", "report.html", "policies", "trajectories", "finished", _UNFINISHED)
        if taken := sorted(set(os.listdir(out)) & set(ours)):  # noqa: PTH208
            raise InputError(f"out={out} holds {taken[0]}, but no config.yaml of a run. Choose another folder.")
        return False
    adds_methods = (
        may_add_methods and stored["methods"] != config["methods"] and {*stored["methods"]} <= {*config["methods"]}
    )
    if adds_methods:
        stored |= {"methods": config["methods"], "algos": config["algos"] | stored["algos"]}
    for key, old, new in differences({key: stored.get(key) for key in config}, config, ""):
        raise other_run(out, f"{key} is {old!r} there and {new!r} here")
    return not adds_methods


def differences(old: Any, new: Any, key: str) -> Iterator[tuple[str, Any, Any]]:
    """Yield each dotted key under `key` whose stored and present values differ, with both."""
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        # These list every setting, so one that is not stored was added by a later version of hmarl.
        is_complete = re.fullmatch(r"env|algos\.[^.]+", key)
        for name in old if is_complete else {**old, **new}:
            yield from differences(old.get(name), new.get(name), f"{key}.{name}".lstrip("."))
    elif old != new:
        yield key, old, new


@contextlib.contextmanager
def _writable(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"out={out}: cannot write there ({error.strerror}). Choose a writable folder.") from None
