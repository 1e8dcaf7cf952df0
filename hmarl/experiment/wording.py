"""Numbers and keys as a reader should meet them."""

from collections.abc import Mapping

import numpy as np

MISSING = "–"

_DECIMALS = 6  # anything smaller is a solver's rounding
_UNITS = {
    "kw": "kW", "kwh": "kWh", "mwh": "MWh", "kg": "kg", "g": "g", "h": "h", "hours": "h", "c": "°C", "c_hours": "°C h",
}  # fmt: skip


def number(value: float | None) -> str:
    """Write three digits or more, and never an exponent."""
    if value is None:
        return MISSING
    value = round(float(value), _DECIMALS) + 0
    if abs(value) >= 10_000 or value % 1 == 0:
        return f"{value:,.0f}"
    if abs(value) >= 100:
        return f"{value:,.1f}"
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def percent(share: float | None) -> str:
    return MISSING if share is None else f"{round(share, 3) + 0:,.1%}"


def label(key: str, labels: Mapping[str, str] | None = None) -> str:
    """Return the scenario's words for a key, or else turn `import_kwh` into `import (kWh)`."""
    if labels and key in labels:
        return labels[key]
    for ending in sorted(_UNITS, key=len, reverse=True):
        name = key.removesuffix(f"_{ending}")
        if name != key and not name.endswith("_per"):
            return f"{name.replace('_', ' ')} ({_UNITS[ending]})"
    return key.replace("_", " ")
