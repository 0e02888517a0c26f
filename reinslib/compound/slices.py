"""The mean and variance of the slice of total claims between two amounts."""

import math
from typing import NamedTuple

import numpy as np

from reinslib.accuracy import EPS, RTOL, TINY
from reinslib.compound.goal import Goal
from reinslib.compound.tails import Tails
from reinslib.compound.total import Total
from reinslib.distributions.counts import Count
from reinslib.distributions.sizes import Size


class Estimate(NamedTuple):
    """A value and its absolute error."""

    value: float
    error: float


class Term(NamedTuple):
    """`factor` times E (S - t)+ ^ power if `upper`, else times E (t - S)+ ^ power."""

    factor: float
    t: float
    power: int
    upper: bool


def _out_of_reach(total: Total, start: float, top: float) -> float:
    """Return `top` if it is so far out that it stands for no limit at all, and else infinity."""
    if not (total.some and 1e6 * (start + total.mean + math.sqrt(total.var)) < top < math.inf):
        return math.inf
    near, far = total.size.excess(np.array([start, top / 4]), 2)
    return top if far <= 1e-10 * near else math.inf


class Slices:
    """Slices min((S - a)+, b - a) of one total, all between `start` and `top`.

    Each end of a slice is priced on the side that faces away from the mean of S, where the tail
    is small. So nothing cancels, whether the slice is seldom reached or nearly always exhausted.
    """

    def __init__(self, count: Count, size: Size, start: float, top: float) -> None:
        total = Total(count, size)
        self._far = _out_of_reach(total, start, top)
        top = math.inf if self._far <= top else top
        if total.some and total.size.high > (cap := 1.5 * top):  # this makes the moments finite
            span = total.size.span
            total = Total(
                total.count, total.size.layer(0, span * math.ceil(cap / span) if span else cap)
            )
        self._total, self._tails = total, Tails(total)

    def mean(self, a: float, b: float, atol: float = math.inf) -> Estimate:
        """Return the mean of the slice from a to b."""
        total = self._total
        if math.isinf(total.mean):
            return Estimate(math.inf, total.doubt(1))
        if total.mean <= a:
            terms = [Term(1, a, 1, True), Term(-1, b, 1, True)]
        else:
            terms = [Term(1, a, 1, False), Term(-1, b, 1, total.mean < b)]
        known = Estimate(self._centre(a, b) - a, total.doubt(1) if a < total.mean < b else 0.0)
        return self._sum(known, terms, min(total.mean, b - a), atol)

    def moments(self, a: float, b: float) -> tuple[Estimate, Estimate]:
        """Return the mean and the variance of the slice from a to b."""
        total, centre = self._total, self._centre(a, b)
        if math.isinf(total.var):
            return self.mean(a, b), Estimate(math.inf, total.doubt(2))
        known = Estimate(0.0, 0.0)
        if centre == a:
            terms = [Term(1, a, 2, True), Term(-1, b, 2, True), Term(2 * (a - b), b, 1, True)]
        elif centre == b:
            terms = [Term(1, b, 2, False), Term(-1, a, 2, False), Term(2 * (a - b), a, 1, False)]
        else:
            known = Estimate(total.var, total.doubt(2))
            terms = [Term(-1, a, 2, False), Term(2 * (a - centre), a, 1, False)]
            terms += [Term(-1, b, 2, True), Term(2 * (centre - b), b, 1, True)]
        square = self._sum(
            known, terms, min(total.var, (b - a) ** 2), floor=(EPS * (centre - a)) ** 2
        )
        spread = math.sqrt(square.value)  # about the centre
        mean = self.mean(a, b, RTOL / 10 * spread + EPS * (centre - a))
        shift = min(abs(mean.value - (centre - a)), spread)
        error = square.error + 2 * shift * min(mean.error, spread)
        return mean, Estimate(square.value - shift**2, error)

    def _centre(self, a: float, b: float) -> float:
        return min(max(self._total.mean, a), b)

    def _sum(
        self,
        known: Estimate,
        terms: list[Term],
        scale: float,
        atol: float = math.inf,
        floor: float = 0.0,
    ) -> Estimate:
        """Add up the terms, more exactly each time, until the sum has its relative accuracy."""
        terms = [term for term in terms if term.t < self._far]
        best, allowed = Estimate(0.0, math.inf), min(RTOL / 100 * scale, atol)
        while True:
            value, error = known.value, known.error + 4 * EPS * known.value
            for factor, t, power, upper in terms:
                goal = Goal(0.0, allowed / (len(terms) * abs(factor)))
                found, off = self._tails.estimate(np.array([t]), power, upper, goal)
                value += factor * (found[0] + (0.0 if upper else self._total.none * t**power))
                error += abs(factor) * off[0]
            if not error < best.error:
                return best
            best = Estimate(max(float(value), 0.0), float(error))
            if error <= RTOL / 4 * value + floor + TINY or error > 2 * allowed:
                return best
            allowed = min(RTOL / 10 * max(value - error, error / 1000) + floor / 2, allowed / 10)
