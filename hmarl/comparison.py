"""A whole run: check the input, run the methods, and write the results and the report."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from hmarl.base.catalogue import read_scenario
from hmarl.base.sections import RunView
from hmarl.base.settings import locate
from hmarl.experiment.config import RunConfig, run_config
from hmarl.experiment.folder import Workspace, claim, new_folder
from hmarl.experiment.runner import identity, run_methods, versions
from hmarl.experiment.study import Study
from hmarl.report.overview import closing_sections, opening_sections
from hmarl.report.page import write_page
from hmarl.report.summary import score_table, verdict
from hmarl.report.terminal import print_table, progress_bars


def compare(
    scenario: str | Path,
    methods: Sequence[str] | None = None,
    *,
    out: str | Path | None = None,
    seed: int = 0,
    budget: str = "quick",
    data: Mapping[str, Any] | None = None,
    algos: Mapping[str, Mapping[str, Any]] | None = None,
    device: str = "cpu",
    workers: int | None = None,
    **env: Any,
) -> dict[str, Any]:
    """Do what the command line does, and return the content of results.json.

    Further keyword arguments are `env.*` keys. A run that was interrupted in `out` is continued.
    """
    keys = {"methods": methods, "out": out, "seed": seed, "budget": budget, "device": device, "workers": workers}
    return execute(run_config(read_scenario(scenario), keys | {"env": env, "data": data, "algos": algos}))


def execute(config: RunConfig) -> dict[str, Any]:
    study: Study = locate(config.scenario.study, "study")(config)
    out = config.out or new_folder(config.scenario.name)
    with claim(out, identity(config, study), versions()):
        print(f"{config.scenario.name}: {', '.join(config.methods)}. Writing to {out}", flush=True)
        with progress_bars(out, [name for job in study.jobs() for name in job][::-1]):
            results = run_methods(config, study, out.absolute())
        run = RunView(results, _trajectories(out, results), out)
        print_table(score_table(run), verdict(run))
        write_page(
            out / "report.html",
            config.scenario.name,
            f"{config.scenario.summary}. Seed {config.seed}, budget {config.budget.name}.".removeprefix(". "),
            verdict(run),
            [*opening_sections(run), *(study.sections(run) if run.scored else []), *closing_sections(run)],
            ", ".join(f"{name} {version}" for name, version in results["versions"].items()),
        )
    print(f"Report: {out / 'report.html'}")
    return results


def _trajectories(out: Path, results: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    paths = {
        name: Workspace(out, name).trajectory for name, entry in results["methods"].items() if "failed" not in entry
    }
    frames = {name: pd.read_csv(path) for name, path in paths.items() if path.exists()}
    return {
        name: frame.assign(time=pd.to_datetime(frame.time)) if "time" in frame else frame
        for name, frame in frames.items()
    }
