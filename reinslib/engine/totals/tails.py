"""Partial moments of total claims to a given tolerance, at many retentions in one pass.

Everything that is asked of a total is E (S - t)+ ^ power or E (t - S)+ ^ power, for power 0, 1 or
2. `Tails.estimate` works down from the largest retention. For each one that is not yet accurate it
either halves the step of the latest transform, or plans a new one. Every transform is then read at
all the retentions that it can serve. `remedies` decides what kind of transform that is.
"""

import math
from dataclasses import dataclass

import numpy as np

from reinslib.checks import Array
from reinslib.engine.tolerance import UNSEEN_VALUE, Estimate, Tolerance
from reinslib.engine.totals.floors import from_floors
from reinslib.engine.totals.plan import PAST_TOP, Request, make_plan
from reinslib.engine.totals.remedies import Remedies
from reinslib.engine.totals.total import Total
from reinslib.engine.totals.transform import Transform
from reinslib.engine.totals.what_to_list import Failure

# Speed: a transform serves retentions down to its largest over this. Smaller ones need a finer
# step, and are cheaper on a shorter grid of their own.
_RETENTION_RANGE = 8
# Speed: a grid of this many points takes a millisecond. It is worth keeping for the next call.
_CHEAP = 1 << 15
_TRANSFORMS_KEPT = 7
# Speed: once it is clear that no grid will do, the warning is certain, and grids go no further than
# this.
_POINTS_IN_VAIN = 1 << 19
# Limit: so many retentions are worked on at a time, which keeps their arrays to a few MB.
_RETENTIONS_AT_A_TIME = 1 << 13
# Speed: a retention is planned for again only if the new plan aims at so many times less error.
_REPLAN_GAIN = 10


@dataclass
class _Progress:
    """How far a request has come. Each array has an entry for each retention."""

    request: Request
    value: Array  # the best so far
    error: Array
    given_up: Array
    aimed_at: Array  # the error that the last plan for this retention aimed at
    plan_error: Array  # in the latest transform: the error that only a new plan can lower
    step_error: Array  # and the error that a finer step lowers

    @classmethod
    def start(cls, request: Request, known: Estimate) -> "_Progress":
        n = len(request.t)
        return cls(
            request,
            *known,
            given_up=np.isinf(known.value),
            aimed_at=np.full(n, math.inf),
            plan_error=np.full(n, math.inf),
            step_error=np.zeros(n),
        )

    def unfinished(self) -> Array:
        """Return the places of the retentions that need more work."""
        allowed = self.request.tolerance.allowed(self.value)
        return ((self.error > allowed) & ~self.given_up).nonzero()[0]

    def needs_finer_step(self, i: int) -> bool:
        """Tell whether the latest transform suits this retention, but for its step."""
        allowed = self.request.tolerance.select(i).allowed(self.value[i])
        was_planned_for = self.aimed_at[i] < math.inf
        suits = self.plan_error[i] < allowed or was_planned_for
        return bool(suits and self.step_error[i] > max(self.plan_error[i], allowed / 2))

    def keep_if_better(self, places: Array, found: Estimate) -> None:
        """Take each value at these places whose error is less than that of the best so far."""
        better = found.error < self.error[places]
        self.value[places[better]] = found.value[better]
        self.error[places[better]] = found.error[better]

    def guess(self, places: Array) -> Array:
        """Return the rough size of these values, or inf where nothing is known of them."""
        value, error = self.value[places], self.error[places]
        return np.where(value > 2 * error, value, UNSEEN_VALUE * (np.abs(value) + error))


class Tails:
    """The partial moments of one total. It keeps its transforms from call to call.

    With `only_lattice`, no grid is used but the size's own lattice, so no error is a mere estimate.
    Without `by_floors`, the total is never taken apart by `floors`.
    """

    def __init__(self, total: Total, only_lattice: bool = False, by_floors: bool = True) -> None:
        self.total, self._remedies = total, Remedies(total, only_lattice)
        self._transforms: dict[int, list[Transform]] = {0: [], 1: [], 2: []}  # by power
        self._is_defeated = False  # in the present call of `estimate`
        self._floors_may_help = by_floors  # until they have failed once

    @property
    def jumps(self) -> Array:
        """Amounts at which the total may jump, as far as they are listed."""
        return self._remedies.listed.jumps

    def estimate(self, t: Array, power: int, upper: bool, tolerance: Tolerance) -> Estimate:
        """Return the upper or the lower partial moments at the retentions t, and their errors.

        The retentions are finite and not negative, in any order and shape. An array in the
        `tolerance` has an entry for each of them, flattened.
        """
        value, error, self._is_defeated = np.zeros(t.size), np.zeros(t.size), False
        request, order = Request(t.ravel(), power, upper, tolerance), t.argsort(axis=None)
        with np.errstate(all="ignore"):
            for start in range(0, t.size if self.total.p_some else 0, _RETENTIONS_AT_A_TIME):
                batch = order[start : start + _RETENTIONS_AT_A_TIME]
                value[batch], error[batch] = self._work_through(request.select(batch))
        most = self.total.p_some if power == 0 else math.inf
        return Estimate(value.clip(0, most).reshape(t.shape), error.clip(0, most).reshape(t.shape))

    def _work_through(self, request: Request) -> Estimate:
        known = self.total.without_transform(request.t, request.power, request.upper)
        progress, transforms = _Progress.start(request, known), self._transforms[request.power]
        for transform in transforms:
            self._read(transform, progress)
        while len(unfinished := progress.unfinished()):
            if transforms and progress.needs_finer_step(unfinished[-1]):
                self._refine(transforms, progress, unfinished)
            elif not self._plan_anew(transforms, progress, unfinished):
                progress.given_up[unfinished[-1]] = True
                continue
            if transforms:
                self._read(transforms[-1], progress)
        return Estimate(progress.value, progress.error)

    def _read(self, transform: Transform, progress: _Progress) -> None:
        """Read the transform at the unfinished retentions in its range. Keep what is better."""
        t, power, upper, tolerance = progress.request
        progress.plan_error[:], progress.step_error[:] = math.inf, 0.0
        top, shows_upper = transform.plan.top, transform.plan.tilt > 0
        i = progress.unfinished()
        i = i[(t[i] <= top * PAST_TOP) & (t[i] >= top / _RETENTION_RANGE)]
        if not len(i) or (shows_upper and not upper):
            return
        whole = self.total.whole_moment(t[i], power) if upper and not shows_upper else None

        def as_wanted(value: Array) -> Array:
            """The whole moment is the upper one plus (-1)^power times the lower one."""
            return value if whole is None else whole.value - (-1) ** power * value

        def allowed(value: Array) -> Array:
            return tolerance.select(i).allowed(as_wanted(value))

        value, plan_error, step_error = transform.read(t[i], allowed)
        if whole is not None:
            value, plan_error = as_wanted(value), plan_error + whole.error
        progress.plan_error[i], progress.step_error[i] = plan_error, step_error
        progress.keep_if_better(i, Estimate(value, plan_error + step_error))

    def _refine(self, transforms: list[Transform], progress: _Progress, unfinished: Array) -> None:
        """Halve the latest transform's step, unless there is a better way, or none at all."""
        step_limited = unfinished[progress.step_error[unfinished] > progress.plan_error[unfinished]]
        t, _, _, tolerance = progress.request.select(step_limited)
        failure = Failure(transforms[-1], t, tolerance.allowed(progress.value[step_limited]))
        is_search = tolerance.target is not None
        if self._try_floors(failure, progress, step_limited):
            return
        if self._remedies.turn_to_next(failure):
            progress.aimed_at[:] = math.inf
            transforms.clear()
        elif self._is_in_vain(failure, is_search) or not transforms[-1].halve_step():
            progress.given_up[step_limited] = True

    def _try_floors(self, failure: Failure, progress: _Progress, places: Array) -> bool:
        """Get probabilities at poles of the density from `floors`, and tell whether that worked."""
        _, power, upper, _ = progress.request
        if power or not self._floors_may_help:  # a premium has a mere kink at a pole
            return False
        if not (found := from_floors(self.total, failure, upper, _on_grids)):
            return False
        progress.keep_if_better(places, found)
        self._floors_may_help = bool(np.all(found.error <= failure.allowed))
        return self._floors_may_help

    def _is_in_vain(self, failure: Failure, is_search: bool) -> bool:
        """Tell early that the countless jumps of listed amounts will defeat every grid.

        One value that is out of reach makes the warning certain. But the search for a quantile may
        get by without some of its values, so it is judged by the one that is being worked on.
        """
        transform, t, allowed = failure
        if not self._is_defeated and self._remedies.are_spent(transform):
            judged = slice(-1, None) if is_search else slice(None)
            self._is_defeated = transform.stays_hidden(t[judged], allowed[judged])
        return self._is_defeated and 2 * transform.points > _POINTS_IN_VAIN

    def _plan_anew(
        self, transforms: list[Transform], progress: _Progress, unfinished: Array
    ) -> bool:
        """Add a transform for the largest unfinished retention, and tell whether one can help."""
        t, largest = progress.request.t, unfinished[-1]
        group = unfinished[t[unfinished] >= t[largest] / _RETENTION_RANGE]
        plan = make_plan(self.total, progress.request.select(group), progress.guess(group))
        if plan is None or not plan.error < progress.aimed_at[largest] / _REPLAN_GAIN:
            return False
        if not (transform := self._remedies.make_transform(plan)):
            return False
        progress.aimed_at[largest] = plan.error
        kept = [old for old in transforms[-_TRANSFORMS_KEPT:] if old.points <= _CHEAP]
        transforms[:] = [*kept, transform]
        return True


def _on_grids(total: Total, t: Array, power: int, upper: bool, atol: Array) -> Estimate:
    """Return partial moments of a total that `floors` has made, and must not take apart again."""
    return Tails(total, by_floors=False).estimate(t, power, upper, Tolerance(0.0, atol))
