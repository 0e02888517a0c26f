"""Chernoff's bounds on total claims, from which the tilt and the length of a transform follow."""

import math

import numpy as np

from reinslib.accuracy import EPS
from reinslib.checks import Array
from reinslib.distributions.counts import Count
from reinslib.distributions.sizes import Size

_EDGES = np.concatenate([[0.0], 2.0 ** np.arange(-24, -3, 1 / 3), np.linspace(1 / 8, 1, 43)])


class Chernoff:
    """Bounds for S, the total of claims capped at `cap`, in years with a claim.

    A positive tilt bounds E (S - t)+ ^ power and a negative one E (t - S)+ ^ power. The bounds
    hold because each claim is first moved to the ends of its cell, which is riskier.
    """

    def __init__(self, count: Count, size: Size, cap: float, reach: float, power: int) -> None:
        self.cap, self.power = cap, power
        edges = cap * _EDGES
        # No tilt may overflow, on one claim or on one step of a lattice.
        steepest = 1 / max(cap / 600, (size.span or 0) / 100)
        rungs = np.arange(math.ceil(3 * math.log2(max(4 * reach * steepest, 16))))
        positive = steepest * 2.0 ** (-rungs / 3)
        self.tilts = np.concatenate([-positive, positive[::-1]])
        growth = np.expm1(self.tilts[:, None] * edges)
        u = (growth[:, 1:] - growth[:, :-1]) @ (size.integrals(edges) / np.diff(edges))
        self.u = u = np.maximum(u, -1 + EPS)

        logs = count.log_pgf(np.concatenate([u, u * (1 - 1e-6)]))
        logs = np.where(np.isnan(logs), math.inf, logs)
        self.log_pgf, nearby = logs[: len(u)], logs[len(u) :]
        self.cumulant = self.log_pgf + np.log(-np.expm1(count.log_none - self.log_pgf))
        self.cumulant[~(self.cumulant > -math.inf)] = math.inf
        # Rounding errors grow with the sensitivity of G to u, and with the claims in a year.
        sensitivity = np.abs(self.log_pgf - nearby) * 1e6
        claims = np.minimum(sensitivity * (1 + u) / np.abs(u), 1e12)
        rounding = np.logaddexp(
            self.log_pgf + np.log(sensitivity), self.cumulant + np.log(4 + 2 * np.sqrt(claims))
        )
        self._rounding = np.where(np.isnan(rounding), math.inf, rounding + math.log(EPS))
        self._scale = math.lgamma(power + 1) - power * np.log(np.abs(self.tilts))
        # A tilt can be used only if its neighbours on both sides bound its wrap-around.
        finite = self.cumulant < math.inf
        self.usable = np.concatenate([[False], finite[:-2] & finite[2:], [False]])
        self.usable[[len(rungs) - 1, len(rungs)]] = False

    def log_bound(self, t: Array, rows: Array | slice = slice(None)) -> Array:
        """Return the logarithm of the bound, one row for each tilt and one column for each t."""
        return (self.cumulant + self._scale)[rows, None] - self.tilts[rows, None] * t

    def log_rounding(self, t: Array, rows: slice = slice(None)) -> Array:
        """Return the logarithm of the rounding error that a transform leaves at t."""
        return (self._rounding + self._scale)[rows, None] - self.tilts[rows, None] * t

    def periods(self, rows: Array, t: Array, log_error: Array) -> Array:
        """Return, for these tilts and each t, a period whose wrap-around stays below the error.

        What wraps around from the right is bounded by way of a larger tilt, and what wraps
        around from the left by way of a smaller one, both of the same sign.
        """
        excess = np.maximum(self.log_bound(t) - log_error + 1.5, 1.0)
        gaps = self.tilts - self.tilts[rows, None]
        alike = self.tilts * self.tilts[rows, None] > 0
        left, right = (
            (np.where(alike & (side > 0), 1 / side, math.inf)[..., None] * excess).min(axis=1)
            for side in (-gaps, gaps)
        )
        return np.maximum(left, right)

    def error(self, row: int, period: float, t: Array) -> Array:
        """Return the wrap-around and the rounding error at t, for the tilt of this row."""
        half = len(self.tilts) // 2
        first, last = (0, half) if row < half else (half, 2 * half)
        decay = np.abs(self.tilts - self.tilts[row]) * period
        logs = self.log_bound(t) - (decay + np.log(-np.expm1(-decay)))[:, None]
        wrapped = np.exp(logs[first:row].min(axis=0)) + np.exp(logs[row + 1 : last].min(axis=0))
        return wrapped + np.exp(self.log_rounding(t, slice(row, row + 1))[0])
