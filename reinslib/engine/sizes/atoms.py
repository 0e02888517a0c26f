"""Claim sizes that are all atoms: constants, observed amounts and discrete distributions."""

import math
from functools import cached_property

import numpy as np

from reinslib.accuracy import EPS, SAME_AMOUNT
from reinslib.checks import Array
from reinslib.engine.quadrature import sums_from_right
from reinslib.engine.sizes.size import Part, Size
from reinslib.engine.sizes.tail import NO_TAIL, PowerTail

# Limit: a lattice with more steps up to the largest amount fits no grid, and counts as none.
_MOST_STEPS = 1 << 25
# Limit: the longest table of a size or a count. It keeps a call under 2 GB, and the page on methods
# states it.
LONGEST_TABLE = 1 << 22


class Atoms(Size):
    """A size with the sorted, distinct `values`, and perhaps a power tail beyond them."""

    gauss_order = 1

    def __init__(
        self,
        values: Array,
        probabilities: Array,
        high: float | None = None,
        tail: PowerTail = NO_TAIL,
    ) -> None:
        """Give the end `high` of the support if that goes on beyond the table."""
        self.values = self.atoms = values
        self.probabilities, self.tail = probabilities, tail
        self.knots = values if values[0] == 0 else np.append(0.0, values)
        self.low, self.high = float(values[0]), float(values[-1]) if high is None else high
        # Each is summed from its own end, so that both tails keep their digits.
        self._above = np.minimum(np.append(sums_from_right(probabilities), 0.0) + tail.mass, 1.0)
        self._above[0] = 1.0
        self._below = np.append(0.0, np.minimum(np.cumsum(probabilities), 1.0))
        self._below[-1] = 1 - tail.mass

    @cached_property
    def span(self) -> float | None:
        return common_span(self.values)

    def _sf(self, x: Array) -> Array:
        return self._above[np.searchsorted(self.values, x, side="right")]

    def sf(self, x: Array) -> Array:
        return super().sf(x) if self.tail.mass else self._sf(x)

    def _sf_on_pieces(self, x: Array) -> Array:
        """Within the table it is constant on each piece, so one look is enough."""
        return self.sf(x) if self.tail.mass else self.sf(x[..., 1:2])

    def cdf(self, x: Array) -> Array:
        below = self._below[np.searchsorted(self.values, x, side="right")]
        return np.where(x > self.values[-1], 1 - self.sf(x), below) if self.tail.mass else below

    def pmf(self, x: Array) -> Array:
        """Return P(X = x)."""
        i = np.minimum(np.searchsorted(self.values, x), len(self.values) - 1)
        return np.where(self.values[i] == x, self.probabilities[i], 0.0)

    def isf(self, p: Array) -> Array:
        return self.values[np.minimum(np.searchsorted(-self._above[1:], -p), len(self.values) - 1)]

    def layer(self, retention: float, limit: float) -> Size:
        share = self.sf_at(retention)
        first = np.searchsorted(self.values, retention, side="right")
        values, probabilities = self.values[first:] - retention, self.probabilities[first:] / share
        beyond = min(self.tail.mass / share, 1.0)
        below_limit = np.searchsorted(values, limit * (1 - SAME_AMOUNT) - EPS * retention)

        limit_is_reached = below_limit < len(values) or (beyond and limit < math.inf)
        if len(values) and not limit_is_reached:
            if limit < math.inf or self.top_atom:
                return Atoms(values, probabilities)
            # A power law is tied to zero, so the shift by the retention bends it a little.
            bend = self.tail.alpha * retention / values[-1] if beyond else 0.0
            tail = PowerTail(beyond, self.tail.alpha, self.tail.drift + bend)
            return Atoms(values, probabilities, self.high - retention, tail)

        size = Atoms(
            np.append(values[:below_limit], limit if limit < math.inf else retention),
            np.append(probabilities[:below_limit], probabilities[below_limit:].sum() + beyond),
        )
        if below_limit == len(values):  # the layer reaches past the table, into unknown amounts
            size.sf_error = beyond
        return size

    def between(self, low: float, high: float) -> Part | None:
        first, last = np.searchsorted(self.values, self.past_atoms(np.array([low, high])), "right")
        if first >= last:
            return None
        goes_on = last == len(self.values) and not self.top_atom and high > self.values[-1]
        beyond = self.tail.mass if goes_on else 0.0
        keeps_tail = goes_on and high >= self.high
        share = float(self.probabilities[first:last].sum()) + beyond * keeps_tail
        size = Atoms(
            self.values[first:last],
            self.probabilities[first:last] / share,
            min(self.high, self._last_up_to(high)) if goes_on else None,
            self.tail._replace(mass=beyond / share) if keeps_tail else NO_TAIL,
        )
        # A range that ends beyond the table has an unknown part of the tail in it.
        size.sf_error = (self.sf_error + beyond * (not keeps_tail)) / share
        return Part(share, size)

    def _last_up_to(self, high: float) -> float:
        """Beyond its table, a discrete distribution goes on in steps of 1."""
        return high if high == math.inf else self.values[-1] + math.floor(high - self.values[-1])


def check_length(name: str, length: int) -> None:
    """Refuse the argument `name` if it has more different values than a table may have."""
    if length > LONGEST_TABLE:
        raise ValueError(
            f"{name} has {length:,} different values or more; the limit is {LONGEST_TABLE:,}. "
            "Round the amounts to fewer digits"
        )


def constant(amount: float) -> Atoms:
    """Return the size that is always this amount."""
    return Atoms(np.array([amount]), np.ones(1))


def from_pmf(pmf: Array) -> Atoms:
    """Return the distribution with P(k) = pmf[k], whose further probabilities have underflowed."""
    return Atoms(np.flatnonzero(pmf).astype(float), pmf[pmf > 0] / pmf.sum(), math.inf)


def merged(values: Array, weights: Array) -> tuple[Array, Array]:
    """Sort the values, add up the weights of equal ones, and leave out those without weight."""
    order = np.argsort(values, kind="stable")
    values, weights = values[order], weights[order]
    starts = np.flatnonzero(np.diff(values, prepend=-math.inf) > SAME_AMOUNT * np.abs(values))
    values, weights = values[starts], np.add.reduceat(weights, starts)
    return values[weights > 0], weights[weights > 0]


def common_span(values: Array) -> float | None:
    """Return the largest amount of which all the values are multiples, if there is one."""
    top, steps = float(values[-1]), 1
    while top > 0 and steps <= _MOST_STEPS:
        in_steps = values * steps / top
        between = np.abs(in_steps - np.round(in_steps)) > SAME_AMOUNT * in_steps
        if not between.any():
            return top / steps
        steps *= max(_denominator(float(in_steps[np.argmax(between)])), 2)
    return None


def _denominator(x: float) -> int:
    """Return a small denominator with which x is a fraction, or one that is too large."""
    (top, bottom), before, denominator = x.as_integer_ratio(), 1, 0
    while bottom and denominator <= _MOST_STEPS:  # the convergents of its continued fraction
        whole, (top, bottom) = top // bottom, (bottom, top % bottom)
        before, denominator = denominator, whole * denominator + before
        if abs(x * denominator - round(x * denominator)) <= SAME_AMOUNT * x * denominator:
            break
    return denominator
