"""Random draws from any count or size."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from reinslib import checks
from reinslib.checks import Array
from reinslib.distributions.convert import as_size
from reinslib.distributions.discrete import Discrete
from reinslib.distributions.frozen import overrides


def sampler(dist: Any, rng: np.random.Generator) -> Callable[[int], Array]:
    """Return a function that draws n values.

    A distribution draws for itself where it can do so quickly, which keeps simulation independent
    of the library's analysis. For the others scipy would search for each value separately.
    """
    if checks.is_number(dist):
        return lambda n: np.full(n, float(dist))
    family = getattr(dist, "dist", dist)
    discrete = isinstance(family, stats.rv_discrete)
    if isinstance(dist, Discrete) or (
        (overrides(family, "_rvs") or overrides(family, "_ppf"))
        # scipy is slow for listed values, and rounds the draws of a shifted count to whole ones.
        and not (discrete and (hasattr(family, "xk") or dist.support()[0] % 1))
    ):
        return lambda n: dist.rvs(size=n, random_state=rng)
    size = as_size(dist)
    return lambda n: size.isf(rng.random(n))
