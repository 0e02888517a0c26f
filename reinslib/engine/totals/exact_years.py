"""Years that are added exactly, because no grid resolves their jumps and kinks.

A year whose claims all fall on atoms puts a jump into the distribution of the total. One smooth
claim beside them puts a kink there. Each further smooth claim smooths the total more, so what is
left for the transform is far easier.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reinslib.accuracy import EPS, SAME_AMOUNT
from reinslib.checks import Array
from reinslib.engine.counts.count import Count
from reinslib.engine.sizes.atoms import Atoms, constant, merged
from reinslib.engine.sizes.mixture import Kinds, kinds_of
from reinslib.engine.sizes.size import Part, Size
from reinslib.engine.tolerance import Estimate

# Limit: years are listed up to the first of these numbers of claims that leaves out nothing.
_TABLE_LENGTHS = (64, 256, 2048)
# Limit: the most sums that are listed beside a smooth claim. Each costs a look at that claim's
# size for every retention, and so many looks are taken at a time.
_MOST_BESIDE, _LOOKS_AT_A_TIME = 1 << 13, 1 << 17
# Limit: the same beside a long sum, at which a look is cheaper.
_MOST_SHORT = 1 << 15
# Speed: from so many atoms on, only a top one is listed if it is so many times the heaviest other.
_VERY_MANY, _HEAVY = 200, 5
# Speed: on a lattice, so many multiplications cost as much as sorting in one sum.
_PRODUCTS_PER_SUM = 100
# Derived: a sum of some thousand chances is good to this share.
_ROUNDING = 1e-12
# Derived: dividing by a probability below this could overflow.
_TOO_RARE = 1e-200


class Years(NamedTuple):
    """Years with 0, 1, 2, ... claims on atoms: their `chances`, and the sum of those claims."""

    chances: Array
    sums: Atoms
    unlisted: float  # the chance of a year with still more such claims, or 0 if that is negligible
    longer: "Longer | None" = None  # those of the years that are not in `sums`


class Longer(NamedTuple):
    """Years with too many claims to list, as the longest listed sum beside a short one."""

    claims: int  # the fewest that such a year has
    short: Atoms
    long: Atoms


_NO_YEARS = Years(np.zeros(1), constant(0.0), 1.0)


class ExactYears(NamedTuple):
    """The years whose claims are all on `atoms`, and those with one `other` claim besides."""

    atoms: Part | None
    other: Part | None
    all_atoms: Years = _NO_YEARS
    one_other: Years = _NO_YEARS

    @property
    def kinds(self) -> list[Part]:
        """The one or two kinds of claim, the atoms first."""
        return [kind for kind in (self.atoms, self.other) if kind]

    def partial_moment(self, t: Array, power: int, upper: bool) -> Estimate:
        """Return these years' part of the upper or the lower partial moment."""
        found = np.zeros((2, len(t)))
        chances, sums, _, longer = self.all_atoms
        if share := chances[: longer and longer.claims].sum():
            found += share * np.array(_of_one_claim(sums, t, power, upper))
        if longer:
            share = chances[longer.claims :].sum()
            found += share * _beside(longer.short, longer.long, t, power, upper)
        if self.other and (share := self.one_other.chances.sum()):
            found += share * _beside(self.one_other.sums, self.other.size, t, power, upper)
        return Estimate(*found)

    def transform(self, phis: list[Array], log_scale: float) -> Array | float:
        """Return these years' transform over exp(log_scale), from that of each kind of claim."""
        of_atoms = phis[0] if self.atoms else np.ones(1)
        out = _series(self.all_atoms.chances, of_atoms, log_scale)
        return out + phis[-1] * _series(self.one_other.chances, of_atoms, log_scale)

    def claims_and_pairs(self) -> tuple[Array, Array]:
        """Return these years' part of the mean number of claims, and of ordered pairs, by kind."""
        claims, pairs = np.zeros(2), np.zeros((2, 2))
        for others, years in enumerate((self.all_atoms, self.one_other)):
            k, chances = np.arange(len(years.chances)), years.chances
            claims += chances @ k, others * chances.sum()
            mixed = others * chances @ k
            pairs += [[chances @ (k * (k - 1)), mixed], [mixed, 0]]
        present = np.flatnonzero([self.atoms is not None, self.other is not None])
        return claims[present], pairs[np.ix_(present, present)]


def no_years(size: Size) -> ExactYears:
    """Return no years at all, which leaves every year to the grid."""
    return ExactYears(None, Part(1.0, size))


def single_claims(count: Count, size: Size) -> ExactYears:
    """Return the years with one claim. The size is not taken apart: all of it counts as `other`."""
    return no_years(size)._replace(one_other=_NO_YEARS._replace(chances=count.pmf(2)[1:]))


def listed_years(count: Count, size: Size, most_sums: int, longer: bool) -> ExactYears | None:
    """Return the years with as many claims on atoms as allow every sum of them to be listed.

    With `longer`, years with up to twice as many are added, each as two sums side by side.
    None means that the atoms cannot be listed, since they go on for ever.
    """
    atoms, other = _apart_from_top(size) or kinds_of(size)
    if not (atoms and isinstance(atoms.size, Atoms)) or atoms.size.tail.mass:
        return None
    for length in _TABLE_LENGTHS:
        pmf = count.thinned_pmf(np.ones(1), length)[0]
        pmf, beyond = pmf[:-1], pmf[-1] * length * atoms.weight ** (length - 1)
        if beyond < EPS**2 * pmf[1:].max():  # the years that the table lacks are negligible
            break
    k = np.arange(length - 1)
    all_atoms = np.where(k > 0, pmf[:-1] * atoms.weight**k, 0.0)
    one_other = pmf[1:] * (k + 1) * atoms.weight**k * (other.weight if other else 0.0)

    wanted = max(_last_that_matters(all_atoms), _last_that_matters(one_other))
    sums = list(_sums_of_claims(atoms.size, wanted, most_sums))
    listed = _years(all_atoms, sums, beyond, math.inf)
    if longer and len(listed.chances) == len(sums) and listed.unlisted:
        listed = _with_longer(listed, all_atoms[len(sums) :], sums)
    return ExactYears(atoms, other, listed, _years(one_other, sums, beyond, _MOST_BESIDE))


def _with_longer(listed: Years, chances: Array, sums: list[tuple[Array, Array]]) -> Years:
    """Add the years with 1, 2, ... more claims than are `listed`, which have these `chances`."""
    short = _years(np.append(0.0, chances), sums, 0.0, _MOST_SHORT)
    if len(short.chances) < 2:
        return listed
    unlisted = max(listed.unlisted - short.chances.sum(), 0.0) + _ROUNDING * listed.unlisted
    longer = Longer(len(sums), short.sums, Atoms(*sums[-1]))
    return Years(np.append(listed.chances, short.chances[1:]), listed.sums, unlisted, longer)


def _apart_from_top(size: Size) -> Kinds | None:
    """Of very many atoms, list only a heavy one at the top, as a layer's total losses make.

    Each of the others is then so light that it may count as smooth.
    """
    if not isinstance(size, Atoms) or not size.top_atom or len(size.values) < _VERY_MANY:
        return None
    top, others = size.probabilities[-1], size.probabilities[:-1]
    if top < _HEAVY * others.max():
        return None
    rest = Atoms(size.values[:-1], others / others.sum())
    return Kinds(Part(top, constant(size.high)), Part(others.sum(), rest))


def _last_that_matters(chances: Array) -> int:
    """Even the far tail, itself small, feels nothing of years as rare as rounding squared."""
    matter = np.flatnonzero(chances > max(EPS**2 * chances.max(), _TOO_RARE))
    return int(matter[-1]) if len(matter) else 0


def _sums_of_claims(size: Atoms, claims: int, most_sums: int) -> Iterator[tuple[Array, Array]]:
    """Yield the values and the probabilities of the sum of 0, 1, 2, ... claims, within a budget."""
    yield np.zeros(1), np.ones(1)
    values, weights, spent = size.values, size.probabilities, 0.0
    for _ in range(claims):
        yield values, weights
        by_sorting, by_convolving = len(values) * len(size.values), math.inf
        if span := size.span:
            steps = [(v[-1] - v[0]) / span + 1 for v in (values, size.values)]
            by_convolving = steps[0] * (1 + steps[1] / _PRODUCTS_PER_SUM)
        spent += min(by_sorting, by_convolving)
        if spent > most_sums:
            return
        if span and by_convolving < by_sorting:
            pmf = np.convolve(
                np.bincount(np.rint((values - values[0]) / span).astype(int), weights),
                np.bincount(
                    np.rint((size.values - size.low) / span).astype(int), size.probabilities
                ),
            )
            first = round((values[0] + size.low) / span)
            values, weights = span * (first + np.flatnonzero(pmf)), pmf[pmf > 0]
        else:
            values = np.add.outer(size.values, values).ravel()
            values, weights = merged(values, np.outer(size.probabilities, weights).ravel())


def _years(chances: Array, sums: list[tuple[Array, Array]], beyond: float, most: float) -> Years:
    """Mix the `sums` by their `chances`, for as many claims as keep the list below `most`."""
    wanted = _last_that_matters(chances) + 1
    lengths = np.cumsum([len(values) for values, _ in sums[:wanted]])
    listed = int(np.searchsorted(lengths, most, side="right"))
    share = math.fsum(chances[:listed])
    is_complete = listed == wanted and beyond <= max(EPS * share, _TOO_RARE)
    unlisted = 0.0 if is_complete else math.fsum(chances[listed:]) + beyond
    if not share > _TOO_RARE:
        return _NO_YEARS._replace(unlisted=unlisted)
    values = np.concatenate([values for values, _ in sums[:listed]])
    weights = np.concatenate([chances[k] / share * sums[k][1] for k in range(listed)])
    return Years(chances[:listed], Atoms(*merged(values, weights)), unlisted)


def _of_one_claim(size: Size, t: Array, power: int, upper: bool) -> Estimate:
    t = size.past_atoms(t) if power == 0 else t
    if upper:
        return Estimate(size.upper_moment(t, power), np.full(t.shape, size.moment_error(power)))
    return Estimate(size.lower_moment(t, power), size.cdf_error * t**power * (t >= size.low))


def _beside(sums: Atoms, size: Size, t: Array, power: int, upper: bool) -> Array:
    """Return the partial moment of one claim plus one of the `sums`, and its error."""
    if sums.high == 0:
        return np.array(_of_one_claim(size, t, power, upper))
    found, t = [], size.past_atoms(t) if power == 0 else t
    for part in np.array_split(t, 1 + len(t) * len(sums.values) // _LOOKS_AT_A_TIME):
        rest = part[:, None] - sums.values  # what is left of the retention for the one claim
        rest[np.abs(rest) <= SAME_AMOUNT * sums.values] = 0.0
        value, error = np.zeros((2, *rest.shape))
        if (within := rest >= 0).any():
            value[within], error[within] = _of_one_claim(size, rest[within], power, upper)
        if upper:  # the sum alone exceeds the retention, so all of the claim counts
            over = -rest[~within]
            moments = [1.0, size.mean + over, size.mean_square + over * (2 * size.mean + over)]
            value[~within] = moments[power]
            error[~within] = size.moment_error(power) if power else 0.0
        found.append([value @ sums.probabilities, error @ sums.probabilities])
    return np.concatenate(found, axis=1)


def _series(chances: Array, phi: Array, log_scale: float) -> Array | float:
    """Return the sum of chances[k] phi^k over exp(log_scale), without overflow on the way."""
    if not chances.any():
        return 0.0
    radius, k = max(abs(phi[0]), _TOO_RARE), np.arange(len(chances))
    scaled = np.exp(np.log(chances) + k * np.log(radius) - log_scale)
    return np.polyval(scaled[::-1], phi / radius)
