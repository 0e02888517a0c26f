"""Measuring one call."""

import statistics
import time
import tracemalloc
from collections.abc import Callable
from typing import Any


def timed(*calls: Callable[[], Any]) -> tuple[list[float], list[Any]]:
    """Return each call's median time in milliseconds after a warm-up, and its result.

    The calls take turns, so that a busy moment of the machine slows them all alike.
    """
    results, times = [call() for call in calls], [list[float]() for _ in calls]
    for _ in range(20):
        for call, own in zip(calls, times, strict=True):
            turn_ends = time.perf_counter() + 0.1
            while (len(own) < 3 or sum(own) < 5) and (start := time.perf_counter()) < turn_ends:
                call()
                own.append(time.perf_counter() - start)
    return [1000 * statistics.median(own) for own in times], results


def peak(call: Callable[[], Any]) -> float:
    """Return the most memory that the call holds at once, in MB."""
    tracemalloc.start()
    call()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most / 2**20
