"""Which kind of transform serves a plan, and what is tried when halving its step does not pay.

A smooth size needs no remedy. Listed amounts give a total with countless small jumps, which a finer
step resolves only slowly. Three things help, and each is tried once the grids that have failed cost
about as much as it does:

1. the size's own lattice, if it has one that a grid can hold;
2. the lattice of its round amounts, if only a few are odd (`round_amounts`);
3. a longer list of the years with few claims, which make the largest jumps (`listing`).

When all three are spent, it is judged whether any grid will do.
"""

import math
from contextlib import suppress

import numpy as np

from reinslib.accuracy import EPS
from reinslib.checks import Array
from reinslib.engine.sizes.atoms import Atoms
from reinslib.engine.totals.exact_years import ExactYears, no_years, single_claims
from reinslib.engine.totals.kinds import Kinds
from reinslib.engine.totals.listing import listing_for
from reinslib.engine.totals.plan import PAST_TOP, Plan
from reinslib.engine.totals.round_amounts import TooMany, split
from reinslib.engine.totals.total import Total
from reinslib.engine.totals.transform import MOST_POINTS, Transform

# Speed: a size's own lattice is used at once if it needs no more points than this. A longer one is
# used when grids have failed at a 32nd of its length, since halving would soon cost as much.
_LATTICE_AT_ONCE, _LATTICE_OVER_GRID = 1 << 20, 32
# Limit: the budgets for listing sums of atoms. The first takes a millisecond, and the last 100 MB.
# Speed: a budget is spent once grids have failed that cost as much, at so many sums a point.
_BUDGETS, _BUDGET_PER_POINT = (1 << 13, 1 << 16, 1 << 20, 1 << 22), 16
# Speed: a longer listing reaches up to so many times the claims.
_MORE_CLAIMS = 3
# Speed: sums of round claims are listed this far beyond the retention, for the sake of later plans.
_REACH_OVER_TOP = 1.5
# Speed: each of these gives a bound on the chance of few claims, and the least is taken.
_DISCOUNTS = 2.0 ** -np.arange(0, 6, 1 / 2)


class Remedies:
    """It makes the transforms of one total, and remembers what has been tried for them.

    With `only_lattice`, it makes none but on the size's own lattice.
    """

    def __init__(self, total: Total, only_lattice: bool) -> None:
        self._total, self._size, self._only_lattice = total, total.size, only_lattice
        self._longest_lattice = MOST_POINTS if only_lattice else _LATTICE_AT_ONCE
        # The largest budget that round amounts were tried with, and the same while it suffices.
        self._tried_for_round_amounts = self._budget_for_round_amounts = 0
        self._listing = listing_for(total.count, total.size)
        # By the power of the partial moment: the years that are listed, and the budget spent.
        self._listed: dict[int, ExactYears] = {}
        self._budgets = dict.fromkeys(range(3), 0)

    @property
    def jumps(self) -> Array:
        """The amounts at which the total is known to jump."""
        pairs = self._listed[0].all_atoms.pairs if 0 in self._listed else []
        return np.concatenate([self._size.atoms, *(pair.long.atoms for pair in pairs)])

    def make_transform(self, plan: Plan) -> Transform | None:
        """Carry out the plan, with all the remedies that have been turned to so far."""
        total, size = self._total, self._size
        if self._lattice_points(plan) <= self._longest_lattice:
            return Transform(total, plan, no_years(size), on_lattice=True)
        if self._only_lattice:
            return None
        return self._on_round_amounts(plan) or Transform(total, plan, self._exact_years(plan))

    def turn_to_next(self, failed: Transform) -> bool:
        """Turn to the next remedy if one is due, and tell whether there was one."""
        plan, points = failed.plan, failed.points
        affordable = [budget for budget in _BUDGETS[1:] if budget <= _BUDGET_PER_POINT * points]
        if not len(self._size.atoms) or not affordable:
            return False
        longest = min(_LATTICE_OVER_GRID * points, MOST_POINTS)
        if self._longest_lattice < self._lattice_points(plan) <= longest:
            self._longest_lattice = MOST_POINTS
            return True
        if (budget := affordable[-1]) > self._tried_for_round_amounts:
            self._tried_for_round_amounts = self._budget_for_round_amounts = budget
            if self._on_round_amounts(plan):
                return True
        return budget > self._budgets[plan.chernoff.power] and self._list_more(failed, budget)

    def are_spent(self, failed: Transform) -> bool:
        """Tell whether the size has atoms, and nothing is left to try for them but a finer step."""
        is_late = _BUDGET_PER_POINT * failed.points >= _BUDGETS[-1]
        has_no_lattice = self._lattice_points(failed.plan) > MOST_POINTS
        return bool(is_late and len(self._size.atoms) and has_no_lattice)

    def _lattice_points(self, plan: Plan) -> float:
        span = self._size.span
        return max(plan.period, plan.chernoff.cap) / span if span else math.inf

    def _on_round_amounts(self, plan: Plan) -> Transform | None:
        """Return a transform on their lattice, if they are tried and the budget suffices."""
        budget = self._budget_for_round_amounts
        if budget and (round_amounts := split(self._size, plan, budget)):
            with suppress(TooMany):
                exact = no_years(self._size)
                return Transform(self._total, plan, exact, round_amounts=round_amounts)
        self._budget_for_round_amounts = 0
        return None

    def _exact_years(self, plan: Plan) -> ExactYears:
        """List a few sums at once, unless the one atom is at the top and makes mere kinks.

        In a large portfolio the years that could be listed are lost in rounding, and none is.
        """
        size, power = self._size, plan.chernoff.power
        if power not in self._listed:
            kinds = self._listing.kinds() if self._listing else None
            lists_at_most_pairs = not 0 < len(size.atoms) ** 2 < _BUDGETS[0]
            if lists_at_most_pairs and self._chance_of_few(plan, kinds, 2) < EPS:
                return no_years(size)
            if not kinds or len(size.atoms) <= bool(size.top_atom and power):
                return single_claims(self._total.count, size)
            self._list(plan, _BUDGETS[0])
        elif self._listed[power].reach < plan.top * PAST_TOP:
            self._list(plan, self._budgets[power])
        return self._listed[power]

    def _list_more(self, failed: Transform, budget: int) -> bool:
        """Spend the budget if that can help, and tell whether it listed more years."""
        plan, power = failed.plan, failed.plan.chernoff.power
        if not self._listing:
            return False
        before = self._listed.get(power) or no_years(self._size)
        claims = _MORE_CLAIMS * before.all_atoms.fewest_unlisted
        if not self._matter(failed, self._kinds(plan, budget), claims):
            return False
        self._list(plan, budget)
        after = self._listed[power]
        return after.kinds is not before.kinds or _claims_listed(after) > _claims_listed(before)

    def _kinds(self, plan: Plan, budget: int) -> Kinds:
        """Round amounts are looked for only once a grid has failed."""
        assert self._listing
        return self._listing.kinds(budget if budget > _BUDGETS[0] else 0, _reach(plan))

    def _list(self, plan: Plan, budget: int) -> None:
        """Only jumps, and only those that have defeated a grid, call for the `longer` years."""
        assert self._listing
        power = plan.chernoff.power
        self._budgets[power], longer = budget, power == 0 and budget > _BUDGETS[0]
        kinds = self._kinds(plan, budget)
        self._listed[power] = self._listing.years(kinds, budget, _reach(plan), longer)

    def _matter(self, failed: Transform, kinds: Kinds, claims: int) -> bool:
        """Tell whether the years with at most so many `claims` could be what the grid fails on.

        A grid misplaces a year by about a step. So it gets a probability wrong by at most that
        year's chance, and each higher power by that times another step.
        """
        plan = failed.plan
        misplaced = abs(plan.tilt * failed.step) ** plan.chernoff.power
        return plan.bound * self._chance_of_few(plan, kinds, claims) * misplaced > plan.error

    def _chance_of_few(self, plan: Plan, kinds: Kinds | None, k: int) -> float:
        """Bound the chance, under the plan's tilt, of at most k claims that are not round.

        If they number M, that chance is at most the mean of s^(M - k), for any s up to 1.
        """
        chernoff, of_round = plan.chernoff, 0.0  # their part of one claim's generating function
        if kinds and kinds.round and isinstance(size := kinds.round.size, Atoms):
            tilted = np.exp(plan.tilt * np.minimum(size.values, chernoff.cap))
            of_round = kinds.round.weight * float(size.probabilities @ tilted)
        u = of_round + _DISCOUNTS * (1 + chernoff.u[plan.row] - of_round) - 1
        log_means = self._total.count.log_pgf(u) - chernoff.log_mgf[plan.row]
        return float(np.exp(np.min(log_means - k * np.log(_DISCOUNTS))))


def _reach(plan: Plan) -> float:
    """A probability does not ask how far a total exceeds the retention. The other powers do."""
    return math.inf if plan.chernoff.power else _REACH_OVER_TOP * plan.top


def _claims_listed(exact: ExactYears) -> int:
    return exact.all_atoms.fewest_unlisted + exact.one_other.fewest_unlisted
