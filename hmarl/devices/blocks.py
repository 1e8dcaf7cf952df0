"""Carry named numbers between arrays and kernels."""

from collections.abc import Sequence
from itertools import islice
from typing import Any, TypeVar

import numpy as np
from numba.extending import register_jitable

from hmarl.base.arrays import Array, stack

Block = TypeVar("Block")

jitable = register_jitable(error_model="numpy", forceinline=True)
"""Lets a function run on arrays and inside kernels. There it is inlined and divides without checking for zero, so that
the compiler can work out a block's coefficients once, ahead of a loop."""


def side_by_side(blocks: Sequence[Block]) -> Block:
    """Return one block whose fields are arrays, with an entry for each of the given devices.

    Args:
        blocks: One or more blocks of the same kind, each for one device.

    Examples:
        >>> from hmarl.devices.store import Store
        >>> side_by_side([Store(5.0, 2.0, 2.0, 1.0), Store(10.0, 4.0, 4.0, 1.0)]).ceiling
        array([ 5., 10.])
    """
    return stack(blocks)


def as_records(block: Any) -> Array:
    """Return a record array with one row a device, to hand to a numba kernel.

    Inside the kernel, `records[j]` stands wherever a function asks for the block.

    Args:
        block: A block whose fields are numbers, or arrays whose first axis is the device.

    Examples:
        >>> from hmarl.devices.store import Store
        >>> as_records(Store(np.array([5.0, 10.0]), 2.0, 2.0, 1.0))["charge_kw"]
        array([2., 2.])
    """
    fields = block._asdict()
    count = np.broadcast_shapes((1,), *(np.shape(values)[:1] for values in block))
    records = np.empty(count, [(name, np.float64, np.shape(values)[1:]) for name, values in fields.items()])
    for name, values in fields.items():
        records[name] = values
    return records


def as_named(kind: type[Block], rows: Array) -> Block:
    """Return the rows of a kernel's result under their names.

    Each array that a kernel returns costs about a microsecond, so a hot one returns a single array with a row for
    each field of a named tuple.

    Args:
        kind: The named tuple.
        rows: An array with one row for each of its fields.

    Examples:
        >>> from hmarl.devices.meter import MeterVariables
        >>> as_named(MeterVariables, np.eye(2)).sold
        array([0., 1.])
    """
    # Faster than `kind(*rows)`, in which NumPy finds the end of the rows by raising an error.
    return tuple.__new__(kind, islice(rows, len(rows)))  # type: ignore[type-var]
