"""Mixed, truncated and capped distributions, against their definitions and against closed forms."""

import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special, stats

import reinslib as rl
from sweeps.trials import Trial, any_count, log_uniform, near

NODES, WEIGHTS = np.polynomial.legendre.leggauss(20)
FAR = 1e12  # every tail below has an index of at least 3.5, so nothing beyond this matters
PANELS = np.append(0, np.geomspace(1e-3, FAR, 100))


class Defined(NamedTuple):
    """One of the library's distributions, beside the same thing written out from its definition."""

    dist: object
    pdf: Callable  # of the smooth part alone
    atoms: dict
    breaks: set

    def points(self, *more_breaks):
        """Return amounts and weights that integrate any function which is smooth between breaks."""
        breaks = np.array([*self.breaks, *more_breaks, *PANELS])
        edges = np.unique(breaks[(breaks >= 0) & (breaks <= FAR)])
        widths = np.diff(edges)[:, None]
        x, dx = (edges[:-1, None] + widths * (NODES + 1) / 2).ravel(), widths * WEIGHTS / 2
        weights = self.pdf(x) * dx.ravel()
        return np.append(x, list(self.atoms)), np.append(weights, list(self.atoms.values()))

    def expect(self, function, *more_breaks):
        x, weights = self.points(*more_breaks)
        return function(x) @ weights

    def sf(self, t):
        return self.expect(lambda x: x > t * (1 + 1e-14), t)

    def stop_loss(self, t):
        return self.expect(lambda x: np.maximum(x - t, 0), t)


def leaf(rng):
    kind, scale = rng.integers(6), log_uniform(rng, 0.5, 5)
    if kind == 0:
        amount = round(scale, 1) * rng.integers(2)
        return Defined(amount, np.zeros_like, {amount: 1.0}, set())
    if kind == 1:
        amounts = np.unique(rng.lognormal(0, 1, rng.integers(1, 8)).round(rng.choice([0, 1, 9])))
        atoms = dict.fromkeys(amounts, 1 / len(amounts))
        return Defined(rl.empirical(amounts), np.zeros_like, atoms, set())
    dist = [
        stats.pareto(rng.uniform(3.5, 6), scale=scale),
        stats.gamma(rng.integers(1, 5), scale=scale),
        stats.uniform(rng.integers(3), scale),
        stats.lognorm(rng.uniform(0.4, 1.2), scale=scale),
    ][kind - 2]
    return Defined(dist, dist.pdf, {}, set(dist.support()))


def mixed(parts, weights):
    shares, atoms = weights / weights.sum(), {}
    for share, part in zip(shares, parts, strict=True):
        for amount, chance in part.atoms.items():
            atoms[amount] = atoms.get(amount, 0) + share * chance
    return Defined(
        rl.mixture([part.dist for part in parts], weights),
        lambda x: shares @ [part.pdf(x) for part in parts],
        atoms,
        set().union(*(part.breaks for part in parts)),
    )


def truncated(part, low, high):
    share = part.expect(lambda x: (x > low) & (x <= high), low, high)
    if share < 1e-4:
        return part
    return Defined(
        rl.truncated(part.dist, low, high),
        lambda x: part.pdf(x) * ((x > low) & (x <= high)) / share,
        {x: chance / share for x, chance in part.atoms.items() if low < x <= high},
        part.breaks | {low, high},
    )


def capped(part, limit):
    atoms = {x: chance for x, chance in part.atoms.items() if x < limit}
    atoms[limit] = part.expect(lambda x: x >= limit, limit)
    dist = rl.capped(part.dist, limit)
    return Defined(dist, lambda x: part.pdf(x) * (x < limit), atoms, part.breaks | {limit})


def any_nesting(rng, depth=3):
    """Return a size that is made in up to `depth` steps. Its cuts often fall on its own atoms."""
    if not depth:
        return leaf(rng)
    part, kind = any_nesting(rng, rng.integers(depth)), rng.integers(4)
    cut = float(rng.choice([*part.atoms, *rng.lognormal(0.5, 1, 3).round(2)]))
    if kind == 0:
        return capped(part, cut or 1.0)
    if kind == 1:
        ends = [(cut, math.inf), (-math.inf, cut), (cut / 2, 2 * cut + 1)][rng.integers(3)]
        part = truncated(part, *ends)
        return part if hasattr(part.dist, "tvar") else mixed([part], np.ones(1))
    parts = [part, *(any_nesting(rng, rng.integers(depth)) for _ in range(rng.integers(1, 3)))]
    return mixed(parts, rng.uniform(0.05, 1, len(parts)))


def is_quantile(sf, q):
    return lambda x: sf(x * (1 + 1e-6)) - 1e-12 <= 1 - q and (not x or 1 - q <= sf(x * (1 - 1e-6)))


def nestings(seed):
    """The methods of the distribution itself."""
    rng = np.random.default_rng(seed)
    exact = any_nesting(rng)
    dist, mean, q = exact.dist, exact.expect(lambda x: x), rng.uniform(0.01, 0.999)
    x = np.array([*exact.atoms, *rng.lognormal(0.5, 1, 3)])
    sf, at_q = np.array([exact.sf(t) for t in x]), dist.ppf(q)
    tvar = at_q + exact.stop_loss(at_q) / (1 - q)
    yield Trial(f"{dist}.mean()", dist.mean, near(mean))
    yield Trial(
        f"{dist}.var()", dist.var, near(exact.expect(lambda x: (x - mean) ** 2), atol=1e-20)
    )
    yield Trial(f"{dist}.sf({x})", partial(dist.sf, x), near(sf))
    yield Trial(f"{dist}.cdf({x})", partial(dist.cdf, x), near(1 - sf, atol=1e-12))
    yield Trial(f"{dist}.ppf({q})", partial(dist.ppf, q), is_quantile(exact.sf, q))
    yield Trial(f"{dist}.tvar({q})", partial(dist.tvar, q), near(tvar))


def two_claims(seed):
    """Totals of at most two claims, by a double integral. Some are asked right on a jump."""
    rng = np.random.default_rng(seed)
    exact, chances = any_nesting(rng), rng.dirichlet(np.ones(3))
    model = rl.Aggregate(rl.empirical([0, 1, 2], chances), exact.dist)
    jumps = [a + b for a, b in itertools.product([0, *exact.atoms], repeat=2)]
    for t in (float(rng.choice(jumps)), 2 * exact.dist.ppf(rng.uniform(0.1, 0.99))):
        first, weights = exact.points(*(t - x for x in (*PANELS, *exact.atoms, *exact.breaks)))
        rest = np.where(np.abs(t - first) < 1e-14 * t, 0.0, t - first)
        # The second claim is taken from the distribution's own sf, which `nestings` tries.
        both = weights @ exact.dist.sf(rest + 1e-14 * t)
        truth = chances[1] * exact.sf(t) + chances[2] * both
        yield Trial(f"{model}.sf({t!r})", partial(model.sf, t), near(truth, atol=1e-12))


class BodyAndTail:
    """Whole amounts, and above them exponential claims. Their total is a gamma sum on a lattice."""

    def __init__(self, rng):
        top, self.unit = int(log_uniform(rng, 2, 60)), log_uniform(rng, 1e-2, 1e5)
        amounts = rng.integers(1, top + 1, int(log_uniform(rng, 1, 100)))
        share, self.scale = log_uniform(rng, 0.01, 0.9), top * log_uniform(rng, 0.1, 5)
        tail = rl.truncated(stats.expon(scale=self.unit * self.scale), low=self.unit * top)
        self.size = rl.mixture([rl.empirical(self.unit * amounts), tail], [1 - share, share])
        self.count = any_count(rng, log_uniform(rng, 0.05, 6))

        # Row k of `table` has the chances of k exponential claims and of each whole sum beside.
        most = int(np.flatnonzero(self.count.pmf(np.arange(400)) > 1e-16)[-1])
        body = (1 - share) * np.bincount(amounts, minlength=top + 1) / len(amounts)
        self.table, given_n = np.zeros((most + 1, most * top + 1)), np.ones((1, 1))
        for n in range(most + 1):
            self.table[: n + 1, : n * top + 1] += self.count.pmf(n) * given_n
            following = np.zeros((n + 2, (n + 1) * top + 1))
            following[:-1] = [np.convolve(row, body) for row in given_n]
            following[1:, top:] += share * given_n
            given_n = following
        self.k, self.sums = np.nonzero(self.table > 1e-22)
        self.chances = self.table[self.k, self.sums]

    def sf(self, t):
        rest = (t / self.unit * (1 + 1e-14) - self.sums) / self.scale
        beyond = special.gammaincc(self.k.clip(1), rest.clip(0))
        return self.chances @ np.where(self.k > 0, beyond, rest < 0)

    def stop_loss(self, t):
        rest, k = (t / self.unit - self.sums) / self.scale, self.k
        beyond = special.gammaincc(k.clip(1), rest.clip(0))
        each = k * special.gammaincc(k + 1, rest.clip(0)) - rest * np.where(k > 0, beyond, rest < 0)
        return self.unit * self.scale * (self.chances @ each)


def body_and_tail(seed):
    """An observed body with a fitted tail, on the total's jumps and between them."""
    rng = np.random.default_rng(seed)
    exact = BodyAndTail(rng)
    model = rl.Aggregate(exact.count, exact.size)
    jump = exact.unit * max(round(model.mean() / exact.unit * rng.uniform(0.2, 2)), 1)
    for t in (jump, jump * (1 - 1e-9), jump * rng.uniform(1, 2)):
        yield Trial(f"{model}.sf({t!r})", partial(model.sf, t), near(exact.sf(t), atol=1e-14))
    truth = exact.stop_loss(jump)
    yield Trial(f"{model}.stop_loss({jump!r})", partial(model.stop_loss, jump), near(truth))
    for q in (rng.uniform(0.05, 0.9), 0.995):
        yield Trial(f"{model}.ppf({q!r})", partial(model.ppf, q), is_quantile(exact.sf, q))


def any_composed_count(rng):
    """Return a count, and its probabilities from the definition."""
    k, first, second = np.arange(2000), *(any_count(rng, log_uniform(rng, 0.3, 6)) for _ in "ab")
    pmf, cut, weight = first.pmf(k), int(rng.integers(1, 6)), rng.uniform(0.1, 0.9)
    if rng.integers(2):
        first, pmf = rl.capped(first, cut), np.bincount(np.minimum(k, cut), pmf, len(k))
    if rng.integers(2):
        low = rng.choice([-1, 0])
        first, pmf = rl.truncated(first, low, cut + 3), pmf * ((k > low) & (k <= cut + 3))
    if not pmf.any():
        return second, second.pmf(k)
    other, its_pmf = [(second, second.pmf(k)), (0, k == 0), (cut, k == cut)][rng.integers(3)]
    count = rl.mixture([first, other], [weight, 1 - weight])
    return count, weight * pmf / pmf.sum() + (1 - weight) * its_pmf


def counts(seed):
    """Composed counts with gamma claims, whose sums are gamma."""
    rng = np.random.default_rng(seed)
    try:
        count, pmf = any_composed_count(rng)
    except ValueError:  # the truncation left nothing
        return
    shape, n = log_uniform(rng, 0.3, 20), np.arange(1, len(pmf))
    model = rl.Aggregate(count, stats.gamma(shape))
    t = shape * (n @ pmf[1:]) * rng.uniform(0.3, 3)
    truth = pmf[1:] @ stats.gamma(n * shape).sf(t)
    yield Trial(f"{model}.sf({t!r})", partial(model.sf, t), near(truth))
    yield Trial(f"{count}.pmf", partial(count.pmf, np.arange(20)), near(pmf[:20], atol=1e-15))


def any_treaty(rng, typical):
    limit, retention = typical * rng.uniform(0.3, 2), typical * rng.uniform(0, 1.2)
    layer = partial(
        rl.ExcessOfLoss,
        reinstatements=int(rng.integers(3)),
        reinstatement_rate=rng.uniform(0, 1.5),
        pro_rata_temporis=bool(rng.integers(2)),
        aggregate_deductible=limit * rng.choice([0, 0.7]),
        aggregate_limit=limit * rng.choice([math.inf, 0.6, 1.7]),
        share=rng.choice([1, 0.4]),
    )
    above = rl.ExcessOfLoss(limit=math.inf, retention=retention + limit, aggregate_limit=3 * limit)
    return [
        layer(limit=limit, retention=retention),
        rl.Tower([layer(limit=limit, retention=retention), above]),
        rl.StopLoss(retention=3 * retention, limit=3 * limit, share=0.5),
        rl.LargestClaims(int(rng.integers(1, 4))),
        rl.Ecomor(int(rng.integers(2, 4))),
    ][rng.integers(5)]


def simulated(seed):
    """Every treaty on any nesting, against `simulate`, which draws from the parts themselves."""
    rng, years = np.random.default_rng(seed), 40_000
    size = any_nesting(rng).dist
    count = rl.mixture([any_count(rng, log_uniform(rng, 0.5, 5)), int(rng.integers(4))], [3, 1])
    treaty = any_treaty(rng, size.mean() or 1.0)
    run = rl.simulate(treaty, count, size, years=years, seed=seed)

    def is_close(quote):
        unseen = 10 * size.ppf(0.9999) / years  # a payment may be too rare to be drawn at all
        loss = np.abs(quote.expected_loss - run.expected_loss) - 5 * run.standard_error
        premium = np.abs(quote.premium - run.premium) - 5 * run.premium_standard_error
        return np.all(np.maximum(loss, premium) <= unseen)

    yield Trial(f"{treaty} on {count}, {size}", partial(treaty.price, count, size), is_close)
