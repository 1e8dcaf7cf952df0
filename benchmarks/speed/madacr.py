"""The time of one MADACR update: sampling a batch, then every agent's critic, actor and targets."""

import time

import numpy as np

from hmarl.algos.madacr.learner import Madacr
from hmarl.algos.madacr.settings import MadacrSettings
from hmarl.algos.problem import Problem
from hmarl.algos.stacked import small_tensors


def update_ms(n_buildings: int, updates: int, **keys: object) -> float:
    settings = MadacrSettings(episodes=32, environments=32, warmup_steps=700, clock=False, **keys)
    learner, rng = (
        Madacr(Problem.load("hbmes", {"n_buildings": n_buildings}), settings, 0, "cpu"),
        np.random.default_rng(0),
    )
    learner.train_round(0, rng)
    with small_tensors():
        began = time.process_time()
        for _ in range(updates):
            learner.agents.update(learner.memory.sample(settings.batch_size, rng), rng)
        return 1000 * (time.process_time() - began) / updates


def measure() -> list[dict]:
    five_agents = update_ms(3, 300, hidden=(64, 64), batch_size=256)
    paper = update_ms(4, 50, hidden=(128, 128, 128), batch_size=256, exploration_bonus=0, action_heads=False)
    return [
        {"what": "MADACR update, five agents, 64 × 64, batch 256", "value": five_agents, "unit": "ms", "target": 10},
        {"what": "MADACR update, the paper's sizes", "value": paper, "unit": "ms", "target": None},
    ]


if __name__ == "__main__":
    for row in measure():
        print(f"{row['what']}: {row['value']:.2f} {row['unit']}")
