"""One claim's loss to each of many layers, on grids that divide the limit evenly."""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from reinslib.accuracy import EPS
from reinslib.checks import Array
from reinslib.distributions.counts import Count
from reinslib.distributions.sizes import Size

_DEGREE = 22
_POINTS = -np.cos(np.linspace(0, np.pi, _DEGREE + 1))
_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_POINTS, _DEGREE))


class Losses:
    """Where the survival function is one polynomial across a layer, that serves every grid."""

    def __init__(self, size: Size, limit: Array, retention: Array) -> None:
        self._size, self.limit, self._retention = size, limit, retention
        shares = (_POINTS + 1) / 2 * (1 - 1e-13)  # short of an atom at the very top
        self._sf = size.sf(retention[:, None] + limit[:, None] * shares)
        self._blur = np.abs(_COEFFICIENTS[-3:] @ self._sf.T).sum(axis=0) / (self._sf @ _means(1)[0])
        self.smooth = self._blur < 2e-8

    def on_grid(self, layers: Array, cells: int) -> tuple[Array, Array]:
        """Return the mean of the survival function in each cell, and a relative error."""
        if self.smooth[layers].all():
            return _means(cells) @ self._sf.take(layers, axis=0).T, self._blur[layers]
        step, retention = self.limit[layers] / cells, self._retention[layers]
        beyond = self._size.areas(retention + step * np.arange(cells + 1)[:, None])
        survival = (beyond[:-1] - beyond[1:]) / step
        return survival, 8 * EPS * (beyond[0] + retention * survival[0]) / (beyond[0] - beyond[-1])

    def hidden(self, layers: Array, cells: int, count: Count) -> Array:
        """Return a relative error that all grids share: a loss near 0 with one near the limit."""
        shares = np.array([0, 1 / cells, 1 - 1 / cells, 1 - 1e-12])[:, None]
        sf = self._size.sf(self._retention[layers] + self.limit[layers] * shares)
        second_hit = np.minimum(count.pairs / count.mean * sf[0], 1)
        return second_hit * (1 - sf[1] / sf[0]) * (sf[2] - sf[3]) / sf[0] / cells


@cache
def _means(cells: int) -> Array:
    """Return the matrix that takes values at the points to the polynomial's mean in each cell."""
    integrals = chebyshev.chebint(_COEFFICIENTS)
    at_edges = chebyshev.chebvander(np.linspace(-1, 1, cells + 1), _DEGREE + 1) @ integrals
    return np.diff(at_edges, axis=0) * cells / 2
