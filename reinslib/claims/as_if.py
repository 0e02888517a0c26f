"""Settling each past year as if it had had the exposure of the rated one.

Counting a claim twice is wrong under any yearly or ordered term: twice the business brings other
claims, and not twins. So a year with too little exposure is made up with claims drawn from the
other years, and a year with too much loses some of its own. If the count is Poisson, what results
is a true year of the rated exposure. If good and bad years differ beyond that, so must the number
of claims that are added, or a year that is made up from several would vary less than a real one.
"""

from fractions import Fraction

import numpy as np

from reinslib.checks import Array
from reinslib.treaties.contract import Contract
from reinslib.treaties.payments import Years

# Each year is made up so many times, and the results are averaged: as often as brings the claims
# settled to about the first number, within the other two.
_CLAIMS, _FEWEST_DRAWS, _MOST_DRAWS = 1 << 18, 16, 1000
_ORDERS = 64  # of the draws. Each claim goes through them in one of these.
_SAMPLES = 64  # for each draw's factor, so that few draws still cover good and bad years evenly
_SAME = 1e-9  # exposures this close differ by rounding


def settled(treaty: Contract, years: Years) -> Array:
    """Return the recovery and the reinstatement factor, by layer and year."""
    return np.array([np.broadcast_arrays(*paid.by_year) for paid in treaty._pay(years)])


def as_if(treaty: Contract, past: Years, exposures: Array, spreads: Array) -> Array:
    """Return what `settled` does, for years whose `exposures` are multiples of the rated one's.

    `spreads` has for each claim the spread of its line's count, as in `CountFit`.
    """
    if np.allclose(exposures, 1, _SAME, 0):
        return settled(treaty, past)
    if exposures.sum() < 1 - _SAME:
        if treaty._has_yearly_terms:
            raise ValueError(
                f"exposure gives all past years together {exposures.sum():.0%} of the rated one, "
                "so their claims do not fill one year of this treaty. Price it by Experience.fit"
            )
        return scaled(settled(treaty, past), exposures)

    reach = np.flatnonzero(past.amounts > treaty._lowest_covered)
    draws = int(
        np.clip(_CLAIMS * exposures.mean() / max(len(reach), 1), _FEWEST_DRAWS, _MOST_DRAWS)
    )
    lines = {spread: spreads[reach] == spread for spread in np.unique(spreads[reach])}
    rng, found = np.random.default_rng(0), []
    for i, (own, others) in enumerate(zip(*_shares(exposures), strict=True)):
        n, is_own = _suited(draws, others or own), past.year[reach] == i
        pairs = [_drawn(reach[is_own], own, np.ones(n), rng)]
        for spread, in_line in lines.items() if others else []:
            factors = _good_and_bad(n, exposures[i], spread, rng)
            pairs.append(_drawn(reach[in_line & ~is_own], others, factors, rng))
        draw, claims = np.hstack(pairs)
        counts, claims = np.bincount(draw, minlength=n), claims[np.lexsort((claims, draw))]
        times = None if past.times is None else past.times[claims]
        drawn = Years(counts, past.amounts[claims], times, past.lines and past.lines.at(claims))
        found.append(settled(treaty, drawn).mean(-1))
    return _evened(np.stack(found, axis=-1), exposures)


def scaled(values: Array, exposures: Array) -> Array:
    """Return what `as_if` makes of yearly sums, such as the number of claims. It needs no draws."""
    if exposures.sum() < 1 - _SAME:
        return values / exposures.mean()
    own, others = _shares(exposures)
    return _evened(own * values + others * (values.sum(-1, keepdims=True) - values), exposures)


def _shares(exposures: Array) -> tuple[Array, Array]:
    """Return for each year the share of its own claims that it keeps, and that of all others."""
    rest = np.maximum(exposures.sum() - exposures, _SAME)
    return 1 / np.maximum(exposures, 1), ((1 - exposures) / rest).clip(0, 1)


def _evened(values: Array, exposures: Array) -> Array:
    """Blend the years, so that every claim weighs the same in their plain mean.

    That holds for the mean with these weights. A year whose weight is below the average takes the
    difference from those above it.
    """
    total = exposures.sum()
    weights = np.where(exposures < 1, total - exposures, exposures * (total - 1)) + _SAME**2
    weights /= weights.mean()
    if not (surplus := (weights - 1).clip(0)).any():
        return values
    own = np.minimum(weights, 1)
    return own * values + (1 - own) * (values @ surplus / surplus.sum())[..., None]


def _suited(draws: int, chance: float) -> int:
    """Return about so many draws, of which this chance is as nearly a whole number as can be."""
    return draws - draws % Fraction(chance).limit_denominator(draws).denominator


def _good_and_bad(draws: int, exposure: float, spread: float, rng: np.random.Generator) -> Array:
    """Return a factor on the claims that each draw adds to a year. Their mean is 1.

    A negative binomial count is Poisson, with its mean times a gamma variable G of mean 1 and shape
    r = 1 / spread. A year of exposure e brings e G itself. Add an independent gamma variable of
    scale e / r, whose shape is negative binomial (r, e), and the sum is distributed like G again.
    """
    if not spread:
        return np.ones(draws)
    many = rng.gamma(rng.negative_binomial(1 / spread, exposure, _SAMPLES * draws))
    factors = np.sort(many).reshape(draws, _SAMPLES).mean(axis=1)
    return factors / factors.mean() if factors.any() else np.ones(draws)


def _drawn(claims: Array, chance: float, factors: Array, rng: np.random.Generator) -> Array:
    """Put each claim into each draw with its `chance` times that draw's factor. Return the pairs.

    The draws are laid end to end in a random order, each as long as its factor. A claim goes along
    them in steps of 1 / chance, so that all claims come up equally often.
    """
    draws = len(factors)
    orders = rng.permuted(np.tile(np.arange(draws), (_ORDERS, 1)), axis=1).ravel()
    order, start = rng.integers(_ORDERS, size=len(claims)), rng.random(len(claims))
    times = np.ceil(chance * draws - start).astype(int)
    one = np.repeat(np.arange(len(claims)), times)
    step = np.arange(len(one)) - (np.cumsum(times) - times)[one]
    places = order[one] * draws + (start[one] + step) / chance
    return np.array([orders[factors[orders].cumsum()[:-1].searchsorted(places)], claims[one]])
