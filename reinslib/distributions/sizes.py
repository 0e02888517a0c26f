"""Claim sizes as the algorithms see them: a survival function and the knots between its pieces.

Between two knots the survival function is so smooth that a short Gauss rule integrates it to
rounding error. Every limited mean, moment and grid comes from that one rule.
"""

import math
from abc import ABC, abstractmethod
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from reinslib.accuracy import EPS
from reinslib.checks import Array


@cache
def gauss(order: int) -> tuple[Array, Array]:
    """Return the nodes and weights of the Gauss-Legendre rule on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def union(a: Array, b: Array) -> Array:
    """Return the sorted, distinct values of two flat arrays, without numpy's overhead for that."""
    both = np.sort(np.concatenate((a, b)))
    return both[np.concatenate(((True,), both[1:] > both[:-1]))]


class Tail(NamedTuple):
    """What lies beyond the last knot: probability `mass`, falling as x to the power -`alpha`."""

    mass: float = 0.0
    alpha: float = math.inf
    drift: float = 0.0  # by how much alpha still moved in the last doubling of x

    def excess(self, x: Array, mass: Array, power: float) -> Array:
        """Return E (X - x)+ ^ power, for power 1 or 2, where P(X > x) = `mass`."""
        if self.mass == 0:
            return np.zeros_like(x)
        if self.alpha <= power + 1e-10:
            return np.full_like(x, math.inf)
        first = mass * x / (self.alpha - 1)
        return first if power == 1 else first * 2 * x / (self.alpha - 2)

    def doubt(self, x: float, power: int) -> float:
        """Return the error in `excess` at the last knot x that comes from the drift."""
        room = self.alpha - power
        if self.mass == 0 or self.drift == 0 or room < -100 * self.drift:
            return 0.0
        if room <= 1e-10:
            return math.inf
        excess = float(self.excess(np.array(x), np.array(self.mass), power))
        return 5 * excess * self.drift / room * (1 + 1.5 / room)


class Size(ABC):
    """A non-negative claim size X."""

    knots: Array  # from 0 upwards
    low: float  # the support
    high: float
    tail = Tail()
    noise = 0.0  # the absolute error of `sf`, where it is not accurate in relative terms
    cdf_noise = 0.0  # the same for `cdf`
    span: float | None = None  # every amount is a multiple of this
    order: int  # Gauss nodes that the survival function needs between two knots

    @abstractmethod
    def _sf(self, x: Array) -> Array:
        """Return P(X > x) up to the last knot."""

    @abstractmethod
    def cdf(self, x: Array) -> Array:
        """Return P(X <= x)."""

    @abstractmethod
    def isf(self, p: Array) -> Array:
        """Return the smallest x with P(X > x) <= p."""

    @abstractmethod
    def layer(self, retention: float, limit: float) -> "Size":
        """Return min(X - retention, limit) given X > retention, which must be possible."""

    def sf(self, x: Array) -> Array:
        """Return P(X > x)."""
        end = self.knots[-1]
        if not x.size or x.max() < end:
            return self._sf(x)
        inside = x < end
        out = np.zeros(x.shape)
        out[inside] = self._sf(x[inside])
        if self.tail.mass:
            out[~inside] = self.tail.mass * (end / x[~inside]) ** self.tail.alpha
        return out

    def rule(self, left: Array, right: Array, unit: float = 1.0) -> tuple[Array, Array]:
        """Return nodes x and weights w: sum(w g(x)) integrates g(x) sf(unit x) over each piece."""
        nodes, weights = gauss(max(self.order, 4))
        width = (right - left)[..., None]
        x = left[..., None] + width * nodes
        return x, self.sf(unit * x) * (width * weights)

    def pieces(self, edges: Array) -> Array:
        """Return the sorted `edges` together with the knots between them."""
        first, last = np.searchsorted(self.knots, edges[[0, -1]])
        return union(edges, self.knots[first:last])

    def integrals(self, edges: Array) -> Array:
        """Return the integral of sf between each pair of distinct, sorted `edges`."""
        cuts = self.pieces(edges)
        areas = self.rule(cuts[:-1], cuts[1:])[1].sum(axis=1)
        return np.add.reduceat(areas, np.searchsorted(cuts, edges[:-1]))

    def areas(self, x: Array) -> Array:
        """Return the integral of sf from each x up to the largest of them."""
        # Between the knots of a step function, the integral is a straight line.
        edges = self.pieces(np.array([x.min(), x.max()])) if self.order == 1 else np.unique(x)
        return np.interp(x, edges, np.append(np.cumsum(self.integrals(edges)[::-1])[::-1], 0.0))

    @cached_property
    def knot_sf(self) -> Array:
        """The survival function at the knots."""
        return self.sf(self.knots)

    @cached_property
    def anchor(self) -> float | None:
        """The largest amount, if it has a probability of its own. Grids go through it."""
        if math.isinf(self.high):
            return None
        just_below = self.sf(self.high * np.array([1 - 1e-12, 1 - 1e-14]))
        return self.high if just_below[1] > 0.99 * just_below[0] > 0 else None

    @cached_property
    def _knot_excess(self) -> tuple[Array, Array]:
        """E (X - knot)+ and its square, summed from the right so that nothing cancels."""
        x, w = self.rule(self.knots[:-1], self.knots[1:])
        end, mass = self.knots[-1:], np.array([self.tail.mass])
        first = np.cumsum(np.append(w.sum(axis=1), self.tail.excess(end, mass, 1))[::-1])[::-1]
        own = 2 * (w * (x - self.knots[:-1, None])).sum(axis=1)
        steps = np.append(own + 2 * np.diff(self.knots) * first[1:], self.tail.excess(end, mass, 2))
        return first, np.cumsum(steps[::-1])[::-1]

    def excess(self, x: Array, power: int) -> Array:
        """Return E (X - x)+ ^ power for x >= 0. Power 0 gives P(X > x)."""
        if power == 0:
            return self.sf(x)
        if self.tail.mass and self.tail.alpha <= power + 1e-10:
            return np.full(x.shape, math.inf)
        first, second = self._knot_excess
        inside = np.minimum(x, self.knots[-1])
        i = np.searchsorted(self.knots, inside)
        y, w = self.rule(inside, self.knots[i])
        if power == 1:
            out = w.sum(axis=-1) + first[i]
        else:
            own = (w * (y - inside[..., None])).sum(axis=-1) + (self.knots[i] - inside) * first[i]
            out = 2 * own + second[i]
        if self.tail.mass and (x > inside).any():
            out = np.where(x > inside, self.tail.excess(x, self.sf(x), power), out)
        return out

    def shortfall(self, x: Array, power: int) -> Array:
        """Return E (x - X)+ ^ power for x >= 0. Power 0 gives P(X <= x)."""
        if power == 0:
            return self.cdf(x)
        cuts = self.pieces(union(np.zeros(1), x.ravel()))
        nodes, weights = gauss(self.order)
        width = np.diff(cuts)
        cdf = self.cdf(cuts[:-1, None] + width[:, None] * nodes)
        out = np.append(0.0, np.cumsum(width * (cdf @ weights)))
        if power == 2:
            own = width**2 * (cdf @ (weights * (1 - nodes)))
            out = np.append(0.0, np.cumsum(2 * (own + width * out[:-1])))
        return out[np.searchsorted(cuts, x)]

    def doubt(self, power: int) -> float:
        """Return the absolute error that the far tail leaves in `excess`."""
        end = float(self.knots[-1])
        return self.noise * end**power + (self.tail.doubt(end, power) if power else 0.0)

    @cached_property
    def mean(self) -> float:
        """E X."""
        return float(self._knot_excess[0][0])

    @cached_property
    def square(self) -> float:
        """E X^2."""
        return float(self._knot_excess[1][0])

    @cached_property
    def var(self) -> float:
        """The variance, taken about the mean where the difference of moments would cancel."""
        if math.isinf(self.square):
            return math.inf
        if self.square > 1.01 * self.mean**2:
            return self.square - self.mean**2
        centre = np.array([self.mean])
        var = float((self.excess(centre, 2) + self.shortfall(centre, 2))[0])
        return var if var > (4 * EPS * self.mean) ** 2 else 0.0
