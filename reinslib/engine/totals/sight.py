"""How strong a staircase is in the years that end near a retention t.

The search for peaks weighs all claims alike, but those years do not. They have no claim above t,
and in the lower tail they have few large claims at all. A negative tilt describes that: it
multiplies the chance of a claim x by exp(tilt * x).

If the small claims lie on the steps and the large ones blur them, the steps are then far stronger
than the search shows. We seldom know which claims make a peak, and so take that worst case: all the
weight that is lost comes from claims that blur. In the upper tail none is lost.
"""

import numpy as np

from reinslib.accuracy import EPS
from reinslib.checks import Array
from reinslib.engine.chernoff import Chernoff
from reinslib.engine.sizes.size import Part
from reinslib.engine.totals.total import Total


class Sight:
    """The claims up to each of the sorted t, under the tilt with the smallest bound there.

    Each result has a row for each t, and a column for each peak.
    """

    def __init__(self, total: Total, chernoff: Chernoff, t: Array) -> None:
        self._count, self._t = total.count, t[:, None]
        rows = chernoff.log_bound(t).argmin(axis=0)[:, None]
        self._tilts, above = chernoff.tilts[rows], total.size.sf(self._t)
        # What the tilt adds to the weight of all claims, less its part for those above t.
        of_those_above = above * np.expm1(self._tilts * np.minimum(self._t, chernoff.cap))
        added = chernoff.u[rows] - of_those_above
        self._tilted = np.maximum(1 - above + added, EPS)
        self.weight = np.minimum(self._tilted, 1 - above)  # that is left to all claims together

    def weight_of_atoms(self, kind: Part) -> Array:
        """Return the weight that is left to a kind of claim that lies on atoms."""
        tilts, row_of_t = np.unique(np.minimum(self._tilts.ravel(), 0.0), return_inverse=True)
        size = kind.size
        tilted = -np.diff(size.knot_sf, prepend=1.0) * np.exp(np.outer(tilts, size.knots))
        last = size.knots.searchsorted(size.past_atoms(self._t), side="right") - 1
        return kind.weight * tilted.cumsum(axis=1)[row_of_t[:, None], last]

    def in_a_year(self, in_one_claim: Array) -> Array:
        """With k claims, the strength is that in one claim to the power k. Return its average."""
        u = self._tilted * in_one_claim - 1
        log_pgf = self._count.log_pgf(u.ravel()).reshape(u.shape)
        return np.exp(log_pgf - self._count.log_pgf(self._tilted.ravel() - 1)[:, None])
