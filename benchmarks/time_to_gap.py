"""Time hmarl's MAPPO and BenchMARL's until each has closed a given share of the gap, on the same task.

    python benchmarks/time_to_gap.py [--seeds 0 1 2] [--split validation] [--only BenchMARL]

BenchMARL must be installed; docs/trainers.md says how. The task is `district_small` with discrete actions and the
reward `added_cost`. Each learner has one core. Seconds are the processor's, from building the learner on, and leave out
imports and scoring. Both libraries' settings were chosen on the validation days.
"""

import argparse
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from benchmarl.experiment.callback import Callback

import hmarl
from hmarl.algos.problem import Problem
from hmarl.base.catalogue import read_scenario
from hmarl.experiment.config import run_config
from hmarl.experiment.evaluation import score_policy
from hmarl.experiment.methods import resolve_method

sys.path.insert(0, str(Path(__file__).parents[1] / "examples" / "trainers"))
import with_benchmarl

SCENARIO, ENV = "district_small", {"actions": "discrete", "reward": "added_cost", "episode_steps": 120}
SHARES = (0.5, 0.6, 0.7)
ROUNDS = 10
"""How often each learner is scored."""
NO_AIDS = {"stored_value": False, "clock": False, "gamma": 0.98, "gae_lambda": 0.8}
"""Without the worth of stored energy, a learner must look further ahead. Both libraries have random starts."""
BENCHMARL = {
    "gamma": 0.98,
    "lr": 3e-3,
    "lmbda": 0.8,
    "entropy_coef": 0.01,
    "share_param_critic": False,
    "on_policy_n_envs_per_worker": 64,
    "on_policy_collected_frames_per_batch": 64 * 24,
    "on_policy_minibatch_size": 384,
    "on_policy_n_minibatch_iters": 3,
}
BENCHMARL_BATCHES = 40


@cache
def scored_on(split: str) -> tuple[Problem, float, float]:
    """Return the problem, the baseline's objective and the bound."""
    baseline = hmarl.Workbench(SCENARIO).train(read_scenario(SCENARIO).baseline).policy
    score = hmarl.evaluate(SCENARIO, baseline, split=split)
    return Problem.load(SCENARIO, {"actions": ENV["actions"], "split": split}), score.objective, score.bound


class Stopwatch:
    """Notes the gap closed against the seconds spent on training."""

    def __init__(self, split: str) -> None:
        self.split, self.points, self._began = split, [], time.process_time()

    def score(self, policy: Callable[[], Any]) -> None:
        stopped = time.process_time()
        problem, baseline, bound = scored_on(self.split)
        objective = score_policy(problem, policy(), metrics=False)[0]["objective"]
        self.points.append((stopped - self._began, (baseline - objective) / (baseline - bound)))
        self._began += time.process_time() - stopped

    def seconds_to(self, share: float) -> float:
        return next((seconds for seconds, closed in self.points if closed >= share), np.inf)


def ours(seed: int, stopwatch: Stopwatch, **keys: Any) -> None:
    keys = {"rounds": ROUNDS, "iterations": 4, **keys}
    config = run_config(read_scenario(SCENARIO), {"seed": seed, "env": ENV, "algos": {"mappo": keys}})
    learner = resolve_method(config, Problem.load(SCENARIO, ENV), "mappo").learner(config)
    for index in range(ROUNDS):
        learner.train_round(index, np.random.default_rng([seed, index]))
        stopwatch.score(learner.policy)


class Scoring(Callback):
    def __init__(self, stopwatch: Stopwatch) -> None:
        super().__init__()
        self.stopwatch, self.policy = stopwatch, None

    def present_policy(self) -> Any:
        self.policy = self.policy or with_benchmarl.policy_of(self.experiment)  # it follows the weights as they change
        return self.policy

    def on_batch_collected(self, batch: Any) -> None:
        done = self.experiment.n_iters_performed
        if done and done % (BENCHMARL_BATCHES // ROUNDS) == 0:
            self.stopwatch.score(self.present_policy)


def theirs(seed: int, stopwatch: Stopwatch) -> None:
    steps = BENCHMARL_BATCHES * (with_benchmarl.SETTINGS | BENCHMARL)["on_policy_collected_frames_per_batch"]
    policy = with_benchmarl.train(SCENARIO, steps, seed, "mappo", BENCHMARL, [Scoring(stopwatch)], **ENV)
    stopwatch.score(lambda: policy)


LEARNERS: dict[str, Callable[[int, Stopwatch], None]] = {
    "hmarl": ours,
    "hmarl without aids": partial(ours, **NO_AIDS),
    "BenchMARL": theirs,
}


def spread(values: list[float], show: Callable[[float], str]) -> str:
    middle, low, high = (show(summary(values)) for summary in (np.median, min, max))
    return middle if low == high else f"{middle} ({low} to {high})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--split", default="test", choices=["validation", "test"])
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--only", nargs="+", choices=LEARNERS, default=list(LEARNERS))
    given = parser.parse_args()
    scored_on(given.split)  # this also starts numba, which is then not timed
    runs: dict[str, list[Stopwatch]] = {name: [] for name in given.only}
    for seed in given.seeds:
        for name, stopwatches in runs.items():
            stopwatches.append(Stopwatch(given.split))
            LEARNERS[name](seed, stopwatches[-1])
            print(name, *(f"{seconds:.0f} s: {closed:.0%}" for seconds, closed in stopwatches[-1].points), sep=", ")
    print(f"\n| MAPPO | {' | '.join(f'Seconds to {share:.0%}' for share in SHARES)} | In the end | After seconds |")
    print("| --- " * (len(SHARES) + 3) + "|")
    for name, stopwatches in runs.items():
        times = [[own.seconds_to(share) for own in stopwatches] for share in SHARES]
        cells = [spread(own, lambda seconds: f"{seconds:.1f}" if seconds < np.inf else "never") for own in times]
        seconds, closed = zip(*(own.points[-1] for own in stopwatches), strict=True)
        print(f"| {name} | {' | '.join(cells)} | {spread(closed, '{:.0%}'.format)} | {np.median(seconds):.0f} |")


if __name__ == "__main__":
    main()
