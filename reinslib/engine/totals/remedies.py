"""Which kind of transform serves a plan, and what is tried when halving its step does not pay.

A smooth size needs no remedy. Listed amounts give a total with countless small jumps, which a finer
step resolves only slowly. Three things help, and each is tried once the grids that have failed cost
about as much as it does:

1. the size's own lattice, if it has one that a grid can hold;
2. the lattice of its round amounts, if so few are odd that all their sums can be listed, even in a
   large portfolio (`round_amounts`);
3. a longer list of the years that make the largest jumps, with a grid for the rest (`listing`).

When all three are spent, it is judged whether any grid will do.
"""

import math
from contextlib import suppress

from reinslib.engine.totals.exact_years import no_years
from reinslib.engine.totals.plan import Plan
from reinslib.engine.totals.round_amounts import Unsuitable, split
from reinslib.engine.totals.total import Total
from reinslib.engine.totals.transform import MOST_POINTS, Transform
from reinslib.engine.totals.what_to_list import Failure, ListedYears

# Speed: a size's own lattice is used at once if it needs no more points than this. A longer one is
# used when grids have failed at a 32nd of its length, since halving would soon cost as much.
_LATTICE_AT_ONCE, _LATTICE_OVER_GRID = 1 << 20, 32
# Limit: the budgets, which count the sums of atoms that may be formed. The last takes 200 MB.
# Speed: a budget is spent once grids have failed that cost as much, at so many sums a point.
_BUDGETS, _BUDGET_PER_POINT = (1 << 16, 1 << 20, 1 << 22), 16


class Remedies:
    """It makes the transforms of one total, and remembers what has been tried for them.

    With `only_lattice`, it makes none but on the size's own lattice.
    """

    def __init__(self, total: Total, only_lattice: bool) -> None:
        self._total, self._size, self._only_lattice = total, total.size, only_lattice
        self._longest_lattice = MOST_POINTS if only_lattice else _LATTICE_AT_ONCE
        self._tried_for_round_amounts = 0  # the largest budget so far
        self._budget_for_round_amounts = 0  # the one in use, or 0 once it has proved too small
        self.listed = ListedYears(total)

    def make_transform(self, plan: Plan) -> Transform | None:
        """Carry out the plan, with all the remedies that have been turned to so far."""
        total, size = self._total, self._size
        if self._lattice_points(plan) <= self._longest_lattice:
            return Transform(total, plan, no_years(size), on_lattice=True)
        if self._only_lattice:
            return None
        return self._on_round_amounts(plan) or Transform(total, plan, self.listed.for_plan(plan))

    def turn_to_next(self, failure: Failure) -> bool:
        """Turn to the next remedy if one is due, and tell whether there was one."""
        plan, points = failure.transform.plan, failure.transform.points
        affordable = [budget for budget in _BUDGETS if budget <= _BUDGET_PER_POINT * points]
        if not len(self._size.atoms) or not affordable:
            return False
        longest = min(_LATTICE_OVER_GRID * points, MOST_POINTS)
        if self._longest_lattice < self._lattice_points(plan) <= longest:
            self._longest_lattice = MOST_POINTS
            return True
        if (budget := affordable[-1]) > self._tried_for_round_amounts:
            self._tried_for_round_amounts = budget
            if split(self._size, plan, budget):
                self._budget_for_round_amounts = budget
                return True
        return self.listed.extend(failure, budget)

    def are_spent(self, failed: Transform) -> bool:
        """Tell whether the size has atoms, and nothing is left to try for them but a finer step."""
        is_late = _BUDGET_PER_POINT * failed.points >= _BUDGETS[-1]
        has_no_lattice = self._lattice_points(failed.plan) > MOST_POINTS
        return bool(is_late and len(self._size.atoms) and has_no_lattice)

    def _lattice_points(self, plan: Plan) -> float:
        span = self._size.span
        return max(plan.period, plan.chernoff.cap) / span if span else math.inf

    def _on_round_amounts(self, plan: Plan) -> Transform | None:
        """Return a transform on their lattice if the budget suffices. If not, stop using it."""
        budget = self._budget_for_round_amounts
        if budget and (round_amounts := split(self._size, plan, budget)):
            with suppress(Unsuitable):
                exact = no_years(self._size)
                return Transform(self._total, plan, exact, round_amounts=round_amounts)
        self._budget_for_round_amounts = 0
        return None
