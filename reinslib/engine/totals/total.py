"""What is known of total claims without a transform: its moments, its support and its far ends."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from reinslib.accuracy import EPS, ROUNDING, SAME_AMOUNT
from reinslib.checks import Array
from reinslib.engine.atoms.short_years import ShortYears, single_claims
from reinslib.engine.counts.count import Count
from reinslib.engine.lines import Line, excess, log_none, log_pgf
from reinslib.engine.sizes.mixture import mix
from reinslib.engine.sizes.size import Part, Size
from reinslib.engine.tolerance import Estimate

# Derived: so many times beyond what the other claims of a year add up to, those claims change the
# tail of the largest one by the index over this number. That is 1e-8 for an index of up to 10.
_FAR_BEYOND, _FAR_ERROR = 1e9, 1e-8


class Total:
    """The total S of the claims of independent lines. Claims of size zero are taken out.

    Its *partial moments* at t are E (S - t)+ ^ power, the upper one, and E (t - S)+ ^ power, the
    lower one. They leave out the years without a claim, and so keep their digits when a claim is
    very unlikely. Power 0 thus stands for P(S > t) and for P(0 < S <= t).
    """

    def __init__(self, *lines: Line) -> None:
        lines = tuple(map(_without_zeros, lines))
        self.lines = [line for line in lines if line.count.mean] or [lines[0]]
        counts = [count for count, _ in self.lines]
        self.claims = sum(count.mean for count in counts)  # a year, on average
        self.mass_beyond_table = sum(count.mass_beyond_table for count in counts)
        self.cdf_error = sum(count.cdf_error for count in counts)
        # The size of a claim that is picked at random from all the lines.
        parts = [Part(count.mean, size) for count, size in self.lines]
        self.size = mix(parts) if len(parts) > 1 else parts[0].size

        self.p_none = math.exp(log_none(self.lines))  # of no claim
        self.p_some = -math.expm1(log_none(self.lines)) if self.claims else 0.0
        self.least = sum(count.lowest * size.low for count, size in self.lines)  # in any year
        has_sure_claims = any(count.lowest for count in counts)
        self.lowest = self.least if has_sure_claims else self.size.low  # in a year with a claim
        self.highest = self._sum(lambda count, size: count.highest * size.high)

    def _sum(self, of_line: Callable[[Count, Size], float]) -> float:
        return sum(of_line(*line) for line in self.lines) if self.p_some else 0.0

    @cached_property
    def mean(self) -> float:
        """E S."""
        return self._sum(lambda count, size: count.mean * size.mean)

    @cached_property
    def var(self) -> float:
        """The variance of S."""
        if self.p_some and math.isinf(self.size.mean_square):
            return math.inf
        return self._sum(lambda count, size: count.mean * size.var + count.var * size.mean**2)

    def moment_error(self, power: int) -> float:
        """Return the error in `mean` (power 1) or `var` (power 2) from the size's far tail."""
        if not (self.p_some and power):
            return 0.0
        own = self.claims * self.size.moment_error(power)
        if power == 1 or math.isinf(self.var):
            return own
        return own + 2 * self._sum(
            lambda count, size: max(count.mean, count.var) * size.mean * size.moment_error(1)
        )

    def whole_moment(self, t: Array, power: int) -> Estimate:
        """Return E (S - t)^power in years with a claim, which links the two partial moments."""
        mean, some = self.mean, self.p_some
        if power == 0:
            return Estimate(np.full(len(t), some), np.full(len(t), 2 * EPS * some))
        if power == 1:
            rounding = 2 * ROUNDING * (mean + t * some)
            return Estimate(mean - t * some, rounding + self.moment_error(1))
        distance = np.abs(t - mean / some)
        spread = self.var - mean**2 * self.p_none / some
        rounding = 2 * ROUNDING * (self.var + some * distance * (t + mean / some))
        from_tail = self.moment_error(2) + 2 * distance * self.moment_error(1)
        return Estimate(spread + some * distance**2, rounding + from_tail)

    def without_transform(self, t: Array, power: int, upper: bool) -> Estimate:
        """Return the partial moments that need no transform, with an infinite error elsewhere."""
        if upper and power and math.isinf(self.mean if power == 1 else self.var):
            return Estimate(np.full(len(t), math.inf), np.full(len(t), self.moment_error(power)))
        value, error = self._outside_support(t, power, upper)
        if sum(count.highest for count, _ in self.lines) == 1:
            single = self._single_claims.partial_moment(t, power, upper)
            return Estimate(*np.where(error > 0, single, (value, error)))

        claims = 1 + sum(count.busy_year for count, _ in self.lines)
        far = np.isinf(error) & (t > _FAR_BEYOND * claims * self.size.knots[-1])
        if far.any():
            value[far], error[far] = self._far_above(t[far], power, upper)
        if not upper:
            low = np.isinf(error) & (self._claim_below(t) < 1 / 2)
            if low.any():
                value[low], error[low] = self._far_below(t[low], power)
        return Estimate(value, error)

    def _outside_support(self, t: Array, power: int, upper: bool) -> Estimate:
        """If S lies on one side of t, one partial moment is zero and the other is the whole."""
        size = self.size
        above = size.past_atoms(t) >= self.highest
        if power == 0 and any(own.low in own.atoms[:1] for _, own in self.lines):
            below = (size.past_atoms(t) < self.lowest) | (t == 0)  # the lowest may be an atom
        else:
            below = t <= self.lowest * (1 + SAME_AMOUNT if power else 1)
        value, error = np.zeros(len(t)), np.where(above | below, 0.0, math.inf)
        whole = below & ~above if upper else above & ~below
        if whole.any():
            value[whole], error[whole] = np.abs(self.whole_moment(t[whole], power))
        return Estimate(value, error)

    def _far_above(self, t: Array, power: int, upper: bool) -> Estimate:
        """Only a single claim gets this far. A lower moment is then nearly the whole one."""
        claims, size = self.claims, self.size
        single = claims * size.upper_moment(t, power if upper else 0)
        error = single * (_FAR_ERROR + claims * size.sf(t)) + self.moment_error(power)
        error += self.mass_beyond_table + (claims * size.tail.mass if size.tail.drift else 0)
        if upper:
            return Estimate(single, error)
        whole = np.abs(self.whole_moment(t, power).value)
        return Estimate(whole if power else whole - single, error)

    def _far_below(self, t: Array, power: int) -> Estimate:
        """Take the years with one claim, and bound the others, whose claims must all be small.

        If a claim is below t with probability c < 1/2, then for k >= 2 all of k claims are with
        probability c^k <= (2c)^2 / 2^k. Summed over the count, that is at most (2c)^2 G(1/2).
        """
        value, error = self._single_claims.partial_moment(t, power, upper=False)
        at_half = math.exp(log_pgf(self.lines, np.full((len(self.lines), 1), -1 / 2))[0])
        return Estimate(value, error + at_half * (2 * self._claim_below(t)) ** 2 * t**power)

    def _claim_below(self, t: Array) -> Array:
        """Bound P(X <= t) from above, for a claim X of any line."""
        return np.maximum.reduce(
            [
                size.cdf(size.past_atoms(t)) + size.cdf_error * (t > size.low)
                for _, size in self.lines
            ]
        )

    @property
    def _single_claims(self) -> ShortYears:
        return ShortYears(
            self.lines, [single_claims(self.lines, i) for i in range(len(self.lines))]
        )


def _without_zeros(line: Line) -> Line:
    size = line.size
    has_zeros = size.low == 0 and (size.knot_sf[0] < 1 or 0 in size.atoms[:1])
    return excess(line, 0.0, math.inf) if has_zeros else line
