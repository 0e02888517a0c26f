"""One tilted transform of total claims, on grids that get finer until two of them agree."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from reinslib.checks import Array
from reinslib.compound import lattice
from reinslib.compound.few import Few
from reinslib.compound.plan import Plan
from reinslib.compound.ripple import ripple
from reinslib.compound.total import Total

MOST_POINTS = 1 << 23  # in one transform, and in one size; this keeps a call under 2 GB

_AROUND = np.array([0.0, -2, -1, 1, 2])  # where two grids are compared, in fine steps from t


class Grid(NamedTuple):
    """Repeated tail sums of the tilted total, over one period, in units of exp(log_scale)."""

    step: float
    sums: Array
    log_scale: float
    gain: float  # E exp(tilt X) - 1 for one claim X


class Window:
    """The tail of total claims that a plan brings into view: the upper one if the tilt is positive.

    The years in `few` are taken out of the transform and added exactly. Without `few`, the grid is
    the size's own lattice and needs no refining.
    """

    def __init__(self, total: Total, plan: Plan, few: Few | None) -> None:
        self.total, self.plan, self.exact = total, plan, few is None
        self.few = few or Few(np.zeros(0), total.size)
        self.cap, self.power = plan.chernoff.cap, plan.chernoff.power
        self.tilt = float(plan.chernoff.tilts[plan.row])
        step = total.size.span if self.exact and total.size.span else self._first_step()
        n = fft.next_fast_len(math.ceil(plan.period / step), real=True)
        self.period = n * step
        if self.exact:
            middles = (np.arange(math.ceil(self.cap / step - 1e-6)) + 0.5) * step
            self.coarse = self.fine = self._grid(
                np.append(np.zeros(3), total.size.sf(middles)), step, n
            )
        else:
            moments = lattice.cell_moments(total.size, step / 2, self.cap)
            self.coarse = self._grid(lattice.shared_survival(lattice.coarser(moments)), step, n)
            self.fine = self._grid(lattice.shared_survival(moments), step / 2, 2 * n)

    @property
    def points(self) -> float:
        """The length of the finer grid, or of its size if that is longer."""
        return max(self.period, self.cap) / self.fine.step

    def refine(self) -> bool:
        """Halve the step, if that is possible."""
        work = self.cap / self.fine.step * self.total.size.order  # values of the size's sf
        if self.exact or 2 * max(self.points, work) > MOST_POINTS:
            return False
        self.coarse, step = self.fine, self.fine.step / 2
        survival = lattice.shared_survival(lattice.cell_moments(self.total.size, step, self.cap))
        self.fine = self._grid(survival, step, 2 * len(self.coarse.sums))
        return True

    def read(self, t: Array) -> tuple[Array, Array, Array]:
        """Return the values at sorted t, the error fixed by the plan, and the error of the step."""
        total, size, chernoff, upper = (
            self.total,
            self.total.size,
            self.plan.chernoff,
            self.tilt > 0,
        )
        value, fixed = self.few.tail(t, self.power, upper)
        rest, moving = self._rest(t)
        fixed += chernoff.error(self.plan.row, self.period, t)
        # An error in one claim's sf, or in its stop-loss premium, counts once for each claim.
        each = size.noise * (self.cap if self.power else 1)
        if self.cap < size.high and self.cap <= t[-1]:
            beyond = size.excess(np.array([self.cap]), min(self.power, 1))
            if self.power and not upper:
                beyond = np.minimum(beyond, t * size.sf(np.array([self.cap])))
            each = each + beyond * (t >= self.cap)
        fixed += self._claims(t) * each * (2 * t if self.power == 2 else 1)
        fixed += total.count.lost * (3 * t) ** self.power
        if upper and self.power and self.cap < size.high:
            rest += (taken := self._above_cap(t))
            fixed += total.doubt(self.power) + taken * (t > self.cap) * (self.power == 2)
        return value + rest, fixed, np.where(np.isfinite(rest + moving), moving, math.inf)

    def _claims(self, t: Array) -> Array:
        """Bound the expected number of claims that can move the value at t.

        In the lower tail a claim counts only if the others stay below t. Chernoff's bound turns
        that into a slope of the count's generating function, which a chord bounds in turn.
        """
        count, half = self.total.count, self.fine.gain / 2
        if self.tilt > 0 or not -1 < half < 0:
            return np.full(len(t), count.mean)
        log_chord = count.log_pgf(np.array([half]))[0] - math.log(-half)
        return np.fmin(count.mean, np.exp(log_chord - self.tilt * t))

    def _first_step(self) -> float:
        plan, anchor = self.plan, self.total.size.anchor
        step = min(plan.period / 160, plan.bottom / 24, 0.5 / abs(self.tilt))
        step = max(step, 4.5 * max(plan.period, self.cap * self.total.size.order) / MOST_POINTS)
        return anchor * 2.0 ** math.floor(math.log2(step / anchor)) if anchor else step

    def _grid(self, survival: Array, step: float, n: int) -> Grid:
        count, tilt = self.total.count, self.tilt * step
        z_less_one = lattice.frequencies(tilt, n)
        u = z_less_one * lattice.tilted_fft(survival, -3, tilt, n)
        log_pgf, log_none = count.log_pgf(u), count.log_none
        log_scale = float(log_pgf[0].real)
        if log_none > -1 and log_scale < 1:  # mostly no claim: take those years out exactly
            transform = np.expm1(log_pgf - log_none) * np.exp(log_none - log_scale)
        else:
            transform = np.exp(log_pgf - log_scale) - np.exp(log_none - log_scale)
        if self.few.weights.any():
            transform -= self.few.transform(1 + u, log_scale)
        for _ in range(self.power + 1):
            transform /= z_less_one
        return Grid(step, fft.irfft(transform, n), log_scale, float(u[0].real))

    def _rest(self, t: Array) -> tuple[Array, Array]:
        """Return the part of the years in the transform, and its error from the step."""
        if self.exact:
            return self._read(self.fine, t, smooth=False), np.zeros(len(t))
        value, error = self._compare(t, smooth=True)
        if self.total.size.anchor:  # atoms put kinks on the grid, which the sharp reader follows
            sharp, sharp_error = self._compare(t, smooth=False)
            value, error = np.where(sharp_error < error, sharp, value), np.fmin(sharp_error, error)
        step, claims = self.fine.step, len(self.few.weights) + 1
        if (unseen := ripple(self.total, self.plan.chernoff, t, step, claims)) is not None:
            near = self._read(self.fine, t[:, None] + step * np.arange(-4, 5, 2), smooth=False)
            density = np.abs(np.diff(near, self.power + 1)).max(axis=1) / (2 * step) ** (
                self.power + 1
            )
            error += unseen * density
        return value, error

    def _compare(self, t: Array, smooth: bool) -> tuple[Array, Array]:
        """Return the values on the fine grid, and twice the most that the grids differ nearby."""
        around = t[:, None] + self.fine.step * _AROUND
        fine, coarse = (self._read(grid, around, smooth) for grid in (self.fine, self.coarse))
        return fine[:, 0], 2 * np.abs(fine - coarse).max(axis=1)

    def _read(self, grid: Grid, t: Array, smooth: bool) -> Array:
        power, tilt = self.power, self.tilt * grid.step
        offsets, matrix, shift = lattice.reader(power, smooth)
        place = t / grid.step - shift
        cell = np.floor(place if smooth else place * (1 + 1e-12))
        sums = grid.sums[(cell.astype(int)[..., None] + offsets) % len(grid.sums)]
        coefficients = (sums * np.exp(-tilt * offsets)) @ matrix
        powers = (place - cell)[..., None] ** np.arange(matrix.shape[1])
        sign = 1 if tilt > 0 else (-1) ** (power + 1)
        scale = np.exp(grid.log_scale - tilt * cell + power * math.log(grid.step))
        return sign * scale * (coefficients * powers).sum(axis=-1)

    def _above_cap(self, t: Array) -> Array:
        """Return what capping took from E (S - t)+ ^ power: exactly for t up to the cap."""
        count, size, weights = self.total.count, self.total.size, self.few.weights
        k, cap = np.arange(1, len(weights) + 1), np.array([self.cap])
        claims, first = max(count.mean - weights @ k, 0.0), size.excess(cap, 1)
        if self.power == 1:
            return np.full(len(t), claims * first[0])
        pairs = max(count.pairs - weights @ (k * (k - 1)), 0.0)
        own = size.excess(cap, 2) + 2 * first * np.maximum(cap - t, 0)
        return claims * own + pairs * first * (2 * size.mean - first)
