"""The size h(X), for a function h that takes a part of each claim."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from reinslib.accuracy import EPS, TINY
from reinslib.checks import Array
from reinslib.engine.frozen import elementwise
from reinslib.engine.quadrature import first_float_where
from reinslib.engine.sizes.atoms import Atoms, constant, merged
from reinslib.engine.sizes.from_survival import from_survival
from reinslib.engine.sizes.knots import LADDER
from reinslib.engine.sizes.mixture import Mixture, mix_shares
from reinslib.engine.sizes.scipy_discrete import NEGLIGIBLE_TAIL
from reinslib.engine.sizes.size import Part, Size

Transform = Callable[[Any], Any]

# Derived: a user's formula may be off by some thousands of last bits, and still be right.
_ROUNDING = 1e-12
# Limit: before any size is known, a transform is tried on these amounts.
USUAL_AMOUNTS = np.append(0.0, np.geomspace(1e-6, 1e15, 400))


def apply(transform: Transform, x: Array) -> Array:
    """Apply the function, and check that 0 <= h(x) <= x."""
    with np.errstate(all="ignore"):
        y = elementwise(transform, x.copy())
    if (bad := ~((y >= 0) & (y <= x * (1 + _ROUNDING)))).any():
        raise ValueError(
            f"transform must lie between 0 and x, but at {x[bad][0]:g} it is {y[bad][0]:g}"
        )
    return y


def check_rising(transform: Transform, x: Array) -> None:
    """Check on the sorted amounts x that the function keeps claims in their order."""
    y = apply(transform, x)
    if (falls := np.diff(y) < -_ROUNDING * x[1:]).any():
        raise ValueError(f"transform must never fall, but it does after {x[np.argmax(falls)]:g}")


def transformed(size: Size, transform: Transform) -> tuple[float, Size]:
    """Return a share of the claims, and h(X) for those. The others have h(X) = 0."""
    check_rising(transform, np.sort(size.quadrature(size.knots[:-1], size.knots[1:])[0], axis=None))
    if isinstance(size, Mixture):
        shares = [(weight, Part(*transformed(part, transform))) for weight, part in size.parts]
        return mix_shares(shares) or (1.0, constant(0.0))
    if isinstance(size, Atoms):
        if size.tail.mass > NEGLIGIBLE_TAIL:
            raise ValueError("transform cannot be applied to a discrete size with a power tail")
        return 1.0, Atoms(*merged(apply(transform, size.values), size.probabilities))

    end = size.knots[-1]
    low, before_end, high = apply(transform, np.array([size.low, end / 2, end]))
    just_below = np.array([low * (1 - 4 * EPS)])
    share = float(size.sf(_inverse(transform, just_below, end))[0])
    if share < TINY or high == 0:
        return 1.0, constant(0.0)
    if low == high:
        return 1.0, constant(low)

    median = apply(transform, size.isf(np.array([share / 2])))[0]
    ladder = low + LADDER * max(median, low)
    ladder = np.unique(ladder[(ladder > low) & (ladder < high)])
    if size.tail.mass and before_end < high:  # the tail goes on
        high = math.inf
    else:
        ladder = np.append(ladder, high)

    def sf(y: Array) -> Array:
        return np.where(y < high, size.sf(_inverse(transform, y, end)) / share, 0.0)

    found = from_survival(sf, None, ladder, sf(ladder), low, high)
    if found is None:
        raise ValueError("transform is too irregular to be integrated accurately")
    return share, found


def _inverse(transform: Transform, y: Array, end: float) -> Array:
    """Return the last x up to `end` with h(x) <= y."""
    flat = y.ravel()
    beyond = first_float_where(
        lambda x: apply(transform, x) > flat, y.size, np.nextafter(end, np.inf)
    )
    return np.nextafter(beyond, 0).reshape(y.shape)
