"""Years with too few claims, given how much good and bad years differ."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special, stats

from reinslib.checks import Array
from reinslib.claims.history import History
from reinslib.claims.part_years import Finding

# The chances of a false alarm in a sound history: at the last year, which is the one most often
# incomplete; at years with next to no claims; and at any others.
_LAST_YEAR, _EMPTY, _OTHER_YEARS = 2e-3, 3e-3, 2e-4
_DOUBTFUL = 0.015  # a last year that is so unlikely gets a remark
_PLAIN = 20  # no claim where so many a year are expected is refused even beside an exposure by year
_THIN = 3 / 4  # years matter if they have less than this share of their claims
_NEXT_TO_NONE = 1 / 20  # and with this share they are as suspect as empty ones
# By how much good and bad years may vary, as a coefficient of variation. Each is as likely as the
# next, until the counts are seen.
_VARIATIONS = np.array([0.01, 0.03, 0.06, 0.1, 0.15, 0.22, 0.3, 0.4, 0.55, 0.75, 1.0])[:, None]


def thin_years(history: History, counts: Array, among: Array, growth: float) -> Finding | None:
    """Return the years that have the fewest claims for their exposure, if chance cannot explain it.

    Only the places `among` are compared, and their exposures get this yearly growth. The suspects
    are the first k years, the last k, and the k leanest, for every k.
    """
    n, counts, years = len(among), counts[among], history.period[among]
    if n < 2 or not counts.any():
        return None
    exposures = history.exposures[among] * (1 + growth) ** (years - years.mean())
    exposures /= exposures.mean()
    k, forwards = np.arange(1, n), np.arange(n)
    leanest = np.argsort(counts / exposures, kind="stable")
    empty = next_to_empty(counts, exposures).sum()
    # Each level is shared among all the suspects of its kind.
    log_share = -np.log(k * (k + 1))
    log_choices = -special.betaln(k + 1, n - k + 1) - math.log(n + 1)
    suspects = []
    for order, level, log_ways in [
        (forwards, np.full(n - 1, _OTHER_YEARS), 0.0),
        (forwards[::-1], np.where(k == 1, 2 * _LAST_YEAR, _OTHER_YEARS), 0.0),
        (leanest, np.where(k <= empty, _EMPTY, _OTHER_YEARS), log_choices),
    ]:
        log_level = np.log(level) + log_share - log_ways
        log_chance = _log_chance_of_so_few(counts[order], exposures[order])
        best = int(np.argmin(log_chance - log_level))
        suspects.append((log_chance[best] - log_level[best], order[: best + 1]))
    excess, places = min(suspects, key=lambda one: one[0])
    if excess >= 0:
        return None

    seen, share = counts[places].sum(), exposures[places].sum() / n
    expected = (counts.sum() - seen) * share / (1 - share)
    there_are = "there is 1 claim" if seen == 1 else f"there are {seen:,} claims"
    text = (
        f"{there_are} in {named(years[np.sort(places)])}, where the other years lead us to expect "
        f"{expected:,.0f}"
    )
    # One thin year may be any part of a year. Several show a volume of their own, unless most are
    # empty, as between a stray date and the rest.
    has_volume = len(places) > 1 and np.mean(counts[places] > 0) > 1 / 2
    volume = seen / expected if has_volume else 0.0
    is_plain = not seen and expected >= _PLAIN * len(places)
    return Finding(text, dict.fromkeys(among[places].tolist(), volume), is_plain)


def next_to_empty(counts: Array, exposures: Array) -> Array:
    """Tell which years have no claims, or hardly any for their exposure."""
    return np.asarray(counts * exposures.sum() <= _NEXT_TO_NONE * counts.sum() * exposures)


def on_last_year(history: History, counts: Array) -> Iterator[str]:
    """Remark on a last year that is very thin, though chance could explain it."""
    if len(counts) > 1 and counts[-1] < counts[:-1].mean() / 3:
        log_chances = _log_chance_of_so_few(counts[::-1], np.ones(len(counts)))
        if log_chances[0] < math.log(_DOUBTFUL):
            yield (
                f"the last year, {history.period[-1]}, has {counts[-1]} claims where the others "
                f"have {counts[:-1].mean():.0f} on average. That may be chance. If it is "
                "incomplete, say so with exposure"
            )


def _log_chance_of_so_few(counts: Array, exposures: Array) -> Array:
    """Return it for the first 1, 2, ..., n - 1 years, given the total.

    If each year's Poisson mean is gamma distributed, the claims of some years are beta-binomial.
    The spread among the later years says how likely each variation is. The spread among the first
    adds to that, unless it hides them, as when each is thin by another amount.
    """
    shapes, total = exposures / _VARIATIONS**2, counts.sum()
    seen, own = np.cumsum(counts)[:-1], np.cumsum(shapes, axis=1)[:, :-1]
    others = shapes.sum(axis=1, keepdims=True) - own
    terms = _log_rising(shapes, counts).cumsum(axis=1)
    of_later = terms[:, -1:] - terms[:, :-1] - _log_rising(others, total - seen)
    likelihoods = np.array([of_later, of_later + terms[:, :-1] - _log_rising(own, seen)])

    # The lower tail is close to a geometric series, which starts with its last two terms.
    last, before = (stats.betabinom.logpmf(x, total, own, others) for x in (seen, seen - 1))
    tail = last + np.log(np.minimum(1 / (1 - np.exp(before - last)).clip(1e-9), seen + 1))
    log_chance = special.logsumexp(special.log_softmax(likelihoods, axis=1) + tail, axis=1).min(0)
    is_thin = seen * others[0] < _THIN * (total - seen) * own[0]
    return np.where(is_thin, log_chance, 0.0)


def _log_rising(shape: Array, count: Array) -> Array:
    return np.asarray(special.gammaln(shape + count) - special.gammaln(shape))


def named(years: Array) -> str:
    """Return a text such as "1985 to 1987, 1990"."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    names = [f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
    return ", ".join(names[:5]) + (", and more" if len(names) > 5 else "")
