"""Claim sizes that are given by a function, which is smooth between the knots."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from reinslib.accuracy import EPS
from reinslib.checks import Array
from reinslib.engine.quadrature import union
from reinslib.engine.sizes.size import Size
from reinslib.engine.sizes.tail import PowerTail

Function = Callable[[Array], Array]

# Derived: knots are placed so that each piece is a polynomial of degree 14, which 8 nodes
# integrate.
GAUSS_ORDER = 8
# Derived: below this, 1 - sf has lost two digits, and the size's own cdf is asked if it has one.
_SMALL_CDF = 0.01
# Margin ("error of 1 - sf"): scipy's survival functions are good to a few last bits near 1.
_SF_ROUNDING = 8 * EPS
# Derived: `isf` narrows a piece, which is at most a doubling, to 2^-40 or 1e-12 of its width.
_ISF_BITS = 40
# Speed: a call of sf with this many points costs little more than a call with one.
_POINTS_PER_CALL, _MOST_PARTS = 1024, 64


@dataclass(eq=False)
class Smooth(Size):
    """A size with a piecewise smooth survival function, which may jump at its `atoms`."""

    survival: Function
    knots: Array
    low: float
    high: float
    own_cdf: Function | None = None  # where one is known that keeps its digits near zero
    atoms: Array = field(default_factory=lambda: np.zeros(0))
    tail: PowerTail = field(default_factory=PowerTail)
    sf_error: float = 0.0

    gauss_order = GAUSS_ORDER

    def __post_init__(self) -> None:
        self.knots = union(np.append(0.0, self.atoms), self.knots)
        self.cdf_error = 0.0 if self.own_cdf else _SF_ROUNDING + self.sf_error

    def _sf(self, x: Array) -> Array:
        return self.survival(x)

    def cdf(self, x: Array) -> Array:
        out = 1 - self.sf(x)
        if self.own_cdf and (small := out < _SMALL_CDF).any():
            out[small] = self.own_cdf(x[small])
        return out

    def isf(self, p: Array) -> Array:
        """Find the piece, and then cut it into parts again and again."""
        i = np.searchsorted(-self.knot_sf, -p).clip(1, len(self.knots) - 1)
        left = np.maximum(self.knots[i - 1], self.low)
        width = self.knots[i] - left
        parts = int(np.clip(_POINTS_PER_CALL // max(p.size, 1), 2, _MOST_PARTS))
        for _ in range(math.ceil(_ISF_BITS / math.log2(parts))):
            width = width / parts
            cuts = left[..., None] + width[..., None] * np.arange(1, parts)
            left = left + width * (self._sf(cuts) > p[..., None]).sum(axis=-1)
        return left + width

    def layer(self, retention: float, limit: float) -> Size:
        if retention == 0 and limit >= self.high and self.knot_sf[0] == 1:
            return self
        share = self.sf_at(retention)
        knots, tail = self._layer_knots(retention, limit)
        atoms = self.atoms[(self.atoms > retention) & (self.atoms - retention < limit)] - retention
        if limit <= self.high - retention and (self.top_atom or self.sf_at(retention + limit) > 0):
            atoms = np.append(atoms, limit)
        return Smooth(
            lambda x: self.sf(x + retention) / share,
            knots,
            low=max(min(self.low - retention, limit), 0.0),
            high=min(self.high - retention, limit),
            atoms=atoms[atoms < math.inf],
            tail=tail._replace(mass=tail.mass / share),
            sf_error=self.sf_error / share,
        )

    def _layer_knots(self, retention: float, limit: float) -> tuple[Array, PowerTail]:
        """Shift the knots by the retention, and carry them on into the tail if the layer does."""
        last = max(self.knots[-1], 2 * retention) if self.tail.mass else self.knots[-1]
        end = min(last - retention, limit)
        shifted = self.knots[self.knots > retention] - retention
        knots = np.append(shifted[shifted < end], end)
        if not self.tail.mass or end == limit:
            return knots, PowerTail()
        # Without a limit, go on until the shift is lost in rounding and the power law is back.
        far = limit if limit < math.inf else max(end, retention / EPS)
        knots = union(knots, np.geomspace(end, far, int(math.log2(far / end)) + 2))
        if limit < math.inf:
            return knots, PowerTail()
        return knots, self.tail._replace(mass=self.sf_at(retention + far))
