"""Play a policy over a whole split. Training aids never reach this code."""

from dataclasses import replace

import numpy as np

from hmarl.base.arrays import Array
from hmarl.core.model import Situation
from hmarl.core.rollout import Actor, Rollout, play, scored_start
from hmarl.core.simulator import Simulator
from hmarl.rules.storage import storage_limits

_COST_OF_A_LOST_STEP = 1e12


def guarded(simulator: Simulator) -> Simulator:
    """Return the simulator for actors that command the devices: their rounding errors must not be infeasible."""
    if any(rule.name == storage_limits.name for rule in simulator.rules):
        return simulator
    return replace(simulator, rules=(storage_limits, *simulator.rules))


def play_from(simulator: Simulator, actor: Actor, start: Situation, steps: int, *, record: bool = False) -> Rollout:
    return play(guarded(simulator) if actor.direct else simulator, actor, start, steps, record=record)


def play_period(simulator: Simulator, actor: Actor, *, copies: int = 1, record: bool = False) -> Rollout:
    return play_from(simulator, actor, *scored_start(simulator, copies), record=record)


def ranking_loss(rollout: Rollout, steps: int) -> Array:
    """Return each episode's objective, made so large by a failure that lasting longer always ranks better."""
    return np.where(rollout.failed, (steps - rollout.steps + 1) * _COST_OF_A_LOST_STEP, rollout.objective)
