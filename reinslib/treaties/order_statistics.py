"""The mean and variance of a weighted sum of the largest claims.

Let N_x be the number of claims above x, and C(k) the sum of the first k weights. The treaty pays
the integral of C(N_x) over x. Its mean needs the distribution of N_x, which is the count thinned.
Its variance needs, besides, what the treaty pays above x when n claims exceed x. One formula
serves continuous and discrete sizes, and any count.
"""

import math
from functools import cache

import numpy as np
from scipy import special

from reinslib.checks import Array
from reinslib.compound.slices import Estimate
from reinslib.distributions.counts import Count
from reinslib.distributions.sizes import Size, Tail, gauss, union

MOST_RANKS = 1000  # that have a weight and are ever filled

_BLOCK = 1 << 16


def ordered_moments(weights: Array, count: Count, size: Size) -> tuple[Estimate, Estimate]:
    """Return the mean and the variance of the sum of weights[i] times the i-th largest claim."""
    sums = _partial_sums(weights, count)
    if not sums.any() or size.high == 0:
        return Estimate(0.0, 0.0), Estimate(0.0, 0.0)
    p, k = len(sums) - 1, int(np.argmax(sums > 0))
    knots = _knots(count, size, p, k)
    (nodes, gauss_weights), width = gauss(size.order), np.diff(knots)[:, None]
    x, dx = knots[:-1, None] + width * nodes, width * gauss_weights
    shares, at_knots = size.sf(x), size.sf(knots)

    # Far out only years with exactly k large claims count, and the tail is a power law.
    rarity = float(count.thinned(at_knots[-1:], p)[0, k]) if size.tail.mass else 0.0
    far = Tail(rarity, k * size.tail.alpha, k * size.tail.drift)
    first, second = (float(far.excess(knots[-1], np.array(rarity), power)) for power in (1, 2))
    if size.tail.mass and far.alpha <= 2 + 1e-10:  # also where `rarity` has underflowed
        first, second = (math.inf if far.alpha <= 1 + 1e-10 else first), math.inf
    errors = [sums[k] ** n * far.doubt(knots[-1], n) for n in (1, 2)]
    blur = (size.noise * count.mean + count.lost) * (
        knots[-1] if size.noise else knots[np.searchsorted(-at_knots[:-1], -1e-7)]
    )

    # `above[n]` is what the treaty pays above the knot reached so far, if n claims exceed it.
    above = np.where(np.arange(p) >= k, sums[k] * first / rarity if rarity else 0.0, 0.0)
    mean, var = sums[k] * first, sums[k] ** 2 * second
    panels = max(_BLOCK // (p * size.order), 1)
    for end in range(len(x), 0, -panels):
        rows = slice(max(end - panels, 0), end)
        s, edges = shares[rows], at_knots[rows.start : end + 1]
        pmf = count.thinned(s.ravel(), p).reshape(*s.shape, p + 1)
        paid = pmf @ sums  # E C(N_x)
        totals = (paid * dx[rows]).sum(axis=1)
        beyond = mean + np.append(np.cumsum(totals[:0:-1])[::-1], 0.0)[:, None]
        beyond = beyond + width[rows] * (paid @ _to_the_end(size.order))
        mean += totals.sum()
        if math.isinf(var) or not pmf[..., :p].max() > 1e-40:
            continue  # every rank is filled, here and at all smaller amounts
        own = np.einsum("ij,ijn->in", dx[rows], _thin(sums[:p], _ratio(s, edges[:-1, None])))
        at_edges = _accumulate(np.vstack([own, above]), edges)
        above = at_edges[0]
        rest = knots[1:][rows, None] - x[rows]  # of the panel, after each node
        inner = _ratio(size.sf(x[rows, :, None] + rest[..., None] * nodes), s[..., None])
        given = rest[..., None] * np.einsum("j,ikjn->ikn", gauss_weights, _thin(sums[:p], inner))
        given += _thin(at_edges[1:, None], _ratio(edges[1:, None], s))
        short = pmf[..., :p] * (sums[p] - sums[:p])
        var += 2 * np.einsum("ik,ikn,ikn->", dx[rows], short, beyond[..., None] - given)
    return (
        Estimate(mean, errors[0] + blur),
        Estimate(
            max(var, 0.0), errors[1] + blur * knots[-1] * bool(size.noise) * math.isfinite(var)
        ),
    )


def _partial_sums(weights: Array, count: Count) -> Array:
    """Return C(0), C(1), ... up to the last rank that has a weight and any chance to be filled."""
    weights = np.trim_zeros(weights[: int(min(len(weights), count.highest))], "b")
    if len(weights) > 30:
        head = count.head(len(weights))
        if head.sum() > 1 - 1e-9:
            filled = np.cumsum(head[::-1])[::-1][1:]
            rare = filled < 1e-30 * filled[min(int(np.argmax(weights != 0)), len(filled) - 1)]
            weights = weights[: np.argmax(rare)] if rare.any() else weights
    if len(weights) > MOST_RANKS:
        raise ValueError(
            f"weights has {len(weights):,} ranks that matter; the limit is {MOST_RANKS:,}"
        )
    return np.append(0.0, np.cumsum(weights)).clip(0)


def _knots(count: Count, size: Size, p: int, k: int) -> Array:
    """Add knots where the ranks fill up, and drop those of a tail that is negligible or settled."""
    if size.order == 1:
        return size.knots
    claims = count.mean + count.pairs / count.mean
    knots, sf = size.knots, size.knot_sf
    with np.errstate(all="ignore"):
        weight = 2 * np.log(knots) + k * np.log(sf)
        slopes = -np.diff(np.log(sf)) / np.diff(np.log(knots))
    matters = weight > weight[np.argmax(claims * sf < 1) if sf[-1] * claims < 1 else -1] - 40
    unsettled = np.append(~(np.abs(slopes - size.tail.alpha) < 1e-11), False)
    needed = (claims * sf > 1e-12) | (matters & unsettled)
    knots = knots[: np.flatnonzero(needed)[-1] + 2]
    # The distribution of N_x changes over about 1 / sqrt(p) in the log-odds of sf(x).
    step = min(2.5 / math.sqrt(p), 1.2)
    odds = np.arange(math.log(1e-2 / max(claims, 1)), math.log(30 * p), step)
    active = special.expit(odds)
    active = active[count.thinned(active / 2, p)[:, :p].max(axis=1) > 1e-40]
    levels = size.isf(np.append(active, 3.0 ** -np.arange(12) * special.expit(odds[0])))
    return union(knots, levels[levels < knots[-1]])


@cache
def _to_the_end(order: int) -> Array:
    """Return the matrix that takes values at the Gauss nodes to integrals from each node to 1."""
    nodes, powers = gauss(order)[0], np.arange(1, order + 1)
    return np.linalg.solve(
        np.vander(nodes, increasing=True).T, ((1 - nodes[:, None] ** powers) / powers).T
    )


def _ratio(part: Array, whole: Array) -> Array:
    return np.where(whole > 0, part / whole, 0.0)


def _thin(values: Array, share: Array) -> Array:
    """Return E values[B] for each n, where B is binomial(n, share): de Casteljau's scheme."""
    p, dropped = values.shape[-1], 1 - share
    row = np.moveaxis(np.broadcast_to(values, (*share.shape, p)), -1, 0).copy()
    for n in range(1, p):
        row[n:] = dropped * row[n - 1 : -1] + share * row[n:]
    return np.moveaxis(row, 0, -1)


def _accumulate(own: Array, shares: Array) -> Array:
    """Solve out[i] = own[i] + thinned out[i + 1], by pairing neighbours until one row is left."""
    if len(own) == 1:
        return own
    out, pairs = own.copy(), len(own) // 2
    out[: 2 * pairs : 2] += _thin(own[1::2], _ratio(shares[1::2], shares[: 2 * pairs : 2]))
    out[::2] = _accumulate(out[::2], shares[::2])
    out[1:-1:2] += _thin(out[2::2], _ratio(shares[2::2], shares[1:-1:2]))
    return out
