"""Totals that rise in steps far finer than their amounts, against one plain FFT on the steps."""

import numpy as np
from scipy import fft, stats

import reinslib as rl
from sweeps.estimates import estimated
from sweeps.heaped import TRUTH_RTOL
from sweeps.trials import Trial, log_uniform, near


def chances_up_to(t, whole, pgf, weights=None):
    """Return P(S = 0), P(S = 1), ... up to t. Damping keeps larger totals from wrapping around."""
    length = int(t) + 1
    n = fft.next_fast_len(5 * length, real=True)
    damping = np.exp(-30 / n * np.arange(length))
    pmf = np.bincount(np.minimum(whole, length).astype(int), weights, length + 1)
    pmf = pmf[:length] / pmf.sum()
    return fft.irfft(pgf(fft.rfft(pmf * damping, n)), n)[:length] / damping


def long_years(seed):
    """Counts that vary widely. Years with few claims are likely, but far from the retention."""
    rng, power = np.random.default_rng(seed), int(seed % 5 == 0)
    mean, r = log_uniform(rng, 3, 150), log_uniform(rng, 0.5, 10)
    p = mean / (1 + mean)
    count, pgf = [
        (stats.poisson(mean), lambda z: np.exp(mean * (z - 1))),
        (stats.nbinom(r, r / (r + mean)), lambda z: (1 - mean / r * (z - 1)) ** -r),
        (stats.geom(1 - p), lambda z: (1 - p) * z / (1 - p * z)),
        (stats.logser(p), lambda z: np.log(1 - p * z) / np.log(1 - p)),
    ][seed % 4]

    span = int(rng.choice([10, 50, 200]))
    whole = np.ceil(rng.lognormal(6, rng.uniform(0.1, 1.8), int(log_uniform(rng, 3, 200))))
    is_round = rng.random(len(whole)) < rng.choice([0, 0.5, 0.8, 0.95])
    blur = rng.integers(0, rng.choice([1, 1, 3]), len(whole))  # then they are only nearly round
    whole = np.where(is_round, np.ceil(whole / span) * span + blur, whole).astype(int)
    whole = np.minimum(whole, int(np.quantile(whole, rng.choice([0.7, 1]))))
    hair = (whole % span > 0) * 1e-8 * (1 + np.sqrt(whole) % 1)
    t = np.floor(count.mean() * whole.mean() * log_uniform(rng, 0.3, 4)) + rng.uniform(0.1, 0.9)

    below = chances_up_to(t, whole, pgf)
    premium = count.mean() * whole.mean() - t + (t - np.arange(len(below))) @ below
    truth = premium if power else 1 - below.sum()
    if truth > 1e-4 * t**power:  # or else the subtraction leaves too few digits
        rtol = log_uniform(rng, 1e-8, 1e-5) if power else log_uniform(rng, 1e-5, 1e-2)
        size = rl.empirical(whole + hair)
        yield estimated(count, size, np.array([t]), power, [truth], rtol, TRUTH_RTOL)


def tall_peaks(seed):
    """Few amounts and many claims. Some amounts lie close to the multiples of an odd width."""
    rng, power = np.random.default_rng(seed), int(seed % 5 == 0)
    mean, r = log_uniform(rng, 5, 200), log_uniform(rng, 1, 30)
    count, pgf = [
        (stats.poisson(mean), lambda z: np.exp(mean * (z - 1))),
        (stats.nbinom(r, r / (r + mean)), lambda z: (1 - mean / r * (z - 1)) ** -r),
    ][seed % 2]

    amounts = rng.lognormal(0, rng.uniform(0.3, 1.5), int(log_uniform(rng, 4, 40)))
    amounts = np.sort(amounts) / amounts.mean() * log_uniform(rng, 1e5, 6e5) / mean
    width, share = log_uniform(rng, 3, 100), 1 - log_uniform(rng, 0.01, 1)
    order = [np.arange(len(amounts)), np.arange(len(amounts))[::-1], rng.permutation(len(amounts))]
    on_steps = order[rng.integers(3)] < share * len(amounts)
    amounts = np.where(on_steps, np.ceil(amounts / width) * width, amounts)
    is_round = rng.random(len(amounts)) < rng.choice([0, 0, 0.7])
    whole = np.where(is_round, np.ceil(amounts / 500) * 500, np.ceil(amounts))
    size = rl.empirical(whole + (whole % 500 > 0) * 1e-8 * (1 + np.sqrt(whole) % 1))

    # The retentions lie close together, so that one of them meets the steps at their worst.
    total, upper = rl.Aggregate(count, size, 0.01), bool(power or rng.integers(2))
    tail = log_uniform(rng, 0.02 if power else 1e-3, 0.5)  # a premium loses more digits below
    t = np.floor(total.ppf(1 - tail if upper else tail)) + 0.5 + np.sort(rng.integers(0, 100, 8))
    chances = chances_up_to(t[-1], whole, pgf)
    below = chances.cumsum()
    if power:
        short_by = np.append(0, below.cumsum())[t.astype(int)] + below[t.astype(int)] / 2
        truth = total.mean() - t + short_by
    else:
        truth = 1 - below[t.astype(int)] if upper else below[t.astype(int)] - chances[0]

    # The error allowed is that of a full staircase a few times finer than the width.
    density = chances[int(0.99 * t[0]) :].mean()
    allowed = density * (width / 2 / log_uniform(rng, 1, 10)) ** (power + 1)
    if 10 * TRUTH_RTOL * truth[0] < allowed < truth[0] / 100:
        yield estimated(count, size, t, power, truth, allowed / truth[0], TRUTH_RTOL, upper)


def two_lattices(seed):
    """Round amounts, and a few others that lie close to a shifted lattice of their own.

    The steps of all years may then cancel, while those of the years on the grid do not.
    """
    rng = np.random.default_rng(seed)
    mean, width = log_uniform(rng, 40, 200), 500 / rng.integers(2, 12)
    others = rng.integers(1000 // width, 5000 // width, rng.integers(1, 5)) + rng.uniform(0.1, 0.9)
    whole = np.append(500 * rng.integers(2, 10, rng.integers(3, 9)), np.round(width * others))
    size = rl.empirical(whole + (whole % 500 > 0) * 1e-8 * (1 + np.sqrt(whole) % 1))
    centre = mean * whole.mean() + np.sqrt(mean * np.mean(whole**2)) * rng.uniform(-2, 2)
    t = np.floor(centre) + 0.5 + np.sort(rng.integers(0, 100, 8))
    below = chances_up_to(t[-1], whole, lambda z: np.exp(mean * (z - 1))).cumsum()[t.astype(int)]
    rtol = log_uniform(rng, 1e-5, 1e-3)
    yield estimated(stats.poisson(mean), size, t, 0, 1 - below, rtol, TRUTH_RTOL)


def many_claims(seed):
    """A few amounts with no lattice, and more claims than can be listed.

    Each amount has a Poisson count of its own. The totals of each half of the amounts are few
    enough to write out, and the two halves are independent.
    """
    rng = np.random.default_rng(seed)
    amounts = rng.lognormal(3, rng.uniform(0.2, 1.3), rng.integers(6, 11))
    rate = rng.uniform(0.5, 1) * (80 if len(amounts) < 9 else 35) / len(amounts)
    centre = rate * amounts.sum() + np.sqrt(rate * amounts @ amounts) * rng.uniform(-2, 3.5)
    t = centre * (1 + rng.random(4) / 100)

    def totals_of(half):
        sums, chances, n = np.zeros(1), np.ones(1), np.arange(50)
        for amount in half:
            sums = np.add.outer(sums, amount * n).ravel()
            chances = np.outer(chances, stats.poisson(rate).pmf(n)).ravel()
            matters = (chances > 1e-19) & (sums <= t.max())
            sums, chances = sums[matters], chances[matters]
        return np.sort(sums), chances[np.argsort(sums)]

    (left, of_left), (right, of_right) = totals_of(amounts[::2]), totals_of(amounts[1::2])
    up_to = np.append(0, of_right.cumsum())
    truth = [1 - of_left @ up_to[right.searchsorted(x - left, "right")] for x in t]
    count, rtol = stats.poisson(rate * len(amounts)), log_uniform(rng, 3e-6, 1e-3)
    yield estimated(count, rl.empirical(amounts), t, 0, truth, rtol, TRUTH_RTOL)


def nearly_all_whole(seed):
    """Whole amounts over a wide range, but for one, which spoils their lattice."""
    rng = np.random.default_rng(seed)
    rate, n = log_uniform(rng, 1, 10), int(log_uniform(rng, 100, 3000))
    whole = np.ceil(rng.lognormal(0, 1.2, n) * log_uniform(rng, 3e3, 3e4))
    t = np.floor(np.median(whole) * rate * rng.uniform(1, 4)) + rng.choice([0.1, 0.9])
    below = chances_up_to(t, whole, lambda z: np.exp(rate * (z - 1))).sum()
    whole[0] += np.pi * 1e-4
    total = rl.Aggregate(stats.poisson(rate), rl.empirical(whole))
    yield Trial(f"{total}.sf({t})", lambda: total.sf(t), near(1 - below))


def upper_tail_of_few(seed):
    """With a bounded count, large and round claims displace small ones in the upper tail."""
    rng = np.random.default_rng(seed)
    n, p = int(log_uniform(rng, 5, 40)), rng.choice([1, rng.uniform(0.5, 1)])
    span, share = int(rng.choice([7, 30, 200])), log_uniform(rng, 0.03, 0.7)  # of the round claims
    small = rng.integers(1, span * rng.integers(1, 20), 2000)
    large = span * rng.integers(50, 400, round(2000 * share / (1 - share)))
    whole = np.append(small, large)
    t = np.floor(stats.binom.isf(log_uniform(rng, 1e-6, 0.1), n, p * share) * large.mean()) + 0.5
    above = 1 - chances_up_to(t, whole, lambda z: (1 - p + p * z) ** n).sum()
    if above > 1e-6:  # or else the subtraction leaves too few digits
        unit, rtol = log_uniform(rng, 0.01, 100), log_uniform(rng, 1e-4, 1e-2)
        size = rl.empirical(unit * (whole + 1e-8 * rng.random(len(whole))))
        total = rl.Aggregate(stats.binom(n, p), size, rtol)
        yield Trial(f"{total}.sf({unit * t})", lambda: total.sf(unit * t), near(above, rtol))


def under_large_claims(seed):
    """The small claims are multiples of any unit. The large ones exceed the retention."""
    rng = np.random.default_rng(seed)
    rate, share = log_uniform(rng, 1, 30), log_uniform(rng, 0.005, 0.4)  # of the large claims
    whole = np.ceil(
        rng.lognormal(0, 1, int(log_uniform(rng, 30, 3000))) * log_uniform(rng, 30, 1000)
    )
    t = np.floor(np.median(whole) * rate * rng.uniform(0.7, 3)) + rng.choice([0.1, 0.9])
    below = chances_up_to(t, whole, lambda z: np.exp(rate * ((1 - share) * z - 1))).sum()

    unit, start = log_uniform(rng, 0.01, 100), t * log_uniform(rng, 1.01, 1000)
    small = rl.empirical(unit * (whole + 1e-8 * rng.random(len(whole))))
    large = stats.pareto(1.5, scale=unit * start)
    large = large if seed % 2 else rl.empirical(large.rvs(50, random_state=rng))
    total = rl.Aggregate(stats.poisson(rate), rl.mixture([small, large], [1 - share, share]))
    yield Trial(f"{total}.cdf({unit * t})", lambda: total.cdf(unit * t), near(below))


def narrow_under_large_claims(seed):
    """The same for small claims that have a density, and are all very close to 1."""
    rng = np.random.default_rng(seed)
    rate, share = log_uniform(rng, 20, 500), log_uniform(rng, 0.001, 0.05)
    shape, n = log_uniform(rng, 1e3, 1e6), np.arange(1, 1000)
    t, small = rate * rng.uniform(0.9, 1.1), stats.poisson(rate * (1 - share))
    below = small.pmf(0) + small.pmf(n) @ stats.gamma(n * shape, scale=1 / shape).cdf(t)

    large = stats.gamma(log_uniform(rng, 100, 1e6), loc=t, scale=t * log_uniform(rng, 1e-4, 1))
    size = rl.mixture([stats.gamma(shape, scale=1 / shape), large], [1 - share, share])
    total, truth = rl.Aggregate(stats.poisson(rate), size), below * np.exp(-rate * share)
    yield Trial(f"{total}.cdf({t})", lambda: total.cdf(t), near(truth))


def atoms_under_large_claims(seed):
    """The same beside claims of exactly 1. Most of the claims with a density are out of sight."""
    rng = np.random.default_rng(seed)
    rates = [log_uniform(rng, 0.5, 30), log_uniform(rng, 30, 300), log_uniform(rng, 100, 500)]
    (exact, narrow, large), shape = rates, log_uniform(rng, 1e3, 1e6)
    t, n, k = (exact + narrow) * rng.uniform(0.9, 1.1), np.arange(1, 700), np.arange(100)
    given_k = stats.gamma(n * shape, scale=1 / shape).cdf(t - k[:, None])
    given_k = given_k @ stats.poisson(narrow).pmf(n) + np.exp(-narrow) * (k <= t)
    truth = stats.poisson(exact).pmf(k) @ given_k * np.exp(-large)

    parts = [1, stats.gamma(shape, scale=1 / shape), stats.pareto(1.5, scale=1.3 * t)]
    rtol = log_uniform(rng, 1e-4, 1e-2)
    total = rl.Aggregate(stats.poisson(sum(rates)), rl.mixture(parts, rates), rtol)
    yield Trial(f"{total}.cdf({t})", lambda: total.cdf(t), near(truth, rtol))


def lower_tail(seed):
    """Many claims lie just above the first retention, and blur the steps only at the second."""
    rng = np.random.default_rng(seed)
    rate, share = log_uniform(rng, 2, 60), log_uniform(rng, 0.05, 0.7)  # of the large claims
    whole = np.ceil(
        rng.lognormal(0, 0.7, int(log_uniform(rng, 100, 3000))) * log_uniform(rng, 10, 300)
    )
    t = np.floor(np.median(whole) * rate * (1 - share) * rng.uniform(0.5, 2)) + rng.choice(
        [0.1, 0.9]
    )
    t = np.array([t, np.floor(t * rng.uniform(1, 7)) + 0.5])
    large = np.ceil(t[0] * (1 + rng.random(500) * log_uniform(rng, 0.05, 3)))

    # Everything is a whole number, but the small claims are multiples of 7 besides.
    amounts = np.append(7 * whole, 7 * large + rng.integers(0, 7, len(large)))
    weights = np.append(np.full(len(whole), (1 - share) / len(whole)), np.full(500, share / 500))
    below = [
        chances_up_to(x, amounts, lambda z: np.exp(rate * (z - 1)), weights)[1:].sum()
        for x in 7 * t
    ]
    size = rl.empirical(amounts + 1e-8 * rng.random(len(amounts)), weights)
    rtol = log_uniform(rng, 1e-4, 1e-2)
    if below[0] > 1e-9:  # or else the plain FFT leaves too few digits
        yield estimated(stats.poisson(rate), size, 7 * t, 0, below, rtol, 1e-6, upper=False)


def upper_tail(seed):
    """The large claims are round and the small ones are not, so the steps grow along the tail."""
    rng = np.random.default_rng(seed)
    rate, share = log_uniform(rng, 1, 60), rng.uniform(0.1, 0.95)  # of the round claims
    span = int(rng.choice([7, 30, 200]))
    amounts = rng.lognormal(0, rng.uniform(0.5, 1.5), int(log_uniform(rng, 100, 3000)))
    whole = np.sort(np.ceil(amounts * span * log_uniform(rng, 2, 30)))
    first = int(len(whole) * (1 - share))
    whole[first:] = np.ceil(whole[first:] / span) * span
    t = np.floor(rate * whole.mean() + np.sqrt(rate * np.mean(whole**2)) * rng.uniform(0, 7)) + 0.5
    above = 1 - chances_up_to(t, whole, lambda z: np.exp(rate * (z - 1))).sum()
    if above > 1e-6:  # or else the subtraction leaves too few digits
        unit = log_uniform(rng, 0.01, 100)
        size = rl.empirical(unit * (whole + 1e-8 * rng.random(len(whole))))
        rtol = log_uniform(rng, 1e-4, 1e-2)
        total = rl.Aggregate(stats.poisson(rate), size, rtol)
        yield Trial(f"{total}.sf({unit * t})", lambda: total.sf(unit * t), near(above, rtol))
