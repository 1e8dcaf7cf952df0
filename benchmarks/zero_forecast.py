"""Does a forecast matter? Play `mpc` with the true future, and with zero for all that is not published ahead.

    python benchmarks/zero_forecast.py [--days N]

It prints how much of the saving over `idle` is left without a forecast, on the first test days.
"""

import argparse
from dataclasses import replace

import numpy as np

from hmarl.algos.problem import Problem
from hmarl.algos.teacher import replay_of
from hmarl.base.arrays import ByGroup, take
from hmarl.core.definition import Horizon
from hmarl.core.model import Situation
from hmarl.core.rollout import play, scored_start

HOMES = ("demand_kwh", "pv_kwh", "may_wait_kwh", "outdoor_c")
HOUSE = ("load_kw", "pv_kw")
CASES = (
    ("zero_energy_house", {}, HOUSE),
    ("zero_energy_house", {"sell_price_per_kwh": 2.0}, HOUSE),
    ("households", {}, HOMES),
    ("households_peak", {}, HOMES),
)


class Planner:
    """Plans a day ahead in every step, with the named inputs set to zero after the present step."""

    direct = True

    def __init__(self, problem: Problem, zeroed: tuple[str, ...]) -> None:
        self.problem, self.zeroed = problem, zeroed

    def act(self, situation: Situation) -> ByGroup:
        simulator, plans = self.problem.simulator, []
        fixed = simulator.model.fixed_episode_steps
        for index, row in enumerate(situation.rows):
            inputs = simulator.window(row, fixed - row % fixed if fixed else simulator.period.steps_per_day)
            for name in self.zeroed:
                getattr(inputs, name)[1:] = 0
            horizon = Horizon(take(situation.state, np.array([index])), inputs, open_ended=not fixed)
            plans.append(self.problem.solve(horizon, row))
        return replay_of(plans).act(situation)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=3)
    days = parser.parse_args().days
    for name, keys, zeroed in CASES:
        problem = Problem.load(name, {"split": "test", **keys})
        problem = replace(problem, dataset=problem.dataset.shortened(days))
        simulator = problem.simulator
        start, steps = scored_start(simulator)
        actors = (problem.scenario.controllers["idle"](simulator, {}), Planner(problem, ()), Planner(problem, zeroed))
        idle, true, zero = (play(simulator, actor, start, steps).objective.sum() for actor in actors)
        print(f"{name} {keys or ''}: a forecast of zero keeps {(idle - zero) / (idle - true):.1%} of the saving")


if __name__ == "__main__":
    main()
