"""A comfort band, and the penalty for leaving it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hmarl.core.programme import Programme, Term
from hmarl.devices.blocks import jitable


@jitable
def deviation_c(indoor_c: Any, lowest_c: Any, highest_c: Any) -> Any:
    """Return how far a temperature lies outside the band, or zero inside it.

    Examples:
        >>> deviation_c(np.array([18.0, 22.0, 26.0]), 20.0, 25.0)
        array([2., 0., 1.])
    """
    return np.maximum(np.maximum(indoor_c - highest_c, lowest_c - indoor_c), 0.0)


@jitable
def thermostat_on(was_on: Any, indoor_c: Any, lowest_c: Any, highest_c: Any) -> Any:
    """Return whether a cooling thermostat is on. It starts at the top of the band and stops at the bottom."""
    return (was_on & (indoor_c > lowest_c)) | (indoor_c >= highest_c)


def add_discomfort(
    programme: Programme, indoor_c: Sequence[Term], lowest_c: Any, highest_c: Any, cost_per_c: Any
) -> None:
    """Charge for each degree by which a temperature leaves its band.

    Args:
        programme: The programme to add to.
        indoor_c: The terms of the temperature at the end of each step, such as `[(1, zone.indoor_c[1:])]`.
        lowest_c: The bottom of the band.
        highest_c: The top of the band.
        cost_per_c: The cost of one degree for one step.
    """
    too_warm, too_cold = programme.variables((2, *indoor_c[0][1].shape), cost=cost_per_c, name="discomfort")
    programme.constrain([*indoor_c, (-1, too_warm), (1, too_cold)], lowest_c, highest_c, name="comfort band")
