"""The moments of many layers, from one grid.

A slice of the year's losses Z, from a to b, pays the integral of P(Z > x) between them. Where it is
nearly always exhausted, its variance would be lost in that. It is then taken *from below*: what it
lacks of b - a is the integral of P(Z <= x), and has the same variance.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reinslib.accuracy import EPS, FFT_ROUNDING, ROUNDING
from reinslib.checks import Array
from reinslib.engine.counts.part_year import PartYear
from reinslib.engine.layers import ends
from reinslib.engine.layers.losses import Losses, OnGrid
from reinslib.engine.layers.terms import YearlyTerms
from reinslib.engine.layers.year import Damping, year_on_grid
from reinslib.engine.quadrature import blocks

# Speed: a layer whose year needs more cells than this is cheaper to price alone.
LONGEST = 1 << 17
# Limit: this many runs of paid reinstatements take as much memory as the grid itself.
_RUNS_PER_GRID = 4


@dataclass(frozen=True)
class Job:
    """Layers that are priced in the same way."""

    losses: Losses
    terms: YearlyTerms
    damping: Damping

    @cached_property
    def slices(self) -> Array:
        """The lower and the upper ends, in limits: of the recovery, then of each paid run."""
        runs = [(run.start, run.end) for run in self.terms.paid]
        return np.transpose([(0, self.terms.capacity), *runs])

    @cached_property
    def lengths(self) -> Array:
        """How many limits of the year's losses each layer needs, weighted by memory."""
        terms = self.terms
        top = terms.deductible / self.losses.limit
        top = top + (terms.capacity if terms.capacity < math.inf else 0)
        return np.maximum(top, 1) * (1 + len(terms.paid) // _RUNS_PER_GRID)


def price_on_grid(job: Job, layers: Array, cells: int, with_rounding: bool = True) -> Array:
    """Return the three `Moments` of these layers, and two of their errors.

    The first is from rounding and wrap-around, and is left at zero unless it is asked for. The
    second is from the step: all of that error if the layers are not smooth, and otherwise only that
    of reading between the points.
    """
    numbers = 2 * cells * job.lengths[layers].max()  # for one layer, since they are complex
    found = [
        _price_block(job, layers[i], cells, with_rounding) for i in blocks(len(layers), numbers)
    ]
    return found[0] if len(found) == 1 else np.concatenate(found, axis=-1)


def _price_block(job: Job, layers: Array, cells: int, with_rounding: bool) -> Array:
    losses, terms, damping = job.losses, job.terms, job.damping
    lines, step = losses.on_grid(layers, cells), losses.limit[layers] / cells
    start = terms.deductible / step if terms.deductible else np.zeros(1)
    t = start + cells * job.slices[..., None]  # by lower and upper end, slice and layer

    if terms.pro_rata_temporis and terms.paid:
        recovery = _Slices(lines, t[:, :1], damping).moments(with_rounding)
        usual = Damping.usual(damping.padding)
        (line,) = lines  # several go through `seasons`
        stopped = line._replace(count=PartYear(line.count))
        restored = _Slices([stopped], t[:, 1:], usual).moments(with_rounding)
    else:
        recovery = _Slices(lines, t, damping).moments(with_rounding)
        restored = recovery[:, :, 1:]
    rates = np.array([run.rate / cells for run in terms.paid])
    mean, var = recovery[:, 0, 0] * step, recovery[:, 1, 0] * step**2
    return np.array([mean, var, rates @ restored[:, 0]]).swapaxes(0, 1)


class _Slices:
    """The slices from a = t[0] to b = t[1] of the year's losses, on one grid."""

    def __init__(self, lines: list[OnGrid], t: Array, damping: Damping) -> None:
        self._lines, self._damping, loss = lines, damping, lines[0]
        self._a, self._b = t
        self._sign, self._origin = (-1, self._b) if damping.from_below else (1, self._a)
        self._is_finite = (t < math.inf).reshape(-1, t.shape[-1])
        self._t = np.where(self._is_finite, t.reshape(self._is_finite.shape), 0.0)

        self._cells = loss.survival.shape[1]
        self._interpolates = loss.distances is None and bool((self._t % 1).any())
        last = self._t.max() + (0 if loss.distances is None else 2)  # `moved` is read around t
        if self._interpolates:
            last = ends.first_points(self._t, self._cells).max() + ends.POINTS - 1
        self._year = year_on_grid(lines, max(math.ceil(last), 1), damping)

    def moments(self, with_rounding: bool) -> Array:
        """Return the value and the two errors, of the mean and the variance, by slice and layer."""
        integrals, of_reading = self._integrals()
        if self._year.moved is not None:
            across, across_error, added = self._moving(self._year.moved)
            integrals += self._sign * np.array([across, 2 * self._t * across - added])

        # `part` is the payment, or from below what it lacks. It is counted from the `_origin`.
        at_a, at_b = _by_end(integrals)
        part, moment = at_b - at_a
        square = self._sign * (moment - 2 * self._origin * part)
        found = np.zeros((3, 2, *part.shape))
        found[0, 0] = part if self._sign > 0 else self._b - self._a - part
        found[0, 1] = square - part**2
        if with_rounding:
            found[1] = self._rounding(at_b, part, square)
        if of_reading is not None:
            first, second = np.add(*_by_end(of_reading))
            found[2] = first, second + 2 * (self._origin + part) * first
        if self._year.moved is not None:
            found[2] = self._error_of_moving(part, across_error, added)
        return found

    def _integrals(self) -> tuple[Array, Array | None]:
        """Return the two integrals up to each end, and their errors if they are interpolated."""
        chances, errors = self._year.chances, None
        if self._interpolates:
            integrals, errors = ends.on_polynomial(chances, self._t, self._cells)
        else:
            integrals = ends.on_steps(chances, self._t)
        if (endless := ~self._is_finite[:, 0]).any():  # then Z counts in full
            mean = square = np.zeros(1)
            for count, survival, *_ in self._lines:
                first, second = ends.on_steps(survival, np.array([[self._cells]]))
                own = count.mean * first
                square = square + 2 * mean * own + count.mean * second + count.pairs * first**2
                mean = mean + own
            integrals[:, endless] = mean, square
        return integrals, errors

    def _moving(self, moved: Array) -> tuple[Array, Array, Array]:
        """Return what moving added to E (Z - t)+, its error, and the variance added below t."""
        in_all = sum(x.count.mean * np.asarray(x.distances).sum(axis=1) for x in self._lines)
        distances = np.where(self._is_finite, 2 * ends.on_steps(moved, self._t)[0], in_all)
        return *ends.moved_at(moved, self._t), ends.VARIANCE_OVER_DISTANCE * distances

    def _error_of_moving(
        self, part: Array, across_error: Array, added: Array
    ) -> tuple[Array, Array]:
        """An error at an end changes the variance by twice that end's distance from the mean."""
        rest = np.where(self._b < math.inf, self._b - self._a - part, 0.0)
        to_a, to_b = np.abs([part, rest][:: self._sign]) + 1  # and a year is spread over a step
        (at_a, at_b), within = _by_end(across_error), np.subtract(*_by_end(added))
        # The variance added is right to within a half of itself: see VARIANCE_OVER_DISTANCE.
        return at_a + at_b, 2 * (to_a * at_a + to_b * at_b) + np.abs(within) / 2

    def _rounding(self, at_b: Array, part: Array, square: Array) -> tuple[Array, Array]:
        """Return the errors of mean and variance from rounding, wrap-around and the size."""
        (first, second), year = at_b, self._year
        of_sizes = np.maximum.reduce([line.error for line in self._lines])
        hits = sum(line.count.mean * line.survival[:, 0] for line in self._lines)  # in a year
        rounding = EPS * (FFT_ROUNDING + hits)  # of the chances at k = 0
        wrapped, width = math.exp(-self._damping.strength), self._b - self._a
        if not self._damping.from_below:
            # Rounding is relative to all of the year's losses up to b, and wrap-around to the
            # slice. The variance has the errors of the square, and twice those of the squared mean.
            relative = of_sizes + rounding * math.exp(year.growth * year.chances.shape[1])
            of_var = relative * (second + 2 * (self._a + part) * first) + 3 * wrapped * square
            return relative * first + wrapped * part, of_var
        # Here both are absolute, and each of a year's losses brings the size's error anew.
        relative = of_sizes * (1 + hits) + ROUNDING
        noise = rounding * year.scale * np.exp(year.growth * self._b) / year.growth
        of_part = noise + wrapped * width + relative * first
        of_square = 2 * noise / year.growth + wrapped * width**2 + relative * np.abs(square)
        return of_part, of_square + ROUNDING * second + 2 * np.abs(part) * of_part


def _by_end(values: Array) -> tuple[Array, Array]:
    """Split values at all the ends into those at a and those at b."""
    slices = values.shape[-2] // 2
    return values[..., :slices, :], values[..., slices:, :]
