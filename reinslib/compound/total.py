"""What is known of total claims without a transform: moments, support, and the two ends."""

import math
from functools import cached_property

import numpy as np

from reinslib.accuracy import EPS
from reinslib.checks import Array
from reinslib.compound.few import single_claims
from reinslib.distributions.atoms import FUZZ, Atoms
from reinslib.distributions.counts import Count
from reinslib.distributions.sizes import Size


class Total:
    """The total S of a count of claims, from which claims of size zero are taken out.

    Tail moments leave out the years without a claim, so that they keep their relative accuracy
    when a claim is very unlikely.
    """

    def __init__(self, count: Count, size: Size) -> None:
        if size.low == 0 and (share := float(size.knot_sf[0])) < 1:
            count, size = count.thin(share), size.layer(0, math.inf) if share else size
        self.count, self.size = count, size
        self.none = math.exp(count.log_none)
        self.some = -math.expm1(count.log_none) if count.mean else 0.0
        self.lowest = max(count.lowest, 1) * size.low
        self.highest = count.highest * size.high if self.some else 0.0

    @cached_property
    def mean(self) -> float:
        """E S."""
        return self.count.mean * self.size.mean if self.some else 0.0

    @cached_property
    def var(self) -> float:
        """The variance of S."""
        if not self.some or math.isinf(self.size.square):
            return math.inf if self.some else 0.0
        return self.count.mean * self.size.var + self.count.var * self.size.mean**2

    def doubt(self, power: int) -> float:
        """Return the error in `mean` (power 1) or `var` (power 2) from the size's far tail."""
        first = self.count.mean * self.size.doubt(1) if self.some and power else 0.0
        if power < 2 or not self.some or math.isinf(self.size.mean):
            return first
        return self.count.mean * self.size.doubt(2) + 2 * first * self.size.mean

    def moment(self, t: Array, power: int) -> tuple[Array, Array]:
        """Return E (S - t)^power, which links the two tails, and its error."""
        if power == 0:
            return np.full(len(t), self.some), np.full(len(t), 2 * EPS * self.some)
        mean, some = self.mean, self.some
        if power == 1:
            return mean - t * some, 16 * EPS * (mean + t * some) + self.doubt(1)
        gap = t - mean / some
        spread = self.var - mean**2 * self.none / some
        rounding = 16 * EPS * (self.var + some * np.abs(gap) * (t + mean / some))
        return spread + some * gap**2, rounding + self.doubt(2) + 2 * np.abs(gap) * self.doubt(1)

    def evident(self, t: Array, power: int, upper: bool) -> tuple[Array, Array]:
        """Return the tail moments that need no transform, with an infinite error elsewhere."""
        size = self.size
        if upper and power and math.isinf(self.mean if power == 1 else self.var):
            return np.full(len(t), math.inf), np.full(len(t), self.doubt(power))
        nudged = t * (1 + 2 * FUZZ) if isinstance(size, Atoms) else t
        above = nudged >= self.highest
        jump = power == 0 and size.knot_sf[int(size.low > 0)] < 1
        below = nudged < self.lowest if jump else t <= self.lowest * (1 + FUZZ * bool(power))
        value, error = np.zeros(len(t)), np.where(above | below, 0.0, math.inf)
        if (whole := below & ~above if upper else above & ~below).any():
            value[whole], error[whole] = np.abs(self.moment(t[whole], power))
        claims = self.count.mean + self.count.var / self.count.mean + 1
        if (far := np.isinf(error) & (t > 1e9 * claims * size.knots[-1])).any():
            # Only a single claim gets that far, and it is lost beside the whole of the lower tail.
            one = self.count.mean * size.excess(t[far], power if upper else 0)
            value[far] = one if upper else np.abs(self.moment(t[far], power)[0]) - one * (not power)
            error[far] = one * (1e-8 + self.count.mean * size.sf(t[far])) + self.doubt(power)
            error[far] += self.count.mean * size.tail.mass * bool(size.tail.drift) + self.count.lost
        if self.count.highest == 1:
            return single_claims(self.count, size).tail(t, power, upper)
        if not upper:
            # Two claims or more must each stay below t, which may be too unlikely to matter.
            cdf = size.cdf(nudged) + size.cdf_noise * (t > size.low)
            if (low := np.isinf(error) & (cdf < 0.5)).any():
                value[low], error[low] = single_claims(self.count, size).tail(t[low], power, upper)
                half = math.exp(self.count.log_pgf(np.array([-0.5]))[0])
                error[low] += half * (2 * cdf[low]) ** 2 * t[low] ** power
        return value, error
