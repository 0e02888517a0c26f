"""How strong a staircase is in the years that end near a retention t.

The search for peaks weighs all claims alike, but those years do not. They have no claim above t,
and in the lower tail they have few large claims at all. A negative tilt describes that: it
multiplies the chance of a claim x by exp(tilt * x).

If the small claims lie on the steps and the large ones blur them, the steps are then far stronger
than the search shows. We do not know which claims make a peak, and so take that worst case: a peak
of height h is made by the smallest share h of the claims. In the upper tail the tilt is positive,
and adds large claims to a year. The worst case there is that none of those blurs the steps.
"""

import numpy as np

from reinslib.accuracy import EPS
from reinslib.checks import Array
from reinslib.engine.chernoff import Chernoff
from reinslib.engine.sizes.mixture import atoms_and_others
from reinslib.engine.sizes.size import Part, Size
from reinslib.engine.totals.total import Total

ALL = np.ones(1)  # as a share of the claims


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
        self._tilted = np.maximum(1 - above + added, EPS)  # E (exp(tilt * X); X <= t)
        # The weight that is left to all claims together, without what a positive tilt adds.
        # Chernoff's u is a little too large, and for atoms the excess would pass for blurring.
        parts = filter(None, atoms_and_others(total.size))
        of_parts = sum(share * self.weight_of_smallest(size, ALL) for share, size in parts)
        self.weight = np.minimum(self._tilted, of_parts)

    def weight_of_smallest(self, size: Size, shares: Array) -> Array:
        """Return the weight that is left to each of these shares of a size's smallest claims.

        Claims above t have none. A positive tilt leaves the others as they are.
        """
        shares = np.minimum(shares, 1 - size.sf(size.past_atoms(self._t)))
        masses = size.knot_masses
        # The mass up to a knot lies on that knot if it is an atom, and else above the knot before.
        amounts = size.knots if size.is_discrete else np.append(0.0, size.knots[:-1])
        tilts, weights = self._tilts.ravel(), shares.copy()
        for tilt in np.unique(tilts[tilts < 0]):
            rows, tilted = tilts == tilt, masses * np.exp(tilt * amounts)
            weights[rows] = np.interp(shares[rows], masses.cumsum(), tilted.cumsum())
        return weights

    def weight_at_height(self, size: Size, heights: Array) -> Array:
        """Return the most that a peak can keep, if it has exactly this height with no tilt.

        A claim adds the cosine of its phase to the height. At worst, the smallest (1 + h) / 2 of
        the claims add 1 each, and all the others, which the tilt makes lighter, take 1 off.
        """
        adding = self.weight_of_smallest(size, (1 + heights) / 2)
        return adding - (self.weight_of_smallest(size, ALL) - adding)

    def among_those_seen(self, kind: Part, heights: Array) -> Array:
        """Return what one claim of this kind leaves of a staircase, given the whole kind's heights.

        If only a share p of the kind is in sight, a claim leaves the height over p. But if a year
        has m of the kind, and mp is below 1, only that share of the years has one in sight.
        """
        claims = max(self._count.mean * kind.weight, 1.0)
        share = np.maximum(self.weight_of_smallest(kind.size, ALL), 1 / claims)
        return np.minimum(heights / share, 1.0)

    def in_a_year(self, in_one_claim: Array) -> Array:
        """With k claims, the strength is that in one claim to the power k. Return its average.

        That is G(the tilted weight, less that which blurs) over G(the tilted weight).
        """
        u = self._tilted - self.weight * (1 - in_one_claim) - 1  # all but the claims that blur
        log_pgf = self._count.log_pgf(u.ravel()).reshape(u.shape)
        return np.exp(log_pgf - self._count.log_pgf(self._tilted.ravel() - 1)[:, None])
