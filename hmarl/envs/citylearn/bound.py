"""A proven lower bound on the objective, for any actions.

1. A rise costs price × max(rise, 0), which is at least m × rise for any *multiplier* m from 0 to that price. With
   the ramping cost replaced so, each building stands alone, and pays a toll for each kWh of net load.
2. Follow one real battery through the horizon. In each step its energy lies between two neighbouring `Levels`, its
   move within one stretch, and its standing loss between two whole numbers of levels. Fading only keeps it lower.
3. Within a stretch the power is known to a narrow range, so the step's cost is at least a linear function of the
   move. `_least_move_costs` gives each move the lower of the values of its two stretches' functions.
4. Keep the choices of point 2, and minimise the sum of those functions. That is a network flow with whole-numbered
   limits, so it has a best solution in whole levels. It costs no more than the real battery did, and it is among the
   paths that `costs_to_go` compares.

Any multipliers give a valid bound. Good ones are found by subgradient ascent on few levels.
"""

from collections.abc import Mapping

import numpy as np

from hmarl.base.arrays import Array, kernel
from hmarl.envs.citylearn.levels import Levels, best_move, costs_to_go, position
from hmarl.envs.citylearn.question import Question, tolls

_ASCENT_PARTS = 32
_FIRST_STRIDE, _LAST_STRIDE = 0.3, 0.006
"""How far the multipliers move in a round, in ramping prices."""
_MOMENTUM = 0.8
_AVERAGED_SHARE = 0.2


def lower_bound(question: Question, rounds: int, parts: int) -> float:
    """Improve the multipliers for some rounds, and return the bound that they give with the range in so many parts."""
    coarse, highest = question.levels(_ASCENT_PARTS), question.ramping_price
    multipliers, direction, tried = highest / 2, np.zeros(len(highest)), []
    for stride in np.geomspace(_FIRST_STRIDE, _LAST_STRIDE, rounds):
        rises_kwh = np.diff(_relaxed(question, coarse, multipliers)[1], prepend=question.last_district_kwh)
        direction = _MOMENTUM * direction + (1 - _MOMENTUM) * rises_kwh / (np.sqrt(np.mean(rises_kwh**2)) or 1.0)
        multipliers = np.clip(multipliers + stride * highest * direction, 0, highest)
        tried.append(multipliers)
    averaged = np.mean(tried[-max(1, round(_AVERAGED_SHARE * rounds)) :], axis=0)
    return _relaxed(question, question.levels(parts), averaged)[0]


def _relaxed(question: Question, all_levels: Mapping[int, Levels], multipliers: Array) -> tuple[float, Array]:
    """Return the bound that these multipliers give, and roughly the district's net load that attains it."""
    toll, district_kwh = tolls(multipliers), question.unaided_kwh.sum(axis=0)
    total = -multipliers[0] * question.last_district_kwh
    for building, (unaided_kwh, price) in enumerate(zip(question.unaided_kwh, question.import_price, strict=True)):
        if building in all_levels:
            cost, battery_kwh = _alone(all_levels[building], question.stored_kwh[building], unaided_kwh, price, toll)
            total, district_kwh = total + cost, district_kwh + battery_kwh
        else:
            total += price @ np.maximum(unaided_kwh, 0) + toll @ unaided_kwh
    return float(total), district_kwh


@kernel
def _alone(levels: Levels, stored_kwh: float, unaided_kwh: Array, price: Array, toll: Array) -> tuple[float, Array]:
    move_costs = _least_move_costs(levels, unaided_kwh, price, toll)
    later, start = costs_to_go(levels, move_costs, 0.0), position(levels, stored_kwh)
    below, above = int(np.floor(start)), int(np.ceil(start))
    level, battery_kwh = below, np.empty(len(toll))
    for step in range(len(toll)):
        move = best_move(levels, level, move_costs[step], later[step + 1])
        battery_kwh[step] = levels.move_kw[levels.reach + move]
        level += move - levels.least_lost[level + move]
    return min(later[0, below], later[0, above]), battery_kwh


@kernel
def _least_move_costs(levels: Levels, unaided_kwh: Array, price: Array, toll: Array) -> Array:
    """Return (steps, moves) values whose straight connection never lies above price × max(net, 0) + toll × net."""
    stretches = 2 * levels.reach
    costs = np.empty((len(toll), stretches + 1))
    at_start, at_end = np.full(stretches + 1, np.inf), np.full(stretches + 1, np.inf)
    for step in range(len(toll)):
        charged, earned, unaided = max(price[step], 0.0), min(price[step], 0.0), unaided_kwh[step]
        for stretch in range(stretches):
            move, least, most = (
                stretch - levels.reach,
                levels.least_kw_per_move[stretch],
                levels.most_kw_per_move[stretch],
            )
            first, second = unaided + move * least, unaided + move * most
            third, fourth = first + least, second + most
            # max(net, 0) is at least any share of net. The share of the stretch that imports loses least.
            slope = toll[step] + charged * min(max((third + fourth) / (least + most), 0.0), 1.0)
            # What is left is concave, also at a negative price, so it lies above its chord.
            at_start[stretch] = min(
                slope * first + earned * max(first, 0.0), slope * second + earned * max(second, 0.0)
            )
            at_end[stretch + 1] = min(
                slope * third + earned * max(third, 0.0), slope * fourth + earned * max(fourth, 0.0)
            )
        for move in range(stretches + 1):
            costs[step, move] = min(at_start[move], at_end[move])
    return costs
