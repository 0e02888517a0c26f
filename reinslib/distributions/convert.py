"""From what users pass as a count or a size to what the algorithms work with."""

import math
from typing import Any

import numpy as np
from scipy import stats

from reinslib import checks
from reinslib.accuracy import EPS, TINY
from reinslib.distributions.atoms import Atoms, merged
from reinslib.distributions.counts import Binomial, Count, Geometric, Logarithmic, Poisson
from reinslib.distributions.discrete import Discrete
from reinslib.distributions.frozen import continuous, elementwise, shape_names
from reinslib.distributions.sizes import Size, Tail
from reinslib.distributions.tabulated import Tabulated

MOST_VALUES = 1 << 22  # a discrete distribution is tabulated up to this many values

_SWAPPED = "Are count and size swapped? The count comes first."


def as_count(count: Any, name: str = "count") -> Count:
    """Return `count` behind the `Count` interface, or say why it is not a claim count."""
    if checks.is_number(count):
        raise TypeError(
            f"{name} must be a distribution, got the number {count}: write stats.poisson({count}) "
            f"for that mean, or rl.empirical([{count}]) for exactly so many claims. {_SWAPPED}"
        )
    if isinstance(count, Discrete):
        return count._count() or _tabulated(name, count._table())
    dist, parameters, support = _frozen(name, count)
    if not isinstance(dist.dist, stats.rv_discrete):
        raise TypeError(f"{name} must be discrete, but {describe(dist)} is continuous. {_SWAPPED}")
    family = _closed_form(type(dist.dist), parameters) if parameters["loc"] == 0 else None
    if family is None:
        return _tabulated(name, _table(name, dist, parameters, *support))
    return family if family.mean > 0 else Tabulated(np.zeros(1), np.ones(1))


def as_size(size: Any, name: str = "size") -> Size:
    """Return `size` behind the `Size` interface, or say why it is not a claim size."""
    if checks.is_number(size):
        return Atoms(np.array([checks.number(name, size, 0)]), np.ones(1))
    if isinstance(size, Discrete):
        return size._table()
    dist, parameters, support = _frozen(name, size)
    if isinstance(dist.dist, stats.rv_discrete):
        return _table(name, dist, parameters, *support)
    return continuous(name, dist.dist, parameters, *support)


def describe(dist: Any) -> str:
    """Return a short name for a distribution, such as ``gamma(2, scale=1000)``."""
    if not isinstance(dist, stats.distributions.rv_frozen):
        scipys = isinstance(dist, stats.rv_continuous | stats.rv_discrete)
        return _name(dist) if scipys else repr(dist)
    named = [f"{key}={value}" for key, value in dist.kwds.items()]
    return f"{_name(dist.dist)}({', '.join([*map(str, dist.args), *named])})"


def _name(family: Any) -> str:
    return family.name if family.name not in (None, "Distribution") else type(family).__name__


def _frozen(name: str, dist: Any) -> tuple[Any, dict[str, float], tuple[float, float]]:
    """Return a valid frozen scipy distribution, its parameters by name, and its support."""
    if isinstance(dist, stats.rv_continuous | stats.rv_discrete):
        if dist.numargs:
            raise TypeError(f"{name} needs its parameters: write {_name(dist)}({dist.shapes})")
        dist = dist()
    if not isinstance(dist, stats.distributions.rv_frozen):
        hint = " For a list of amounts, use rl.empirical(values)." if np.ndim(dist) == 1 else ""
        hint = " Pass its .distribution." if hasattr(dist, "distribution") else hint
        raise TypeError(
            f"{name} must be a frozen scipy.stats distribution such as stats.poisson(3) or "
            f"stats.gamma(2), got a {type(dist).__name__}.{hint}"
        )
    names = [*shape_names(dist.dist), "loc", "scale"]
    given = {"loc": 0, "scale": 1, **dict(zip(names, dist.args, strict=False)), **dist.kwds}
    try:
        with np.errstate(all="ignore"):
            low, high = dist.support()
    except TypeError:
        raise TypeError(f"{name} has parameters that are not numbers: {describe(dist)}") from None
    if np.ndim(low):
        raise ValueError(
            f"{name} must be one distribution, but {describe(dist)} is an array of them"
        )
    if not (low <= high and low < math.inf and math.isfinite(given["scale"])):
        raise ValueError(f"{name} has invalid parameters (out of range, or NaN): {describe(dist)}")
    if low < 0 and (negative := float(dist.cdf(-TINY))) != 0:
        raise ValueError(
            f"{name} must not be negative, but {describe(dist)} is with probability {negative:.3g}"
        )
    return dist, given, (float(low), float(high))


def _closed_form(family: type, given: dict[str, float]) -> Count | None:
    if any(checks.is_number(value) and math.isinf(value) for value in given.values()):
        raise ValueError(f"count has invalid parameters (infinite): {given}")
    if family is type(stats.poisson):
        return Poisson(float(given["mu"]))
    if family is type(stats.binom):
        return Binomial(float(given["n"]), float(given["p"]))
    if family is type(stats.nbinom):
        return Binomial(-float(given["n"]), (float(given["p"]) - 1) / float(given["p"]))
    if family is type(stats.geom) and given["p"] < 1:
        return Geometric(float(given["p"]))
    if family is type(stats.logser):
        return Logarithmic(float(given["p"]))
    return None


def _tabulated(name: str, table: Atoms) -> Count:
    values = table.values
    if (values % 1).any():
        odd = values[np.argmax(values % 1 > 0)]
        raise ValueError(f"{name} must take whole values only, but it takes {odd:g}. {_SWAPPED}")
    if values[-1] > MOST_VALUES:
        raise ValueError(f"{name} reaches {values[-1]:g}; a table may go up to {MOST_VALUES:,}")
    if (
        table.tail.mass
        and not table.excess(values[-1:], 1)[0] <= 1e-9 * values @ table.probabilities
    ):
        raise ValueError(
            f"{name} has too heavy a tail: counts above {values[-1]:g}, which is as far as a "
            "table goes, still matter to its mean"
        )
    count = Tabulated(values, table.probabilities, table.tail.mass + table.noise)
    count.highest = table.high
    if table.tail.mass:
        count.var, count.pairs = table.var, table.square - table.mean
    return count


def _table(name: str, dist: Any, given: dict[str, float], low: float, high: float) -> Atoms:
    """List the values of a discrete distribution, as far as they matter."""
    if hasattr(dist.dist, "xk"):
        values, pmf = merged(dist.dist.xk + float(given["loc"]), dist.dist.pk.astype(float))
        return Atoms(values, pmf / pmf.sum())
    shapes = {key: value for key, value in given.items() if key not in ("loc", "scale")}
    first, pmf = math.ceil(max(low, 0) - given["loc"] - 1e-9), np.zeros(0)
    length, complete = min(high - max(low, 0) + 1, MOST_VALUES), False
    while len(pmf) < length and not complete:
        k = first + np.arange(len(pmf), min(max(2 * len(pmf), 256), length))
        with np.errstate(all="ignore"):
            block = elementwise(dist.dist.pmf, k, **shapes)
        pmf = np.append(pmf, block)
        enough = TINY if len(pmf) < 1 << 14 else 1e-20 if len(pmf) < 1 << 20 else 1.0
        complete = block.sum() <= enough and pmf.sum() > 1 - (1e-12 if len(pmf) < 1 << 17 else 1e-8)
        complete |= (
            len(pmf) >= 1 << 20 and high == math.inf and _power_tail(pmf, first).drift < 1e-3
        )
    values = first + given["loc"] + np.arange(len(pmf), dtype=float)
    cut = values[-1] < high - 0.5
    tail = _power_tail(pmf, first) if cut else Tail()
    if tail.mass > 1e-9 and tail.drift < 1e-3:
        tail = tail._replace(mass=1 - pmf.sum())
    if not (abs(pmf.sum() + tail.mass - 1) < 1e-8 and (tail.mass < 1e-15 or tail.drift < 1e-3)):
        raise ValueError(
            f"{name} cannot be tabulated: the probabilities of the first {len(pmf):,} values of "
            f"{describe(dist)} add up to {pmf.sum():.12g}, not 1"
        )
    pmf *= (1 - tail.mass) / pmf.sum()
    table = Atoms(values[pmf > 0], pmf[pmf > 0], tail if cut else None)
    table.noise = EPS * (type(dist.dist)._pmf is stats.rv_discrete._pmf)  # differences of a cdf
    return table


def _power_tail(pmf: checks.Array, first: int) -> Tail:
    """Continue a table by the power law that its last three doublings show."""
    i = np.array([len(pmf) // 4, len(pmf) // 2, len(pmf) - 1])
    k = np.maximum(first + i, 0.5)
    if not (pmf[i].min() > TINY and k[0] < k[1]):
        return Tail(drift=0.0 if pmf[-1] <= TINY < pmf.max() else math.inf)
    before, index = -np.diff(np.log(pmf[i])) / np.diff(np.log(k)) - 1
    if index <= 0:
        return Tail(drift=math.inf)
    drift = abs(index - before) + index / k[-1]
    return Tail(float(pmf[-1] * k[-1] / index), float(index), float(drift))
