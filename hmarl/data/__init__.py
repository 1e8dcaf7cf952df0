"""Time series: readers, built-in sources, alignment and the train, validation and test split."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hmarl.data.reader import read_series

__all__ = ["read_series"]


def __getattr__(name: str) -> Any:
    """Load the reader on first use: a run on built-in series has no need of it."""
    if name not in __all__:
        raise AttributeError(f"module 'hmarl.data' has no attribute {name!r}")
    return getattr(importlib.import_module("hmarl.data.reader"), name)
