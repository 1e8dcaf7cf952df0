"""A building as one thermal node with cooling."""

from typing import Any

from numba.extending import register_jitable


@register_jitable
def next_indoor_c(indoor_c: Any, outdoor_c: Any, cooling_kw: Any, inertia: float, drop_c_per_kw: float) -> Any:
    """Return the indoor temperature after one step: T' = εT + (1 − ε)(T_out − P η / A).

    `inertia` is ε for this step length; `drop_c_per_kw` is η / A, the steady-state effect of cooling.
    """
    return inertia * indoor_c + (1.0 - inertia) * (outdoor_c - cooling_kw * drop_c_per_kw)
