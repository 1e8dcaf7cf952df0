"""Time series: readers, built-in sources, alignment and the train, validation and test split."""

from hmarl.data.reader import read_series

__all__ = ["read_series"]
