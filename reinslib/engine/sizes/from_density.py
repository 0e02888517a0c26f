"""A size from its density, which is integrated from the right so that the tail keeps its digits."""

import math

import numpy as np

from reinslib.checks import Array
from reinslib.engine.quadrature import gauss, sums_from_right
from reinslib.engine.sizes.knots import DOUBLINGS, GAUSS_ORDER, cut_by_drop, cut_into_polynomials
from reinslib.engine.sizes.smooth import Function, Smooth
from reinslib.engine.sizes.tail import PowerTail, read_tail

# Limit: the knots begin where a piece holds this much probability, which is lost beside 1, and
# end where it holds this little, well before the density underflows.
_FIRST_MASS, _LAST_MASS = 1e-18, 1e-200
# Derived: a density that has fallen to about _LAST_MASS has ended. One that is still well above
# it at the last knot goes on as a tail.
_TAIL_MASS = 1e10 * _LAST_MASS
# Limit: probabilities must add up to 1 within this, a hundredth of the promised accuracy.
MOST_MISSING = 1e-8
# Derived: a density that starts like x^(p - 1) has 1 / p times x * pdf(x) below the first rung.
# This allows for p down to 1 / 200.
_MASS_BELOW_LADDER = 200


class _Density:
    """A density, with zero in place of the values that it cannot compute."""

    def __init__(self, pdf: Function) -> None:
        self._pdf = pdf

    def __call__(self, x: Array) -> Array:
        return np.nan_to_num(self._pdf(x), nan=0.0, posinf=0.0)

    def integral(self, left: Array, right: Array) -> Array:
        nodes, weights = gauss(GAUSS_ORDER)
        return self(left[..., None] + (right - left)[..., None] * nodes) @ weights * (right - left)


def from_density(
    pdf: Function, cdf: Function | None, ladder: Array, low: float, high: float, missing: float
) -> Smooth | None:
    """Return the size on [low, high], or None if more probability than `missing` is not found."""
    density, ladder = _Density(pdf), ladder[ladder > low]
    values = density(ladder)
    between = np.append(density.integral(ladder[:-1], ladder[1:]), 0)
    masses = np.maximum(values * (ladder - low), between)  # roughly, around each rung
    if not masses.max() > 0 or values.min() < 0:
        return None

    typical = ladder[np.argmax(masses)]
    first = max(int(np.argmax(masses > _FIRST_MASS)) - 1, 0)
    last = np.flatnonzero((masses > _LAST_MASS) & (ladder < typical * 2.0**DOUBLINGS))[-1] + 1
    rough = cut_by_drop(ladder[first : last + 1], values[first : last + 1])
    knots, _ = cut_into_polynomials(density, rough, typical, math.inf)
    if knots is None:
        return None

    tail = _read_tail(density, knots[-1]) if knots[-1] < high else PowerTail()
    knots = np.append(low, knots)
    knot_sf = sums_from_right(np.append(density.integral(knots[:-1], knots[1:]), tail.mass))
    if not 1 - missing - _MASS_BELOW_LADDER * masses[0] <= knot_sf[0] <= 1 + MOST_MISSING:
        return None

    def sf(x: Array) -> Array:
        i = np.minimum(np.searchsorted(knots, x), len(knots) - 1)
        return np.where(x <= low, 1.0, np.minimum(knot_sf[i] + density.integral(x, knots[i]), 1.0))

    size = Smooth(sf, knots, low, high, cdf, tail=tail)
    if cdf is None:
        size.cdf_error += abs(1 - knot_sf[0])
    return size


def _read_tail(density: _Density, end: float) -> PowerTail:
    """Under a power law, x * pdf(x) is the survival function times the index."""
    if not end * density(np.array([end]))[0] > _TAIL_MASS:
        return PowerTail()
    tail = read_tail(lambda x: x * density(x), end, 0.0)
    return tail._replace(mass=tail.mass / tail.alpha if tail.alpha > 0 else math.inf)
