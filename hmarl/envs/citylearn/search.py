"""Search for a good plan on the batteries' real curves.

The method is ADMM (Boyd et al., 2011). The district names the net load that it wants, with as little ramping as the
present *pull* allows. Each building in turn then plans its battery by dynamic programming, paying its own costs and
pull ÷ 2 × the square of the district's distance from that wish. The pull grows until wish and plan agree. The problem
is not convex, so this need not be the best plan; the bound says how far from it it can be.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hmarl.base.arrays import Array, kernel
from hmarl.devices.curved_battery import after_fading, after_standing, follow, setpoint_range
from hmarl.envs.citylearn.levels import Levels, best_move, costs_to_go, position
from hmarl.envs.citylearn.question import Question, tolls

_HALVINGS = 5
_WISH_PASSES = 30
_OVER_RELAXATION = 1.7


class Stage(NamedTuple):
    """Some rounds on one spacing of levels. Pulls are in ramping prices divided by the capacity of all batteries."""

    parts: int
    first_pull: float
    last_pull: float
    rounds: int


class Found(NamedTuple):
    setpoints: Array
    """Shares of the nominal power, shaped (buildings, steps)."""
    objective: float


def search(question: Question, stages: Sequence[Stage]) -> Found:
    """Return the best plan of any round. Each plan has been played on the real batteries, so its objective is exact."""
    batteries, net_kwh = question.batteries, question.unaided_kwh.copy()
    setpoints, multipliers, left_kwh = np.zeros(net_kwh.shape), np.zeros(net_kwh.shape[1]), question.stored_kwh.copy()
    best = Found(setpoints.copy(), question.objective(net_kwh))
    least = best.objective
    unit = max(question.ramping_price.max(), 1e-9) / max(batteries["capacity_kwh"].sum(), 1e-9)
    for stage in stages:
        all_levels = question.levels(stage.parts)
        for pull in unit * np.geomspace(stage.first_pull, stage.last_pull, stage.rounds):
            district_kwh = net_kwh.sum(axis=0)
            pushed_kwh = district_kwh + tolls(multipliers) / pull
            wish_kwh = _wish(pushed_kwh, question.last_district_kwh, question.ramping_price, pull, multipliers)
            miss_kwh = district_kwh - wish_kwh + tolls(multipliers) / pull
            for building, levels in all_levels.items():
                target_kwh = net_kwh[building] - miss_kwh
                setpoints[building], net_kwh[building], left_kwh[building] = _plan_building(
                    batteries[building : building + 1],
                    levels,
                    question.stored_kwh[building],
                    question.faded_kwh[building],
                    question.worth_per_kwh[building],
                    question.unaided_kwh[building],
                    question.import_price[building],
                    target_kwh,
                    pull,
                )
                miss_kwh = net_kwh[building] - target_kwh
            objective = question.objective(net_kwh)
            loss = objective - question.worth_per_kwh @ (left_kwh - question.stored_kwh)
            if loss < least:
                best, least = Found(setpoints.copy(), objective), loss
    return best


@kernel
def _wish(district_kwh: Array, last_kwh: float, ramping_price: Array, pull: float, multipliers: Array) -> Array:
    """Return the load with the least ramping cost + pull ÷ 2 × its squared distance from `district_kwh`.

    It improves the `multipliers` of the rises in place, one at a time.
    """
    wish = district_kwh - multipliers / pull
    wish[:-1] += multipliers[1:] / pull
    for _ in range(_WISH_PASSES):
        for step in range(len(wish)):
            excess_kwh = (wish[step] - wish[step - 1]) / 2 if step else wish[0] - last_kwh
            multiplier = min(max(multipliers[step] + _OVER_RELAXATION * pull * excess_kwh, 0.0), ramping_price[step])
            shift_kwh, multipliers[step] = (multiplier - multipliers[step]) / pull, multiplier
            wish[step] -= shift_kwh
            if step:
                wish[step - 1] += shift_kwh
    return wish


@kernel
def _plan_building(
    batteries: Array,
    levels: Levels,
    stored_kwh: float,
    faded_kwh: float,
    worth_per_kwh: float,
    unaided_kwh: Array,
    import_price: Array,
    target_kwh: Array,
    pull: float,
) -> tuple[Array, Array, float]:
    """Return the set-points, the net loads and the energy left. The levels only guide the real battery's choices."""
    battery, steps = batteries[0], len(unaided_kwh)

    def cost(step: int, battery_kwh: float) -> float:
        net = unaided_kwh[step] + battery_kwh
        return import_price[step] * max(net, 0.0) + pull / 2 * (net - target_kwh[step]) ** 2

    move_costs = np.empty((steps, len(levels.move_kw)))
    for step in range(steps):
        for move in range(len(levels.move_kw)):
            move_costs[step, move] = cost(step, levels.move_kw[move])
    later = costs_to_go(levels, move_costs, worth_per_kwh)

    setpoints, net_kwh = np.empty(steps), np.empty(steps)
    for step in range(steps):
        move = best_move(levels, round(position(levels, stored_kwh)), move_costs[step], later[step + 1])
        # Beside the best move, try the corners of the cost, which seldom lie on a level. Then close in on the best.
        guesses_kw = (
            levels.move_kw[levels.reach + move],
            0.0,
            -unaided_kwh[step],
            target_kwh[step] - unaided_kwh[step],
        )
        low, high = setpoint_range(battery, stored_kwh, faded_kwh)
        least, chosen, nudge = np.inf, 0.0, levels.spacing_kwh / battery.power_kw
        for trial in range(len(guesses_kw) + 2 * _HALVINGS):
            if trial < len(guesses_kw):
                setpoint = guesses_kw[trial] / battery.power_kw
            else:
                nudge = -nudge if trial % 2 else -nudge / 2
                setpoint = chosen + nudge
            setpoint = min(max(setpoint, low), high)
            power_kw, reached_kwh = follow(battery, stored_kwh, faded_kwh, setpoint * battery.power_kw)
            level = position(levels, reached_kwh)
            below = min(int(level), later.shape[1] - 2)
            rest = later[step + 1, below] + (level - below) * (later[step + 1, below + 1] - later[step + 1, below])
            if cost(step, power_kw) + rest < least:
                least, chosen = cost(step, power_kw) + rest, setpoint
        power_kw, reached_kwh = follow(battery, stored_kwh, faded_kwh, chosen * battery.power_kw)
        setpoints[step], net_kwh[step] = chosen, unaided_kwh[step] + power_kw
        stored_kwh, faded_kwh = after_standing(battery, reached_kwh), after_fading(battery, faded_kwh, power_kw)
    return setpoints, net_kwh, stored_kwh
