"""Years with few claims, which are added up exactly because no grid resolves their edges."""

import math
from typing import NamedTuple

import numpy as np

from reinslib.accuracy import EPS
from reinslib.checks import Array
from reinslib.distributions.atoms import FUZZ, Atoms, merged
from reinslib.distributions.counts import Count
from reinslib.distributions.sizes import Size

_MOST_SUMS = 1 << 22
_MOST_CLAIMS = 200


class Few(NamedTuple):
    """The years with 1 .. k claims: P(N = 1) .. P(N = k), and their total given such a year."""

    weights: Array
    total: Size

    def tail(self, t: Array, power: int, upper: bool) -> tuple[Array, Array]:
        """Return these years' part of the upper or the lower tail moment, and its error."""
        share, total = self.weights.sum(), self.total
        if share == 0:
            return np.zeros(t.shape), np.zeros(t.shape)
        if power == 0 and isinstance(total, Atoms):
            t = t * (1 + 2 * FUZZ)
        if upper:
            return share * total.excess(t, power), np.full(t.shape, share * total.doubt(power))
        noise = share * total.cdf_noise * t**power * (t >= total.low)
        return share * total.shortfall(t, power), noise

    def transform(self, phi: Array, log_scale: float) -> Array:
        """Return the sum of P(N = k) phi^k, over exp(log_scale), without overflow on the way."""
        radius, k = abs(phi[0]), np.arange(1, len(self.weights) + 1)
        scaled = np.exp(np.log(self.weights) + k * np.log(radius) - log_scale)
        return phi / radius * np.polyval(scaled[::-1], phi / radius)


def single_claims(count: Count, size: Size) -> Few:
    """Return the years with one claim."""
    return Few(count.head(2)[1:], size)


def listed_sums(count: Count, size: Atoms) -> Few:
    """Return the years with as many claims as allow every possible total to be listed."""
    head = count.head(_MOST_CLAIMS + 1)[1:]
    matters = np.flatnonzero(head > EPS**2 * head.max())
    sums, listed = [(size.values, size.probabilities)], 0
    while len(matters) and len(sums) <= matters[-1]:
        values, weights = sums[-1]
        listed += len(values) * len(size.values)
        if listed > _MOST_SUMS:
            break
        values = np.add.outer(size.values, values).ravel()
        sums.append(merged(values, np.outer(size.probabilities, weights).ravel()))
    head = head[: len(sums)]
    if not (share := math.fsum(head)) > 1e-200:
        return single_claims(count, size)
    weights = np.concatenate([p / share * w for p, (_, w) in zip(head, sums, strict=True)])
    return Few(head, Atoms(*merged(np.concatenate([v for v, _ in sums]), weights)))
