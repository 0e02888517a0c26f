"""Quantiles of total claims: brackets that shrink, each end certain to lie on its side.

All the brackets take their steps together, so that one transform serves many of them.
"""

import math

import numpy as np
from scipy import special

from reinslib.accuracy import EPS, TINY
from reinslib.checks import Array
from reinslib.engine.tolerance import Estimate, Tolerance
from reinslib.engine.totals.tails import Tails
from reinslib.engine.totals.total import Total

# Speed: reading a transform at more points costs next to nothing. So each round tries many: at
# first these multiples of a guess; then points spread over the bracket, and points ever closer to
# the interpolated quantile, as shares of the bracket's width.
_AROUND_GUESS = np.array([0.7, 0.85, 0.95, 1, 1.05, 1.2])
_EVENLY = np.linspace(0, 1, 9)[1:-1]
_CLOSER = np.outer([-1, 1], 8.0 ** -np.arange(1, 5)).ravel()
# Speed: a bracket that is open at one end steps outwards by these powers of a stride. The stride
# starts at 2 and is squared each round, up to a limit.
_OUTWARDS, _LONGEST_STRIDE = np.array([0.25, 0.5, 0.75, 1]), 1e15
# Derived: two points this share of the tolerance on either side of the quantile end the search.
# To tell their sides, a probability must be known to a third of what it changes over that distance.
_LAST_DISTANCE, _ERROR_OVER_CHANGE = 0.4, 1 / 3
# Speed: before the slope is known, probabilities are asked to this share of the relative tolerance.
_FIRST_ERROR = 1 / 8
# Limit: the search gives up after so many rounds that each leave over 90 % of the bracket. It also
# does where another stride would overflow.
_MOST_STALLS, _STALL = 3, 0.9
_FARTHEST = 1e290
# Limit: a jump within the bracket overstates the slope beside it. So after each such round, the
# slope is taken to be so many times flatter.
_FLATTER = 16
# Derived: a q that was computed as the probability at a jump has been through a long sum, and is
# off by up to 1e-11 of itself. It is also off by 1e-13 outright, unless it is too small for that.
_TIE_RTOL, _TIE_ATOL, _TIE_MOST = 1e-11, 1e-13, 1e-7
# Limit: a probability counts as such a tie only if its own error is within so many times that.
_TIE_ERROR = 100
# Speed: probabilities this exact come from the lattice itself. The search then goes on to the very
# point, which costs nothing.
_EXACT = 1e-7
# Speed: but not if the quantile is more steps of the lattice out than this. A lattice as fine as
# that of cents is beyond every grid, and well within the tolerance.
_MOST_STEPS = 1 << 20
# Derived: an amount this much below a jump, in relative terms, is clear of that jump's rounding.
# Yet a smooth probability is the same there, to the digits promised.
JUST_BELOW = 1e-11
# Speed: above this level the first guess allows for one large claim. The guess stays clear of the
# two ends of the support by these factors.
_HIGH_LEVEL, _ABOVE_LOWEST, _BELOW_HIGHEST = 0.9, 1.5, 0.8


def quantiles(
    tails: Tails, q: Array, rtol: float, ends: tuple[float, float] = (0.0, math.inf)
) -> Estimate:
    """Return for each q the smallest x with P(S <= x) >= q, and its error.

    For a quantile that lies outside the two `ends`, the nearer end is returned.
    """
    searches = [_Search(tails, float(level), rtol, ends) for level in q.flat]
    for upper in (False, True):
        while active := [s for s in searches if s.upper == upper and s.result is None]:
            lengths = [len(search.points) for search in active]
            atol, target = np.repeat([(s.atol, s.target) for s in active], lengths, axis=0).T
            points = np.concatenate([search.points for search in active])
            found = tails.estimate(points, 0, upper, Tolerance(rtol, atol, target))
            parts = np.split(np.array(found), np.cumsum(lengths)[:-1], axis=1)
            for search, (value, error) in zip(active, parts, strict=True):
                search.take(value, error)
    results = np.array([search.result for search in searches], dtype=float).reshape(*q.shape, 2)
    return Estimate(results[..., 0], results[..., 1])


class _Search:
    """The bracket around one quantile. It works in the smaller tail, which has more digits.

    It names the `points` at which it wants that tail's probability, to within `atol` of `target`.
    """

    def __init__(self, tails: Tails, q: float, rtol: float, ends: tuple[float, float]) -> None:
        total = tails.total
        self._tails, self._total, self._q, self._rtol = tails, total, q, rtol
        self.upper, self._ends = q > 1 / 2, ends
        self.target = 1 - q if self.upper else q - total.p_none
        self.result = _without_search(total, q)
        if self.result is not None:
            return
        self._low, self._high = 0.0, total.highest
        self._at_low, self._at_high = (total.p_some, 0.0) if self.upper else (0.0, total.p_some)
        self._guess, self._stride, self._stalls = _first_guess(total, q), 2.0, 0
        self.atol = _FIRST_ERROR * rtol * self.target
        # The total may jump at the last end, so that is tried from just below.
        self._last = ends[1] * (1 - JUST_BELOW)
        self._ask(np.append(self._guess * _AROUND_GUESS, [ends[0], self._last]))

    def take(self, value: Array, error: Array) -> None:
        """Narrow the bracket by the probabilities at `points`. Then finish, or ask for more."""
        self._narrow(value, error)
        low, high, span = self._low, self._high, self._total.size.span
        if high <= self._ends[0] or low >= self._last:
            self.result = Estimate(self._ends[int(low >= self._last)], 0.0)
            return
        if span and high - low < span * 3 / 2:  # neighbours on the lattice
            self.result = Estimate(high, 0.0)
            return
        if math.isinf(high) or low == 0:
            self._step_outwards()
        else:
            self._guess = low + (high - low) * _interpolate(
                self._at_low, self._at_high, self.target
            )
            can_be_exact = (
                self._usable_span()
                and not self._stalls
                and error.max(initial=0) < _EXACT * self.target
            )
            if high - low <= self._rtol * low and not can_be_exact:
                self.result = Estimate(self._within_bracket(), high - low)
                return
            self._close_in()
        if self._stalls >= _MOST_STALLS or low > _FARTHEST or high < 1 / _FARTHEST:
            self.result = Estimate(min(max(self._guess, low), high), high - low)

    def _narrow(self, value: Array, error: Array) -> None:
        past = self.target - value if self.upper else value - self.target
        tie = self._is_tie(past, error)
        before, after = (past < -error) & ~tie, (past >= error) | tie
        width = self._high - self._low
        if after.any():
            self._high, self._at_high = self.points[after][0], value[after][0]
        before &= self.points < self._high
        if before.any():
            self._low, self._at_low = self.points[before][-1], value[before][-1]
        moved = self._high - self._low < _STALL * width or (math.isinf(self._high) and before.any())
        self._stalls = 0 if moved else self._stalls + 1

    def _is_tie(self, past: Array, error: Array) -> Array:
        """A jump that meets q to within rounding counts as reaching it."""
        if not len(self._total.size.atoms):
            return np.zeros(len(past), dtype=bool)
        rounding = self._rounding_of_target()
        return (np.abs(past) <= error + rounding) & (error <= _TIE_ERROR * rounding)

    def _rounding_of_target(self) -> float:
        return _TIE_RTOL * self.target + min(_TIE_ATOL, _TIE_MOST * self.target) + EPS * self._q

    def _step_outwards(self) -> None:
        factors = self._stride**_OUTWARDS
        self._stride = min(self._stride**2, _LONGEST_STRIDE)
        if math.isinf(self._high):
            self._ask((self._low or self._guess) * factors)
        else:
            self._ask(self._high / factors)

    def _close_in(self) -> None:
        low, high, guess = self._low, self._high, self._guess
        span = self._usable_span() or math.inf
        near = _LAST_DISTANCE * min(self._rtol * guess, 2 * span)
        slope = abs(self._at_high - self._at_low) / (high - low)
        self.atol = _ERROR_OVER_CHANGE * slope * near / _FLATTER**self._stalls
        if self._stalls and span < math.inf:  # it may be a tie, which takes all digits to tell
            self.atol = min(self.atol, self._rounding_of_target())
        points = np.concatenate([low * (high / low) ** _EVENLY, guess + (high - low) * _CLOSER])
        # A point still nearer to the quantile would need a far more exact probability.
        self._ask(np.append(points[np.abs(points - guess) > near], [guess - near, guess + near]))

    def _usable_span(self) -> float | None:
        span = self._total.size.span
        return span if span and self._guess <= _MOST_STEPS * span else None

    def _ask(self, points: Array) -> None:
        if span := self._total.size.span:
            points = np.clip(np.round(points / span) * span, self._low + span, self._high - span)
        self.points = np.unique(points[(points > self._low) & (points < self._high)])

    def _within_bracket(self) -> float:
        """Return an amount at which the total jumps, if the bracket holds one."""
        size, jumps = self._total.size, self._tails.jumps
        within = jumps[(jumps > self._low) & (jumps <= size.past_atoms(np.array(self._high)))]
        if len(within):
            return float(within[np.argmin(np.abs(within - self._guess))])
        return self._high if size.is_discrete else self._guess


def _without_search(total: Total, q: float) -> Estimate | None:
    """Return the quantile if it is an end of the support."""
    if q == 1 or not total.p_some:
        return Estimate(total.highest, 0.0)
    last_bits = 4  # Derived: P(N = 0) is the exponential of a logarithm, and so is a user's q
    tie = _TIE_RTOL * min(total.p_none, total.p_some) if total.lowest else 0.0
    if q <= total.p_none * (1 + last_bits * EPS) + tie:
        return Estimate(total.lowest if total.count.lowest else 0.0, 0.0)
    return None


def _first_guess(total: Total, q: float) -> float:
    """Take the larger of the normal approximation and of one rare claim on top of the others.

    The claims are capped at that rare one, so that their moments exist.
    """
    size, count = total.size, total.count
    rarity = min((1 - q) / count.mean, _HIGH_LEVEL)
    rare = np.interp(-math.log(rarity), -np.log(np.maximum(size.knot_sf, TINY)), size.knots)
    cuts = size.pieces(np.array([0.0, max(rare, size.knots[1])]))
    x, weights = size.quadrature(cuts[:-1], cuts[1:])
    mean, square = weights.sum(), 2 * (weights * x).sum()
    std = math.sqrt(max(count.mean * square + (count.var - count.mean) * mean**2, 0))
    normal = count.mean * mean + special.ndtri(q) * std
    one_large = count.mean * mean + rare if q > _HIGH_LEVEL else 0.0
    guess = max(normal, one_large, cuts[-1], _ABOVE_LOWEST * total.lowest)
    return float(min(guess, _BELOW_HIGHEST * total.highest))


def _interpolate(at_low: float, at_high: float, target: float) -> float:
    """Return the target's place between two probabilities, on a log scale if that is possible."""
    values: Array = np.array([at_low, at_high, target])
    first, last, wanted = np.log(values) if values.min() > 0 else values
    return float(np.clip((wanted - first) / (last - first), 0, 1)) if last != first else 1 / 2
