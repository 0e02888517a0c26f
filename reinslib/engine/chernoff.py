"""Chernoff's bounds on the tails of a total, and with them on the aliasing error of an FFT.

For a tilt c > 0, the payment (S - t)+ ^ p is at most p! exp(c (S - t)) / c^p. So its mean is at
most p! E exp(cS) exp(-ct) / c^p. A tilt c < 0 bounds (t - S)+ ^ p in the same way. Every tilt gives
a true bound, so we keep a ladder of tilts and take the best one for each purpose.

An FFT adds to the value at t those at t plus and minus whole periods. That is aliasing, or
wrap-around, and tilting damps it (Grübel and Hermesmeier 1999).
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from reinslib.accuracy import EPS, FFT_ROUNDING, LARGEST_EXPONENT
from reinslib.checks import Array
from reinslib.engine.counts.count import Count
from reinslib.engine.lines import Line, log_none

# Speed: E exp(cX) is bounded by moving each claim to the ends of its cell, and any cells give a
# true bound. These, as shares of the cap, are geometric near zero and then evenly spaced.
_EDGES = np.concatenate([[0.0], 2.0 ** np.arange(-24, -3, 1 / 3), np.linspace(1 / 8, 1, 43)])
# Speed: a finer ladder finds slightly shorter periods, and takes longer to search.
_TILTS_PER_DOUBLING = 3
# Speed: where it is too coarse, the rungs on either side of one are cut into eighths.
_FINER_RUNGS = np.linspace(-1, 1, 17)
# Speed: the gentlest tilt times the largest amount of interest. Gentler ones need longer periods.
_GENTLEST = 0.25
# Limit: so many ladders are kept. They depend on no claims, and most take 60 kB.
_LADDERS_KEPT = 16
# Derived: a value on a lattice is read from up to six points around it, and the tilt over so many
# steps must not overflow either.
_STEPS_BEYOND = 6
# Derived: one digit of a slope is needed. Its steps are these shares of u and of 1 + u.
_STEP_OVER_U, _STEP_OVER_DISTANCE = 1e-6, 1e-2
# Derived: u is kept this far from -1, where the second step still spans a few last bits. A larger
# u only makes the bounds safer.
LEAST_DISTANCE = 1e-13
# Derived: the rounding errors of n claims add up like a random walk, to this times the root of n,
# in units of EPS.
_ROUNDING_PER_CLAIM = 2
# Derived: the two sides each get exp(-1.5) of the error allowed. With a decay of at least
# exp(-1) a period, all periods together add less than 2 * 0.23 * 1.6 < 1 of it.
_LOG_SHARE_PER_SIDE, _LEAST_DECAY = -1.5, 1.0
_SIDES = np.array([-1.0, 1.0])[:, None, None]  # the left and the right


class Chernoff:
    """Bounds for S, the total of the lines' claims capped at `cap`, in the years with a claim.

    They are for the partial moments of the given `power`, at amounts up to about `reach`. A row
    is a place on the ladder of tilts, which has the negative ones first. The ladder has more rungs
    around the tilt `finer_at`, if one is given.
    """

    def __init__(
        self,
        lines: Sequence[Line],
        cap: float,
        reach: float,
        power: int,
        finer_at: float | None = None,
    ) -> None:
        self.cap, self.reach, self.power = cap, reach, power
        largest = max(cap, _STEPS_BEYOND * min(size.span or 0 for _, size in lines))
        doublings = math.log2(LARGEST_EXPONENT / _GENTLEST * reach / largest)
        rungs = math.ceil(_TILTS_PER_DOUBLING * doublings)
        tilts, chords = _ladder(rungs, cap / largest, finer_at and abs(finer_at) * largest)
        self.tilts = tilts / largest
        # u is E exp(tilt * min(X, cap)) - 1, with a row for each line. It is the integral of the
        # exponential's slope times sf. The exponential is convex, so chords give an upper bound.
        areas = np.array([size.integrals(cap * _EDGES) / cap for _, size in lines])
        self.u = np.maximum(areas @ chords.T, LEAST_DISTANCE - 1)

        each = [_log_pgf_and_slope(count, u) for (count, _), u in zip(lines, self.u, strict=True)]
        at_u, self._slopes = np.array(each).swapaxes(0, 1)
        self.log_mgf = at_u.sum(axis=0)  # of the total
        self._means = np.array([[count.mean] for count, _ in lines])
        with_a_claim = self.log_mgf + np.log(-np.expm1(log_none(lines) - self.log_mgf))
        self.log_with_a_claim = np.where(with_a_claim > -math.inf, with_a_claim, math.inf)
        # The logarithms of the bound and of the rounding error, at t = 0.
        log_factor = math.lgamma(power + 1) - power * np.log(np.abs(self.tilts))
        self._log_bound = self.log_with_a_claim + log_factor
        self._log_rounding = self._rounding() + log_factor

    @property
    def usable(self) -> Array:
        """Tell which tilts have a finite neighbour of the same sign on both sides."""
        finite, half = self.log_with_a_claim < math.inf, len(self.tilts) // 2
        usable = np.concatenate([[False], finite[:-2] & finite[2:], [False]])
        usable[half - 1 : half + 1] = False
        return usable

    def log_bound(self, t: Array, rows: Array | slice = slice(None)) -> Array:
        """Return the logarithm of the bound, with a row for each tilt and a column for each t."""
        return self._log_bound[rows, None] - self.tilts[rows, None] * t

    def amount_beyond(self, log_bound: float) -> float:
        """Return the smallest t at which the bound on the upper tail has fallen this far."""
        amounts = (self._log_bound - log_bound) / self.tilts
        return float(amounts[self.tilts > 0].min())

    def log_rounding(self, t: Array, rows: slice = slice(None)) -> Array:
        """Return the logarithm of the rounding error that a transform leaves at t."""
        return self._log_rounding[rows, None] - self.tilts[rows, None] * t

    def periods(self, rows: Array, t: Array, log_error: Array) -> Array:
        """Return, for these tilts and each t, a period whose wrap-around stays below the error.

        What wraps around from the right is bounded by way of a larger tilt, and what wraps around
        from the left by way of a smaller one. It decays by exp(-period * their distance).
        """
        decay = np.maximum(self.log_bound(t) - log_error - _LOG_SHARE_PER_SIDE, _LEAST_DECAY)
        own = self.tilts[rows, None]
        distances = (self.tilts - own) * _SIDES  # by side, own tilt and other tilt
        per_decay = np.where((distances > 0) & (self.tilts * own > 0), 1 / distances, math.inf)
        shortest = (per_decay[:, :, None] * decay.T.copy()).min(axis=-1)
        return np.maximum(*shortest)

    def error(self, row: int, period: float, t: Array) -> Array:
        """Return the wrap-around and the rounding error at t, for the tilt of this row."""
        half = len(self.tilts) // 2
        first, last = (0, half) if row < half else (half, 2 * half)
        decay = np.abs(self.tilts - self.tilts[row]) * period
        # All periods on one side form a geometric series, with the sum 1 / (exp(decay) - 1).
        logs = self.log_bound(t) - (decay + np.log(-np.expm1(-decay)))[:, None]
        from_left = np.exp(logs[first:row].min(axis=0))
        from_right = np.exp(logs[row + 1 : last].min(axis=0))
        return from_left + from_right + np.exp(self.log_rounding(t, slice(row, row + 1))[0])

    def others_below(self, row: int, t: Array) -> Array:
        """Bound the chance, given one claim, that the others of its year stay below t.

        The others have the generating function G' / E N. The row is that of a negative tilt.
        """
        slope = (self._slopes / self._means)[:, row].max()
        return slope * np.exp(self.log_mgf[row] - self.tilts[row] * t)

    def thinning(self, rows: Array) -> Array:
        """Return the least factor by which these tilts change the number of small claims."""
        return (self._slopes / self._means)[:, rows].min(axis=0)

    def _rounding(self) -> Array:
        """Return the log of a transform's rounding error at each tilt."""
        claims = (self._slopes * (1 + self.u)).sum(axis=0)  # the mean count under the tilt
        of_u = self.log_mgf + np.log((self._slopes * np.abs(self.u)).sum(axis=0))
        of_fft = self.log_with_a_claim + np.log(
            FFT_ROUNDING + _ROUNDING_PER_CLAIM * np.sqrt(claims)
        )
        return _nan_to_inf(np.logaddexp(of_u, of_fft) + math.log(EPS))


@lru_cache(maxsize=_LADDERS_KEPT)
def _ladder(rungs: int, cap: float, finer_at: float | None) -> tuple[Array, Array]:
    """Return sorted tilts of both signs, and the slope of exp(tilt * x) in each cell up to the cap.

    The slopes have a row for each tilt, and are per share of the cap. Amounts are counted in units
    of the largest claim. So no exponential overflows, and most totals have the same ladder.
    """
    places = np.arange(float(rungs))  # counted down from the steepest tilt
    if finer_at:
        middle = round(_TILTS_PER_DOUBLING * math.log2(LARGEST_EXPONENT / finer_at))
        places = np.union1d(places, middle + _FINER_RUNGS)
    positive = LARGEST_EXPONENT * 2.0 ** (-places / _TILTS_PER_DOUBLING)
    tilts = np.concatenate([-positive, positive[::-1]])
    return tilts, np.diff(np.expm1(tilts[:, None] * (cap * _EDGES))) / np.diff(_EDGES)


def _log_pgf_and_slope(count: Count, u: Array) -> Array:
    """Return log G(1 + u) and its slope, which is the greater of two difference quotients.

    If the count is never zero, log G has a pole at u = -1, and a step that is wide beside 1 + u
    misses how steep it is there. For any other count, a step that narrow is lost in rounding.
    """
    wide = -_STEP_OVER_U * u
    narrow = np.minimum(wide, _STEP_OVER_DISTANCE * (1 + u))
    logs = count.log_pgf(np.concatenate([u, u + wide, u + narrow]))
    at_u, *beside = _nan_to_inf(logs).reshape(3, -1)
    return np.array([at_u, np.maximum((beside[0] - at_u) / wide, (beside[1] - at_u) / narrow)])


def _nan_to_inf(logs: Array) -> Array:
    return np.fmin(logs, math.inf)
