"""Play the same random actions in hmarl and in CityLearn 3.0.2, on variations of the 2022 dataset, and compare.

    python benchmarks/citylearn_agreement.py

CityLearn is installed on first use, under runs/peers. HMARL_DATA names the folder that holds citylearn_2022.
"""

import copy
import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import peer_runs

import hmarl

_TOLERANCE = 1e-4
_STEPS = 150
_BUILDINGS = ("Building_1", "Building_4")
_CURVES = {
    "power_efficiency_curve": [[0, 0.7], [0.1, 0.8], [0.3, 0.83], [0.5, 0.95], [0.8, 0.9], [1, 0.75]],
    "capacity_power_curve": [[0, 1.1], [0.8, 1], [1, 0.2]],
}
_NO_BATTERY = {"electrical_storage": None, "inactive_actions": ["electrical_storage"]}
_LEFT_OUT = dict.fromkeys(("efficiency", "loss_coefficient", "capacity_loss_coefficient"))

# For each case: keys of the schema, of its first building, and of that building's battery.
_CASES = {
    "as published": ({}, {}, {}),
    "standing loss": ({}, {}, {"loss_coefficient": 0.02}),
    "depth of discharge and standing loss": ({}, {}, {"depth_of_discharge": 0.7, "loss_coefficient": 0.02}),
    "initial charge": ({}, {}, {"depth_of_discharge": 0.9, "initial_soc": 0.6, "loss_coefficient": 0.02}),
    "fast fading": ({}, {}, {"capacity_loss_coefficient": 0.01, "depth_of_discharge": 0.8}),
    "curves given": ({}, {}, _CURVES),
    "attributes left out, other seed": ({"random_seed": 7}, {"type": "citylearn.building.Building"}, _LEFT_OUT),
    "the battery's own seed": ({}, {}, {"random_seed": 3, "capacity": 3.0}),
    "no PV": ({}, {"pv": None}, {}),
    "no battery": ({}, _NO_BATTERY, {}),
    "no price or carbon file": ({}, {"pricing": None, "carbon_intensity": None}, {}),
    "negative prices": ({}, {"pricing": "negative.csv"}, {}),
    "a later start": ({"simulation_start_time_step": 4001, "simulation_end_time_step": 4001 + _STEPS}, {}, {}),
}


def _schema(published: dict, top: dict, building: dict, battery: dict) -> dict:
    schema = copy.deepcopy(published) | {"simulation_end_time_step": _STEPS} | top
    schema["buildings"] = {name: schema["buildings"][name] for name in _BUILDINGS}
    first = schema["buildings"][_BUILDINGS[0]]
    first["electrical_storage"]["attributes"] |= battery
    first |= building
    return schema


def _differences(schema: Path, actions: np.ndarray, theirs: dict) -> list[float]:
    env, infos = hmarl.parallel_env("citylearn", schema=schema, split="all"), []
    env.reset(seed=0)
    for row in actions:
        infos.append(env.step(dict(zip(env.agents, row[:, None], strict=True)))[4])
    if env.agents or not theirs["ended"]:
        sys.exit(f"{schema.name}: the episodes do not end together.")
    rows = iter(actions)
    score = hmarl.evaluate(
        "citylearn", lambda seen: dict(zip(seen, next(rows)[:, None], strict=True)), schema=schema, split="all"
    )
    steps = [
        np.abs(np.subtract([[step[name][key] for step in infos] for name in _BUILDINGS], theirs[key])).max()
        for key in ("net_kwh", "soc")
    ]
    return [*steps, max(abs(value - theirs["figures"][name]) for name, value in score.metrics.items())]


def main() -> None:
    actions = np.random.default_rng(0).uniform(-1, 1, (_STEPS, len(_BUILDINGS)))
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for path in (peer_runs.DATA / "citylearn_2022").iterdir():
            shutil.copyfile(path, folder / path.name)
        (pd.read_csv(folder / "pricing.csv") - 0.3).to_csv(folder / "negative.csv", index=False)
        published = json.loads((folder / "schema.json").read_text())
        schemas = [folder / f"case_{number}.json" for number in range(len(_CASES))]
        for path, changes in zip(schemas, _CASES.values(), strict=True):
            path.write_text(json.dumps(_schema(published, *changes)))
        jobs = folder / "jobs.json"
        jobs.write_text(json.dumps([{"schema": str(path), "actions": actions.tolist()} for path in schemas]))
        played = json.loads(peer_runs.run_with("citylearn", "play_citylearn.py", jobs))
        largest = [_differences(path, actions, theirs) for path, theirs in zip(schemas, played, strict=True)]
    print("| Largest difference | net_kwh | soc | figures |\n| --- | --- | --- | --- |")
    for name, row in zip(_CASES, largest, strict=True):
        print(f"| {name} | {' | '.join(f'{value:.0e}' for value in row)} |")
    if not np.max(largest) <= _TOLERANCE:
        sys.exit(f"A difference is over {_TOLERANCE}.")


if __name__ == "__main__":
    main()
