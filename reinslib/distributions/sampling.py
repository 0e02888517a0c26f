"""Random draws from any count or size."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from reinslib import checks
from reinslib.checks import Array
from reinslib.distributions.convert import as_size
from reinslib.distributions.discrete import Discrete


def sampler(dist: Any, rng: np.random.Generator) -> Callable[[int], Array]:
    """Return a function that draws n values.

    A distribution draws for itself where it can do so quickly, which keeps simulation independent
    of the library's analysis. For the others scipy would search for each value separately.
    """
    if checks.is_number(dist):
        return lambda n: np.full(n, float(dist))
    family = getattr(dist, "dist", dist)
    base = stats.rv_discrete if isinstance(family, stats.rv_discrete) else stats.rv_continuous
    if isinstance(dist, Discrete) or (
        any(getattr(type(family), m) is not getattr(base, m) for m in ("_rvs", "_ppf"))
        # scipy is slow for listed values, and rounds the draws of a shifted count to whole ones.
        and (base is stats.rv_continuous or not (hasattr(family, "xk") or dist.support()[0] % 1))
    ):
        return lambda n: dist.rvs(size=n, random_state=rng)
    size = as_size(dist)
    return lambda n: size.isf(rng.random(n))
