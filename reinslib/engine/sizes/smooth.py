"""Claim sizes that are given by a function, which is smooth between the knots."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reinslib.accuracy import EPS, PIECE_ERROR, TINY
from reinslib.checks import Array
from reinslib.engine.quadrature import doublings
from reinslib.engine.sizes.atoms import constant
from reinslib.engine.sizes.knots import GAUSS_ORDER, cut_into_polynomials
from reinslib.engine.sizes.mixture import mix_shares
from reinslib.engine.sizes.size import Part, Size
from reinslib.engine.sizes.tail import NO_TAIL, PowerTail

Function = Callable[[Array], Array]

# Derived: below this, 1 - sf has lost two digits, and the size's own cdf is asked if it has one.
_SMALL_CDF = 0.01
# Margin ("error of 1 - sf"): scipy's survival functions are good to a few last bits near 1.
_SF_ROUNDING = 8 * EPS
# Derived: knots crowd towards a pole x^(a - 1) of the density, and pieces of this relative width
# hold its power a. That exceeds the second number for a < 2/3. Only for a < 1/2 has a sum a pole.
_THIN_PIECE, _MASS_OF_POLE = 1e-6, 1e-4


@dataclass(eq=False)
class Smooth(Size):
    """A size with a piecewise smooth survival function, and perhaps an atom at either end.

    For atoms elsewhere, mix it with `Atoms`.
    """

    survival: Function
    knots: Array
    low: float
    high: float
    own_cdf: Function | None = None  # where one is known that keeps its digits near zero
    at_low: float = 0.0  # the probabilities of the two ends
    at_high: float = 0.0
    tail: PowerTail = NO_TAIL
    sf_error: float = 0.0
    table_error: float = 0.0  # relative, if `survival` interpolates. It shows in a difference.

    gauss_order = GAUSS_ORDER

    def __post_init__(self) -> None:
        ends = (self.low, self.at_low), (self.high, self.at_high)
        self.atoms = np.array([amount for amount, chance in ends if chance > 0], dtype=float)
        self.knots = np.union1d([0.0, *self.atoms], self.knots)
        self._rounding = _SF_ROUNDING + self.table_error
        self.cdf_error = 0.0 if self.own_cdf else self._rounding + self.sf_error

    def _sf(self, x: Array) -> Array:
        return self.survival(x)

    @cached_property
    def has_pole(self) -> bool:
        about_median = self.knots[(-self.knot_sf[:-1]).searchsorted(-1 / 2)]
        is_thin = np.diff(self.knots) < _THIN_PIECE * np.maximum(self.knots[1:], about_median)
        return bool(-np.diff(self.knot_sf) @ is_thin > _MASS_OF_POLE)

    def cdf(self, x: Array) -> Array:
        out = np.asarray(1 - self.sf(x))
        if self.own_cdf and (small := out < _SMALL_CDF).any():
            # A cdf that scipy takes by quadrature is NaN within a last bit of the smallest amount.
            own = self.own_cdf(x[small])
            out[small] = np.where(np.isnan(own), out[small], own)
        return out

    def layer(self, retention: float, limit: float) -> Size:
        is_whole = retention == 0 and self.knot_sf[0] == 1
        if is_whole and limit >= self.high:
            return self
        if limit <= self.low - retention:
            return constant(limit)
        share = self.sf_at(retention)
        knots, tail = self._layer_knots(retention, limit)
        reaches_top = limit >= self.high - retention
        return Smooth(
            lambda x: self.sf(x + retention) / share,
            knots,
            low=max(self.low - retention, 0.0),
            high=min(self.high - retention, limit),
            own_cdf=self.own_cdf if is_whole else None,
            at_low=self.at_low if retention < self.low else 0.0,
            at_high=(self.at_high if reaches_top else self.sf_at(retention + limit)) / share,
            tail=tail._replace(mass=tail.mass / share),
            sf_error=self.sf_error / share,
            table_error=self.table_error,
        )

    def _layer_knots(self, retention: float, limit: float) -> tuple[Array, PowerTail]:
        """Shift the knots by the retention, and carry them on into the tail if the layer does."""
        last = max(self.knots[-1], 2 * retention) if self.tail.mass else self.knots[-1]
        end = min(last - retention, limit)
        shifted = self.knots[self.knots > retention] - retention
        knots = np.append(shifted[shifted < end], end)
        if not self.tail.mass or end == limit:
            return knots, NO_TAIL
        # Without a limit, go on until the shift is lost in rounding and the power law is back.
        far = limit if limit < math.inf else max(end, retention / EPS)
        knots = np.union1d(knots, doublings(end, far))
        if limit < math.inf:
            return knots, NO_TAIL
        return knots, self.tail._replace(mass=self.sf_at(retention + far))

    def pure_parts(self) -> list[Part]:
        if not len(self.atoms):
            return [Part(1.0, self)]
        ends = [(self.at_low, self.low), (self.at_high, self.high)]
        parts = [Part(weight, constant(amount)) for weight, amount in ends if weight]
        share = self.sf_at(self.low) - self.at_high
        if not share > 0:
            return parts

        def survival(x: Array) -> Array:
            if self.own_cdf and share < _SMALL_CDF and not self.at_low:  # sf would lose its digits
                return np.fmin(1 - self.own_cdf(x) / share, 1).clip(0)
            return ((self._sf(x) - self.at_high) / share).clip(0, 1)

        inner = replace(
            self,
            survival=survival,
            own_cdf=None,
            at_low=0.0,
            at_high=0.0,
            tail=self.tail._replace(mass=self.tail.mass / share),
            sf_error=self.sf_error / share,
        )
        return [*parts, Part(share, inner)]

    def between(self, low: float, high: float) -> Part | None:
        if len(self.atoms):
            return mix_shares((w, size.between(low, high)) for w, size in self.pure_parts())
        low, high = max(low, self.low), min(high, self.high)
        if (low, high) == (self.low, self.high):
            return Part(1.0, self)
        if low >= high:
            return None

        beyond, error = self._probability_up_to(high)
        share = float(beyond(np.array([low]))[0])
        if not share > TINY:
            return None

        def sf(x: Array) -> Array:
            return np.where(x <= low, 1.0, (beyond(np.maximum(x, low)) / share).clip(0, 1))

        def cdf(x: Array) -> Array:
            return self.cdf(x) / share

        knots, tail = self._knots_between(low, high)
        if high < self.high:
            # These knots suit a function that falls less steeply, since it does not end at `high`.
            finer, _ = cut_into_polynomials(sf, knots, typical=high, end=math.inf)
            knots = knots if finer is None else finer
            error += self.tail.mass if self.tail.drift and high > self.knots[-1] else 0.0
        if error < PIECE_ERROR * share:  # the rounding of the difference does no harm then
            error = self.sf_error
        own_cdf = cdf if self.own_cdf and low == self.low else None
        tail = tail._replace(mass=tail.mass / share)
        return Part(share, Smooth(sf, knots, low, high, own_cdf, tail=tail, sf_error=error / share))

    def _probability_up_to(self, high: float) -> tuple[Function, float]:
        """Return P(x < X <= high) as a function of x, and its error. It uses the smaller tail."""
        above = self.sf_at(high) if high < self.high else 0.0
        if above <= 1 / 2:
            return lambda x: self.sf(x) - above, self.sf_error + self._rounding * above
        below = float(self.cdf(np.array([high]))[0])
        return lambda x: below - self.cdf(x), self.cdf_error + self._rounding * below

    def _knots_between(self, low: float, high: float) -> tuple[Array, PowerTail]:
        """Keep the knots within the range, and carry them on into the tail if the range does."""
        last = self.knots[-1]
        end = min(last, high) if not self.tail.mass else high if high < math.inf else max(last, low)
        knots = np.union1d(self.knots, doublings(last, max(end, last)))
        knots = np.union1d([low, end], knots[(knots > low) & (knots < end)])
        goes_on = self.tail.mass and high == math.inf
        return knots, self.tail._replace(mass=self.sf_at(end)) if goes_on else NO_TAIL
