"""What a record lacks: the claims below a threshold, and the top of those at a limit."""

import math

import numpy as np
from scipy import stats

from reinslib.checks import Array
from reinslib.claims.history import SAME, History
from reinslib.engine.convert import as_count, as_size
from reinslib.engine.lines import Line
from reinslib.models.count_fit import CountFit
from reinslib.models.discrete import empirical
from reinslib.models.tail_fit import TailFit
from reinslib.treaties.contract import Contract
from reinslib.treaties.excess_of_loss import ExcessOfLoss
from reinslib.treaties.ordered import OrderedClaims

FALSE_ALARM = 1e-3  # of a test, in a sound history
# The share of a price that missing claims may add: at most, if a reporting threshold is stated, and
# by a rough estimate if it is only suspected.
_MISSING_SHARE, _SUSPECTED_SHARE = 0.01, 0.03
_NEIGHBOURS = 10  # the amounts next to the smallest or the largest, with which it is compared
_FEWEST = 5  # claims that can suggest a reporting threshold
# A pile has so many claims beyond its first, and so many times the ties that rounding makes.
_PILE, _OVER_TIES = 2, 4


def check_covered(history: History, cover: Contract, way_on: str) -> None:
    """Refuse a single treaty that would pay on claims which were not all recorded."""
    if history.complete_above and (need := _below_level(history, cover)):
        raise ValueError(
            f"{need}, but by reported_above the record is complete only above "
            f"{history.complete_above:,.10g}, in the rated year's money. {way_on}"
        )
    if not history.has_threshold and isinstance(cover, ExcessOfLoss):
        limit, retention = (terms[np.argmin(cover._layers[1])] for terms in cover._layers)
        losses = (history.amounts - retention).clip(0, limit).sum()
        _check_floor(history, limit, retention, losses)
        for name, line in history.leading(retention).items():
            _check_floor(line, limit, retention, losses, f"in {name} ")


def _below_level(history: History, treaty: Contract) -> str:
    """Say why the treaty needs claims below the complete level, if it does."""
    level = history.complete_above
    if isinstance(treaty, ExcessOfLoss):
        lowest = treaty._lowest_covered
        return f"the retention is {lowest:,.10g}" if lowest < level * (1 - SAME) else ""
    if not isinstance(treaty, OrderedClaims):
        return "a stop loss or a quota share covers all claims"

    weights, amounts = np.abs(treaty.weights), history.amounts[history.above(level)]
    if len(amounts):
        count = as_count(CountFit(history.counts(level), history.exposures).distribution())
        at_stake = level * weights @ np.cumsum(count.pmf(len(weights)))
        line = Line(count, as_size(empirical(amounts)))
        if at_stake <= SAME * level or at_stake <= _MISSING_SHARE * treaty._means([line], 0.01)[0]:
            return ""
    return f"in many years the {len(weights)} largest claims would include smaller ones"


def _check_floor(
    history: History, limit: float, retention: float, losses: float, where: str = ""
) -> None:
    """Ask what a layer's `losses` would gain if claims went on below the smallest as densely."""
    lowest = np.sort(history.recorded[history.recorded > 0])
    lowest = lowest[: max(_NEIGHBOURS, len(lowest) // 5)]
    if len(lowest) < _FEWEST:
        return
    factors = history.factors[history.places]
    gaps = (lowest[0] * factors - retention).clip(0)
    missing = (len(lowest) - 1) * np.mean(gaps / factors * np.minimum(gaps / 2, limit))
    if missing > _SUSPECTED_SHARE * losses * np.ptp(lowest):
        raise ValueError(
            f"the retention is {retention:,.10g}, but {where}{_floor(history)}. If smaller claims "
            "were not recorded, give that threshold as reported_above. If there were none, pass "
            "reported_above=0"
        )


def check_threshold(history: History, tail: TailFit, count: float) -> None:
    """Refuse a tail, of `count` claims a year, that would have had some below the smallest one."""
    smallest = history.recorded[history.recorded > 0].min()
    below = 1 - tail.distribution().sf(smallest * history.factors)
    if math.exp(-count * history.exposures @ below) < FALSE_ALARM:
        raise ValueError(
            f"a tail from {tail.threshold:,.10g} would have many small claims, but "
            f"{_floor(history)}. Raise threshold to that, or give the reporting threshold as "
            "reported_above"
        )


def _floor(history: History) -> str:
    smallest, factor = history.recorded[history.recorded > 0].min(), history.factors.max()
    indexed = f", which is up to {smallest * factor:,.10g} once indexed" if factor != 1 else ""
    return f"no claim is recorded below {smallest:,.10g}{indexed}"


def piled(history: History) -> Array:
    """Tell which claims pile up at the top of the record, or of their years, as under a limit.

    Rounding makes ties too, but as often among the next amounts as at the top.
    """
    none = np.zeros(len(history.amounts), dtype=bool)
    if history.has_limit:
        return none
    known = np.flatnonzero(~history.censored & (history.recorded > 0))
    for groups, least in ((0 * history.places, _PILE), (history.places, _PILE + 1)):
        at_top, extra, ties = none.copy(), 0, 0.0
        order = known[np.argsort(groups[known], kind="stable")]
        for group in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
            amounts, times = np.unique(history.recorded[group], return_counts=True)
            if len(amounts) > 1:
                at_top[group] = (history.recorded[group] == amounts[-1]) & (times[-1] > 1)
                extra, ties = extra + times[-1] - 1, ties + times[:-1][-_NEIGHBOURS:].mean() - 1
        by_chance = stats.poisson.sf(extra - 1, ties)
        if extra >= max(least, _OVER_TIES * ties) and by_chance < FALSE_ALARM:
            return at_top
    return none


def pile_error(history: History, pile: Array) -> ValueError:
    """Return the refusal of the claims that `piled` has found."""
    return ValueError(
        f"{pile.sum()} claims pile up at the top, such as at {history.recorded[pile].max():,.10g}, "
        "as under a policy limit. Give that limit as policy_limit, or mark them in a column "
        "censored. If they are whole claims, pass policy_limit=math.inf"
    )
