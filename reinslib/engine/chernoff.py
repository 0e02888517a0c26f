"""Chernoff's bounds on the tails of a total, and so on what wraps around in a transform.

For a tilt c > 0, the payment (S - t)+ ^ p is at most p! exp(c (S - t)) / c^p. So its mean is at
most p! E exp(cS) exp(-ct) / c^p. A tilt c < 0 bounds (t - S)+ ^ p in the same way. Every tilt gives
a true bound, so we keep a ladder of tilts and take the best one for each purpose.
"""

import math
from functools import lru_cache

import numpy as np

from reinslib.accuracy import EPS, FFT_ROUNDING, LARGEST_EXPONENT
from reinslib.checks import Array
from reinslib.engine.counts.count import Count
from reinslib.engine.sizes.size import Size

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
STEPS_BEYOND = 6
# Speed: the step of a difference quotient of which one digit is needed. It is a free choice.
_DIFFERENCE_STEP = 1e-6
# Derived: the rounding errors of n claims add up like a random walk, to this times the root of n,
# in units of EPS.
_ROUNDING_PER_CLAIM = 2
# Derived: the two sides each get exp(-1.5) of the error allowed. With a decay of at least
# exp(-1) a period, all periods together add less than 2 * 0.23 * 1.6 < 1 of it.
_LOG_SHARE_PER_SIDE, _LEAST_DECAY = -1.5, 1.0
_SIDES = np.array([-1.0, 1.0])[:, None, None]  # the left and the right


class Chernoff:
    """Bounds for S, the total of claims capped at `cap`, in the years with a claim.

    They are for the partial moments of the given `power`, at amounts up to about `reach`. A row
    is a place on the ladder of tilts, which has the negative ones first. The ladder has more rungs
    around the tilt `finer_at`, if one is given.
    """

    def __init__(
        self,
        count: Count,
        size: Size,
        cap: float,
        reach: float,
        power: int,
        finer_at: float | None = None,
    ) -> None:
        self.cap, self.reach, self.power = cap, reach, power
        largest = max(cap, STEPS_BEYOND * (size.span or 0))
        doublings = math.log2(LARGEST_EXPONENT / _GENTLEST * reach / largest)
        rungs = math.ceil(_TILTS_PER_DOUBLING * doublings)
        tilts, slopes = _ladder(rungs, cap / largest, finer_at and abs(finer_at) * largest)
        self.tilts = tilts / largest
        # E exp(tilt * min(X, cap)) - 1 is the integral of the exponential's slope times sf. The
        # exponential is convex, so its chords across the cells give a bound from above.
        self.u = np.maximum(slopes @ (size.integrals(cap * _EDGES) / cap), -1 + EPS)

        logs = count.log_pgf(np.concatenate([self.u, self.u * (1 - _DIFFERENCE_STEP)]))
        self.log_mgf, nearby = _nan_to_inf(logs).reshape(2, -1)
        with_a_claim = self.log_mgf + np.log(-np.expm1(count.log_none - self.log_mgf))
        self._cumulant = np.where(with_a_claim > -math.inf, with_a_claim, math.inf)
        sensitivity = np.abs(self.log_mgf - nearby) / _DIFFERENCE_STEP
        # The logarithms of the bound and of the rounding error, at t = 0.
        log_factor = math.lgamma(power + 1) - power * np.log(np.abs(self.tilts))
        self._log_bound = self._cumulant + log_factor
        self._log_rounding = self._rounding(sensitivity) + log_factor

    @property
    def usable(self) -> Array:
        """Tell which tilts have a finite neighbour of the same sign on both sides."""
        finite, half = self._cumulant < math.inf, len(self.tilts) // 2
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

    def _rounding(self, sensitivity: Array) -> Array:
        """Return the log of a transform's rounding error, from |d log G / d log u| at each tilt."""
        claims = sensitivity * (1 + self.u) / np.abs(self.u)  # the mean count under the tilt
        of_u = self.log_mgf + np.log(sensitivity)
        of_fft = self._cumulant + np.log(FFT_ROUNDING + _ROUNDING_PER_CLAIM * np.sqrt(claims))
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


def _nan_to_inf(logs: Array) -> Array:
    return np.fmin(logs, math.inf)
