"""What an update of `ddqn` and `ddpg` costs on hbmes, with its share of collecting."""

import time

import numpy as np

from hmarl.algos.offpolicy.settings import DdpgSettings, DdqnSettings
from hmarl.algos.problem import Problem
from hmarl.base.settings import locate


def measure() -> list[dict]:
    rows = []
    for name, kind in (("ddqn", DdqnSettings), ("ddpg", DdpgSettings)):
        settings = kind(groups=("battery", "hydrogen"), round_steps=100, warmup_transitions=1, n_step=1)
        learner = locate(kind.learner, "learner")(Problem.load("hbmes", kind.needs_env), settings, 0, "cpu")
        learner.train_round(0, np.random.default_rng(0))
        began = time.process_time()
        learner.train_round(1, np.random.default_rng(1))
        each_ms = 1e3 * (time.process_time() - began) / (settings.round_steps * settings.updates_per_step)
        rows.append({"what": f"{name} update, 64 × 64, batch 128", "value": each_ms, "unit": "ms", "target": None})
    return rows


if __name__ == "__main__":
    print(*measure(), sep="\n")
