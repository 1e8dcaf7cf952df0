"""Dynamic programming for one battery, on evenly spaced levels of stored energy.

A *move* is a step's change of level, in units of the spacing. Arrays over moves run from the largest discharge to the
largest charge, so move m has the index m + `Levels.reach`. A *stretch* lies between two neighbouring moves. Every limit
here is rounded outwards, and holds from the level below to the level above, as the proof in bound.py needs.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from hmarl.base.arrays import Array, kernel
from hmarl.devices.curved_battery import CurvedBattery, after_standing, efficiency_range, rated_share_range

_MOST_REFINEMENT = 8


class Levels(NamedTuple):
    floor_kwh: float
    spacing_kwh: float
    reach: int
    """The largest move, in either direction."""
    most_down: Array
    most_up: Array
    """For each level, the largest move that the battery's rating might allow."""
    least_lost: Array
    most_lost: Array
    """For each level, how many levels the standing loss might take."""
    least_kw_per_move: Array
    most_kw_per_move: Array
    """For each stretch, the range of power ÷ move, whatever the set-point was."""
    move_kw: Array
    """For each move, the middle of that range times the move."""


def levels_of(battery: CurvedBattery, ceiling_kwh: float, parts: int) -> Levels:
    """Divide the range from the floor up to `ceiling_kwh` into `parts`, or into more if it takes hours to fill."""
    range_kwh = ceiling_kwh - battery.floor_kwh
    parts *= int(np.clip(range_kwh // battery.power_kw, 1, _MOST_REFINEMENT))
    spacing_kwh, index = range_kwh / parts, np.arange(parts + 1)
    below_kwh, above_kwh = (battery.floor_kwh + spacing_kwh * np.clip(index + side, 0, parts) for side in (-1, 1))
    rated_kw = rated_share_range(battery, below_kwh, above_kwh)[1] * battery.power_kw

    # `follow` reads its efficiency at a power that would move as much energy at some efficiency on the curve.
    worst, best = efficiency_range(battery, 0.0, battery.power_kw)
    near_kwh, far_kwh = spacing_kwh * index[:-1], spacing_kwh * index[1:]
    least_out, most_out = spacing_kwh * np.array(efficiency_range(battery, near_kwh * worst, far_kwh * best))
    most_in, least_in = spacing_kwh / np.array(efficiency_range(battery, near_kwh / best, far_kwh / worst))

    def largest_move(least_kw_per_move: Array) -> Array:
        least_kw_beyond = np.minimum.accumulate((index[:-1] * least_kw_per_move)[::-1])[::-1]
        return np.searchsorted(least_kw_beyond, rated_kw, side="right")

    down, up = largest_move(least_out), largest_move(least_in)
    reach = int(max(down.max(), up.max()))
    least, most = (
        np.concatenate([out[:reach][::-1], into[:reach]]) for out, into in ((least_out, least_in), (most_out, most_in))
    )
    least_lost, most_lost = ((kwh - after_standing(battery, kwh)) / spacing_kwh for kwh in (below_kwh, above_kwh))
    return Levels(
        floor_kwh=float(battery.floor_kwh),
        spacing_kwh=float(spacing_kwh),
        reach=reach,
        most_down=np.minimum(down, index),
        most_up=np.minimum(up, parts - index),
        least_lost=np.floor(least_lost).astype(np.int64),
        most_lost=np.minimum(np.ceil(most_lost).astype(np.int64), index),
        least_kw_per_move=least,
        most_kw_per_move=most,
        move_kw=np.arange(-reach, reach + 1) * np.insert((least + most) / 2, reach, 0),
    )


@kernel
def costs_to_go(levels: Levels, move_costs: Array, worth_per_kwh: float) -> Array:
    """Return the least cost of all later steps from each level, less the worth of what is left in the end.

    The shape is (steps + 1, levels). Row 0 is for the start, and row t + 1 for the level that step t reaches, before
    its standing loss.
    """
    steps, count = len(move_costs), len(levels.most_up)
    later, at_start = np.empty((steps + 1, count)), np.empty(count)
    for level in range(count):
        later[steps, level] = -worth_per_kwh * levels.spacing_kwh * level
    for step in range(steps - 1, -1, -1):
        for level in range(count):
            down, up = levels.most_down[level], levels.most_up[level]
            at_start[level] = _least_sum(
                move_costs[step, levels.reach - down : levels.reach + up + 1], later[step + 1, level - down :]
            )
        for level in range(count):
            later[step, level] = least = at_start[level - levels.least_lost[level] if step else level]
            for lost in range(levels.least_lost[level] + 1, levels.most_lost[level] + 1 if step else 0):
                later[step, level] = least = min(least, at_start[level - lost])
    return later


@register_jitable(forceinline=True, fastmath={"nnan", "nsz"})
def _least_sum(first: Array, second: Array) -> float:
    least = first[0] + second[0]
    for index in range(len(first)):
        least = min(least, first[index] + second[index])
    return least


@register_jitable(forceinline=True)
def best_move(levels: Levels, level: int, move_costs: Array, later: Array) -> int:
    """Return the cheapest move of one step, given its row of each table."""
    best, least = 0, move_costs[levels.reach] + later[level]
    for move in range(-levels.most_down[level], levels.most_up[level] + 1):
        if move_costs[levels.reach + move] + later[level + move] < least:
            best, least = move, move_costs[levels.reach + move] + later[level + move]
    return best


@register_jitable(forceinline=True)
def position(levels: Levels, stored_kwh: float) -> float:
    """Return the level of this energy, which may lie between two."""
    return min(max((stored_kwh - levels.floor_kwh) / levels.spacing_kwh, 0.0), len(levels.most_up) - 1.0)
