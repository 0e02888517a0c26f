"""The way on from years that are not alike: an `exposure` that would explain what was found."""

from itertools import groupby

from reinslib.claims.history import History
from reinslib.claims.part_years import Finding

ALL_ALIKE = "If all years were alike and complete, pass exposure=1"


def advice(history: History, found: list[Finding], growth: float) -> str:
    """Return the text that follows the findings. An earlier finding goes before a later one."""
    rated, period = history.rated_year, history.period.tolist()
    shares = {period[i]: share for one in found[::-1] for i, share in one.shares.items()}
    places, n = [sorted(one.shares) for one in found], len(period)
    at_end, remark = [some for some in places if n - 1 in some], ""
    if [0] in places and [n - 1] in places and n > 1 and history.times is not None:
        remark = "If the treaty year begins on another day, give that as inception. "
    elif len(at_end) == 1 and at_end[0][0] == n - len(at_end[0]) < n - 1 and shares[period[-1]]:
        shares[rated] = shares[period[-1]]  # the last few years are thin, and none is a part year
        remark = f"That takes the business to have shrunk. If it has not, give {rated} a 1. "
    first = "If claims inflate past a reporting threshold, give index and reported_above first. "
    if history.has_index and history.has_threshold:
        is_open = not history.complete_above and history.is_indexed
        first = "Claims that inflate past a reporting threshold are no growth. " if is_open else ""
    return (
        f"{first if growth > 0 else ''}With exposure you can give the volume of business in each "
        "year, its share for a part year, and 0 for a year to be left out. To go by the claims "
        f"themselves:\n    exposure={_as_code(history, shares, growth)}\n"
        f"{remark}{ALL_ALIKE}"
    )


def _as_code(history: History, shares: dict[int, float], growth: float) -> str:
    """Write the trend as a dict, and then the years that have only a share of it."""
    rated, (first, last) = history.rated_year, history.period[[0, -1]]
    volume = f"{1 + growth:.3f} ** (year - {rated})" if growth else "1"
    parts = [f"{{year: {volume} for year in range({min(first, rated)}, {max(last, rated) + 1})}}"]
    single: dict[int, float] = {}
    changes = [
        (year, f"{share * (1 + growth) ** (year - rated):.3g}")
        for year, share in sorted(shares.items())
    ]
    for (_, share), run in groupby(enumerate(changes), lambda one: (one[1][0] - one[0], one[1][1])):
        years = [year for _, (year, _) in run]
        if len(years) > 2:
            parts.append(f"dict.fromkeys(range({years[0]}, {years[-1] + 1}), {share})")
        else:
            single |= dict.fromkeys(years, float(share) or 0)
    return " | ".join(parts + [str(single)] * bool(single))
