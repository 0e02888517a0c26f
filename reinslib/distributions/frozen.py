"""Reading a frozen continuous scipy distribution by the most accurate function that it has."""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import stats

from reinslib.checks import Array
from reinslib.distributions.continuous import (
    OCTAVES,
    Continuous,
    Function,
    from_pdf,
    from_sf,
    split,
)
from reinslib.distributions.sizes import union


def continuous(
    name: str, family: Any, given: dict[str, Any], low: float, high: float
) -> Continuous:
    """Return the size of a scipy family with the `given` parameters, which lives on [low, high]."""
    own = {method for method in ("pdf", "cdf", "sf") if overrides(family, "_" + method)}
    if not own:
        raise TypeError(f"{name} must define _pdf, _cdf or _sf")
    support = max(low, 0.0), high
    ladder = union(support[0] + given["scale"] * OCTAVES, np.array([high]))
    ladder = ladder[(ladder > support[0]) & (ladder <= high) & (ladder < math.inf)]
    pdf, cdf, sf = (_function(family, method, given) for method in ("pdf", "cdf", "sf"))
    known_cdf = cdf if "cdf" in own else None

    def by_density(seeds: Array, missing: float) -> Continuous | None:
        return from_pdf(pdf, known_cdf, seeds, support, missing) if "pdf" in own else None

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # of overflow, far out on the ladder
        # Where sf is 1 - cdf, the tail drowns in rounding error, but the density still shows it.
        size = None if "sf" in own else by_density(ladder, 1e-12)
        if size is None and own != {"pdf"}:
            size = from_sf(sf, known_cdf, ladder, support)
            if size and size.noise:
                size = by_density(union(ladder, size.knots), 1e-8) or size
        size = size or by_density(np.unique(split(ladder[:-1], ladder[1:], 256)), 1e-8)
    if size is None:
        raise ValueError(
            f"{name} is not a distribution that can be integrated accurately: its density does "
            "not add up to 1, or its distribution function does not rise steadily from 0 to 1"
        )
    return size


def overrides(family: Any, method: str) -> bool:
    """Tell whether a scipy family defines the method, in place of scipy's generic one."""
    base = stats.rv_discrete if isinstance(family, stats.rv_discrete) else stats.rv_continuous
    return getattr(type(family), method) is not getattr(base, method)


def shape_names(family: Any) -> list[str]:
    """Return the names of a scipy family's shape parameters, in order."""
    return (family.shapes or "").replace(",", " ").split()


def _function(family: Any, method: str, given: dict[str, Any]) -> Function:
    """Return pdf, cdf or sf. Inside the support this calls the method that a subclass defines.

    That skips scipy's checks of the parameters, which were made once and cost more than the rest.
    """
    public, hook = getattr(family, method), getattr(family, "_" + method)
    shapes = [given[key] for key in shape_names(family)]
    loc, scale, direct = given["loc"], given["scale"], not overrides(family, method)
    start, end = family._get_support(*shapes)
    before, after = float(method == "sf"), float(method == "cdf")

    def standard(z: Array) -> Array:
        return elementwise(hook, z, *(np.full(z.shape, shape) for shape in shapes))

    def call(x: Array) -> Array:
        with np.errstate(all="ignore"):
            if not direct:
                return np.asarray(public(x, **given), dtype=float)
            z = (x.ravel() - loc) / scale
            if z.size and start < z.min() and z.max() < end:
                out = standard(z)
            else:
                inside = (z >= start) & (z <= end) if method == "pdf" else (z > start) & (z < end)
                out = np.where(z <= start, before, after)
                if inside.any():
                    out[inside] = standard(z[inside])
            return (out / scale if method == "pdf" else out).reshape(x.shape)

    return call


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
