"""Measuring one call."""

import statistics
import time
import tracemalloc
from collections.abc import Callable
from typing import Any


def timed(call: Callable[[], Any], seconds: float = 1.5) -> tuple[float, Any]:
    """Return the median time in milliseconds after a warm-up, and the result."""
    result, times = call(), list[float]()
    while len(times) < 3 or sum(times) < seconds:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return 1000 * statistics.median(times), result


def peak(call: Callable[[], Any]) -> float:
    """Return the most memory that the call holds at once, in MB."""
    tracemalloc.start()
    call()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most / 2**20
