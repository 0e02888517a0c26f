"""The renewal function and the pay-back method, for gamma waits."""

import math
from functools import partial

import numpy as np
from scipy import stats

import reinslib as rl
from sweeps.totals import CdfOnly, SfOnly
from sweeps.trials import Trial, log_uniform, near


def gamma_waits(seed):
    rng = np.random.default_rng(seed)
    shape, t = log_uniform(rng, 0.05, 1e5 if seed % 3 == 0 else 50), log_uniform(rng, 1e-2, 300)
    waiting = [stats.gamma, CdfOnly(a=0), SfOnly(a=0, shapes="shape")][seed % 3](
        shape, scale=1 / shape
    )
    truth = stats.gamma(np.arange(1, 4000) * shape, scale=1 / shape).cdf(t).sum()
    compute = partial(rl.renewal_function, waiting, t)
    yield Trial(f"{rl.Payback(waiting, 1)}: U({t})", compute, near(truth, atol=1e-290))


def stages(seed):
    """Each wait is `shape` exponential stages, whose number in a stretch of time is Poisson."""
    rng = np.random.default_rng(seed)
    shape, duration = int(log_uniform(rng, 1, 60)), log_uniform(rng, 0.02, 8)
    start = rng.choice([0, log_uniform(rng, 0.1, 30)])
    before, during = (np.arange(int(2 * shape * t + 400)) for t in (start, duration))
    done = np.bincount(before % shape, stats.poisson(shape * start).pmf(before), shape)
    claims = (np.arange(shape)[:, None] + during) // shape
    chances = np.outer(done, stats.poisson(shape * duration).pmf(during))
    mean = (chances * claims).sum()
    var = math.fsum((chances * (claims - mean) ** 2).flat)
    cover = rl.Payback(stats.gamma(shape, scale=1 / shape), 1, duration)
    yield Trial(f"{cover}.mean({start})", partial(cover.mean, start), near(mean, atol=1e-290))
    yield Trial(f"{cover}.var({start})", partial(cover.var, start), near(var, atol=1e-290))
