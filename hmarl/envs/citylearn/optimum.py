"""The best plan that we can find with perfect foresight, and a proven bound below it."""

import functools
import math

import numpy as np

from hmarl.core.definition import Horizon, Plan
from hmarl.core.simulator import Simulator
from hmarl.envs.citylearn.bound import lower_bound
from hmarl.envs.citylearn.question import Question
from hmarl.envs.citylearn.search import Found, Stage, search
from hmarl.envs.citylearn.types import GROUP

_QUICK = (Stage(32, 1.5, 80, 14),)
_THOROUGH = (Stage(32, 1, 10, 30), Stage(64, 10, 30, 15), Stage(128, 30, 100, 10), Stage(256, 100, 300, 5))
_BOUND_ROUNDS, _BOUND_PARTS = 150, 512
_SECONDS_A_BUILDING_STEP = 8e-4
"""Roughly what the full effort takes. Effort is cut by this estimate, not by the clock, so runs agree."""
_LEAST_EFFORT = 0.1


def solve(simulator: Simulator, horizon: Horizon) -> Plan:
    question = Question.of(simulator.model, horizon)
    if horizon.open_ended:
        found, bound = search(question, _QUICK), -math.inf
    else:
        affordable = horizon.time_limit_s / (_SECONDS_A_BUILDING_STEP * question.unaided_kwh.size)
        found, bound = _answer(question, min(max(affordable, _LEAST_EFFORT), 1.0))
    return Plan({GROUP: np.array(found.setpoints.T, order="C")}, found.objective, bound)


@functools.lru_cache(maxsize=4)
def _answer(question: Question, effort: float) -> tuple[Found, float]:
    """Remembered, since every policy that is evaluated on the same days asks the same question."""
    found = search(question, [stage._replace(rounds=math.ceil(effort * stage.rounds)) for stage in _THOROUGH])
    return found, lower_bound(question, math.ceil(effort * _BOUND_ROUNDS), math.ceil(math.sqrt(effort) * _BOUND_PARTS))
