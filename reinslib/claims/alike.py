"""Whether the years of a history are whole and alike, as the mean over them takes them to be.

The claims cannot tell a quiet year from one that is missing. So a year that is clearly unlike the
others stops the call, until `period` or `exposure` says what it was.
"""

import math

import numpy as np
from scipy import stats

from reinslib.checks import Array
from reinslib.claims.advice import ALL_ALIKE, advice
from reinslib.claims.history import History
from reinslib.claims.part_years import Finding, part_years
from reinslib.claims.thin_years import named, next_to_empty, on_last_year, thin_years
from reinslib.models.count_fit import CountFit
from reinslib.treaties.contract import Contract
from reinslib.treaties.lines import Names

# The chances of a false alarm in a sound history, for a trend in the count of all years or of the
# inner ones, and in the amounts. With part years and thin years, fewer than one in a hundred fail.
_TREND, _INNER_TREND, _INFLATION = 2e-3, 1e-3, 3e-4
_FLOORS = 1e-4  # the same for thresholds that differ, which are sought only once a test has failed
_USUAL_CLAIMS = 3  # a year. With fewer, one Poisson year in twenty is empty.
_DRIFT = 0.05  # a trend matters if it moves the rated year by more than this share
_LEAST_INFLATION = 0.02  # a year. Less than this can come from a change in the mix of claims.
_BY_LINE = ". That applies to all lines: one that grew unlike the others needs a call of its own"
_SHARP = 1.2  # under a reporting threshold, a tenth of the claims lie within this multiple of it


def check_period(history: History) -> Array:
    """Refuse a history whose claims plainly do not show its period. Return their number by year."""
    listed = np.bincount(history.places, minlength=len(history.period))
    # A stray date leaves empty years next to it, and few claims in its own.
    is_stray = not listed.all() and min(listed[0], listed[-1]) < _USUAL_CLAIMS
    if is_stray or listed.mean() < _USUAL_CLAIMS or not np.median(listed):
        _ask_for_period(history, listed)
    return listed


def check_lines(history: History, treaty: Contract) -> list[str]:
    """Do `check_years` for the lines of each cover of a treaty."""
    lowest: dict[Names, float] = {}
    for cover in treaty._covers:
        lowest[cover.lines] = min(cover._lowest_covered, lowest.get(cover.lines, math.inf))
    said = []
    for names in sorted(lowest, key=lambda names: (names is None, names)):
        own = history.only(names)
        said += _check_line(", ".join(names), own) if names else check_years(own)
        said += check_leading(own, lowest[names])
    check_period(history)
    return list(dict.fromkeys(said))


def check_leading(history: History, amount: float) -> list[str]:
    """Do `check_years` for a line that leads above this amount."""
    return [one for line in history.leading(amount).items() for one in _check_line(*line)]


def _check_line(name: str, history: History) -> list[str]:
    try:
        return [f"in {name}, {remark}" for remark in check_years(history)]
    except ValueError as error:
        raise ValueError(f"in {name}, {error}{_BY_LINE}") from None


def check_years(history: History) -> list[str]:
    """Refuse a history that needs a `period` or an `exposure`. Return remarks on any other."""
    listed = check_period(history)
    if history.is_said_alike:
        return []

    counts = history.counts(history.complete_above)
    found = [one for one in part_years(history) if not _is_allowed_for(history, one)]
    if len(counts) == 1 and history.has_period:  # its dates may just as well show a season
        found = []
    found, growth = _thin_or_growing(history, counts, found)
    seen = [one.seen for one in found]
    seen += [f"the number of claims has a trend of {growth:+.1%} a year"] if growth else []

    if not history.has_exposure:
        _check_floor(history, growth)
        if seen:
            _check_floors(history, seen)
            way_on = advice(history, found, growth)
            raise ValueError(f"the years are not alike: {'; '.join(seen)}. {way_on}")
        if not listed.all():
            _ask_for_period(history, listed)
        _check_inflation(history)
        return list(on_last_year(history, counts))
    if plain := [one.seen for one in found if one.is_plain]:
        raise ValueError(
            f"exposure does not explain that {'; '.join(plain)}. Give a part year that share of "
            "its exposure, and a year that was not observed the exposure 0"
            + (f". {ALL_ALIKE}" if history.is_steady else "")
        )
    _check_inflation(history)
    return [f"exposure is taken as given, though it does not explain that {one}" for one in seen]


def _is_allowed_for(history: History, part: Finding) -> bool:
    """Compare its exposure with that of the years beside it, the rated one included."""
    ((place, share),) = part.shares.items()
    end = place + 2 + (len(history.period) == 2)  # both of two years may be part years
    exposures = np.append(history.exposures, 1.0)
    whole = exposures[max(place - 1, 0) : end].max()
    if not place:  # in a shrinking book, the first year is larger than any beside it
        whole = max(whole, exposures[1] / math.exp(np.median(np.diff(np.log(exposures)))))
    return bool(history.exposures[place] <= whole * (1 + share) / 2)


def _ask_for_period(history: History, listed: Array) -> None:
    if history.has_period:
        return
    first, last = history.period[[0, -1]]
    seen = "they are so few that a year before or after may have had none"
    if not listed.all():
        seen = f"there is none in {named(history.period[listed == 0])}"
    raise ValueError(
        f"period is needed: the first and the last year observed. The claims run from {first} to "
        f"{last}, but {seen}. If no date is wrong and no other year was observed, pass "
        f"period=({first}, {last})"
    )


def _thin_or_growing(
    history: History, counts: Array, found: list[Finding]
) -> tuple[list[Finding], float]:
    """Add the thin years to those `found`, and return the growth too.

    One fault makes all years seem to vary more, which hides the next. So the years of each finding
    are set aside, and the others are tested again.
    """
    places = [place for one in found for place in one.shares]
    among = np.delete(np.arange(len(counts)), places)
    growth = _growth(history.period[among], counts[among], history.exposures[among])
    thin = thin_years(history, counts, among, 0.0)
    if growth and not _is_gap(thin):  # a run of thin years may be just one end of the trend
        thin = thin_years(history, counts, among, growth)
    if thin is None:
        return found, growth
    found = [*found, thin]
    return _thin_or_growing(history, counts, found) if _is_gap(thin) else (found, growth)


def _is_gap(thin: Finding | None) -> bool:
    return thin is not None and not any(thin.shares.values())


def _growth(years: Array, counts: Array, exposures: Array) -> float:
    """Return the yearly growth that `exposure` leaves, if it is clear.

    Incomplete years hide a trend, and a trend hides them. So it is also sought without the likely
    ones: the first, the last, and those that are next to empty.
    """
    inner = ~next_to_empty(counts, exposures)
    inner[:1] = inner[-1:] = False
    clear = [(1.0, 0.0)]
    for used, level in ((np.ones_like(inner), _TREND), (inner, _INNER_TREND)):
        if counts[used].any():
            growth, p_value = CountFit(counts[used], exposures[used]).trend(years[used])
            if p_value < level and abs(math.log1p(growth)) * len(years) / 2 > _DRIFT:
                clear.append((p_value, growth))
    return min(clear)[1]


def _check_floor(history: History, growth: float) -> None:
    """Inflation lifts ever more claims over a reporting threshold, which no exposure mends."""
    recorded = history.recorded[history.recorded > 0]
    is_open = not history.has_threshold and history.is_indexed
    if growth > 0 and is_open and np.quantile(recorded, 0.1) < _SHARP * recorded.min():
        raise ValueError(
            f"the number of claims has a trend of {growth:+.1%} a year, and they stop short at "
            f"{recorded.min():,.10g}. If that is a reporting threshold, give it as reported_above. "
            "If not, pass reported_above=0"
        )


def _check_floors(history: History, seen: list[str]) -> None:
    """A reporting threshold that has changed looks like a change in volume, and is none."""
    amounts, places = (x[history.recorded > 0] for x in (history.recorded, history.places))
    if history.has_threshold:
        return
    counts, lowest = np.bincount(places), np.full(places.max(initial=0) + 1, math.inf)
    np.minimum.at(lowest, places, amounts)
    # The chance that so many of the smallest claims all belong to other years.
    smaller = np.sort(amounts).searchsorted(lowest / _SHARP)
    chances = stats.hypergeom.pmf(0, len(amounts), counts, smaller)
    if len(counts) and chances.min() < _FLOORS / len(counts):
        i = int(np.argmin(chances))
        raise ValueError(
            f"the years are not alike: {'; '.join(seen)}. And {history.period[i]} has no claim "
            f"below {lowest[i]:,.10g}, where the other years have many. If the reporting threshold "
            "has changed, give it by year as reported_above. If not, pass reported_above=0"
        )


def _check_inflation(history: History) -> None:
    """Refuse amounts that clearly grow, by a line through each year's mean logarithm."""
    used = history.recorded > history.complete_above
    logs, places = np.log(history.recorded[used]), history.places[used]
    counts = np.bincount(places)
    if history.has_index or (free := np.count_nonzero(counts) - 2) < 1 or not np.ptp(logs):
        return
    time = history.period[places] - history.period[places].mean()
    slope = time @ logs / (time @ time)
    left = logs - logs.mean() - slope * time
    # Whole years may be cheap or dear, beyond what the spread of their claims explains.
    variance = max(left.var(), (np.bincount(places, left) ** 2 / counts.clip(1)).sum() / free)
    is_clear = slope > stats.t.isf(_INFLATION, free) * math.sqrt(variance / (time @ time))
    if is_clear and slope > _LEAST_INFLATION and slope * np.ptp(time) / 2 > _DRIFT:
        raise ValueError(
            f"the amounts grow by {math.expm1(slope):.1%} a year. Give the claims inflation as "
            f"index, such as index={math.expm1(slope):.3f}. If they need none, pass index=0"
        )
