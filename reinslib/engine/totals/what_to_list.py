"""How many years are listed for a total: few at first, and more when that can help a failed grid.

Nothing in here bears on a result's error estimate, only on how soon that is small enough.
"""

import math
from typing import NamedTuple

import numpy as np

from reinslib.accuracy import EPS
from reinslib.checks import Array
from reinslib.engine.sizes.atoms import Atoms
from reinslib.engine.totals.exact_years import ExactYears, no_years, single_claims
from reinslib.engine.totals.kinds import FEW_ATOMS, Kinds
from reinslib.engine.totals.listing import Listing, listing_for
from reinslib.engine.totals.plan import PAST_TOP, Plan
from reinslib.engine.totals.total import Total
from reinslib.engine.totals.transform import Transform

# Speed: so many sums are listed before any grid has failed. That takes a millisecond, and holds
# years of up to so many claims unless the atoms are few.
_FIRST_BUDGET, _SHORT_YEAR = 1 << 13, 5
# Speed: each short sum of a pair takes a look at every retention, and such looks cost as much as
# forming so many sums. But once a grid has failed, this many short sums are always allowed.
_SUMS_PER_LOOK, _LEAST_LOOKS = 2, 1 << 15
# Speed: a larger budget lists years with up to so many times the claims.
_MORE_CLAIMS = 3
# Speed: it is not spent if those years cannot be off by this share of the error allowed.
_WORTH_LISTING = 0.01
# Speed: sums of round claims are listed this far beyond the retention, for the sake of later plans.
_REACH_OVER_TOP = 1.25
# Speed: each of these gives a bound on the chance of few claims, and the least is taken.
_DISCOUNTS = 2.0 ** -np.arange(0, 6, 1 / 2)


class Failure(NamedTuple):
    """A transform whose step is too coarse at the retentions t, and the errors allowed there."""

    transform: Transform
    t: Array
    allowed: Array


class _Budget(NamedTuple):
    sums: int  # that may be formed
    looks: int  # that reading one retention may take


class ListedYears:
    """The years that are listed so far. Each power of the partial moments has its own."""

    def __init__(self, total: Total) -> None:
        self._count, self._size = total.count, total.size
        self._listing = listing_for(total.count, total.size)
        self._years: dict[int, ExactYears] = {}
        self._budgets = dict.fromkeys(range(3), _Budget(0, 0))  # that were spent on them

    @property
    def jumps(self) -> Array:
        """Candidates for jumps of the total. A quantile is put on one that is close enough."""
        pairs = self._years[0].all_atoms.pairs if 0 in self._years else []
        return np.concatenate([self._size.atoms, *(pair.long.atoms for pair in pairs)])

    def for_plan(self, plan: Plan) -> ExactYears:
        """Return the years to add exactly. The first plan that can use a list has one made."""
        size, power, listing = self._size, plan.chernoff.power, self._listing
        if listing and power in self._years:
            if self._years[power].reach < plan.top * PAST_TOP:
                self._list(listing, plan, self._budgets[power])
            return self._years[power]

        # Unless the atoms are few, the first list has only short years. In a large portfolio those
        # are lost in rounding.
        kinds = listing.kinds() if listing else None
        has_few_atoms = 0 < len(size.atoms) <= FEW_ATOMS
        if not has_few_atoms and self._chance_of_few(plan, kinds, _SHORT_YEAR) < EPS:
            return no_years(size)
        # If the only atom is the top, premiums have mere kinks, and grids go through those.
        if not listing or (power and size.top_atom and len(size.atoms) == 1):
            return single_claims(self._count, size)
        return self._list(listing, plan, _Budget(_FIRST_BUDGET, _FIRST_BUDGET))

    def extend(self, failure: Failure, budget: int) -> bool:
        """Spend the budget if it is new and can help, and tell whether that listed more years."""
        plan, listing = failure.transform.plan, self._listing
        if not listing or budget <= self._budgets[plan.chernoff.power].sums:
            return False
        before = self._years.get(plan.chernoff.power) or no_years(self._size)
        claims = _MORE_CLAIMS * before.all_atoms.fewest_unlisted
        if not self._could_cause(failure, listing.kinds(budget, _reach(plan)), claims):
            return False
        looks = max(budget // (_SUMS_PER_LOOK * len(failure.t)), _LEAST_LOOKS)
        after = self._list(listing, plan, _Budget(budget, looks))
        return after.kinds is not before.kinds or _claims_listed(after) > _claims_listed(before)

    def _list(self, listing: Listing, plan: Plan, budget: _Budget) -> ExactYears:
        """List this power's years, and keep them.

        Round amounts, and `longer` years for jumps, are sought only once a grid has failed.
        """
        power, reach, has_failed = plan.chernoff.power, _reach(plan), budget.sums > _FIRST_BUDGET
        kinds = listing.kinds(budget.sums, reach) if has_failed else listing.kinds()
        longer = has_failed and power == 0
        years = listing.years(kinds, budget.sums, reach, budget.looks, longer)
        self._years[power], self._budgets[power] = years, budget
        return years

    def _could_cause(self, failure: Failure, kinds: Kinds, claims: int) -> bool:
        """Tell whether the years with at most so many `claims` could be what the grid fails on.

        A grid misplaces a year by about a step. So it gets a probability wrong by at most that
        year's chance, and each higher power by that times another step.
        """
        plan, step = failure.transform.plan, failure.transform.step
        of_these = plan.bound(failure.t) * self._chance_of_few(plan, kinds, claims)
        at_most = of_these * abs(plan.tilt * step) ** plan.chernoff.power
        return bool(np.any(at_most > _WORTH_LISTING * failure.allowed))

    def _chance_of_few(self, plan: Plan, kinds: Kinds | None, k: int) -> float:
        """Bound the chance, under the plan's tilt, of at most k claims that are not round.

        If they number M, that chance is at most the mean of s^(M - k), for any s up to 1.
        """
        chernoff, of_round = plan.chernoff, 0.0  # their part of one claim's generating function
        if kinds and kinds.round and isinstance(size := kinds.round.size, Atoms):
            tilted = np.exp(plan.tilt * np.minimum(size.values, chernoff.cap))
            of_round = kinds.round.weight * float(size.probabilities @ tilted)
        u = of_round + _DISCOUNTS * (1 + chernoff.u[plan.row] - of_round) - 1
        log_means = self._count.log_pgf(u) - chernoff.log_mgf[plan.row]
        return float(np.exp((log_means - k * np.log(_DISCOUNTS)).min()))


def _reach(plan: Plan) -> float:
    """A probability does not ask how far a total exceeds the retention. The other powers do."""
    return math.inf if plan.chernoff.power else _REACH_OVER_TOP * plan.top


def _claims_listed(exact: ExactYears) -> int:
    return exact.all_atoms.fewest_unlisted + exact.one_other.fewest_unlisted
