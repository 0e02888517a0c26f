"""Probabilities right at, and next to, the places where the density of a total is infinite."""

import mpmath as mp
import numpy as np
from scipy import stats

import reinslib as rl
from sweeps.trials import Trial, any_count, log_uniform, near


def next_to(rng, amount):
    """Return the amount itself, or one just below or above it."""
    return amount * (1 + rng.choice([0, 0, -1, 1]) * log_uniform(rng, 1e-9, 1e-2))


def trials(rng, count, size, t, above):
    total = rl.Aggregate(count, size)
    if rng.integers(2):
        yield Trial(f"{total}.sf({t!r})", lambda: total.sf(t), near(float(above)))
    else:
        yield Trial(f"{total}.cdf({t!r})", lambda: total.cdf(t), near(float(1 - above)))


def shifted(seed):
    """Gamma claims from a threshold upwards. The sum of n is a gamma from n thresholds upwards."""
    rng = np.random.default_rng(seed)
    count, shape = any_count(rng, log_uniform(rng, 0.3, 5)), log_uniform(rng, 0.05, 0.6)
    start, claims = 2.0 ** rng.integers(-5, 20), int(rng.integers(2, 6))
    scale, t = start * log_uniform(rng, 0.1, 10), next_to(rng, claims * start)
    n = np.arange(1, claims + 1)
    above = count.pmf(n) @ stats.gamma(n * shape, scale=scale).sf(t - n * start) + count.sf(claims)
    yield from trials(rng, count, stats.gamma(shape, start, scale), t, above)


def capped(seed):
    """Claims with P(X <= x) = c x^a, capped at 1, up to a total just beyond 2.

    Dirichlet's integral gives the chance that m claims without a cap stay below x. From that, take
    off the cases in which one of them exceeds 1, and add those back in which two do.
    """
    rng = np.random.default_rng(seed)
    count, shape = any_count(rng, log_uniform(rng, 0.3, 5)), log_uniform(rng, 0.05, 0.6)
    end, unit = log_uniform(rng, 2.1, 1000), 2.0 ** rng.integers(-5, 20)
    t, a, c = next_to(rng, float(rng.integers(1, 3))), mp.mpf(shape), mp.mpf(end) ** -shape

    def uncapped(m, x):
        return (c * mp.gamma(a + 1)) ** m * x ** (m * a) / mp.gamma(m * a + 1) if x >= 0 else 0

    def one_above(m, x):
        """That of m given claims beside one above 1, by Euler's integral."""
        series = mp.hyp2f1(1 - a, 1, m * a + 2, 1 - x) if x > 1 else 0
        return c * a * (x - 1) * uncapped(m, x - 1) / (m * a + 1) * series

    def all_under_cap(m, x):
        below = uncapped(m, x) - (m * one_above(m - 1, x) if m else 0)
        if x > 2 and m > 1:
            twice = mp.quad(lambda y: c * a * y ** (a - 1) * one_above(m - 2, x - y), [1, x - 1])
            below += mp.binomial(m, 2) * twice
        return below

    with mp.workdps(25):
        below = mp.fsum(
            count.pmf(m + k)
            * mp.binomial(m + k, k)
            * (1 - c) ** k
            * all_under_cap(m, mp.mpf(t) - k)
            for k in range(int(t) + 1)
            for m in range(int(np.count_nonzero(count.sf(np.arange(400)) > 1e-14)) + 1)
        )
    if below < 1 - 1e-6:  # or else the count's probabilities leave too few digits
        size = rl.capped(stats.beta(shape, 1, scale=end * unit), unit)
        yield from trials(rng, count, size, t * unit, 1 - below)
