"""What exact credit costs, in plain steps of the same environment."""

import numpy as np
from timing import calls_per_second

import hmarl


def _steps_per_second(scenario: str, num_envs: int, **keys: object) -> float:
    batch, rng = hmarl.vector_env(scenario, num_envs, **keys), np.random.default_rng(0)
    batch.reset(seed=0)
    actions = {
        group: rng.integers(batch.action_space(group).n, size=(num_envs, len(agents)))
        for group, agents in batch.groups.items()
    }
    return calls_per_second(lambda: batch.step(actions), seconds=0.2)


def measure() -> list[dict]:
    rows = []
    for what, scenario, num_envs, keys, targets in (
        ("1,000 homes", "households", 1, {"n_homes": 1000}, {"difference": 3, "shapley": None}),
        ("256 hbmes sites, by re-simulation", "hbmes", 256, {}, {"difference": None, "shapley": None}),
    ):
        plain = _steps_per_second(scenario, num_envs, reward="team", **keys)
        for reward, target in targets.items():
            ratio = plain / _steps_per_second(scenario, num_envs, reward=reward, **keys)
            rows.append(
                {
                    "what": f"A step with {reward} rewards, {what}",
                    "value": ratio,
                    "unit": "plain steps",
                    "target": target,
                }
            )
    return rows
