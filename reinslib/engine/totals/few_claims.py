"""The probabilities of a sum of m claims whose density is infinite at zero.

If the density ends with a jump, as it does at a cap, the sum has a kink at that end: one claim is
there, and the others crowd around zero. For a grid this is nearly as bad as a pole. So the density
is continued at its last height, which takes the kink away, and what that adds is taken off again.

Say that the continuation adds the mass w to one claim. It then adds (1 + w)^m - 1 to the sum. Up to
the end, none of that shows. At a distance d beyond the end, but within the continuation, it shows
only where one claim is an added one and the other m - 1 add up to less than d. That is m times the
height times E (d - their sum)+.
"""

import math
from collections.abc import Callable

import numpy as np

from reinslib.accuracy import EPS
from reinslib.checks import Array
from reinslib.engine.counts.families import Binomial
from reinslib.engine.sizes.mixture import mix
from reinslib.engine.sizes.size import Part, Size
from reinslib.engine.sizes.smooth import Smooth
from reinslib.engine.tolerance import Estimate
from reinslib.engine.totals.total import Total

# Speed: the height is measured over the first share of the density's range, and continued over the
# second. Any height gives the same probabilities, but the right one needs far fewer points.
_MEASURED_OVER, _CONTINUED_OVER = 1e-5, 1 / 4
# Derived: each claim brings a few roundings of the weights into the mass that is added.
_ROUNDING_PER_CLAIM = 4 * EPS
# Derived: the added mass is taken off again. If its logarithm is this large, no digit is left.
_MOST_LOG_ADDED = -math.log(EPS)

# It takes a total, retentions, the power, whether to take the upper side, and the errors allowed.
PartialMoments = Callable[[Total, Array, int, bool, Array], Estimate]


class FewClaims:
    """Sums of claims of a `size` that has no atoms. `moments` does the work on grids."""

    def __init__(self, size: Size, moments: PartialMoments) -> None:
        self._size, self._moments, end = size, moments, size.high
        self._continued, self._height, self._width = size, 0.0, 0.0
        if end < math.inf:
            self._height = size.sf_at(end * (1 - _MEASURED_OVER)) / (end * _MEASURED_OVER)
            self._width = end * _CONTINUED_OVER
            added = Part(self._height * self._width, _uniform(end, end + self._width))
            self._continued = mix([Part(1.0, size), added])

    def probabilities(self, m: int, x: Array, upper: bool, atol: Array) -> Estimate:
        """Return P(sum > x) or P(sum <= x), to within `atol` if possible."""
        # The continuation has an end too, so it serves only halfway there. One claim needs no grid.
        helps = m > 1 and 0 < m * math.log1p(self._height * self._width) < _MOST_LOG_ADDED
        near = (np.abs(x - self._size.high) < self._width / 2) & helps
        found = np.zeros((2, len(x)))
        found[:, ~near] = self._moments(_sum_of(m, self._size), x[~near], 0, upper, atol[~near])
        if near.any():
            found[:, near] = self._near_end(m, x[near], upper, atol[near])
        return Estimate(*found)

    def _near_end(self, m: int, x: Array, upper: bool, atol: Array) -> Estimate:
        """Each of the two terms gets half of the error allowed."""
        added, factor = math.expm1(m * math.log1p(self._height * self._width)), m * self._height
        with_added = self._moments(_sum_of(m, self._continued), x, 0, upper, atol / (1 + added) / 2)
        distance = np.maximum(x - self._size.high, 0.0)
        shows = self._moments(_sum_of(m - 1, self._size), distance, 1, False, atol / factor / 2)

        # The continued size was scaled to a mass of 1, which is now undone. Of the mass that was
        # added, this much lies below x, and the rest above.
        added_below = factor * shows.value
        value = (1 + added) * with_added.value - (added - added_below if upper else added_below)
        error = (1 + added) * with_added.error + factor * shows.error
        return Estimate(value, error + m * _ROUNDING_PER_CLAIM * added)


def _sum_of(m: int, size: Size) -> Total:
    """Return the total of exactly m claims."""
    return Total(Binomial(m, 1.0), size)


def _uniform(low: float, high: float) -> Size:
    return Smooth(
        lambda x: ((high - x) / (high - low)).clip(0, 1), np.array([low, high]), low, high
    )
