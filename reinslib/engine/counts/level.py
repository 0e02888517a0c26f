"""The probabilities of Michel's Poisson distribution of level s, by a stable recursion."""

import math

import numpy as np

from reinslib.checks import Array
from reinslib.engine.recursion import MOST_VALUES

# Derived: by Lemma 4 the tail is below Poisson's, which underflows within 39 standard deviations
# of a large mean, and within 200 values of a small one. The rest lets the recursion forget its
# start.
_STANDARD_DEVIATIONS, _FURTHER_VALUES = 45, 250
# Derived: likewise, a geometric tail underflows at exp(-745).
_LOG_DECAY, _FEWEST_VALUES = 1000, 10


def level_pmf(b: float, s: float) -> Array:
    """Return Q_s{0}, Q_s{1}, ... until they underflow.

    Michel's Lemmas 2 and 4 together say that b Q{k-1} = k Q{k} + s Q[k, inf). Run downwards from
    far out, that adds positive terms only, and forgets where it started.
    """
    length = _length(b, s)
    ratios, tail = np.ones(length), 1.0  # Q{k-1} / Q{k}, and Q[k, inf) / Q{k}
    for k in range(length - 1, 0, -1):
        ratios[k] = ratio = (k + s * tail) / b
        tail = 1 + tail / ratio if s else 1.0  # at level 0 it is not needed, and would overflow
    # Multiply outwards from the largest probability, so that nothing overflows.
    mode = int(np.argmax(ratios[1:] >= 1))
    below, above = np.cumprod(ratios[mode:0:-1])[::-1], np.cumprod(1 / ratios[mode + 1 :])
    pmf = np.concatenate([below, [1.0], above])
    return pmf / pmf.sum()


def _length(b: float, s: float) -> int:
    length = b + _STANDARD_DEVIATIONS * math.sqrt(b) + _FURTHER_VALUES
    if s > 1:  # then each probability is at most b / (b + s) times the one before
        length = min(length, _LOG_DECAY / math.log1p(s / b) + _FEWEST_VALUES)
    if length > MOST_VALUES:
        raise ValueError(
            f"b is too large: it needs {length:g} values; the limit is {MOST_VALUES:,}"
        )
    return int(length)
