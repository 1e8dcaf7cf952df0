"""A grid meter, with one price for imports and another for exports. Power is positive when importing."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array
from hmarl.core.programme import Programme, Term
from hmarl.devices.blocks import jitable
from hmarl.errors import InputError


@jitable
def import_cost(net_kw: Any, price: Any, step_hours: Any) -> Any:
    """Return what the step's imports cost, at `price` a kWh."""
    return np.maximum(net_kw, 0.0) * price * step_hours


@jitable
def export_cost(net_kw: Any, export_price: Any, step_hours: Any) -> Any:
    """Return what the step's exports cost, which is negative when they earn money."""
    return np.minimum(net_kw, 0.0) * export_price * step_hours


@jitable
def bill(net_kw: Any, price: Any, export_price: Any, step_hours: Any) -> Any:
    """Return the cost of one step. Either price may be negative, and either may be the higher.

    Examples:
        >>> bill(np.array([2.0, -2.0]), price=0.25, export_price=0.05, step_hours=1.0)
        array([ 0.5, -0.1])
    """
    return import_cost(net_kw, price, step_hours) + export_cost(net_kw, export_price, step_hours)


def pays_to_waste(price: Any, export_price: Any) -> Array:
    """Mark the steps in which using more can lower the bill. Stores then need `store.forbid_both_ways`."""
    return np.minimum(price, export_price) < 0


class MeterVariables(NamedTuple):
    """A meter in a programme: the power bought and the power sold in each step, neither negative."""

    bought: Array
    sold: Array

    @property
    def draw(self) -> list[Term]:
        """The terms of the net import."""
        return [(1, self.bought), (-1, self.sold)]


def add_meter(
    programme: Programme,
    fixed_kw: Array,
    draws: Sequence[Term],
    price: Any,
    export_price: Any,
    step_hours: Any,
    *,
    draw_range_kw: tuple[Any, Any] = (-np.inf, np.inf),
) -> MeterVariables:
    """Add a meter, or an array of them, with its balance and its bill.

    In a step in which exports earn more than imports cost, a linear programme would buy and sell at once. Those steps
    get a binary variable, so the programme is then a mixed-integer one.

    Args:
        programme: The programme to add to.
        fixed_kw: The net load that nothing controls, shaped (steps,) or (steps, meters).
        draws: The terms of the power that devices draw. Further axes of their variables are summed.
        price: The price of a kWh imported. It broadcasts to the shape of `fixed_kw`.
        export_price: What a kWh exported earns, likewise.
        step_hours: The length of a step.
        draw_range_kw: The least and the most that `draws` can add up to. Needed if an export price can be the higher.

    Examples:
        >>> from hmarl.devices.store import Store, add_store
        >>> programme = Programme()
        >>> battery = add_store(programme, Store(10.0, 5.0, 5.0, step_hours=1.0), first=0.0, steps=2)
        >>> meter = add_meter(programme, np.ones(2), battery.draw, np.array([0.1, 0.3]), 0.05, step_hours=1.0)
    """
    least_kw, most_kw = draw_range_kw
    most_bought_kw, most_sold_kw = np.maximum(fixed_kw + most_kw, 0), np.maximum(-least_kw - fixed_kw, 0)
    bought = programme.variables(fixed_kw.shape, high=most_bought_kw, cost=price * step_hours, name="import")
    sold = programme.variables(fixed_kw.shape, high=most_sold_kw, cost=-export_price * step_hours, name="export")
    meter = MeterVariables(bought, sold)
    programme.equate(
        [*meter.draw, *((np.negative(share), power) for share, power in draws)], fixed_kw, name="meter balance"
    )

    circular = (export_price > price) & (most_bought_kw > 0) & (most_sold_kw > 0)
    if not np.isfinite(most_bought_kw[circular] + most_sold_kw[circular]).all():
        raise InputError("add_meter needs a finite draw_range_kw, because exports earn more than imports cost.")
    programme.exclude(
        bought[circular], most_bought_kw[circular], sold[circular], most_sold_kw[circular], name="import or export"
    )
    return meter
