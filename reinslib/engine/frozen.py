"""scipy's frozen distributions: their parameters, their names, and calling what users wrote."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from reinslib.accuracy import TINY
from reinslib.checks import Array


class Frozen(NamedTuple):
    """A valid scipy distribution that is never negative."""

    name: str  # of the argument, for errors
    label: str  # of the distribution, for errors
    family: Any
    shapes: dict[str, Any]  # in the family's order
    loc: float
    scale: float
    low: float
    high: float

    @property
    def is_discrete(self) -> bool:
        return isinstance(self.family, stats.rv_discrete)

    def defines(self, method: str) -> bool:
        """Tell whether the family has its own method, in place of scipy's generic one."""
        base = stats.rv_discrete if self.is_discrete else stats.rv_continuous
        return getattr(type(self.family), method) is not getattr(base, method)


def read_frozen(name: str, dist: Any) -> Frozen:
    """Take a scipy distribution apart, or say why the argument `name` cannot be used."""
    if isinstance(dist, stats.rv_continuous | stats.rv_discrete):
        if dist.numargs:
            raise TypeError(f"{name} needs its parameters: write {describe(dist)}({dist.shapes})")
        dist = dist()
    if not isinstance(dist, stats.distributions.rv_frozen):
        raise TypeError(
            f"{name} must be a frozen scipy.stats distribution such as stats.poisson(3) or "
            f"stats.gamma(2), got a {type(dist).__name__}.{_hint(dist)}"
        )
    label, shapes = describe(dist), (dist.dist.shapes or "").replace(",", " ").split()
    by_position = dict(zip([*shapes, "loc", "scale"], dist.args, strict=False))
    given = {"loc": 0, "scale": 1, **by_position, **dist.kwds}
    try:
        with np.errstate(all="ignore"):
            low, high = dist.support()
    except TypeError:
        raise TypeError(f"{name} has parameters that are not numbers: {label}") from None
    if np.ndim(low):
        raise ValueError(f"{name} must be one distribution, but {label} is an array of them")
    if not (low <= high and low < math.inf and math.isfinite(given["scale"])):
        raise ValueError(f"{name} has invalid parameters (out of range, or NaN): {label}")
    if low < 0 and (negative := float(dist.cdf(-TINY))) != 0:
        raise ValueError(
            f"{name} must not be negative, but {label} is with probability {negative:.3g}"
        )
    values = {shape: given[shape] for shape in shapes}
    support = max(float(low), 0.0), float(high)
    return Frozen(name, label, dist.dist, values, given["loc"], given["scale"], *support)


def describe(dist: Any) -> str:
    """Return a short name for a distribution, such as ``gamma(2, scale=1000)``."""
    if isinstance(dist, stats.distributions.rv_frozen):
        named = [f"{key}={value}" for key, value in dist.kwds.items()]
        return f"{describe(dist.dist)}({', '.join([*map(str, dist.args), *named])})"
    if isinstance(dist, stats.rv_continuous | stats.rv_discrete):
        return dist.name if dist.name not in (None, "Distribution") else type(dist).__name__
    return repr(dist)


def elementwise(function: Callable[..., Any], x: Array, *more: Any, **named: Any) -> Array:
    """Apply a user's function to an array, whether it was written for arrays or for one number."""
    with suppress(TypeError, ValueError):
        values = np.asarray(function(x, *more, **named), dtype=float)
        if values.shape == x.shape:
            return values

    def one(*arguments: Any) -> Any:
        try:
            return function(*arguments, **named)
        except OverflowError:  # as from math.exp, where numpy would give inf
            return math.nan

    return np.vectorize(one, otypes=[float])(x, *more)


def _hint(dist: Any) -> str:
    if hasattr(dist, "distribution"):
        return " Pass its .distribution."
    return " For a list of amounts, use rl.empirical(values)." if np.ndim(dist) == 1 else ""
