"""CPU time of the hybrid storage scenario: a year at batch one, the 365 starts, and the optimum."""

import time
from collections.abc import Callable

import numpy as np

from hmarl.algos.problem import Problem
from hmarl.envs.hybrid_storage.controllers import LeadFirst
from hmarl.envs.hybrid_storage.optimum import frontier_point
from hmarl.envs.hybrid_storage.records import play_starts


def _seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def measure() -> list[dict]:
    simulator = Problem.load("hybrid_storage", {"split": "test"}).simulator
    actor, midnights = LeadFirst(simulator, {}), np.arange(0, simulator.n_rows, 24)
    play_starts(simulator, actor, midnights[:1])  # compiles
    checks = {
        "one year of lead_first": (lambda: play_starts(simulator, actor, midnights[:1]), 1.0),
        "a year from each of 365 starts": (lambda: play_starts(simulator, actor, midnights), 5.0),
        "the year's optimum": (lambda: frontier_point(simulator, 0.0), 2.0),
    }
    return [
        {"what": f"hybrid_storage: {what}", "value": _seconds(work), "unit": "s", "target": target}
        for what, (work, target) in checks.items()
    ]


if __name__ == "__main__":
    print(*measure(), sep="\n")
