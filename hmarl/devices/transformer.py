"""A transformer with a soft limit: any power can pass, but what exceeds the limit, either way, has a cost."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from numba.extending import register_jitable

from hmarl.base.arrays import Array
from hmarl.base.settings import NonNegative, Positive, settings
from hmarl.core.programme import Programme, Term
from hmarl.devices.quantities import up_to_kw, up_to_prices


@settings
class Transformer:
    """A transformer's rating, and the price of exceeding it. The defaults are assumptions, for about twenty homes.

    Args:
        limit_kw: The power that may pass, in either direction, at no cost.
        overload_cost_per_kwh: The cost of each kWh beyond the limit.

    Examples:
        >>> transformer = Transformer(limit_kw=45)
        >>> float(overload_kw(-50.0, transformer.limit_kw))
        5.0
    """

    limit_kw: Annotated[Positive, up_to_kw(9000)] = 45.0
    overload_cost_per_kwh: Annotated[NonNegative, up_to_prices(200)] = 0.5


@register_jitable
def overload_kw(through_kw: Any, limit_kw: Any) -> Any:
    """Return by how much an import or an export exceeds the limit."""
    return np.maximum(np.abs(through_kw) - limit_kw, 0.0)


def add_overload(programme: Programme, through: Sequence[Term], limit_kw: Array, cost_per_kw: Any) -> Array:
    """Charge for the overload in each step, and return its variables, shaped (2, steps): importing and exporting.

    Args:
        programme: The programme to add to.
        through: The terms of the net import, with the step as their first axis. Further axes are summed.
        limit_kw: The limit in each step.
        cost_per_kw: The cost of one kW of overload for one step.

    Examples:
        >>> programme = Programme()
        >>> add_overload(programme, [(1, programme.variables(24))], np.full(24, 45.0), cost_per_kw=0.5).shape
        (2, 24)
    """
    overload = programme.variables((2, len(limit_kw)), cost=cost_per_kw, name="overload")
    importing, exporting = overload
    programme.constrain([(-1, importing), (1, exporting), *through], -limit_kw, limit_kw, name="transformer limit")
    return overload
