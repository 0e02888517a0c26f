"""Round amounts beside too many odd ones to list every year. The estimates of error must hold.

All amounts are whole numbers, so one plain FFT gives their total. But the library gets the odd ones
a hair larger. That hides their lattice, and changes no probability at a half number.
"""

import numpy as np
from scipy import fft, special, stats

import reinslib as rl
from sweeps.estimates import estimated
from sweeps.trials import log_uniform

# The plain FFT and the hair together leave the truth this uncertain.
TRUTH_RTOL = 1e-8


def amounts_and_total(rng, count, pgf):
    """The round amounts are on a coarse lattice, or all on one heavy top."""
    span, steps = int(rng.choice([500, 1000, 2500])), int(rng.integers(4, 12))
    odd = rng.integers(1, span * steps, int(log_uniform(rng, 9, 80)))
    least = 1 if rng.integers(3) else steps
    on_round = span * rng.integers(least, steps + 1, int(len(odd) * log_uniform(rng, 0.5, 20)))
    pmf = np.bincount(np.append(on_round, odd)) / (len(odd) + len(on_round))
    n = fft.next_fast_len(int(count.isf(1e-15) + 1) * len(pmf), real=True)
    amounts = np.append(on_round, odd + 1e-8 * (1 + rng.random(len(odd))))
    return rl.empirical(amounts), fft.irfft(pgf(fft.rfft(pmf, n)), n)


def retentions(rng, chances):
    """Return one in the body and one in the tail, mostly next to a jump."""
    beyond = (1 - chances[0]) * np.array([rng.uniform(0.1, 0.9), 10 ** rng.uniform(-3, -1)])
    return np.searchsorted(chances.cumsum(), 1 - beyond) + rng.choice([-0.5, 0.5, 200.5])


def only_atoms(seed):
    rng, power = np.random.default_rng(seed), [0, 0, 1, 2][seed % 4]
    mean = log_uniform(rng, 0.3, 12)
    count, pgf = [
        (stats.poisson(mean), lambda z: np.exp(mean * (z - 1))),
        (stats.nbinom(20, 20 / (20 + mean)), lambda z: (1 - mean / 20 * (z - 1)) ** -20),
        (stats.binom(15, mean / 15), lambda z: (1 + mean / 15 * (z - 1)) ** 15),
    ][seed % 3]
    size, chances = amounts_and_total(rng, count, pgf)
    t, totals = retentions(rng, chances), np.arange(len(chances))
    truth = [(totals[totals > x] - x) ** power @ chances[totals > x] for x in t]
    rtol = log_uniform(rng, 1e-8, 1e-6) if power else log_uniform(rng, 2e-5, 1e-3)
    yield estimated(count, size, t, power, truth, rtol, TRUTH_RTOL)


def beside_smooth(seed):
    """Under a Poisson count, the total of some exponential claims is independent of theirs."""
    rng = np.random.default_rng(seed)
    listed, smooth = log_uniform(rng, 0.3, 6), log_uniform(rng, 0.02, 1)
    size, chances = amounts_and_total(
        rng, stats.poisson(listed), lambda z: np.exp(listed * (z - 1))
    )
    t, scale, i = retentions(rng, chances), log_uniform(rng, 300, 1e4), np.arange(25)

    def sf(x):
        """The exponential claims exceed y if they outnumber a Poisson process's events up to y."""
        y, series = (x - np.arange(int(x) + 1)) / scale, stats.poisson(smooth).sf(i)
        beyond = np.exp(-y) * np.polyval((series / special.factorial(i))[::-1], y)
        return chances[: len(y)] @ beyond + chances[len(y) :].sum()

    size, rtol = (
        rl.mixture([size, stats.expon(scale=scale)], [listed, smooth]),
        log_uniform(rng, 2e-5, 1e-3),
    )
    yield estimated(stats.poisson(listed + smooth), size, t, 0, list(map(sf, t)), rtol, TRUTH_RTOL)


def on_a_jump(seed):
    """The retention is round, and so lies right on a jump. The odd amounts are in cents."""
    rng = np.random.default_rng(seed)
    rate, span = log_uniform(rng, 0.05, 3), 100_000
    on_round = span * rng.integers(1, 5, int(log_uniform(rng, 10, 300)))
    odd = rng.integers(1, 4 * span, int(log_uniform(rng, 10, 300)))
    steps, n = int(rng.integers(2, 7)), 1 << 21

    # Totals beyond the retention are of no concern, and damping keeps them from wrapping around.
    damping = np.exp(-30 / n * np.arange(4 * span + 1))

    def chances(amounts):
        pmf = np.bincount(amounts, minlength=len(damping)) / (len(on_round) + len(odd))
        damped = fft.irfft(np.exp(rate * (fft.rfft(pmf * damping, n) - 1)))[: steps * span + 1]
        return damped * np.exp(30 / n * np.arange(len(damped)))

    truth = 1 - chances(np.append(on_round, odd))[:-1].sum() - chances(on_round)[-1]
    size = rl.empirical(np.append(on_round, odd + 1e-5 * (1 + rng.random(len(odd)))))
    rtol, t = log_uniform(rng, 1e-5, 0.1), np.array([steps * span], dtype=float)
    yield estimated(stats.poisson(rate), size, t, 0, [truth], rtol, 1e-9 / truth)
