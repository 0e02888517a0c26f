"""scipy's newer distributions, such as ``stats.Normal``, as frozen ones of the older kind."""

from typing import Any

import numpy as np
from scipy import stats

from reinslib.checks import Array


def is_newer(dist: Any) -> bool:
    """Tell by its methods, since scipy exports no base class, and older versions have none."""
    return hasattr(dist, "iccdf") and hasattr(dist, "sample") and not isinstance(dist, type)


def components(dist: Any) -> list[tuple[float, Any]] | None:
    """Return the weights and the components of a ``stats.Mixture``, or None for anything else."""
    if is_newer(dist) and hasattr(dist, "components"):
        return list(zip(dist.weights.tolist(), dist.components, strict=True))
    return None


def as_frozen(dist: Any) -> Any:
    """Return the family that it was made from if that can be told, and otherwise a stand-in."""
    formula = getattr(type(dist), "_pmf_formula" if _is_discrete(dist) else "_pdf_formula", None)
    family = getattr(formula, "__self__", None)  # `make_distribution` borrows the family's method
    if type(dist) is getattr(stats, "Binomial", None):
        family = stats.binom
    if isinstance(family, stats.rv_continuous | stats.rv_discrete):
        shapes = (family.shapes or "").replace(",", " ").split()
        return family(*(getattr(dist, shape) for shape in shapes))
    return _stand_in(dist)


def _is_discrete(dist: Any) -> bool:
    return any(base.__name__ == "DiscreteDistribution" for base in type(dist).__mro__)


def _stand_in(dist: Any) -> Any:
    """Subclass the older kind.

    There is no `_sf`, so the density is tried first. Where the newer kind has no formula for its
    survival function it takes quadrature, which is slow and loses the far tail.
    """

    class Shared:
        def _get_support(self) -> tuple[Any, Any]:
            return tuple(dist.support())

        def _cdf(self, x: Array) -> Array:
            return np.asarray(dist.cdf(x))

        def _rvs(self, size: Any = None, random_state: Any = None) -> Array:
            return np.asarray(dist.sample(size, rng=random_state))

    class Continuous(Shared, stats.rv_continuous):
        def _pdf(self, x: Array) -> Array:
            return np.asarray(dist.pdf(x))

    class Discrete(Shared, stats.rv_discrete):
        def _pmf(self, k: Array) -> Array:
            return np.asarray(dist.pmf(k))

    return (Discrete if _is_discrete(dist) else Continuous)(name="newer")()
