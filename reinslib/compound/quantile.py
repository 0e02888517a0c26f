"""Quantiles of total claims: a bracket that shrinks, each end certain to lie on its side."""

import math

import numpy as np
from scipy import special

from reinslib.accuracy import EPS
from reinslib.checks import Array
from reinslib.compound.goal import Goal
from reinslib.compound.tails import Tails
from reinslib.compound.total import Total
from reinslib.distributions.atoms import FUZZ, Atoms

_EVENLY = np.linspace(0, 1, 9)[1:-1]
_CLOSER = np.outer([-1, 1], 8.0 ** -np.arange(1, 5)).ravel()


def quantile(tails: Tails, q: float, rtol: float) -> tuple[float, float]:
    """Return the smallest x with P(S <= x) >= q, and its error."""
    total, size = tails.total, tails.total.size
    if q == 1 or not total.some:
        return total.highest, 0.0
    if q <= total.none * (1 + 4 * EPS):
        return total.lowest if total.count.lowest else 0.0, 0.0
    upper = q > 0.5  # work in the smaller tail
    target = 1 - q if upper else q - total.none
    low, high = 0.0, total.highest
    at_low, at_high = (total.some, 0.0) if upper else (0.0, total.some)
    guess, reach, stalls, atol = _first_guess(total, q), 2.0, 0, target * rtol / 8
    points = guess * np.array([0.7, 0.85, 0.95, 1, 1.05, 1.2])
    while stalls < 3 and low < 1e290 and high > 1e-290:
        if size.span:
            points = np.clip(
                np.round(points / size.span) * size.span, low + size.span, high - size.span
            )
        points = np.unique(points[(points > low) & (points < high)])
        value, error = tails.estimate(points, 0, upper, Goal(rtol, atol, target))
        beyond = target - value if upper else value - target
        # A step that meets q to within rounding error counts as reaching it.
        blur = (
            1e-11 * target + min(1e-13, 1e-7 * target) + EPS * q if isinstance(size, Atoms) else -1
        )
        tie = (np.abs(beyond) <= error + blur) & (error <= 100 * blur)
        before, after, width = (beyond < -error) & ~tie, (beyond >= error) | tie, high - low
        if after.any():
            high, at_high = points[after][0], value[after][0]
        if (before := before & (points < high)).any():
            low, at_low = points[before][-1], value[before][-1]
        stalls = (
            0 if high - low < 0.9 * width or (math.isinf(high) and before.any()) else stalls + 1
        )
        if size.span and high - low < 1.5 * size.span:
            return high, 0.0
        if math.isinf(high) or low == 0:  # step outwards, further each time
            steps = reach ** np.array([0.25, 0.5, 0.75, 1])
            points = (low or guess) * steps if math.isinf(high) else high / steps
            reach = min(reach**2, 1e15)
            continue
        guess = low + (high - low) * _share(at_low, at_high, target)
        exact = size.span and stalls == 0 and error.max(initial=0) < 1e-7 * target
        if high - low <= rtol * low and not exact:
            return _snap(total, low, high) if isinstance(size, Atoms) else guess, high - low
        near = 0.4 * min(rtol * guess, 2 * (size.span or math.inf))
        atol = abs(at_high - at_low) / (high - low) * near / 3
        points = np.concatenate([low * (high / low) ** _EVENLY, guess + (high - low) * _CLOSER])
        points = np.append(points[np.abs(points - guess) > near], [guess - near, guess + near])
    return min(max(guess, low), high), high - low


def _first_guess(total: Total, q: float) -> float:
    """Take the larger of the normal approximation and of one rare claim on top of the others."""
    size, count = total.size, total.count
    rarity = min((1 - q) / count.mean, 0.9)
    rare = np.interp(-math.log(rarity), -np.log(np.maximum(size.knot_sf, 1e-300)), size.knots)
    cuts = size.pieces(np.array([0.0, max(rare, size.knots[1])]))
    x, w = size.rule(cuts[:-1], cuts[1:])
    mean, square = w.sum(), 2 * (w * x).sum()
    spread = math.sqrt(max(count.mean * square + (count.var - count.mean) * mean**2, 0))
    normal = count.mean * mean + special.ndtri(q) * spread
    guess = max(normal, count.mean * mean + rare if q > 0.9 else 0.0, cuts[-1])
    return min(max(guess, 1.5 * total.lowest), 0.8 * total.highest)


def _share(at_low: float, at_high: float, target: float) -> float:
    """Interpolate the place of the target between two probabilities, on a log scale if possible."""
    values: Array = np.array([at_low, at_high, target])
    first, last, wanted = np.log(values) if values.min() > 0 else values
    return float(np.clip((wanted - first) / (last - first), 0, 1)) if last != first else 0.5


def _snap(total: Total, low: float, high: float) -> float:
    """Return a single claim's amount if one lies in the bracket, else its upper end."""
    knots = total.size.knots
    amount = knots[np.searchsorted(knots, high * (1 + 2 * FUZZ), side="right") - 1]
    return float(amount if amount > low else high)
