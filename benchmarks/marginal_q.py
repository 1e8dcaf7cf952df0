"""Measure `marginal_q` on the test days: against the number of homes, under other rewards, and seeded by the optimiser.

    python benchmarks/marginal_q.py [homes] [rewards] [seeding] [--scenarios households households_peak] [--seeds 3]

Each finished training is added to runs/results/marginal_q.csv, and is not repeated when the script is started again.
"""

import argparse
import time
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import pandas as pd
from study import RUNS

from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_period
from hmarl.base.catalogue import read_scenario
from hmarl.experiment.config import run_config
from hmarl.experiment.evaluation import solve_optimum
from hmarl.experiment.methods import resolve_method
from hmarl.experiment.training import train

CSV = RUNS / "marginal_q.csv"
DAYS_IN_SHORT_EPOCH = 8
CASES: dict[str, dict[str, tuple[int, dict[str, Any]]]] = {
    "homes": {f"{homes:,} homes": (homes, {}) for homes in (10, 30, 100, 1000)},
    "rewards": {
        "team": (30, {"reward": "team"}),
        "difference": (30, {"reward": "difference"}),
        "added_cost with luck left in": (30, {"subtract_luck": False}),
    },
    "seeding": {
        f"{days:,} days, {plans} plans": (
            30,
            {"epochs": days // DAYS_IN_SHORT_EPOCH, "episodes": DAYS_IN_SHORT_EPOCH, "seeding_plans": plans},
        )
        for days in (8, 64, 512)
        for plans in (0, 10)
    },
}
"""By question and label: the number of homes, and the keys that differ from the scenario's."""


def cost(scenario: str, problem: Problem, name: str, seed: int, keys: Mapping[str, Any]) -> tuple[float, float]:
    """Return a method's cost on the test days, and the processor seconds that its training took."""
    config = run_config(read_scenario(scenario), {"seed": seed, "algos": {name: keys}})
    method, began = resolve_method(config, problem, name), time.process_time()
    policy = train(method.learner(config))[0]
    seconds, test = time.process_time() - began, method.problem.on("test")
    return float(play_period(test.simulator, policy.actor(test)).objective.sum()), seconds


@lru_cache(maxsize=1)
def task(scenario: str, homes: int) -> tuple[Problem, float, float]:
    """Return the problem, the baseline's cost and the bound."""
    problem = Problem.load(scenario, {"n_homes": homes})
    cost(scenario, problem, "marginal_q", 0, {"epochs": 1})  # so that loading compiled code is not timed
    bound = solve_optimum(problem.on("test"), 600, metrics=False)[0]["bound"]
    return problem, cost(scenario, problem, read_scenario(scenario).baseline, 0, {})[0], bound


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("questions", nargs="*", help=f"of {', '.join(CASES)}; by default all")
    parser.add_argument("--scenarios", nargs="+", default=["households", "households_peak"])
    parser.add_argument("--homes", type=int, nargs="+", help="only the cases with these numbers of homes")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.questions) - set(CASES):
        parser.error(f"unknown question {sorted(unknown)}; choose from {', '.join(CASES)}")
    CSV.parent.mkdir(parents=True, exist_ok=True)
    rows = pd.read_csv(CSV).to_dict("records") if CSV.exists() else []
    done = {(row["scenario"], row["case"], row["seed"]) for row in rows}
    cases = {label: case for question in arguments.questions or CASES for label, case in CASES[question].items()}
    for scenario in arguments.scenarios:
        for label, (homes, keys) in cases.items():
            for seed in range(arguments.seeds):
                if (scenario, label, seed) in done or homes not in (arguments.homes or [homes]):
                    continue
                problem, baseline, bound = task(scenario, homes)
                objective, seconds = cost(scenario, problem, "marginal_q", seed, keys)
                closed = 100 * (baseline - objective) / (baseline - bound)
                rows.append({"scenario": scenario, "case": label, "seed": seed, "gap": closed, "seconds": seconds})
                pd.DataFrame(rows).to_csv(CSV, index=False)
                print(f"{scenario}, {label}, seed {seed}: {closed:.1f}% in {seconds:.0f} s", flush=True)
    if rows:
        by_case = pd.DataFrame(rows).groupby(["scenario", "case"], sort=False)
        print(by_case.gap.agg(["median", "min", "max"]).assign(seconds=by_case.seconds.median()).round(1))


if __name__ == "__main__":
    main()
