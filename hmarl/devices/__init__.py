"""Blocks from which scenarios are built. See docs/devices.md.

Each device has one module, which holds side by side:

- its *block*, a named tuple of the numbers that its equations need, such as `store.Store`. A field is one number, or
  an array with an entry for each of several unlike devices;
- its limits and its step, as functions that take the block first. They work on arrays, and on single numbers inside a
  numba kernel, where the block is one row of `as_records(block)`;
- `add_...`, which writes the same equations into a `Programme` and returns the new variables.

Examples:
    >>> import numpy as np
    >>> from hmarl.devices import store
    >>> batteries = store.Store(ceiling=np.array([5.0, 10.0]), charge_kw=3.0, discharge_kw=3.0, step_hours=1.0)
    >>> store.power_range_kw(batteries, np.array([4.0, 1.0]))
    (array([-3., -1.]), array([1., 3.]))
"""

from hmarl.devices import (
    battery,
    car,
    comfort,
    cooled_zone,
    curved_battery,
    heat_pump,
    heated_house,
    meter,
    pv,
    quantities,
    store,
    transformer,
    water_heater,
)
from hmarl.devices.blocks import as_named, as_records, jitable, side_by_side

__all__ = [
    "as_named",
    "as_records",
    "battery",
    "car",
    "comfort",
    "cooled_zone",
    "curved_battery",
    "heat_pump",
    "heated_house",
    "jitable",
    "meter",
    "pv",
    "quantities",
    "side_by_side",
    "store",
    "transformer",
    "water_heater",
]
