"""Play given actions in CityLearn. Reads a list of {schema, actions} as JSON, and prints what happened in each."""

import json
import sys
from pathlib import Path

from citylearn.citylearn import CityLearnEnv


def played(schema, actions):
    env = CityLearnEnv(schema)
    env.reset()
    for row in actions:
        # A building without a battery has no action.
        env.step([[value] * space.shape[0] for value, space in zip(row, env.action_space, strict=True)])
    district = env.evaluate().query("level == 'district'")
    return {
        "ended": bool(env.terminated),
        "net_kwh": [building.net_electricity_consumption[: len(actions)].tolist() for building in env.buildings],
        "soc": [building.electrical_storage.soc[: len(actions)].tolist() for building in env.buildings],
        "figures": dict(zip(district.cost_function, district.value, strict=True)),
    }


print(json.dumps([played(**job) for job in json.loads(Path(sys.argv[1]).read_text())]))
