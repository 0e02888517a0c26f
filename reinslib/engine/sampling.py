"""Random draws from any count or size."""

from collections.abc import Callable
from typing import Any

import numpy as np

from reinslib import checks
from reinslib.checks import Array
from reinslib.engine.convert import OwnDistribution, as_size
from reinslib.engine.frozen import Frozen, read_frozen


def sampler(dist: Any, rng: np.random.Generator) -> Callable[[int], Array]:
    """Return a function that draws n values.

    A distribution draws for itself where it can do so quickly, which keeps simulation independent
    of the engine's analysis. For the others scipy would search for each value separately.
    """
    if checks.is_number(dist):
        return lambda n: np.full(n, float(dist))
    if isinstance(dist, OwnDistribution):
        return lambda n: dist.rvs(size=n, random_state=rng)
    frozen = read_frozen("size", dist)
    is_listed = hasattr(frozen.family, "xk")  # scipy is slow for those too
    if (frozen.defines("_rvs") or frozen.defines("_ppf")) and not is_listed:
        return lambda n: _draw(frozen, n, rng)
    size = as_size(dist)
    return lambda n: size.isf(rng.random(n))


def _draw(dist: Frozen, n: int, rng: np.random.Generator) -> Array:
    """Draw from the unshifted family, since scipy would round a discrete one after its shift."""
    shapes = list(dist.shapes.values())
    if dist.is_discrete:
        # scipy's pmf accepts 1e4 trials, or the 20.0 of a fit. numpy's generators want integers.
        shapes = [int(x) if checks.is_number(x) and x % 1 == 0 else x for x in shapes]
    draws = dist.family.rvs(*shapes, size=n, random_state=rng)
    draws = np.multiply(draws, dist.scale, dtype=float)
    draws += dist.loc
    return np.maximum(draws, 0, out=draws)  # a negative draw is next to impossible
