"""One claim's loss to each of many layers, on grids that divide the limit evenly."""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from reinslib.accuracy import EPS, RTOL, SAME_AMOUNT
from reinslib.checks import Array
from reinslib.engine.layers.terms import YearlyTerms
from reinslib.engine.sizes.size import Size

# Speed: a polynomial of this degree follows a Pareto tail across a layer some times as wide as
# its retention. Its three highest coefficients measure what it misses.
_DEGREE, _HIGHEST = 22, 3
# Derived: it stands for the survival function if that uses a 50th of the promised accuracy.
_POLYNOMIAL_ERROR = RTOL / 50
# Derived: a difference of two integrals, each a sum that is good to a few last bits.
_ROUNDING = 8 * EPS

_POINTS = -np.cos(np.linspace(0, np.pi, _DEGREE + 1))
_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_POINTS, _DEGREE))
_JUST_BELOW = 1 - SAME_AMOUNT  # so that an atom at the very top of a layer counts as above


class Losses:
    """The survival function across each layer.

    Where it is one polynomial, the layer is *smooth*, and one look at the size serves every grid.
    """

    def __init__(self, size: Size, limit: Array, retention: Array) -> None:
        self._size, self.limit, self._retention = size, limit, retention
        shares = (_POINTS + 1) / 2 * _JUST_BELOW
        self._sf = size.sf(retention[:, None] + limit[:, None] * shares)
        missed = np.abs(_COEFFICIENTS[-_HIGHEST:] @ self._sf.T).sum(axis=0)
        self._polynomial_error = missed / (self._sf @ _cell_means(1)[0])
        self.is_smooth = self._polynomial_error < _POLYNOMIAL_ERROR

    def has_series(self, terms: YearlyTerms) -> Array:
        """Tell where the error is a series in the step: if no kink lies off the grid."""
        on_grid = terms.has_whole_covers & (terms.deductible / self.limit % 1 == 0)
        return np.asarray(self.is_smooth & on_grid)

    def on_grid(self, layers: Array, cells: int) -> tuple[Array, Array]:
        """Return the mean of the survival function in each cell, and its relative error."""
        if self.is_smooth[layers].all():
            survival = _cell_means(cells) @ self._sf.take(layers, axis=0).T
            return survival, self._polynomial_error[layers]
        step, retention = self.limit[layers] / cells, self._retention[layers]
        areas = self._size.integrals_to_largest(retention + step * np.arange(cells + 1)[:, None])
        survival = (areas[:-1] - areas[1:]) / step
        # The areas are rounded, and so are the edges of the cells.
        rounding = _ROUNDING * (areas[0] + retention * survival[0])
        return survival, rounding / (areas[0] - areas[-1])


@cache
def _cell_means(cells: int) -> Array:
    """Return the matrix that takes values at the points to the polynomial's mean in each cell."""
    integrals = chebyshev.chebint(_COEFFICIENTS)
    at_edges = chebyshev.chebvander(np.linspace(-1, 1, cells + 1), _DEGREE + 1) @ integrals
    return np.diff(at_edges, axis=0) * cells / 2
