"""Claim sizes from a continuous scipy distribution: finding the knots and the tail.

Moments come from here and not from scipy, whose formulas and quadrature can return a finite
number, or NaN, for a moment that does not exist.
"""

import math
from collections.abc import Callable

import numpy as np

from reinslib.accuracy import EPS, TINY
from reinslib.checks import Array
from reinslib.distributions.sizes import Size, Tail, gauss, union

Function = Callable[[Array], Array]

OCTAVES = 2.0 ** np.arange(-200, 260)
_UNCHECKED = 1e-50  # no kinks are sought where the survival function is smaller
_MOST_PANELS = 1 << 16
# Chebyshev points of a panel, and the rows that give the two highest coefficients from them.
_POINTS = (1 - np.cos(np.linspace(0, np.pi, 17))) / 2
_HIGHEST = np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * _POINTS - 1, 16))[-2:].T


class Continuous(Size):
    """A size with a piecewise smooth survival function."""

    order = 8

    def __init__(
        self,
        sf: Function,
        cdf: Function | None,
        knots: Array,
        support: tuple[float, float],
        tail: Tail,
        noise: float = 0.0,
    ) -> None:
        self._survival, self._cdf, self.knots = sf, cdf, union(np.zeros(1), knots)
        (self.low, self.high), self.tail, self.noise = support, tail, noise
        self.cdf_noise = 0.0 if cdf else 8 * EPS + noise

    def _sf(self, x: Array) -> Array:
        return self._survival(x)

    def cdf(self, x: Array) -> Array:
        out = 1 - self.sf(x)
        if self._cdf and (small := out < 0.01).any():
            out[small] = self._cdf(x[small])
        return out

    def isf(self, p: Array) -> Array:
        i = np.searchsorted(-self.knot_sf, -p).clip(1, len(self.knots) - 1)
        left, right = np.maximum(self.knots[i - 1], self.low), self.knots[i]
        # Bisection, but into many parts at once while that costs no more than into two.
        parts = int(np.clip(1024 // max(p.size, 1), 2, 64))
        width = right - left
        for _ in range(math.ceil(40 / math.log2(parts))):
            width = width / parts
            cuts = left[..., None] + width[..., None] * np.arange(1, parts)
            left = left + width * (self._sf(cuts) > p[..., None]).sum(axis=-1)
        return left + width

    def layer(self, retention: float, limit: float) -> Size:
        if retention == 0 and limit >= self.high and self.knot_sf[0] == 1:
            return self
        share = float(self.sf(np.array([retention]))[0])
        end = max(self.knots[-1], 2 * retention if self.tail.mass else 0) - retention
        knots = self.knots[self.knots > retention] - retention
        knots, tail = np.append(knots[knots < min(end, limit)], min(end, limit)), Tail()
        if self.tail.mass and limit > end:
            # Go on until the shift by the retention no longer shows in the power law.
            far = limit if limit < math.inf else max(end, retention / EPS)
            knots = union(knots, np.geomspace(end, far, int(math.log2(far / end)) + 2))
            if far < limit:
                mass = float(self.sf(np.array([retention + far]))[0])
                tail = self.tail._replace(mass=mass / share)
        support = max(min(self.low - retention, limit), 0.0), min(self.high - retention, limit)
        noise = self.noise / share
        return Continuous(
            lambda x: self.sf(x + retention) / share, None, knots, support, tail, noise
        )


def from_sf(
    sf: Function, cdf: Function | None, ladder: Array, support: tuple[float, float]
) -> Continuous | None:
    """Find the knots of a survival function, from its values on a ladder of doublings."""
    (low, high), values, start = support, sf(ladder), ladder[0]
    if not (values < 0.99).any() or (values > 1 + 1e-9).any():
        return None
    body = int(np.argmax(values < 0.99))
    if values[0] < 1 - 1e-9 and abs(values[0] - values[min(8, len(values) - 1)]) < 1e-12:
        # The smallest amount has a probability of its own, which scipy leaves out at that point.
        inner, cdf = sf, None

        def sf(x: Array) -> Array:
            return inner(np.where(x == low, start, x))

    first = int(np.flatnonzero(np.append(True, ~(values[1:body] < 1 - 1e-9)))[-1])
    if body > first + 4 and 0 < 1 - values[first + 2] < 1e-6:
        # If the cdf starts like a whole power, no short panels are needed there.
        power = math.log2((1 - values[first + 3]) / (1 - values[first + 2]))
        first = body if abs(power - round(power)) < 1e-4 and power > 0.5 else first
    ended = ~(values[body:] > TINY)
    last = body + (int(np.argmax(ended)) if ended.any() else len(ended) - 1)
    last = min(last, body + int(np.argmin(values[body:] > 1e-3) or last) + 200)
    last -= bool(np.isnan(values[last]))
    ladder, values = ladder[first : last + 1], np.maximum(values[first : last + 1], 0)
    knots = _subdivide(np.append(low, ladder), np.append(1.0, values))
    end = min(_power_law(ladder, values), ladder[np.argmax(values < _UNCHECKED) or -1])
    resolved, noise = _resolve(sf, knots, ladder[min(body, last) - first], end)
    if resolved is None:
        return None
    if noise and high == math.inf:
        # Stop while the values still have digits: early for a heavy tail, whose index is needed.
        values = sf(resolved)
        heavy = _tail(sf, resolved[values > 1e-10][-1], noise).alpha < 4
        resolved = resolved[values > (1e-10 if heavy else 1e-14)]
    goes_on = resolved[-1] < high and (noise or values[-1] > TINY)
    tail = _tail(sf, resolved[-1], noise) if goes_on else Tail()
    return Continuous(sf, cdf, resolved, support, tail, noise)


def from_pdf(
    density: Function,
    cdf: Function | None,
    seeds: Array,
    support: tuple[float, float],
    missing: float,
) -> Continuous | None:
    """Integrate a density from the right, or return None if more than `missing` is not found."""

    def pdf(x: Array) -> Array:
        return np.nan_to_num(density(x), nan=0.0, posinf=0.0)

    def area(left: Array, right: Array) -> Array:
        nodes, weights = gauss(8)
        return pdf(left[..., None] + (right - left)[..., None] * nodes) @ weights * (right - left)

    low, high = support
    seeds = seeds[seeds > low]
    values = pdf(seeds)
    mass = np.maximum(values * (seeds - low), np.append(area(seeds[:-1], seeds[1:]), 0))
    if not mass.max() > 0 or values.min() < 0:
        return None
    typical = seeds[np.argmax(mass)]
    first = max(int(np.argmax(mass > 1e-18)) - 1, 0)
    last = np.flatnonzero((mass > 1e-200) & (seeds < typical * 2.0**200))[-1] + 2
    start = _subdivide(seeds[first:last], values[first:last])
    knots, _ = _resolve(pdf, start, typical, math.inf)
    if knots is None:
        return None
    tail = Tail()
    if knots[-1] < high and (end := float((knots * pdf(knots))[-1])) > 1e-190:
        tail = _tail(lambda x: x * pdf(x), knots[-1], 0.0)
        tail = tail._replace(mass=end / tail.alpha if tail.alpha > 0 else math.inf)
    knots = np.append(low, knots)
    above = np.cumsum(np.append(area(knots[:-1], knots[1:]), tail.mass)[::-1])[::-1]
    # A density that is infinite at the start hides some mass before the first knot.
    if not 1 - missing - 200 * mass[0] <= above[0] <= 1 + 1e-8:
        return None

    def sf(x: Array) -> Array:
        i = np.minimum(np.searchsorted(knots, x), len(knots) - 1)
        return np.where(x <= low, 1.0, np.minimum(above[i] + area(x, knots[i]), 1.0))

    size = Continuous(sf, cdf, knots, support, tail)
    size.cdf_noise += 0.0 if cdf else abs(1 - above[0])
    return size


def _power_law(x: Array, values: Array) -> float:
    """Return the x from which the values follow one power law to the end, so that all is smooth."""
    if len(x) < 20 or not values[-2] > 0:
        return math.inf
    drops, steps = np.diff(np.log(values[:-1])), np.diff(np.log(x[:-1]))
    straight = np.abs(drops - steps * drops[-1] / steps[-1]) < 1e-12 * steps
    other = np.flatnonzero(np.append(True, ~straight))[-1]
    return x[other] if other < len(x) - 20 else math.inf


def _subdivide(knots: Array, values: Array) -> Array:
    """Cut each panel so that the function falls by no more than about e^5 across a part."""
    drops = -np.diff(np.log(np.maximum(values, TINY)))
    parts = np.where(values[1:] > 0, np.ceil(drops / 5).clip(1), 1).astype(int)
    if values[-1] == 0 and len(parts) > 1:
        parts[-1] = 2 * parts[-2]
    steps = np.append(0, np.cumsum(parts))
    return np.interp(np.arange(steps[-1] + 1), steps, knots)


def split(left: Array, right: Array, parts: int) -> Array:
    cuts = left[:, None] + (right - left)[:, None] * np.linspace(0, 1, parts + 1)
    cuts[:, -1] = right
    return cuts


def _resolve(f: Function, knots: Array, typical: float, end: float) -> tuple[Array | None, float]:
    """Split panels up to `end` until f is a polynomial on each, or it is too thin to matter.

    Also return the absolute noise of f, which shows as values that are multiples of 2^-53.
    """
    checked = knots[: np.searchsorted(knots, end) + 2]
    left, right, found, noise = checked[:-1], checked[1:], [knots], 0.0
    body = 1e-4 * f(np.array([typical]))[0]
    while len(left) <= _MOST_PANELS:
        values = f(left[:, None] + (right - left)[:, None] * _POINTS)
        small = values[(values > 1e-17) & (values < 1e-9)] * 2.0**53
        if len(small) > 3 and np.abs(small - np.round(small)).max() < 1e-3:
            noise = EPS
        top = values.max(axis=1)
        error = np.abs(values @ _HIGHEST).sum(axis=1) - 4 * noise
        tolerance = np.where(top > body, 1e-12, 1e-10) * top
        rough = ~(error * (right - left) <= tolerance * np.maximum(right, 1e-9 * typical))
        rough &= ~(top < 1e-280)
        if not rough.any():
            return np.unique(np.concatenate(found)) if found[1:] else knots, noise
        cuts = split(left[rough], right[rough], 4)
        left, right = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
        found.append(left)
    return None, noise


def _tail(sf: Function, end: float, noise: float) -> Tail:
    """Read the power law beyond `end` from the last two doublings."""
    far, near, mass = sf(end * np.array([0.25, 0.5, 1.0]))
    if not mass > TINY:
        return Tail()
    index, before = math.log2(near / mass), math.log2(far / near)
    drift = abs(index - before) + noise / mass
    return Tail(float(mass), index, drift if drift > 1e-12 else 0.0)
