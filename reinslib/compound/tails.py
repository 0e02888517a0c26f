"""Tail moments of total claims to a given accuracy, with an estimate of the error.

Everything about total claims is E (S - t)+ ^ power or E (t - S)+ ^ power, for power 0, 1 or 2.
`Tails.estimate` gets them from as few windows as will serve the retentions t. The page "How the
numbers are computed" explains the steps.
"""

import math

import numpy as np

from reinslib.checks import Array
from reinslib.compound.few import Few, listed_sums, single_claims
from reinslib.compound.goal import Goal
from reinslib.compound.plan import Plan, plan
from reinslib.compound.total import Total
from reinslib.compound.window import MOST_POINTS, Window
from reinslib.distributions.atoms import Atoms

_SPREAD = 8  # a window serves retentions down to its largest over this
_CHEAP = 1 << 15  # a grid of this many points is not worth avoiding
_EXACT = 1 << 20  # a size's own lattice is used at once if it needs no more points than this
_BATCH = 1 << 13  # retentions at a time


class Tails:
    """The windows on one total. With `only_exact`, no grid but the size's own lattice is used."""

    def __init__(self, total: Total, only_exact: bool = False) -> None:
        self.total, self._only_exact = total, only_exact
        self._windows: dict[int, list[Window]] = {0: [], 1: [], 2: []}
        self._exact_up_to = MOST_POINTS if only_exact else _EXACT
        self._listed: Few | None = None

    def estimate(self, t: Array, power: int, upper: bool, goal: Goal) -> tuple[Array, Array]:
        """Return E (S - t)+ ^ power if `upper`, else E (t - S)+ ^ power, and their errors.

        Power 0 gives P(S > t) and P(0 < S <= t). The retentions t are finite and not negative.
        """
        points, back = np.unique(t, return_inverse=True)
        value, error = np.zeros(len(points)), np.zeros(len(points))
        with np.errstate(all="ignore"):
            for start in range(0, len(points) if self.total.some else 0, _BATCH):
                part = slice(start, start + _BATCH)
                value[part], error[part] = self._estimate(points[part], power, upper, goal)
        most = self.total.some if power == 0 else math.inf
        value, error = value.clip(0, most), np.minimum(error, most)
        return value[back].reshape(t.shape), error[back].reshape(t.shape)

    def _estimate(self, t: Array, power: int, upper: bool, goal: Goal) -> tuple[Array, Array]:
        """Work down the sorted retentions, refining the latest window or planning a new one."""
        value, error = self.total.evident(t, power, upper)
        windows, hopeless = self._windows[power], np.isinf(value)
        planned = np.full(len(t), math.inf)  # the error last planned for
        fixed, moving = np.zeros(len(t)), np.zeros(len(t))  # the errors of the latest window

        def unfinished() -> Array:
            return np.flatnonzero((error > goal.allowed(value)) & ~hopeless)

        def consult(window: Window) -> None:
            fixed[:], moving[:] = math.inf, 0.0
            i = unfinished()
            i = i[(t[i] <= window.plan.top) & (t[i] >= window.plan.top / _SPREAD)]
            if len(i) and (upper or window.tilt < 0):
                found, fixed[i], moving[i] = window.read(t[i])
                if upper and window.tilt < 0:
                    moment, rounding = self.total.moment(t[i], power)
                    found, fixed[i] = moment + (-1) ** (power + 1) * found, fixed[i] + rounding
                better = fixed[i] + moving[i] < error[i]
                value[i[better]], error[i[better]] = found[better], (fixed + moving)[i[better]]

        for window in windows:
            consult(window)
        while len(todo := unfinished()):
            i = todo[-1]
            allowed = goal.allowed(value[i])
            suitable = fixed[i] < allowed or planned[i] < math.inf
            if windows and suitable and moving[i] > max(fixed[i], allowed / 2):
                if self._change_course(windows[-1]):
                    planned[:] = math.inf
                    windows.clear()
                elif not windows[-1].refine():
                    hopeless[todo[moving[todo] > fixed[todo]]] = True
            else:
                group = todo[t[todo] >= t[i] / _SPREAD]
                guess = np.where(value > 2 * error, value, (np.abs(value) + error) / 1000)[group]
                new = plan(self.total, t[group], guess, power, upper, goal)
                if not (new and new.floor < planned[i] / 10 and (opened := self._open(new))):
                    hopeless[i] = True
                    continue
                planned[i] = new.floor
                # Keep small windows for the next call, and a large one only while it is in use.
                windows[:] = [*(w for w in windows[-7:] if w.points <= _CHEAP), opened]
            if windows:
                consult(windows[-1])
        return value, error

    def _lattice_points(self, plan: Plan) -> float:
        span = self.total.size.span
        return max(plan.period, plan.chernoff.cap) / span if span else math.inf

    def _open(self, plan: Plan) -> Window | None:
        if self._lattice_points(plan) <= self._exact_up_to:
            return Window(self.total, plan, None)
        if self._only_exact:
            return None
        few = self._listed or single_claims(self.total.count, self.total.size)
        if few.weights.sum() * plan.top**plan.chernoff.power < plan.floor / 1000:
            few = few._replace(weights=np.zeros(1))  # too rare to need care
        return Window(self.total, plan, few)

    def _change_course(self, window: Window) -> bool:
        """When grids fail to resolve a size's atoms, turn to its lattice or list their sums."""
        size = self.total.size
        if not isinstance(size, Atoms) or window.points < _CHEAP:
            return False
        affordable = min(32 * window.points, MOST_POINTS)
        if self._exact_up_to < self._lattice_points(window.plan) <= affordable:
            self._exact_up_to = MOST_POINTS
            return True
        if self._listed is None and not size.tail.mass:
            self._listed = listed_sums(self.total.count, size)
            return len(self._listed.weights) > 1
        return False
