"""Enumerating the short years, as many of them as the work on a grid pays for.

A year has j round claims, k irregular ones, and m = 0 or 1 that is continuous (see `kinds`). The
sums of round claims and those of irregular ones are listed separately. A year is then cut into a
`Pair`: a long list, or the continuous claim, and a short list with the rest of its claims. The two
meet only when a retention is read, so they stand for as many totals as the product of their
lengths. That is the meet-in-the-middle of Horowitz and Sahni (1974).

Which (j, k) are listed is only a matter of speed. What is not listed goes onto the grid, whose
error is estimated either way.
"""

import math
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from reinslib.accuracy import EPS, TINY
from reinslib.checks import Array
from reinslib.engine.atoms.kinds import Kinds, mgf_of_atoms, split_claims
from reinslib.engine.atoms.short_years import (
    OfLine,
    Pair,
    ShortYears,
    log_none_beside,
    single_claims,
)
from reinslib.engine.quadrature import last_where
from reinslib.engine.sizes.atoms import Atoms, merged
from reinslib.engine.sizes.size import Part, Size
from reinslib.engine.totals.plan import Plan
from reinslib.engine.totals.total import Total

# Speed: so many sums may be formed for each point of the grid, and at least the second number.
_SUMS_PER_POINT, _FEWEST_SUMS = 16, 1 << 12
# Limit: all lines together may form so many sums, and keep so many points of lattices. Either takes
# 200 to 300 MB.
_MOST_SUMS, _MOST_POINTS = 1 << 22, 1 << 23
# Speed: however many retentions there are, each may take so many look-ups.
_FEWEST_LOOK_UPS = 1 << 10
# Speed: the lists will be read at about so many more retentions, as the search for a quantile does.
_LATER_RETENTIONS = 16
# Speed: each power of a partial moment makes a look-up about so many times slower.
_HARDER_PER_POWER = 8
# Speed: the work is rounded down to a power of this, so that most halvings can keep their lists.
_GROWTH = 4
# Speed: claims on a lattice are added up by convolution. So many of its points take as long as
# sorting in one sum, and so many multiplications as long as one point.
_POINTS_PER_SUM, _PRODUCTS_PER_POINT = 32, 32
# Speed: the jumps of round claims are large, so for a probability even the first grid pays for the
# points of so many sums.
_SUMS_FOR_ROUND = 1 << 15
# Limit: the most claims in a short year. Each takes a pass over the grid.
# Speed: the count's table ends sooner, at so many claims plus so many times a busy year's.
_MOST_CLAIMS, _CLAIMS_IN_ANY_TABLE, _BUSY_YEARS = 1 << 10, 64, 10
# Speed: years are listed until they are as rare as rounding squared. They then no longer show in
# the bound on hidden steps, which may take a steeper tilt.
_FAINTEST = EPS**2
# Derived: all sums beyond this multiple of the largest retention count as one. It must be more
# than the 1.02 times up to which `totals.tails` reads a transform.
_REACH_OVER_TOP = 1.25


class Work(NamedTuple):
    """How much may be spent on the short years of one line."""

    sums: int  # that are formed and stored
    look_ups: int  # that reading one retention takes
    points: int = _MOST_POINTS  # of lattices, that are stored


class Enumeration:
    """The source of one total's short years."""

    def __init__(self, total: Total) -> None:
        self._total = total

    def work_for(self, power: int, points: float, retentions: int) -> Work | None:
        """Return the work that a grid of so many points pays for, or None if it needs no lists."""
        size, lines = self._total.size, len(self._total.lines)
        # If the only atom is a limit, premiums have mere kinks, and the grids go through those.
        if len(size.atoms) <= (1 if power and size.top_atom else 0):
            return None
        sums = np.clip(_SUMS_PER_POINT * points, _FEWEST_SUMS, _MOST_SUMS / lines)
        for_each = _SUMS_PER_POINT * points / (retentions + _LATER_RETENTIONS)
        look_ups = max(for_each / _HARDER_PER_POWER**power, _FEWEST_LOOK_UPS)
        sums, look_ups = (_GROWTH ** int(math.log(n + 1, _GROWTH)) for n in (sums, look_ups))
        # The short lists are stored too, so they are no longer than the sums allow.
        return Work(sums, min(look_ups, sums), _MOST_POINTS // lines)

    def short_years(self, plan: Plan, work: Work | None) -> ShortYears:
        """Return those within the `work` that matter to the plan. Without any, single claims."""
        lines, chernoff, listed = self._total.lines, plan.chernoff, []
        # A year with one claim is lost beside the others, under the tilt, if it is this rare.
        logs = chernoff.log_with_a_claim[plan.row] - np.log1p(chernoff.u[:, plan.row])
        for i, least in enumerate(_FAINTEST * np.exp(logs)):
            own = work and self._of_line(i, plan, work)
            listed.append(own or single_claims(lines, i, least))
        return ShortYears(lines, listed)

    @cached_property
    def _kinds(self) -> list[Kinds | None]:
        return [split_claims(size) for _, size in self._total.lines]

    @cached_property
    def _counts(self) -> list[Array]:
        """For each line, the chance that it has n claims while the others have none.

        It is given as 0 for no claim, which `Total` deals with, and for the last n, which stands
        for all that lie beyond the table.
        """
        lines, tables = self._total.lines, []
        for i, (count, _) in enumerate(lines):
            length = min(_CLAIMS_IN_ANY_TABLE + _BUSY_YEARS * count.busy_year, _MOST_CLAIMS)
            tables.append(
                np.pad(count.pmf(int(length))[1:], 1) * math.exp(log_none_beside(lines, i))
            )
        return tables

    def _of_line(self, i: int, plan: Plan, work: Work) -> OfLine | None:
        """Return the short years of line i, or None if there are none to speak of."""
        if not (kinds := self._kinds[i]):
            return None
        # What matters is judged under the plan's tilt, as a share of all years with a claim.
        chernoff, counts = plan.chernoff, self._counts[i]
        claim_mgf = 1 + chernoff.u[i, plan.row]
        logs = np.log(counts) + np.arange(len(counts)) * np.log(claim_mgf)
        tilted_counts = np.exp(logs - chernoff.log_with_a_claim[plan.row])
        shares = [
            w * mgf_of_atoms(size, plan.tilt, chernoff.cap) / claim_mgf for w, size in kinds[:2]
        ]
        shares.append(max(1 - sum(shares), EPS) if kinds.continuous.weight else 0.0)
        if (most := last_where(tilted_counts > _FAINTEST)) < 1:
            return None

        # A probability does not ask by how much a total exceeds the retention. A premium does.
        reach = math.inf if chernoff.power else _REACH_OVER_TOP * plan.top
        most_round, most_irregular = (_most_of_kind(most, share) for share in shares[:2])
        sums = max(work.sums, _SUMS_FOR_ROUND // _HARDER_PER_POWER**chernoff.power)
        points, of_round = _lattice_sums(kinds.round, most_round, reach, work._replace(sums=sums))
        # Each number of irregular claims may keep its own chances of the round sums.
        most_irregular = min(most_irregular, work.points // len(points))
        irregular = _irregular_sums(kinds.irregular, most_irregular, reach, work)
        # A long list has up to `longest` irregular claims, and a short one fewer than `width`.
        longest, width = len(irregular) - 1, _width(len(points), irregular, work.look_ups)

        j, k, m = np.ogrid[: len(of_round), : longest + width, :2]
        tilted_split, n = _multinomial((j, k, m), shares), np.minimum(j + k + m, len(counts) - 1)
        chances = counts[n] * _multinomial((j, k, m), [kind.weight for kind in kinds])
        is_listed = (n <= most) & (tilted_split > EPS) & (chances > TINY) & ((m == 0) | (k < width))
        if not (tilted_counts[n] * tilted_split)[is_listed].sum() > EPS:
            return None
        chances *= is_listed

        # Each long list serves the years with up to `width` - 1 more irregular claims than it has.
        starts = [*range(0, longest, width), longest, longest + width]
        longs: list[tuple[Size, Array]] = [
            *((irregular[k], chances[:, k:end, 0]) for k, end in pairwise(starts)),
            (kinds.continuous.size, chances[:, :width, 1]),
        ]
        pairs = [
            _pair(long, points, own.T @ of_round, irregular) for long, own in longs if own.any()
        ]
        # Cut the table down to the years listed, with an axis for each kind that there is.
        needed = tuple(slice(numbers.max() + 1) for numbers in chances.nonzero())
        absent = tuple(axis for axis, kind in enumerate(kinds) if not kind.weight)
        return OfLine([kind for kind in kinds if kind.weight], chances[needed].sum(absent), pairs)


def _most_of_kind(claims: int, share: float) -> int:
    """Return how many of these claims can be of a kind with this share, to within rounding."""
    return int(np.count_nonzero(special.bdtrc(np.arange(claims), claims, min(share, 1)) > EPS))


def _lattice_sums(
    kind: Part, claims: int, reach: float, work: Work, fewest: int = 1
) -> tuple[Array, Array]:
    """Return the points of the kind's lattice, and in row j their chances for j claims.

    There are up to so many `claims`, or fewer if the `work` does not pay for them. The last point
    stands for all that lie beyond `reach`. There is only row 0 if the kind has no lattice, or the
    table would end before the `fewest` claims.
    """
    size = kind.size
    if not (isinstance(size, Atoms) and size.span):
        return np.zeros(1), np.ones((1, 1))
    last, n = np.ceil(reach / size.span), np.arange(claims + 1)
    steps = np.rint(size.values / size.span).clip(max=last).astype(int)
    lengths = np.minimum(n * steps[-1], last).astype(int) + 1
    # A table for n claims takes n rows of their length, and n - 1 convolutions with one claim.
    as_sums = lengths * (n + (n - 1.0) * steps[-1] / _PRODUCTS_PER_POINT) / _POINTS_PER_SUM
    claims = last_where((as_sums <= work.sums) & (n * lengths <= work.points))
    if claims < fewest:
        return np.zeros(1), np.ones((1, 1))

    table = np.zeros((claims + 1, lengths[claims]))
    table[0, 0], one = 1.0, np.bincount(steps, size.probabilities)
    for j in range(claims):
        whole, end = np.convolve(table[j, : lengths[j]], one), lengths[j + 1] - 1
        table[j + 1, :end], table[j + 1, end] = whole[:end], whole[end:].sum()
    return size.span * np.arange(lengths[claims]), table


def _irregular_sums(kind: Part, claims: int, reach: float, work: Work) -> list[Atoms]:
    """Return the sum of 0, 1, 2, ... claims: of up to so many, as far as the `work` goes.

    All sums beyond `reach` are counted as one. Irregular amounts may still lie on a fine lattice,
    as whole amounts do. The first sums then come from that, and sorting goes on from there with
    the whole work. One claim is always listed.
    """
    points, table = _lattice_sums(kind, claims, reach, work, fewest=2)  # one claim is its own sum
    size, found = kind.size, [Atoms(points[row > 0], row[row > 0]) for row in table]
    assert isinstance(size, Atoms)
    formed = 0
    while len(found) <= claims:
        formed += len(found[-1].values) * len(size.values)
        if formed > work.sums and len(found) > 1:
            break
        values = np.add.outer(size.values, found[-1].values).ravel()
        chances = np.outer(size.probabilities, found[-1].probabilities).ravel()
        found.append(Atoms(*merged(np.minimum(values, reach), chances)))
    return found


def _width(round_sums: int, irregular: list[Atoms], look_ups: int) -> int:
    """Return the greatest width at which all pairs together keep within the look-ups, or else 1."""
    pairs = np.ceil(len(irregular) / np.arange(1, len(irregular) + 1))
    in_each = round_sums * np.cumsum([len(sums.values) for sums in irregular])
    return max(last_where(pairs * in_each <= look_ups) + 1, 1)


def _multinomial(numbers: tuple[Array, ...], shares: list[float]) -> Array:
    """Return the chance of so many claims of each kind, given the number of all claims."""
    logs = special.gammaln(sum(numbers) + 1)
    for n, share in zip(numbers, shares, strict=True):
        logs = logs + (special.xlogy(n, share) - special.gammaln(n + 1))
    return np.exp(logs)


def _pair(long: Size, points: Array, joint: Array, irregular: list[Atoms]) -> Pair:
    """Pair `long` with round and irregular claims.

    Row k of `joint` has the chance of a year with k irregular claims beside those in `long`, and
    with round claims that add up to each of the `points`.
    """
    chance, totals, chances = float(joint.sum()), [], []
    for own, sums in zip(joint / chance, irregular, strict=False):
        totals.append(np.add.outer(points, sums.values).ravel())
        chances.append(np.outer(own, sums.probabilities).ravel())
    short = Atoms(*merged(np.concatenate(totals), np.concatenate(chances)))
    if isinstance(long, Atoms) and len(long.values) < len(short.values):  # we loop over the shorter
        return Pair(chance, long, short)
    return Pair(chance, short, long)
