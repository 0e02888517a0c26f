"""Real terms on whole amounts, against the distribution of a year from Panjer's recursion."""

import math
from functools import partial

import numpy as np

import reinslib as rl
from sweeps.treaties import priced
from sweeps.trials import Trial, any_count, log_uniform, near


def layer_and_payments(rng, amounts, unit):
    """Return a layer, one claim's losses to it, and what a year's losses z bring about."""
    limit, retention = int(rng.integers(2, 30)), int(rng.integers(0, amounts.max()))
    covers, rate = int(rng.integers(1, 5)), rng.uniform(0, 2)
    deductible = int(rng.choice([0, rng.integers(2 * limit)]))
    most = rng.choice([math.inf, rng.integers(1, 4 * limit)])
    layer = rl.ExcessOfLoss(
        limit=unit * limit,
        retention=unit * retention,
        reinstatements=covers - 1,
        reinstatement_rate=rate,
        aggregate_deductible=unit * deductible,
        aggregate_limit=unit * most,
        share=rng.choice([1, 0.35]),
    )
    capacity = min(covers * limit, most)

    def settle(z):
        restored = np.clip(z - deductible, 0, max(capacity - limit, 0))
        return np.clip(z - deductible, 0, capacity), rate * restored / limit

    return layer, np.clip(amounts - retention, 0, limit), settle, capacity


def stop_loss_and_payments(rng, amounts, unit):
    retention, limit = int(rng.integers(0, 100)), rng.choice([math.inf, rng.integers(1, 100)])
    treaty = rl.StopLoss(retention=unit * retention, limit=unit * limit, share=rng.choice([1, 0.8]))
    return treaty, amounts, lambda z: (np.clip(z - retention, 0, limit), 0 * z), limit


def recoveries(seed):
    """The price and the whole distribution of a layer's or a stop loss's payment."""
    rng = np.random.default_rng(seed)
    amounts, unit = rng.integers(1, 50, rng.integers(1, 30)), 2.0 ** rng.integers(-8, 20)
    count, size = any_count(rng, log_uniform(rng, 0.1, 6)), rl.empirical(unit * amounts)
    make = layer_and_payments if seed % 3 else stop_loss_and_payments
    treaty, losses, settle, capacity = make(rng, amounts, unit)

    chances = rl.panjer(count, np.bincount(losses) / len(losses), 12_000)
    whole, factor = settle(np.arange(len(chances)))
    paid = treaty.share * unit * whole
    offset = paid - paid[np.argmax(chances)]  # exactly 0 where the payment is certain
    mean, std = paid @ chances, math.sqrt(offset**2 @ chances - (offset @ chances) ** 2)
    yield priced(treaty, count, size, [mean, std, mean / (1 + factor @ chances)])

    q, x = rng.uniform(0.01, 0.999, 3), paid[rng.integers(0, 100, 3)]
    at_q = paid[np.searchsorted(chances.cumsum(), q)]
    truths = {
        "attachment_probability": chances[whole > 0].sum(),
        "exhaustion_probability": chances[whole == capacity].sum(),
        "mean": mean,
        "sf": (paid > x[:, None]) @ chances,
        "cdf": (paid <= x[:, None]) @ chances,
        "ppf": at_q,
        "tvar": at_q + np.maximum(paid - at_q[:, None], 0) @ chances / (1 - q),
    }
    arguments = {"mean": (), "sf": (x,), "cdf": (x,), "ppf": (q,), "tvar": (q,)}
    dist = treaty.distribution(count, size)

    def ask(name):
        return getattr(dist, name)(*arguments[name]) if name in arguments else getattr(dist, name)

    for name, truth in truths.items():
        label = f"{dist}.{name}{arguments.get(name, '')}"
        yield Trial(label, partial(ask, name), near(truth, atol=1e-40))
