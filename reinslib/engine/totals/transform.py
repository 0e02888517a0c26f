"""A plan carried out: two grids that check each other, and all that no grid holds."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import fft

from reinslib.checks import Array
from reinslib.engine.tolerance import Estimate
from reinslib.engine.totals import discretise
from reinslib.engine.totals.discretise import Interpolation
from reinslib.engine.totals.exact_years import ExactYears
from reinslib.engine.totals.grid import Grid
from reinslib.engine.totals.hidden_steps import HiddenSteps
from reinslib.engine.totals.plan import Plan
from reinslib.engine.totals.round_amounts import RoundGrid, Split
from reinslib.engine.totals.total import Total

# Limit: the points of one grid. This keeps a call under 2 GB, and the page on methods states it.
MOST_POINTS = 1 << 23
# Speed: the first step is a guess, since it is halved until two grids agree. Most smooth totals
# are settled at once if the period has so many points.
_POINTS_PER_PERIOD = 160
# Derived: the first fine grid has up to 4.5 times the points of the step that is aimed at. The
# step is halved, may be halved again to meet an atom, and a length that suits the FFT adds 1/8.
_FIRST_GRID_GROWTH = 4.5
# Margin ("grids compared nearby"): two grids can agree at one place by chance. So they are compared
# at t and around it, counted in fine steps. The half step is needed because a straight line misses
# by just as much on both grids in the middle of every fine cell.
_AROUND = np.array([0.0, -2, -1, 1 / 2, 1, 2])
# Margin ("twice the difference"): near a kink or a pole of the density, halving the step may gain
# less than a factor of 2.
_ERROR_OVER_DIFFERENCE = 2
# Margin ("on a jump"): right on a jump both grids give about its middle, and are off by up to 1.9
# times the error just described. So where the total jumps, this multiple of it is added. The same
# goes for a pole of its density, which no grid can tell from a jump.
_MORE_AT_A_JUMP = 1.5
# Speed: hidden steps are sought no further once their bound is this share of the error allowed.
_HIDDEN_SHARE = 1 / 2
# Limit: the finest grid is judged by the density on a coarser one, which can be somewhat too high.
# So it is given up only if it seems to miss by this factor.
_CLEAR_MISS = 1.5
# Derived: the density at t comes from differences of up to the third order, over coarse steps.
_FOR_DENSITY = 2 * np.arange(-2, 3)


class Transform:
    """The partial moments that one plan brings into view: the upper ones if its tilt is positive.

    The `exact` years are taken out of the grids and added as they are. With `on_lattice`, the
    one grid is the size's own lattice, which has no error from its step. Nor has that of a size's
    `round_amounts`.
    """

    def __init__(
        self,
        total: Total,
        plan: Plan,
        exact: ExactYears,
        on_lattice: bool = False,
        round_amounts: Split | None = None,
    ) -> None:
        self.total, self.plan, self._exact = total, plan, exact
        self._cap, self._power = plan.chernoff.cap, plan.chernoff.power
        self._lattice_step = total.size.span if on_lattice else round_amounts and round_amounts.span

        step = self._lattice_step or self._first_step()
        n = fft.next_fast_len(math.ceil(plan.period / step), real=True)
        self._period, self._left_out = n * step, 0.0
        self._last_exact: tuple[Array, Estimate] | None = None
        self._fine: Grid | RoundGrid
        if round_amounts:
            negligible = plan.error / plan.bound(np.array([plan.top]))[0]
            self._fine = RoundGrid(total.count, round_amounts, plan, n, negligible)
            self._left_out = self._fine.left_out
        elif on_lattice:
            survival = discretise.lattice_survival(total.size, step, self._cap)
            self._fine = Grid(total.count, exact, plan, [survival], step, n)
        else:
            fine, coarse = self._survivals(step / 2, grids=2)
            self._coarse: Grid | RoundGrid = Grid(total.count, exact, plan, coarse, step, n)
            self._fine = Grid(total.count, exact, plan, fine, step / 2, 2 * n)

    @property
    def step(self) -> float:
        """That of the fine grid."""
        return self._fine.step

    @property
    def points(self) -> float:
        """The length of the fine grid, or of one claim on it if that is longer."""
        return max(self._period, self._cap) / self._fine.step

    def halve_step(self) -> bool:
        """Make the grids twice as fine, and tell whether that was possible."""
        size, step = self.total.size, self._fine.step / 2
        values_of_sf = self._cap / step * size.gauss_order
        if self._lattice_step or max(2 * self.points, values_of_sf) > MOST_POINTS:
            return False
        self._coarse = self._fine
        (survivals,), n = self._survivals(step), 2 * self._coarse.n
        self._fine = Grid(self.total.count, self._exact, self.plan, survivals, step, n)
        return True

    def read(self, t: Array, allowed: Callable[[Array], Array]) -> tuple[Array, Array, Array]:
        """Return the values at the sorted t, their error from the plan, and that from the step.

        A finer step lowers the second error. Only a new plan can lower the first. `allowed` tells
        what error is allowed in given values.
        """
        upper = self.plan.tilt > 0
        exact = self._of_exact_years(t)
        on_grid = self._read_grids(t)
        capped = self._lost_to_cap(t) if upper else Estimate(0.0, 0.0)
        value = exact.value + on_grid.value + capped.value

        wrap_and_rounding = self.plan.chernoff.error(self.plan.row, self._period, t)
        plan_error = exact.error + capped.error + wrap_and_rounding + self._input_error(t)
        if self._left_out:
            plan_error += 2 * self._left_out * self.plan.bound(t)
        step_error = on_grid.error
        if not self._lattice_step:
            steps = self._hidden_steps(
                t, lambda: np.maximum(on_grid.error, _HIDDEN_SHARE * allowed(value))
            )
            step_error = step_error + steps.bound(self.step, self.points)
        return value, plan_error, np.where(np.isfinite(value + step_error), step_error, math.inf)

    def grids_differ(self, t: Array, allowed: Array) -> bool:
        """Tell whether the two grids show more error than is `allowed`, hidden steps aside."""
        return bool(np.any(self._read_grids(t).error > allowed))

    def stays_hidden(self, t: Array, allowed: Array) -> bool:
        """Tell whether steps that even the finest grid would miss add far more than is `allowed`.

        That takes the density at t to stay as it is. But where the grids differ as much as a full
        staircase would make them, single jumps are coming into view. A finer grid may then show
        that t lies on the flat between two of them.
        """
        finer = 2 ** math.floor(math.log2(MOST_POINTS / self.points))  # than the present grid
        steps = self._hidden_steps(t, lambda: _HIDDEN_SHARE * allowed)
        hidden = steps.bound(self.step / finer, self.points * finer)
        is_settled = self._read_grids(t).error < steps.in_full(np.array([self.step]))[:, 0]
        return bool(np.any((hidden > _CLEAR_MISS * allowed) & is_settled))

    def _first_step(self) -> float:
        plan, size = self.plan, self.total.size
        longest = max(plan.period, self._cap * size.gauss_order)
        step = max(plan.period / _POINTS_PER_PERIOD, _FIRST_GRID_GROWTH * longest / MOST_POINTS)
        if size.top_atom:  # put it on this grid, and so on every finer one
            return size.top_atom * 2.0 ** math.floor(math.log2(step / size.top_atom))
        return step

    def _survivals(self, step: float, grids: int = 1) -> list[tuple[Array, ...]]:
        """Return for each grid the survival function of each kind of claim."""
        sizes = [size for _, size in self._exact.kinds.present]
        each = [discretise.shared_survivals(size, step, self._cap, grids) for size in sizes]
        return list(zip(*each, strict=True))

    def _of_exact_years(self, t: Array) -> Estimate:
        """Return their partial moments. The last are kept, since a finer step is read there."""
        if self._last_exact:
            known, (value, error) = self._last_exact
            i = np.minimum(known.searchsorted(t), len(known) - 1)
            if np.array_equal(known[i], t):
                return Estimate(value[i], error[i])
        self._last_exact = t, self._exact.partial_moment(t, self._power, self.plan.tilt > 0)
        return self._last_exact[1]

    def _read_grids(self, t: Array) -> Estimate:
        """Return the part of the years on the grids, and its error from the step."""
        spline = discretise.on_lattice(self._power)
        if self._lattice_step:
            return Estimate(self._fine.read(t, spline), np.zeros(len(t)))
        value, error = self._compare(t, discretise.for_density(self._power))
        jumps = self._jumps_on_grid()
        error = error + np.minimum(_MORE_AT_A_JUMP * error, jumps)
        if self.total.size.top_atom and not np.all(error <= jumps):
            # The top puts kinks on the grid, which the spline follows. But near a point of both
            # grids, it can miss a jump on both alike.
            kinked = self._compare(t, spline)
            value = np.where(kinked.error + jumps < error, kinked.value, value)
            error = np.fmin(kinked.error + jumps, error)
        return Estimate(value, error)

    def _jumps_on_grid(self) -> float:
        """Bound what all the jumps add up to that the years on the grids put into the result."""
        size = self.total.size
        if self._power:
            return 0.0
        if size.has_pole:  # claims at a pole add up to what is nearly a jump, and none is listed
            return math.inf
        return self._exact.all_atoms.unlisted if len(size.atoms) else 0.0

    def _compare(self, t: Array, rule: Interpolation) -> Estimate:
        around = t[:, None] + self._fine.step * _AROUND
        fine, coarse = self._fine.read(around, rule), self._coarse.read(around, rule)
        return Estimate(fine[:, 0], _ERROR_OVER_DIFFERENCE * np.abs(fine - coarse).max(axis=1))

    def _hidden_steps(self, t: Array, harmless: Callable[[], Array]) -> HiddenSteps:
        density = partial(self._density, t)
        return HiddenSteps(self.total, self._exact, self.plan.chernoff, t, density, harmless)

    def _density(self, t: Array) -> Array:
        """Return that of the years on the grids, where it is greatest next to each t."""
        step, order = self._fine.step, self._power + 1
        near = self._fine.read(t[:, None] + step * _FOR_DENSITY, discretise.on_lattice(self._power))
        return np.abs(np.diff(near, order)).max(axis=1) / (2 * step) ** order

    def _lost_to_cap(self, t: Array) -> Estimate:
        """Return what capping took from the upper partial moment: exactly, for t up to the cap.

        A year with a claim above the cap exceeds t anyway. So it loses no probability, and it loses
        all of each claim's excess over the cap.
        """
        count, size, power = self.total.count, self.total.size, self._power
        if power == 0 or self._cap >= size.high:
            return Estimate(0.0, 0.0)
        # By kind of claim, and by pair of kinds: how many there are in the years on the grid.
        shares, sizes = zip(*self._exact.kinds.present, strict=True)
        exact_claims, exact_pairs = self._exact.claims_and_pairs()
        claims = np.maximum(count.mean * np.array(shares) - exact_claims, 0.0)
        pairs = np.maximum(count.pairs * np.outer(shares, shares) - exact_pairs, 0.0)

        cap = np.array([self._cap])
        excess = np.concatenate([kind.upper_moment(cap, 1) for kind in sizes])
        if power == 1:
            return Estimate(claims @ excess, self.total.moment_error(1))
        squared = np.concatenate([kind.upper_moment(cap, 2) for kind in sizes])
        by_itself = claims @ squared + 2 * claims @ excess * np.maximum(cap - t, 0)
        value = by_itself + excess @ pairs @ (2 * np.array([kind.mean for kind in sizes]) - excess)
        return Estimate(value, self.total.moment_error(2) + value * (t > self._cap))

    def _input_error(self, t: Array) -> Array:
        """Return the error from the size's own error, a cap below t, and a count's short table."""
        size, power = self.total.size, self._power
        # For one claim: in its survival function, or else in its stop-loss premium.
        of_claim = size.sf_error * (self._cap if power else 1)
        if self._cap < size.high and self._cap <= t[-1]:
            above_cap = size.upper_moment(np.array([self._cap]), min(power, 1))
            of_claim = of_claim + above_cap * (t >= self._cap)
        slope = 2 * t if power == 2 else 1  # of the payment, in one claim
        from_size = self._claims_that_matter(t) * of_claim * slope
        return from_size + self.total.count.mass_beyond_table * t**power

    def _claims_that_matter(self, t: Array) -> Array:
        """Bound the expected number of claims that can move the value at t.

        In the lower tail a claim counts only if the others stay below t. Chernoff's bound turns
        that into a slope of the count's generating function, which a chord bounds in turn.
        """
        count, half = self.total.count, self._fine.claim_mgf_less_one / 2
        if self.plan.tilt > 0 or not -1 < half < 0:
            return np.full(len(t), count.mean)
        log_chord = count.log_pgf(np.array([half]))[0] - math.log(-half)
        return np.fmin(count.mean, np.exp(log_chord - self.plan.tilt * t))
