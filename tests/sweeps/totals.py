"""Total claims against gamma, inverse Gaussian and Levy sums."""

import warnings
from functools import partial

import numpy as np
from closed_forms import ExactTotal
from scipy import special, stats

import reinslib as rl
from sweeps.trials import Trial, any_count, log_uniform, near


def random_case(rng):
    mean, kind = log_uniform(rng, 1e-3, 1e5), rng.integers(4)
    if kind == 0:
        r = max(log_uniform(rng, 0.3, 300), mean / 1000)
        count = stats.nbinom(r, r / (r + mean))
    elif kind == 1:
        n = int(np.ceil(mean / rng.uniform(0.01, 1)))
        count = stats.binom(n, mean / n)
    else:
        count = stats.poisson(mean)
    family = ["gamma", "gamma", "invgauss", "levy"][rng.integers(4)]
    shape = log_uniform(rng, 0.05, 3000) if family == "gamma" else log_uniform(rng, 0.002, 20)
    if mean < 1000 and rng.random() < 0.1:  # nearly constant claims, whose total rises in steps
        shape = log_uniform(rng, 3000, 1e6) if family == "gamma" else log_uniform(rng, 1e-6, 0.002)
    return count, ExactTotal(count, family, shape, log_uniform(rng, 1e-3, 1e11))


def at_quantile(count, size, exact, q, rtol=1e-6):
    """Try the quantile at q, and the other methods at that place."""

    def call(method, argument):
        return getattr(rl.Aggregate(count, size, rtol=rtol), method)(argument)

    def is_quantile(x):
        below, above = x * (1 - rtol), x * (1 + rtol)
        if q > 0.5:
            return exact.sf(above) <= 1 - q <= exact.sf(below)
        return exact.cdf(below) <= q <= exact.cdf(above)

    model = rl.Aggregate(count, size, rtol=rtol)
    yield Trial(f"{model}.ppf({q!r})", partial(call, "ppf", q), is_quantile)
    with warnings.catch_warnings(action="ignore"):
        x = rl.Aggregate(count, exact.size).ppf(q)  # any place would do
    for method in ("cdf", "sf", "stop_loss"):
        truth = getattr(exact, method)(x)
        yield Trial(f"{model}.{method}({x!r})", partial(call, method, x), near(truth, rtol))


def closed_forms(seed, rtol=1e-6):
    rng = np.random.default_rng(seed)
    count, exact = random_case(rng)
    some = 1 - exact.none
    rare = max(1e-9, some * 10 ** rng.uniform(-9, -1))
    for q in (1 - some * rng.uniform(0.02, 0.98), 1 - rare):
        yield from at_quantile(count, exact.size, exact, q, rtol)


def lower_tails(seed):
    """Years far below the mean, of counts of every kind."""
    rng = np.random.default_rng(seed)
    count = any_count(rng, log_uniform(rng, 3, 100))
    exact = ExactTotal(count, "gamma", log_uniform(rng, 0.1, 300), log_uniform(rng, 1e-3, 1e6))
    q = exact.none + (1 - exact.none) * max(10 ** rng.uniform(-14, -1), 1e-3 * exact.none)
    yield from at_quantile(count, exact.size, exact, q)


def far_tails(seed):
    """Whole curves in one call, out to where rounding may take the digits."""
    rng = np.random.default_rng(seed)
    count = any_count(rng, log_uniform(rng, 1e-3, 30))
    family = ["gamma", "invgauss", "levy"][seed % 3]
    exact = ExactTotal(count, family, log_uniform(rng, 0.1, 10), 1)
    if family == "levy":
        x = np.geomspace(0.1, 10 ** rng.uniform(3, 32), 5)
    else:
        spread = np.sqrt(count.var() + count.mean() + 1) * (exact.size.std() + exact.size.mean())
        x = count.mean() * exact.size.mean() + spread * np.geomspace(0.1, rng.uniform(3, 30), 5)
    for method in ("sf", "stop_loss"):
        model, truth = rl.Aggregate(count, exact.size), list(map(getattr(exact, method), x))
        yield Trial(f"{model}.{method}({x})", partial(getattr(model, method), x), near(truth))


class CdfOnly(stats.rv_continuous):
    def _cdf(self, x, shape):
        return special.gammainc(shape, x)


class SfOnly(stats.rv_continuous):
    def _sf(self, x, shape):
        return special.gammaincc(shape, x)


class PdfOnly(stats.rv_continuous):
    def _pdf(self, x, shape):
        return np.exp(special.xlogy(shape - 1, x) - x - special.gammaln(shape))


def subclasses(seed):
    """Gamma claims as users write them, with one function that loses its digits at one end."""
    rng = np.random.default_rng(seed)
    count = stats.poisson(log_uniform(rng, 0.01, 100))
    exact = ExactTotal(count, "gamma", log_uniform(rng, 0.3, 50), log_uniform(rng, 1e-2, 1e4))
    size = [CdfOnly, SfOnly, PdfOnly][seed % 3](a=0, shapes="shape")(exact.shape, scale=exact.scale)
    share = (1 - exact.none) * 10 ** rng.uniform(-12, -1)
    q = 1 - share if rng.integers(2) else exact.none + max(share, 1e-3 * exact.none * share**0.1)
    yield from at_quantile(count, size, exact, q)
