"""Years whose dates stop for a time, while those of the other years go on."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import stats

from reinslib.checks import Array
from reinslib.claims.history import History

_FALSE_ALARM = 5e-4  # in a sound history, at the start of the first year or the end of the last
_PLAIN = 1e-6  # a gap that is so unlikely is refused even beside an exposure by year
# A gap matters if it would hold this share of a year's claims. Within a year it takes more, since
# storms and holidays leave gaps there.
_AT_EDGE, _WITHIN = 0.05, 0.25
_MARGIN = 2  # on the length of an event, since a few dozen events show it only roughly


class Finding(NamedTuple):
    """Some years that are unlike the others."""

    seen: str
    shares: dict[int, float]  # of a whole year that each seems to be, by its place in the period
    is_plain: bool


def part_years(history: History) -> Iterator[Finding]:
    """Yield a finding for each stretch without a claim in which the other years have many."""
    if history.times is None or history.days is None or not len(history.days):
        return
    once = np.unique(history.days, return_index=True)[1]  # an event is one piece of evidence
    times, places, n = history.times[once], history.places[once], len(history.period)
    own = np.bincount(places)

    # The stretches are those before each claim, and after the last of each year.
    is_first, is_last = np.diff(places, prepend=-1) > 0, np.diff(places, append=n) > 0
    starts = np.append(np.where(is_first, -np.inf, np.roll(times, 1)), times[is_last])
    ends = np.append(times, np.full(is_last.sum(), np.inf))
    places, is_within = np.append(places, places[is_last]), np.isfinite(ends - starts)
    if n == 1:  # with nothing to compare, a season cannot be told from a part year
        missing = ends.clip(0, 1) - starts.clip(0, 1)
        surprise = -len(times) * np.log1p(-missing)
    else:  # the chance that so many claims in a row all belong to other years
        others = _between(times, starts, ends)
        missing = others / np.maximum(len(times) - own[places], 1)
        surprise = -stats.hypergeom.logpmf(0, len(times), own[places], others)
    is_end = (np.isinf(starts) & (places == 0)) | (np.isinf(ends) & (places == n - 1))
    chance = np.exp(-surprise / _bunching(np.where(is_end, 0, surprise)))

    level = _FALSE_ALARM / np.where(is_end, 1, np.where(is_within, len(times), n))
    found = np.flatnonzero((chance < level) & (missing > np.where(is_within, _WITHIN, _AT_EDGE)))
    # What a stretch lacks shows in the whole years. If there is none, its length must do.
    shares = 1 - ends.clip(0, 1) + starts.clip(0)
    if len(whole := times[~np.isin(history.places[once], places[found])]):
        shares = 1 - _between(whole, starts, ends) / len(whole)
    for i in found:
        when = f"from {starts[i]:.0%} to {ends[i]:.0%} of the way through"
        if not is_within[i]:
            when = (
                f"in its first {ends[i]:.0%}"
                if starts[i] < 0
                else f"in its last {1 - starts[i]:.0%}"
            )
        seen = f"{history.period[places[i]]} has no claim {when}"
        yield Finding(seen, {int(places[i]): float(shares[i])}, chance[i] < _PLAIN)


def _between(times: Array, starts: Array, ends: Array) -> Array:
    ordered = np.sort(times)
    return (ordered.searchsorted(ends) - ordered.searchsorted(starts, "right")).clip(0)


def _bunching(surprises: Array) -> Array:
    """Return for each stretch how many days with claims make one event, as the others show it.

    A surprise is minus the log of a stretch's chance. For independent days it is exponential, with
    a mean square of 2. If storms last k days, one stretch in k is k times as surprising.
    """
    squares = surprises**2
    days = (squares.sum() - squares) / (2 * len(squares))
    return 1 + _MARGIN * (days - 1).clip(0)


def in_part_years(history: History) -> Array:
    """Tell which claims belong to such years."""
    return np.isin(history.places, [place for one in part_years(history) for place in one.shares])
