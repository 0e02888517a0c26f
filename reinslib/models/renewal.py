"""The renewal function: how many claims to expect when the waits between them are independent."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from reinslib import checks
from reinslib.accuracy import EPS, RTOL, report
from reinslib.checks import Array
from reinslib.compound.goal import Goal
from reinslib.compound.pmf import linear_recursion
from reinslib.compound.tails import Tails
from reinslib.compound.total import Total
from reinslib.distributions.convert import as_size
from reinslib.distributions.counts import Binomial
from reinslib.distributions.sizes import Size

_STOP = 1e-30
_MOST_STEPS, _MOST_PRODUCTS = 1 << 21, 2e9  # of the recursion for waits on a lattice
_MOST_CELLS = 1 << 15


def renewal_function(waiting: Any, t: Any) -> Any:
    """Return U(t), the expected number of claims up to and including the time t.

    The first wait starts at time 0. The relative accuracy is 1e-6.

    Parameters
    ----------
    waiting : distribution or float
        The time from one claim to the next.
    t : float or array_like
        Not negative.

    References
    ----------
    Kremer (1985), Satz 1.

    Examples
    --------
    >>> round(rl.renewal_function(stats.gamma(0.5, scale=2), 10), 5)
    10.49989
    """
    renewal, t = Renewal(as_waiting(waiting)), checks.array("t", t, 0)
    value, error = renewal.function(t, rtol=RTOL)
    report("renewal_function", value, error)
    return checks.plain(value)


def as_waiting(waiting: Any) -> Size:
    """Return `waiting` as a size, if time passes at all."""
    size = as_size(waiting, "waiting")
    if size.high == 0:
        raise ValueError("waiting must be positive with some probability, but it is always 0")
    return size


class Renewal:
    """The number of claims by a time, and in a stretch of time, each with its error.

    U(t) is the sum over n of P(n waits take no longer than t). Up to a factor, that is the
    distribution function of a total whose geometric count almost never stops.
    """

    def __init__(self, waiting: Size) -> None:
        self._waiting = waiting
        self._tails = Tails(Total(Binomial(-1, -1 / _STOP), waiting))
        self._at_zero = float(waiting.cdf(np.zeros(1))[0] / waiting.knot_sf[0])  # U(0)

    def function(
        self, t: Array, rtol: float = 0.0, atol: float = 0.0, power: int = 0
    ) -> tuple[Array, Array]:
        """Return U(t), or with power 1 its integral from 0 to t."""
        if (masses := self._lattice(t.max(initial=0))) is not None:
            step, sums = self._index(t), np.cumsum(np.append(self._at_zero, masses[1:]))
            span, value = self._waiting.span or 0.0, sums[step]
            if power:
                value = span * (np.cumsum(sums) - sums)[step] + (t - span * step).clip(0) * value
            return value, np.zeros(t.shape)
        goal = Goal(rtol, _STOP * (atol + rtol * self._at_zero))
        value, error = self._tails.estimate(t, power, False, goal)
        return value / _STOP + self._at_zero * t**power, error / _STOP

    def mean(self, start: float, duration: float, atol: float) -> tuple[float, float]:
        """Return the expected number of claims in (start, start + duration]."""
        ends = np.array([start, start + duration])
        if (masses := self._lattice(ends[1])) is not None:
            return float(masses[self._index(ends)[0] + 1 :].sum()), 0.0
        value, error = self.function(ends, atol=atol / 2)
        return max(float(value[1] - value[0]), 0.0), float(error.sum())

    def pairs(self, start: float, duration: float, atol: float) -> tuple[float, float]:
        """Return the expected number of pairs of claims in (start, start + duration].

        A claim at time s is followed by U(start + duration - s) more, so this is an integral of U
        against itself. Cells are halved where Simpson's rule has not settled.
        """
        end = start + duration
        if (masses := self._lattice(end)) is not None:
            own = masses[self._index(np.array(start)) + 1 :]
            return float(
                own[::-1] @ np.cumsum(np.append(self._at_zero, masses[1:]))[: len(own)]
            ), 0.0
        ends = self.function(np.array([duration, start, end]), rtol=1e-3)[0]
        most = min(ends[2], ends[0] + 1)  # claims in the stretch
        blur = atol / 4 / (2 * ends[0] + most + EPS)
        first = int(np.clip(4 * ends[0], 8, _MOST_CELLS / 8))
        left, width = np.arange(first) * duration / first, np.full(first, duration / first)
        cells, noise = np.zeros((4, 0)), 0.0
        while True:
            y = np.minimum(left[:, None] + width[:, None] * np.linspace(0, 1, 5), duration)
            later, later_error = self.function(duration - y, atol=blur)
            so_far, error = self.function(start + y, atol=blur)
            noise = max(noise, 2 * ends[0] * error.max() + most * later_error.max())
            cells = np.hstack([cells, [left, width, *_stieltjes(later, so_far)]])
            total = cells[3].sum()
            if total <= max(atol / 2, noise) or cells.shape[1] > _MOST_CELLS:
                return float(cells[2].sum()), float(total + noise)
            rough = cells[3] >= total / cells.shape[1] / 2
            (left, width), cells = cells[:2, rough], cells[:, ~rough]
            left, width = np.append(left, left + width / 2), np.tile(width / 2, 2)

    def _index(self, t: Array) -> Array:
        return np.floor(t / (self._waiting.span or 1) * (1 + 1e-12)).astype(int)

    def _lattice(self, end: float) -> Array | None:
        """For waits on a lattice: the expected claims at each of its points, if they are few."""
        span, last = self._waiting.span, self._waiting.knots[-1]
        if not span or (end > last and self._waiting.tail.mass > 1e-15):
            return None
        reach = int(min(end, last) / span) + 2
        if end / span > min(_MOST_STEPS, _MOST_PRODUCTS / reach):
            return None
        pmf = -np.diff(self._waiting.sf((np.arange(reach) + 0.5) * span), prepend=1.0)
        return linear_recursion(
            pmf, int(self._index(np.array(end))) + 1, 1.0, 1.0, -math.log1p(-pmf[0])
        )


def _stieltjes(f: Array, g: Array) -> tuple[Array, Array]:
    """Integrate a falling f against a rising g, from five values in each row. Return errors too."""
    trapezoids = [
        ((f[:, :-k:k] + f[:, k::k]) / 2 * (g[:, k::k] - g[:, :-k:k])).sum(axis=1) for k in (4, 2, 1)
    ]
    coarse, fine = ((4 * b - a) / 3 for a, b in pairwise(trapezoids))
    # Where both change at once in one part of the cell, no rule can tell which came first.
    products = np.abs(np.diff(f) * np.diff(g))
    abrupt = products.max(axis=1) > 0.3 * np.abs((f[:, 0] - f[:, 4]) * (g[:, 4] - g[:, 0]))
    return fine, np.abs(fine - coarse) + abrupt * products.max(axis=1)
