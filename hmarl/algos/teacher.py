"""Ask a scenario's optimiser what it would do, and turn its plans into experience."""

from typing import NamedTuple

import numpy as np

from hmarl.algos.problem import Problem
from hmarl.algos.scoring import guarded
from hmarl.base.arrays import Array, ByGroup, map_arrays, take
from hmarl.core.definition import Horizon, Plan
from hmarl.core.model import Situation
from hmarl.core.rollout import Playback


class Demonstration(NamedTuple):
    """The optimiser's steps as one flat batch: step by step, and within a step plan by plan."""

    before: Situation
    requests: ByGroup
    """What the agents would have to ask for. `simulator.encode` gives the nearest actions."""
    after: Situation
    terminated: Array


def plan_ahead(problem: Problem, start: Situation, steps: int, time_limit_s: float = 60.0) -> list[Plan]:
    """Solve each environment of a batch with perfect foresight over `steps` steps.

    Where episodes have a fixed end, the plans run to that end instead, which must be equally far for all.
    """
    simulator, fixed = problem.simulator, problem.simulator.model.fixed_episode_steps
    plans = []
    for index, row in enumerate(start.rows):
        inputs = simulator.window(row, fixed - row % fixed if fixed else steps)
        horizon = Horizon(take(start.state, np.array([index])), inputs, not fixed, time_limit_s)
        plans.append(problem.solve(horizon, row))
    return plans


def replay_of(plans: list[Plan]) -> Playback:
    """Return the actor that plays one plan in each environment."""
    return Playback(map_arrays(lambda *actions: np.stack(actions, axis=1), *(plan.actions for plan in plans)))


def demonstrate(problem: Problem, start: Situation, steps: int, keep_steps: int | None = None) -> Demonstration:
    """Plan from each environment of `start` and follow the plan, for `keep_steps` if given.

    The last steps of an open-ended plan are bent by its terminal value, so it pays to plan further than is kept.
    """
    plans, simulator = plan_ahead(problem, start, steps), guarded(problem.simulator)
    actor, situation, model, seen = replay_of(plans), start, simulator.model, []
    planned = len(next(iter(plans[0].actions.values())))
    for _ in range(min(planned, keep_steps or planned)):
        transition = simulator.advance(situation, actor.act(situation), direct=True)
        requests = model.request_for(transition.applied, situation)
        seen.append((situation.rows, situation.state, requests, transition.state, transition.outcome.terminated))
        situation = simulator.after(transition)
    rows, state, requests, next_state, terminated = (
        map_arrays(lambda *arrays: np.concatenate(arrays), *column) for column in zip(*seen, strict=True)
    )
    after = simulator.start((rows + 1) % simulator.n_rows, next_state)
    return Demonstration(simulator.start(rows, state), requests, after, terminated)
