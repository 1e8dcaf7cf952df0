"""Whole comparisons, of one run or of many: check the input, run the methods, and write the results and the report."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from hmarl.base.catalogue import read_scenario
from hmarl.base.files import write_json
from hmarl.base.sections import RunView
from hmarl.errors import InputError
from hmarl.experiment.benchmark import STANDARD, Benchmark
from hmarl.experiment.config import RunConfig, run_config
from hmarl.experiment.continuing import open_study
from hmarl.experiment.control import ControlStudy
from hmarl.experiment.folder import Workspace, new_folder
from hmarl.experiment.runner import hold_folder, run_methods, write_results
from hmarl.experiment.study import Study
from hmarl.experiment.warned import WarningLog, held_back
from hmarl.report.overview import closing_sections, opening_sections
from hmarl.report.page import write_page
from hmarl.report.results import Results, read_results
from hmarl.report.runs import collect
from hmarl.report.summary import score_table, verdict
from hmarl.report.sweep import write_summary
from hmarl.report.terminal import print_table, progress_bars

Learners = Mapping[str, Callable[..., Any] | str]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the folder in which the work can be continued."""

    def __init__(self, out: Path) -> None:
        super().__init__(out)
        self.out = out

    def __str__(self) -> str:
        return f"To continue, make the same call with out={str(self.out)!r}."


def compare(
    scenario: str | Path,
    methods: Sequence[str] | None = None,
    *,
    learners: Learners | None = None,
    out: str | Path | None = None,
    seed: int = 0,
    budget: str | Mapping[str, Any] = "quick",
    data: Mapping[str, Any] | None = None,
    algos: Mapping[str, Mapping[str, Any]] | None = None,
    device: str = "cpu",
    workers: int | None = None,
    **env: Any,
) -> Results:
    """Do what the command line does: train and score methods in one scenario, and write a report.

    Args:
        scenario: A scenario's name, or the path of its YAML file.
        methods: The built-in methods to run, by default the scenario's list. The baseline always runs.
        learners: Your own learners by name, each a function `train(task, seed, **settings)` or `"module:function"`.
        out: The run's folder, by default a new one under `runs`. A run that was interrupted there is continued.
        seed: Drives learning. The data are the same for every seed.
        budget: `smoke`, `quick`, `standard` or `full`, or a dict of `budget.*` keys.
        data: Your own series, such as `{"load": "meter.csv"}`.
        algos: Settings by method, such as `{"mine": {"learning_rate": 3e-4}}`.
        device: `cpu` or `cuda`, for the learners.
        workers: How many methods run side by side, by default one for each core.
        **env: The `env.*` keys, such as `n_buildings=8`.

    Returns:
        The content of results.json, as a dict that prints as a table.

    Example:
        ```python
        results = hmarl.compare("hbmes", methods=["tuned_rule"], learners={"mine": train}, out="runs/a")
        results["methods"]["mine"]["gap_closed"]
        ```
    """
    keys = {"methods": methods, "out": out, "seed": seed, "budget": budget, "device": device, "workers": workers}
    keys |= {"env": env, "data": data, "algos": algos}
    return execute(lambda: run_config(read_scenario(scenario), keys, learners))


def benchmark(
    learners: Learners | None = None,
    scenarios: str | Sequence[str | Path] = STANDARD,
    *,
    seeds: int | Sequence[int] = 5,
    methods: Sequence[str] = (),
    budget: str | Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    data: Mapping[str, Any] | None = None,
    algos: Mapping[str, Mapping[str, Any]] | None = None,
    device: str = "cpu",
    workers: int | None = None,
    **env: Any,
) -> pd.DataFrame:
    """Run learners over scenarios and seeds in parallel, and write tables and statistics fit for a paper.

    Args:
        learners: Your own learners by name, each a function `train(task, seed, **settings)` or `"module:function"`.
        scenarios: Names or paths of scenarios, or `standard` for the standard suite.
        seeds: A count, which stands for the seeds from 0 up, or a list.
        methods: Built-in methods to run beside yours.
        budget: As for `compare`. By default `standard` for the standard suite, and else `quick`.
        out: The folder, by default a new one under `runs`. What has finished there is not run again, so the same
            call continues after an interruption, and a call with further seeds, scenarios or methods adds them.
        data: Your own series, for every scenario.
        algos: Settings by method, for every scenario.
        device: `cpu` or `cuda`, for the learners.
        workers: How many jobs run side by side, by default one for each core. Under `joblib.parallel_config`, its
            back end and its `n_jobs` are used.
        **env: The `env.*` keys, for every scenario.

    Returns:
        A row for each `scenario`, `method` and `seed`, with `objective`, `gap_closed` and what the method used.

    Example:
        ```python
        table = hmarl.benchmark({"mine": train}, scenarios=["hbmes"], seeds=5, methods=["mappo"], out="runs/paper")
        table.groupby("method").gap_closed.median()
        ```
    """
    if not isinstance(out, str | Path | None):
        raise InputError(f"out={out!r}: give the path of a folder.")
    budget = budget or (STANDARD if isinstance(scenarios, str) and scenarios == STANDARD else "quick")
    keys = {"methods": methods or (), "budget": budget, "device": device, "workers": workers}
    planned = Benchmark(learners, scenarios, seeds, keys | {"env": env, "data": data, "algos": algos}, out)
    with _continuable(planned.out), planned.holding_folders():
        print(f"Benchmark: {planned}. Writing to {planned.out}", flush=True)
        workspaces = [workspace for job in planned.jobs() for workspace in job.left()]
        with progress_bars({f"{one.out.parent.name} {one.out.name} {one.method}": one for one in workspaces}):
            planned.run()
        runs = collect(planned.out)
        write_summary(planned.out, runs, repeat_warnings=False)
    return runs.table()


def load_results(folder: str | Path) -> Any:
    """Read what a run, a sweep or a benchmark has stored.

    Args:
        folder: The `out` of a run, a sweep or a benchmark.

    Returns:
        For a run, what `compare` returned. For a folder of runs, a table like that of `benchmark`.

    Example:
        ```python
        print(hmarl.load_results("runs/a"))
        ```
    """
    path = Path(folder).expanduser()
    if path.is_file() or (path / "results.json").exists():
        return read_results(path if path.is_file() else path / "results.json")
    if (path / "config.yaml").exists():
        raise InputError(f"{path} holds a run that has not finished. Start it again with the same `out` to continue.")
    if not path.is_dir():
        raise InputError(f"{path} does not exist. Give the folder of a run, a sweep or a benchmark.")
    return collect(path).table()


def execute(configure: Callable[[], RunConfig]) -> Results:
    """Carry out a run. Its configuration is made here, so that the warnings from making it belong to the run."""
    log = WarningLog()
    with log.gathering():
        study = open_study(configure())
    config = study.config
    out = config.out or new_folder(config.scenario.name)
    continued = (out / "config.yaml").exists()
    with _continuable(out), hold_folder(study, out):
        doing = f"Continuing {out} with the settings in its config.yaml" if continued else f"Writing to {out}"
        print(f"{config.scenario.name}: {', '.join(config.methods)}. {doing}", flush=True)
        if isinstance(study, ControlStudy):
            with log.gathering():
                study.warn_of_edited_code(out)
        with progress_bars({name: Workspace(out, name) for job in study.jobs()[::-1] for name in job}):
            crashes = run_methods(study, out.absolute())
        results = Results(write_results(study, out.absolute(), crashes, log.messages))
        run = RunView(results, _trajectories(out, results), out)
        print_table(score_table(run), verdict(run))
        with held_back(warned := list(results["warnings"])):
            _write_report(study, run)
            if warned != results["warnings"]:  # drawing raised some of its own, such as of a missing font
                results["warnings"] = list(warned)
                write_json(out / "results.json", results)
                _write_report(study, run)
        log.issue(warned)
    print(f"Report: {out / 'report.html'}")
    return results


@contextlib.contextmanager
def _continuable(out: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as stop:
        raise Interrupted(out).with_traceback(stop.__traceback__) from None


def _write_report(study: Study, run: RunView) -> None:
    config = study.config
    write_page(
        run.out / "report.html",
        config.scenario.name,
        f"{config.scenario.summary}. Seed {config.seed}, budget {config.budget.name}.".removeprefix(". "),
        verdict(run),
        [*opening_sections(run), *(study.sections(run) if run.scored else []), *closing_sections(run)],
        ", ".join(f"{name} {version}" for name, version in run.results["versions"].items()),
        run.results["warnings"],
    )


def _trajectories(out: Path, results: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    paths = {
        name: Workspace(out, name).trajectory for name, entry in results["methods"].items() if "failed" not in entry
    }
    frames = {name: pd.read_csv(path) for name, path in paths.items() if path.exists()}
    return {
        name: frame.assign(time=pd.to_datetime(frame.time)) if "time" in frame else frame
        for name, frame in frames.items()
    }
