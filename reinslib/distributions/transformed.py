"""The size h(X), for a function h that takes a part of each claim."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from reinslib.accuracy import TINY
from reinslib.checks import Array
from reinslib.distributions.atoms import Atoms, merged
from reinslib.distributions.continuous import OCTAVES, from_sf
from reinslib.distributions.frozen import elementwise
from reinslib.distributions.sizes import Size


def part(transform: Callable[[Any], Any], x: Array) -> Array:
    """Apply the function, and check that 0 <= h(x) <= x."""
    with np.errstate(all="ignore"):
        y = elementwise(transform, x.copy())
    if (bad := ~((y >= 0) & (y <= x * (1 + 1e-12)))).any():
        raise ValueError(
            f"transform must lie between 0 and x, but at {x[bad][0]:g} it is {y[bad][0]:g}"
        )
    return y


def check_rising(transform: Callable[[Any], Any], x: Array) -> None:
    """Check on the sorted amounts x that the function keeps claims in their order."""
    y = part(transform, x)
    if (falls := np.diff(y) < -1e-12 * x[1:]).any():
        raise ValueError(f"transform must never fall, but it does after {x[np.argmax(falls)]:g}")


def transformed(size: Size, transform: Callable[[Any], Any]) -> tuple[float, Size]:
    """Return a share of the claims, and h(X) for those. The others have h(X) = 0."""
    check_rising(transform, np.sort(size.rule(size.knots[:-1], size.knots[1:])[0], axis=None))
    if isinstance(size, Atoms):
        result = Atoms(*merged(part(transform, size.values), size.probabilities))
        if size.tail.mass > 1e-15:
            raise ValueError("transform cannot be applied to a discrete size with a power tail")
        return 1.0, result
    low, end = size.low, size.knots[-1]

    def sf(y: Array) -> Array:
        """Find the last x with h(x) <= y, by bisection on the bits of a float."""
        left, right = np.zeros(y.shape, np.int64), np.full(y.shape, end).view(np.int64)
        for _ in range(63):
            middle = right - (right - left) // 2
            below = part(transform, middle.view(float)) <= y
            left, right = np.where(below, middle, left), np.where(below, right, middle)
        return size.sf(left.view(float))

    low, before, high = part(transform, np.array([low, end / 2, end]))
    share = float(sf(np.array([low * (1 - 1e-15)]))[0])
    if share < TINY or high == 0:
        return 1.0, Atoms(np.zeros(1), np.ones(1))
    if low == high:
        return 1.0, Atoms(np.array([low]), np.ones(1))
    ladder = low + OCTAVES * max(part(transform, size.isf(np.array([share / 2])))[0], low)
    ladder = np.unique(ladder[(ladder > low) & (ladder < high)])
    if size.tail.mass and before < high:  # the tail goes on
        high = math.inf
    else:
        ladder = np.append(ladder, high)
    found = from_sf(lambda y: np.where(y < high, sf(y) / share, 0.0), None, ladder, (low, high))
    if found is None:
        raise ValueError("transform is too irregular to be integrated accurately")
    return share, found
