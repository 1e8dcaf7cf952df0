"""Score the default `q_learning` on the test days of every scenario, and `marginal_q` on the districts.

python benchmarks/q_learning_everywhere.py [SCENARIO ...]
"""

import sys

import numpy as np
from study import REQUIRED_ENV

import hmarl
from hmarl.make import environment_names

SEEDS = 3


def main() -> None:
    print("| Scenario | Method | Gap closed: median (range) |\n| --- | --- | --- |")
    for scenario in sys.argv[1:] or environment_names():
        bench = hmarl.Workbench(scenario, **REQUIRED_ENV.get(scenario, {}))
        on_district = scenario.startswith("district")
        for method in ["q_learning", *["marginal_q"] * on_district]:
            gaps = np.array([bench.train(method, seed).score.gap_closed for seed in range(SEEDS)], float)
            print(
                f"| `{scenario}` | `{method}` | {np.median(gaps):.0%} ({gaps.min():.0%} to {gaps.max():.0%}) |",
                flush=True,
            )


if __name__ == "__main__":
    main()
