"""The one stopwatch of the benchmarks. It needs only the standard library, so the peers' environments use it too."""

import statistics
import time
from collections.abc import Callable


def calls_per_second(function: Callable[[], object], seconds: float = 0.6, repeats: int = 5) -> float:
    """Return the median rate of several timed stretches, after one to warm up."""
    function()
    rates = []
    for _ in range(repeats + 1):
        calls, began = 0, time.perf_counter()
        while (elapsed := time.perf_counter() - began) < seconds:
            function()
            calls += 1
        rates.append(calls / elapsed)
    return statistics.median(rates[1:])
