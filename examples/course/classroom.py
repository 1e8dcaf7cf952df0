"""What the lessons share: their command line, training without a report, and ranges over seeds."""

import argparse
from pathlib import Path

import numpy as np

from hmarl.algos.scoring import play_period
from hmarl.catalogue import read_scenario
from hmarl.experiment.config import run_config
from hmarl.experiment.methods import resolve_method
from hmarl.experiment.training import train
from hmarl.problem import Problem


def run(lesson, picture):
    """Call `lesson(small)`, and save the figure that it returns."""
    parser = argparse.ArgumentParser(description=lesson.__doc__)
    parser.add_argument("--small", action="store_true", help="a quick check of the script; its figures mean nothing")
    parser.add_argument("--out", type=Path, default=Path("runs/course"), help="the folder for the picture")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    lesson(options.small).savefig(options.out / picture, dpi=100)
    print(f"Picture: {options.out / picture}")


def seeds(small):
    return range(1 if small else 3)


class Bench:
    """Trains and scores as `hmarl.compare` does, but loads the data once and writes nothing."""

    def __init__(self, scenario, **env):
        self.file, self.env = read_scenario(scenario), env
        self.problem = Problem.load(self.file, env)

    def train(self, method, seed=0, **keys):
        """Return the policy and its recorded rollout on the test days. `keys` are `algos.<method>.*` keys."""
        config = run_config(self.file, {"env": self.env, "seed": seed, "methods": [method], "algos": {method: keys}})
        resolved = resolve_method(config, self.problem, method)
        policy, test = train(resolved.learner(config))[0], resolved.problem.on("test")
        return policy, play_period(test.simulator, policy.actor(test), record=True)

    def pence_per_home_hour(self, method, seed=0, **keys):
        """Return a method's test cost in one of the households scenarios."""
        rollout = self.train(method, seed, **keys)[1]
        return 100 * rollout.objective.sum() / rollout.steps.sum() / self.env["n_homes"]


def spread(values, digits=1):
    """Write the median and the range."""
    return f"{np.median(values):.{digits}f} ({np.min(values):.{digits}f} to {np.max(values):.{digits}f})"


def whiskers(values):
    """Return the medians of (cases, seeds), and their distances to the extremes as matplotlib's error bars."""
    median = np.median(values, axis=1)
    return median, [median - np.min(values, axis=1), np.max(values, axis=1) - median]


def print_table(header, rows):
    """Print a Markdown table."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print()
