"""Years with few claims, which are added exactly because no grid resolves their jumps and kinks.

Each further claim smooths the total, so what is left for the transform is far easier.
"""

import math
from typing import NamedTuple

import numpy as np

from reinslib.accuracy import EPS
from reinslib.checks import Array
from reinslib.engine.counts.count import Count
from reinslib.engine.sizes.atoms import Atoms, merged
from reinslib.engine.sizes.size import Size
from reinslib.engine.tolerance import Estimate

# Limit: the most sums that are listed, about 100 MB, and the most claims in one of them.
_MOST_SUMS, _MOST_CLAIMS = 1 << 22, 200
# Derived: dividing by a probability below this could overflow.
_TOO_RARE = 1e-200


class ExactYears(NamedTuple):
    """The years with 1 to k claims: P(N = 1), ..., P(N = k), and the total in such a year."""

    chances: Array
    total: Size

    def partial_moment(self, t: Array, power: int, upper: bool) -> Estimate:
        """Return these years' part of the upper or the lower partial moment."""
        share, total = self.chances.sum(), self.total
        if share == 0:
            return Estimate(np.zeros(t.shape), np.zeros(t.shape))
        if power == 0:
            t = total.past_atoms(t)
        if upper:
            error = np.full(t.shape, total.moment_error(power))
            return Estimate(share * total.upper_moment(t, power), share * error)
        error = total.cdf_error * t**power * (t >= total.low)
        return Estimate(share * total.lower_moment(t, power), share * error)

    def transform(self, phi: Array, log_scale: float) -> Array:
        """Return the sum of P(N = k) phi^k, over exp(log_scale), without overflow on the way."""
        radius, k = abs(phi[0]), np.arange(1, len(self.chances) + 1)
        scaled = np.exp(np.log(self.chances) + k * np.log(radius) - log_scale)
        return phi / radius * np.polyval(scaled[::-1], phi / radius)


def no_years(size: Size) -> ExactYears:
    """Return no years at all, which leaves every year to the grid."""
    return ExactYears(np.zeros(0), size)


def single_claims(count: Count, size: Size) -> ExactYears:
    """Return the years with one claim."""
    return ExactYears(count.pmf(2)[1:], size)


def listed_sums(count: Count, size: Atoms) -> ExactYears:
    """Return the years with as many claims as allow every possible total to be listed."""
    chances = count.pmf(_MOST_CLAIMS + 1)[1:]
    # Even the far tail, which is itself small, feels nothing of years as rare as rounding squared.
    matter = np.flatnonzero(chances > EPS**2 * chances.max())
    sums, listed = [(size.values, size.probabilities)], 0  # of one claim, of two, ...
    while len(matter) and len(sums) <= matter[-1]:
        values, weights = sums[-1]
        listed += len(values) * len(size.values)
        if listed > _MOST_SUMS:
            break
        values = np.add.outer(size.values, values).ravel()
        sums.append(merged(values, np.outer(size.probabilities, weights).ravel()))

    chances = chances[: len(sums)]
    share = math.fsum(chances)
    if not share > _TOO_RARE:
        return single_claims(count, size)
    values = np.concatenate([values for values, _ in sums])
    weights = np.concatenate([p / share * w for p, (_, w) in zip(chances, sums, strict=True)])
    return ExactYears(chances, Atoms(*merged(values, weights)))
