"""Claim sizes that take isolated values: constants, observed amounts and discrete laws."""

import math
from fractions import Fraction

import numpy as np

from reinslib.checks import Array
from reinslib.distributions.sizes import Size, Tail

FUZZ = 1e-13  # amounts this close, in relative terms, are the same: 0.1 + 0.2 is 0.3
_MOST_STEPS = 1 << 25  # a finer lattice than this is treated as none


class Atoms(Size):
    """A size with the sorted, distinct `values`, and perhaps a power tail beyond them."""

    order = 1

    def __init__(self, values: Array, probabilities: Array, tail: Tail | None = None) -> None:
        """Any `tail`, even one without mass, means that there is no largest value."""
        self.values, self.probabilities, self.tail = values, probabilities, tail or Tail()
        self.knots = values if values[0] == 0 else np.append(0.0, values)
        self.low, self.high = float(values[0]), math.inf if tail else float(values[-1])
        self._above = np.append(np.cumsum(probabilities[::-1])[::-1], 0.0) + self.tail.mass
        self._above[0] = 1.0
        self._below = np.append(0.0, np.minimum(np.cumsum(probabilities), 1.0))
        self.span = _common_span(values)

    def _sf(self, x: Array) -> Array:
        return self._above[np.searchsorted(self.values, x, side="right")]

    def cdf(self, x: Array) -> Array:
        below = self._below[np.searchsorted(self.values, x, side="right")]
        return np.where(x >= self.values[-1], 1 - self.sf(x), below)

    def isf(self, p: Array) -> Array:
        return self.values[np.minimum(np.searchsorted(-self._above[1:], -p), len(self.values) - 1)]

    def layer(self, retention: float, limit: float) -> Size:
        share = float(self.sf(np.array([retention]))[0])
        first = np.searchsorted(self.values, retention, side="right")
        values, probabilities = self.values[first:] - retention, self.probabilities[first:] / share
        beyond = min(self.tail.mass / share, 1.0)
        kept = np.searchsorted(values, limit * (1 - FUZZ))
        if kept == len(values) > 0 and (limit == math.inf or not beyond):
            # A power law is anchored at zero, so shifting it changes the moments a little.
            drift = self.tail.drift + (self.tail.alpha * retention / values[-1] if beyond else 0)
            tail = Tail(beyond, self.tail.alpha, drift) if self.high == limit == math.inf else None
            return Atoms(values, probabilities, tail)
        top = limit if limit < math.inf else retention
        size = Atoms(
            np.append(values[:kept], top),
            np.append(probabilities[:kept], probabilities[kept:].sum() + beyond),
        )
        if kept == len(values):  # the layer reaches past the table, where its amounts are unknown
            size.noise = beyond
        return size


def merged(values: Array, weights: Array) -> tuple[Array, Array]:
    """Sort the values, add up the weights of equal ones, and leave out those without weight."""
    order = np.argsort(values, kind="stable")
    values, weights = values[order], weights[order]
    starts = np.flatnonzero(np.diff(values, prepend=-math.inf) > FUZZ * values)
    values, weights = values[starts], np.add.reduceat(weights, starts)
    return values[weights > 0], weights[weights > 0]


def _common_span(values: Array) -> float | None:
    """Return the largest amount of which all the values are multiples, if there is one."""
    top, steps = float(values[-1]), 1
    if top == 0:
        return None
    while steps <= _MOST_STEPS:
        scaled = values * steps / top
        off = np.abs(scaled - np.round(scaled)) > FUZZ * scaled
        if not off.any():
            return top / steps
        ratio = Fraction(scaled[np.argmax(off)])
        for bits in range(1, _MOST_STEPS.bit_length() + 1):
            close = ratio.limit_denominator(1 << bits)
            if abs(close - ratio) <= FUZZ * ratio:
                break
        else:
            return None
        steps *= max(close.denominator, 2)
    return None
