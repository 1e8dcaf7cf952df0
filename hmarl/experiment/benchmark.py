"""Run methods over scenarios and seeds. Each pair of the two is an ordinary run, and all share one pool of workers."""

import contextlib
import copy
import pickle
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cloudpickle
import joblib
import numpy as np

from hmarl.base.catalogue import CONF, read_scenario, read_yaml
from hmarl.base.files import write_json
from hmarl.errors import InputError, warn
from hmarl.experiment.config import run_config
from hmarl.experiment.continuing import open_study
from hmarl.experiment.control import ControlStudy
from hmarl.experiment.folder import MANIFEST, Workspace, new_folder
from hmarl.experiment.runner import hold_folder, unfinished_jobs, write_results
from hmarl.experiment.warned import WarningLog
from hmarl.experiment.workers import Crash, Job, on_this_machine, run_jobs

STANDARD = "standard"
"""The name of the standard suite, and of its budget."""


@dataclass(frozen=True)
class _Scenario:
    """One scenario's runs."""

    studies: dict[Path, ControlStudy]
    """By folder, one a seed."""
    warnings: list[str]

    @property
    def first(self) -> Path:
        return next(iter(self.studies))


class Benchmark:
    """Construction checks every key and reads the data of every scenario."""

    def __init__(self, learners: Any, scenarios: Any, seeds: Any, keys: Mapping[str, Any], out: Any) -> None:
        """`keys` are the top-level keys that every run has."""
        self.seeds, self._log, opened = _seed_list(seeds), WarningLog(), {}
        for scenario in _scenario_list(scenarios):
            with self._log.gathering() as warned:
                file = read_scenario(scenario)
                if file.name in opened:
                    raise InputError(f"scenarios names {file.name} twice.")
                if file.code is None:
                    raise InputError(f"{file.name} has no environment, so it cannot be part of a benchmark.")
                first = _folder(Path(out), file.name, self.seeds[0]) if out else None
                config = run_config(file, {**keys, "out": first}, learners)
                opened[file.name] = open_study(config), warned
        asked = [keys["methods"]] if isinstance(keys["methods"], str) else keys["methods"]
        self.methods, self._config = list(dict.fromkeys([*(learners or ()), *asked])), config
        if not self.methods:
            raise InputError('There is nothing to run. Give learners, such as {"mine": train}, or methods.')
        self.out = Path(out).expanduser() if out else new_folder("benchmark")
        self._scenarios = {
            name: _Scenario({_folder(self.out, name, seed): _with_seed(study, seed) for seed in self.seeds}, warned)
            for name, (study, warned) in opened.items()
        }

    def __str__(self) -> str:
        return f"{', '.join(self.methods)} on {', '.join(self._scenarios)}, seeds {', '.join(map(str, self.seeds))}"

    @contextlib.contextmanager
    def holding_folders(self) -> Iterator[None]:
        with contextlib.ExitStack() as stack:
            for scenario in self._scenarios.values():
                for folder, study in scenario.studies.items():
                    stack.enter_context(hold_folder(study, folder, may_add_methods=True))
                    with self._log.gathering() as warned:
                        study.warn_of_edited_code(folder)
                    scenario.warnings.extend(warned)
            runs = [f"{name}/{folder.name}" for name, one in self._scenarios.items() for folder in one.studies]
            write_json(self.out / MANIFEST, {"methods": self.methods, "runs": runs})
            yield

    def jobs(self) -> list[Job]:
        """Return what is left to do. Whatever does not depend on the seed runs for the first seed only."""
        return [
            job
            for scenario in self._scenarios.values()
            for folder, study in scenario.studies.items()
            for job in unfinished_jobs(study, folder)
            if folder == scenario.first or study.learns(job.methods[0])
        ]

    def run(self) -> None:
        jobs, unsendable = self.jobs(), self._unsendable()
        here = [job for job in jobs if unsendable & set(job.methods)]
        crashes = run_jobs([job for job in jobs if not unsendable & set(job.methods)], self._workers(), here)
        for scenario in self._scenarios.values():
            for folder, study in scenario.studies.items():
                shared = _share_results(study, scenario.first, folder, crashes)
                self._log.issue(write_results(study, folder, [*crashes, *shared], scenario.warnings)["warnings"])

    def _workers(self) -> int:
        quick_and_local = self._config.budget.name == "smoke" and on_this_machine()
        return self._config.workers or joblib.parallel.get_active_backend()[1] or (1 if quick_and_local else -1)

    def _unsendable(self) -> set[str]:
        names = set()
        for name, function in self._config.learners.items() if self._workers() != 1 else ():
            try:
                cloudpickle.dumps(function)
            except (pickle.PicklingError, TypeError, RuntimeError) as error:
                warn(f"{name} cannot be sent to other processes ({error}), so its runs take turns in this one.")
                names.add(name)
        return names


def _share_results(study: ControlStudy, first: Path, folder: Path, crashes: Sequence[Crash]) -> list[Crash]:
    """Give a seed's folder the entries that do not depend on the seed. Return those methods' crashes as its own."""
    shared = []
    for name in (name for job in study.jobs() for name in job if not study.learns(name)):
        source, target = Workspace(first, name), Workspace(folder, name)
        if not target.finished and (entry := source.finished_entry()):
            target.finish(entry, source.warnings())
        shared += [replace(crash, workspace=target) for crash in crashes if crash.workspace == source]
    return shared


def _folder(out: Path, scenario: str, seed: int) -> Path:
    return (out.expanduser() / scenario / f"seed-{seed}").absolute()


def _with_seed(study: Any, seed: int) -> ControlStudy:
    study = copy.copy(study)
    study.config = replace(study.config, seed=seed)
    return study


def _scenario_list(scenarios: Any) -> list[Any]:
    if isinstance(scenarios, str | Path):
        return read_yaml(CONF / "suite" / f"{STANDARD}.yaml")["scenarios"] if scenarios == STANDARD else [scenarios]
    if not isinstance(scenarios, Sequence) or not scenarios:
        raise InputError(f"scenarios={scenarios!r}: give a list of scenarios, or {STANDARD!r} for the standard suite.")
    return list(scenarios)


def _seed_list(seeds: Any) -> list[int]:
    listed = np.arange(seeds) if isinstance(seeds, int | np.integer) else np.asarray(seeds)
    if listed.ndim != 1 or not listed.size or listed.dtype.kind not in "iu" or listed.min() < 0:
        raise InputError(f"seeds={seeds!r}: give a count of 1 or more, or a list of whole numbers from 0 up.")
    if len(set(listed)) < len(listed):
        raise InputError(f"seeds={seeds!r}: a seed that comes twice would pass for two independent runs.")
    return listed.tolist()
