"""Rerun the published figures, and write the results page.

    python benchmarks/results.py                   run whatever is missing, then write the page
    python benchmarks/results.py run [STUDY ...]   only run; --only M,N picks methods, --redo discards their old runs
    python benchmarks/results.py show [STUDY ...]  print the tables
    python benchmarks/results.py page              write docs/results.md and its chart

It can be stopped and started again, and started twice to use two cores. Runs go to
runs/results/<study>/<method>-<seed>. A method that has finished all its seeds replaces its row in benchmarks/figures,
from which the page is written. Measured series are looked for in --data, by default the folder that HMARL_DATA names.

Each file in benchmarks/studies maps study names to these keys:

    title:     a heading
    scenario:  the scenario's name
    keys:      `env`, `data`, `algos` and `budget`, as on the command line; {data} in a path is the --data folder
    once:      methods that do not depend on the seed
    learners:  methods that run for each seed; an inner list shares one run, named after its first method
    seeds:     [0, 1, 2] unless given
    metrics:   entries of `metrics` to show
    text:      a few sentences under the heading
    chart:     true puts the study in the chart and in the overview
    claims:    the paper's claims, each with `text` and a test on the medians, one of
               {method: M, against: B, saving: 0.189}   M's cost is at least that share below B's
               {method: M, metric: K, at_most: X}       or at_least
    rescore:   the name of another study: score its stored policies under this study's keys, without training
"""

import argparse
import shutil
from dataclasses import asdict
from pathlib import Path

from figures import publish, published
from results_page import study_table, write_page
from study import DATA, Study, read_studies

import hmarl
from hmarl.base.catalogue import read_scenario
from hmarl.base.files import write_json
from hmarl.report.terminal import print_table


def rescore(study: Study, methods: list[str], out: Path) -> None:
    entries = {}
    for method in methods:
        policy = hmarl.load_policy(study.trained_in(out) / "policies" / method)
        score = hmarl.evaluate(study.scenario, policy, data=study.keys.get("data"), **study.keys.get("env", {}))
        entries[method] = {key: value for key, value in asdict(score).items() if value is not None}
    baseline = read_scenario(study.scenario).baseline
    write_json(out / "results.json", {"baseline": baseline, "bound": score.bound, "methods": entries})


def run(study: Study, only: set[str], redo: bool) -> None:
    if study.missing_files():
        print(f"{study.name}: skipped, {study.missing_files()[0]} is absent")
        return
    keys = dict(study.keys)
    env = keys.pop("env", {})
    for methods, seed, out in study.runs():
        if only and not only & set(methods):
            continue
        if redo:
            shutil.rmtree(out, ignore_errors=True)
        if study.finished(out):
            continue
        print(f"{study.name}: {', '.join(methods)}, seed {seed}", flush=True)
        try:
            if study.rescore:
                rescore(study, methods, out)
            else:
                hmarl.compare(study.scenario, methods, out=out, seed=seed, workers=1, **keys, **env)
        except hmarl.InputError as error:
            print(f"{study.name}: skipped, {error}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("action", nargs="?", choices=["run", "show", "page"])
    parser.add_argument("studies", nargs="*")
    parser.add_argument("--only", default="")
    parser.add_argument("--redo", action="store_true")
    parser.add_argument("--data", type=Path, default=DATA)
    arguments = parser.parse_args()
    studies = read_studies(arguments.data)
    if unknown := set(arguments.studies) - set(studies):
        parser.error(f"unknown study {sorted(unknown)}; choose from {', '.join(studies)}")
    for study in (studies[name] for name in arguments.studies or studies):
        if arguments.action in (None, "run"):
            run(study, set(filter(None, arguments.only.split(","))), arguments.redo)
        publish(study)
        if arguments.action != "page" and published(study)["methods"]:
            print(study.title)
            print_table(study_table(study), [])
    if arguments.action in (None, "page"):
        write_page(list(studies.values()))


if __name__ == "__main__":
    main()
