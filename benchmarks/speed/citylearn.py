"""`citylearn` beside CityLearn itself: the same five buildings under random actions, in one run."""

import itertools

import numpy as np
import peer_runs
from timing import calls_per_second

import hmarl

_BUILDINGS = [f"Building_{number}" for number in range(1, 6)]
_KEYS = {"schema": peer_runs.DATA / "citylearn_2022", "buildings": _BUILDINGS, "split": "all"}
_ENVIRONMENTS = 2048


def _pettingzoo() -> float:
    env = hmarl.parallel_env("citylearn", **_KEYS)
    env.reset(seed=0)
    actions = itertools.cycle([{agent: env.action_space(agent).sample() for agent in env.agents} for _ in range(240)])

    def step() -> None:
        if not env.agents:
            env.reset()
        env.step(next(actions))

    return calls_per_second(step)


def _batched() -> float:
    batch = hmarl.vector_env("citylearn", _ENVIRONMENTS, **_KEYS)
    batch.reset(seed=0)
    shape = (24, _ENVIRONMENTS, len(_BUILDINGS), 1)
    actions = itertools.cycle(np.random.default_rng(0).uniform(-1, 1, shape).astype(np.float32))
    return _ENVIRONMENTS * calls_per_second(lambda: batch.step({"building": next(actions)}))


def measure() -> list[dict]:
    if not _KEYS["schema"].exists():
        return [{"what": "citylearn", "value": f"not measured: {_KEYS['schema']} is absent", "unit": ""}]
    theirs, single, batched = peer_runs.rate_of("citylearn"), _pettingzoo(), _batched()
    rows = [
        (peer_runs.PEERS["citylearn"]["what"], theirs, "steps/s", ""),
        ("citylearn through PettingZoo", single, "steps/s", ""),
        (f"citylearn vector, {_ENVIRONMENTS:,} environments", batched, "steps/s", ""),
        ("citylearn through PettingZoo, over CityLearn", single / theirs, "×", "60"),
        ("citylearn vector, over CityLearn", batched / theirs, "×", "20,000"),
    ]
    return [dict(zip(("what", "value", "unit", "target"), row, strict=True)) for row in rows]
