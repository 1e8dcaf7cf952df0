"""Seeded episodes of the released scenarios. `python tests/pinned.py` records those that have no file yet."""

from pathlib import Path

import numpy as np

import hmarl

FOLDER = Path(__file__).parent / "fixtures" / "pinned"
STEPS, ENVIRONMENTS = 30, 2

_RICH_SITE = {
    "observations": "rich",
    "cooling_control": "setpoint",
    "rules": ["storage_limits", "comfort_gate", "battery_last"],
}
CASES = {
    "hbmes": ("hbmes", {}),
    "hbmes-rich": ("hbmes", {**_RICH_SITE, "actions": "continuous", "reward": "unshared", "random_start": True}),
    "hbmes-thermostat": ("hbmes", {"cooling_control": "thermostat", "reward": "team", "split": "test"}),
    "hbmes-small": ("hbmes", {"n_buildings": 2, "step_minutes": 30, "reward": "shapley", "random_start": True}),
    "hbmes_case2": ("hbmes_case2", {"random_start": True}),
    "hbmes_case2-continuous": ("hbmes_case2", {"actions": "continuous", "reward": "difference", "split": "validation"}),
    "households": ("households", {}),
    "households-continuous": ("households", {"n_homes": 4, "actions": "continuous", "reward": "difference"}),
    "households_peak": ("households_peak", {"n_homes": 4, "reward": "added_cost", "random_start": True}),
    "households_peak-test": ("households_peak", {"n_homes": 3, "reward": "shapley", "split": "test"}),
    "hybrid_storage": ("hybrid_storage", {}),
    "hybrid_storage-two_batts": ("hybrid_storage", {"formulation": "two_batts", "reward": "local"}),
    "hybrid_storage-repartition": ("hybrid_storage", {"formulation": "repartition", "actions": "discrete"}),
    "hybrid_storage-alpha": (
        "hybrid_storage",
        {"formulation": "alpha", "observe_time": True, "observe_outlook": True, "reward": "advantage"},
    ),
    "zero_energy_house": ("zero_energy_house", {}),
    "zero_energy_house-paper": ("zero_energy_house", {"observe_time": False, "reward": "paper", "split": "test"}),
    "zero_energy_house-rich": (
        "zero_energy_house",
        {"observations": "rich", "actions": "continuous", "step_minutes": 60, "random_start": True},
    ),
}


def episodes(case):
    """Return the spaces, and all that a caller sees under seeded random actions, as named arrays."""
    scenario, keys = CASES[case]
    env, rng = hmarl.vector_env(scenario, ENVIRONMENTS, **keys), np.random.default_rng(0)
    spaces, series = {}, {}
    for group, agents in env.groups.items():
        seen, acted = env.observation_space(group), env.action_space(group)
        spaces[f"agents.{group}"] = np.array(agents)
        spaces[f"observation_names.{group}"] = np.array(env.observation_names(group))
        spaces[f"observation_space.{group}"] = np.array([seen.low, seen.high])
        spaces[f"action_space.{group}"] = np.array([acted.n] if hasattr(acted, "n") else [acted.low, acted.high])

    def note(what, arrays):
        for name, values in arrays.items():
            series.setdefault(f"{what}.{name}", []).append(values)

    note("observation", env.reset(seed=7)[0])
    for _ in range(STEPS):
        actions = {}
        for group, agents in env.groups.items():
            space, shape = env.action_space(group), (ENVIRONMENTS, len(agents))
            if hasattr(space, "n"):
                actions[group] = (rng.random(shape) * space.n).astype(int)
            else:
                actions[group] = space.low + rng.random((*shape, *space.shape)) * (space.high - space.low)
        observations, rewards, terminated, truncated, infos = env.step(actions)
        note("observation", observations)
        note("reward", rewards)
        note("applied", infos["applied"])
        note("cost", infos["cost"])
        note("end", {"terminated": terminated, "truncated": truncated})
    return spaces | {name: np.array(values) for name, values in series.items()}


if __name__ == "__main__":
    for case in CASES:
        if not (FOLDER / f"{case}.npz").exists():
            np.savez_compressed(FOLDER / f"{case}.npz", **episodes(case))
