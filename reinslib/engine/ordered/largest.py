"""The distribution of a year's k-th largest claim.

It exceeds x if k or more claims do, and the number of claims above x is each line's count, thinned
(Kremer's survey, section 2). That gives both tails exactly. The rest of this file puts them into
the form of a `Size`: atoms wherever a claim has one, and a smooth part between them.
"""

from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from reinslib.accuracy import EPS, TINY
from reinslib.checks import Array
from reinslib.engine.counts.count import added
from reinslib.engine.lines import Line
from reinslib.engine.quadrature import blocks, last_where, sums_from_right
from reinslib.engine.sizes.atoms import Atoms, constant
from reinslib.engine.sizes.knots import GAUSS_ORDER, cut_by_drop, cut_into_polynomials
from reinslib.engine.sizes.mixture import atoms_and_continuous, mix
from reinslib.engine.sizes.size import Part, Size
from reinslib.engine.sizes.smooth import Function, Smooth
from reinslib.engine.sizes.tail import NO_TAIL, read_tail


def largest(lines: Sequence[Line], rank: int) -> Size:
    """Return the claim of this rank, which is 0 in a year with fewer claims."""
    lines = [line for line in lines if line.count.mean]
    if sum(count.highest for count, _ in lines) < rank:
        return constant(0.0)
    tails = partial(_tails, lines, rank)
    atoms = reduce(np.union1d, [size.atoms for _, size in lines], np.zeros(1))
    before, after = tails(atoms, just_below=True), tails(atoms)
    before[:, 0] = 0, 1
    jumps = _between(before, after)
    low = _of_rank(rank, [(size.low, count.lowest) for count, size in lines])
    # With sure claims a tiny cdf comes from a claim's 1 - sf, and may round to nothing.
    cdf_error = EPS if any(count.lowest for count, _ in lines) else 0.0
    if cdf_error and all(size.is_discrete for _, size in lines):
        jumps[atoms == low] += TINY

    parts = []
    if jumps.any():
        table = Atoms(atoms[jumps > 0], jumps[jumps > 0] / jumps.sum())
        table.cdf_error = cdf_error
        parts.append(Part(jumps.sum(), table))
    # The stretch after each atom ends just below the next one, and the last at infinity.
    ends = np.column_stack([before[:, 1:], [1, 0]])
    stretches = _between(after, ends)
    if (share := stretches.sum()) > TINY:
        earlier, later = np.cumsum(stretches) - stretches, np.append(sums_from_right(stretches), 0)

        def beyond(x: Array) -> Array:
            """Divided by a tiny share, this would no longer show where it underflows."""
            i = atoms.searchsorted(x, side="right") - 1
            return np.minimum(_between(tails(x), ends[:, i]) + later[i + 1], share)

        def cdf(x: Array) -> Array:
            i = atoms.searchsorted(x, side="right") - 1
            return (earlier[i] + _between(after[:, i], tails(x))) / share

        def on_pieces(x: Array) -> Array:
            """Before a distant atom, `beyond` is mere rounding. So judge it by the whole tail."""
            return (
                beyond(x) + ends[1, atoms.searchsorted(x.mean(axis=1, keepdims=True), "right") - 1]
            )

        knots = _knots(beyond, on_pieces, reduce(np.union1d, [size.knots for _, size in lines]))
        error = sum(c.mean * size.sf_error + c.mass_beyond_table for c, size in lines)
        low = max(low, min(size.low for _, size in lines))
        high = _of_rank(rank, [(size.high, count.highest) for count, size in lines])
        tail = read_tail(beyond, knots[-1], error) if knots[-1] < high else NO_TAIL
        tail = tail._replace(mass=tail.mass / share)
        smooth = Smooth(lambda x: beyond(x) / share, knots, low, high, cdf, tail=tail)
        smooth.sf_error, smooth.cdf_error = error / share, cdf_error
        parts.append(Part(share, smooth))
    return mix(parts)


def _knots(sf: Function, on_pieces: Function, knots: Array) -> Array:
    """Cut the claims' own pieces until `on_pieces` is a polynomial on each of millions."""
    knots = knots[: last_where(sf(knots) > TINY) + 2]
    knots = cut_by_drop(knots, sf(knots))
    typical, found = knots[np.argmin(sf(knots) > sf(knots[:1]) / 2)], []
    for block in blocks(len(knots) - 1, 2 * GAUSS_ORDER):
        finer, _ = cut_into_polynomials(
            on_pieces, knots[block.start : block.stop + 1], typical, np.inf
        )
        if finer is None:
            raise ValueError("size has too few digits to give its largest claims: define its _sf")
        found.append(finer)
    return np.unique(np.concatenate(found))


def _tails(lines: Sequence[Line], rank: int, x: Array, just_below: bool = False) -> Array:
    """Return the chances that fewer than `rank` claims exceed x, and that at least so many do."""
    flat, out = x.ravel(), np.empty((2, x.size))
    shares = [_sf(size, flat, just_below).clip(0, 1) for _, size in lines]
    for block in blocks(x.size, rank + 1):
        each = [c.thinned_pmf(s[block], rank) for (c, _), s in zip(lines, shares, strict=True)]
        pmf = reduce(added, each)
        out[:, block] = pmf[:, :-1].sum(axis=1), pmf[:, -1]
    return out.reshape(2, *x.shape)


def _sf(size: Size, x: Array, just_below: bool) -> Array:
    """Return P(X > x), or P(X >= x)."""
    if not just_below:
        return size.sf(x)
    if size.is_discrete:
        return size.sf(np.where(np.isin(x, size.atoms), np.nextafter(x, -1), x))
    atoms = atoms_and_continuous(size).atoms
    on_atom = atoms.weight * (_sf(atoms.size, x, True) - atoms.size.sf(x)) if atoms else 0.0
    return size.sf(x) + on_atom


def _between(left: Array, right: Array) -> Array:
    """Return the probability between two amounts, from whichever of their tails is smaller."""
    return np.where(right[0] < 1 / 2, right[0] - left[0], left[1] - right[1]).clip(0)


def _of_rank(rank: int, claims: list[tuple[float, float]]) -> float:
    """Return the amount of this rank, among pairs of an amount and how often it occurs."""
    amounts, times = np.transpose(sorted(claims, reverse=True))
    return float(amounts[np.cumsum(times) >= rank].max(initial=0))
