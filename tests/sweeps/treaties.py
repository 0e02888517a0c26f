"""Stop losses and layers: the mean, the standard deviation and the premium."""

import math

import numpy as np
from closed_forms import ExactTotal
from scipy import integrate, stats

import reinslib as rl
from sweeps.trials import Trial, any_count, log_uniform, near


def priced(treaty, count, size, truth):
    def compute():
        quote = treaty.price(count, size)
        return [quote.expected_loss, quote.std, quote.premium]

    label = f"{treaty} on {rl.Aggregate(count, size)}"
    return Trial(label, compute, near(truth, atol=1e-15 * np.max(truth)))


def stop_losses(seed):
    """Several at once, from nearly always exhausted to seldom reached."""
    rng = np.random.default_rng(seed)
    count = stats.poisson(log_uniform(rng, 1e-2, 300))
    exact = ExactTotal(count, ["gamma", "invgauss"][seed % 2], log_uniform(rng, 0.2, 20), 1)
    mean = count.mean() * exact.size.mean()
    spread = math.sqrt((count.mean() + 1) * exact.size.moment(2))
    retention = np.maximum(mean + spread * rng.uniform(-5, 8, 3), 0)
    limit = spread * np.exp(rng.uniform(-4, 1.5, 3))
    means, stds = np.transpose(list(map(exact.slice, retention, retention + limit)))
    treaty = rl.StopLoss(retention=retention, limit=limit)
    yield priced(treaty, count, exact.size, [means, stds, means])


def random_terms(rng, limit):
    return {
        "limit": limit,
        "reinstatements": int(rng.integers(0, 4)),
        "reinstatement_rate": rng.uniform(0, 2),
        "pro_rata_temporis": bool(rng.integers(2)),
    }


def by_panjer(count, loss, terms, deductible):
    """Price a layer whose losses are whole numbers with the probabilities `loss`."""
    limit, covers = terms["limit"], terms["reinstatements"]
    top = deductible + (covers + 1) * limit

    def chances(share):  # of 0, 1, ..., top or more, in a year that keeps this share of the claims
        pmf = rl.panjer(count, share * loss + (1 - share) * (np.arange(len(loss)) == 0), 12 * top)
        rest = 1 - pmf[:top].sum()
        return np.append(pmf[:top], rest if rest > 1e-5 else pmf[top:].sum())

    def used(share):
        return np.clip(np.arange(top + 1) - deductible, 0, covers * limit) @ chances(share) / limit

    paid, pmf = np.maximum(np.arange(top + 1) - deductible, 0), chances(1)
    timed = terms["pro_rata_temporis"] and covers
    order = 16 if count.mean() < 8 else 40
    factor = integrate.fixed_quad(np.vectorize(used), 0, 1, n=order)[0] if timed else used(1)
    offset = paid - paid[np.argmax(pmf)]  # exactly 0 where the payment is certain
    std = math.sqrt(offset**2 @ pmf - (offset @ pmf) ** 2)
    return [paid @ pmf, std, paid @ pmf / (1 + terms["reinstatement_rate"] * factor)]


def listed_layers(seed, claims=(0.01, 6)):
    """Whole amounts that fall between the points of every grid, some close to a layer's ends."""
    rng = np.random.default_rng(seed)
    limit, retention = int(log_uniform(rng, 5, 400)), int(rng.integers(0, 100))
    amounts = rng.integers(0, retention + 2 * limit, int(log_uniform(rng, 2, 200)))
    amounts[:2] = retention + 1, retention + limit - rng.integers(2)
    count, terms = any_count(rng, log_uniform(rng, *claims)), random_terms(rng, limit)
    deductible = int(rng.choice([0, limit, rng.integers(2 * limit)]))
    loss = np.bincount(np.clip(amounts - retention, 0, limit)) / len(amounts)
    treaty = rl.ExcessOfLoss(retention=retention, aggregate_deductible=deductible, **terms)
    yield priced(treaty, count, rl.empirical(amounts), by_panjer(count, loss, terms, deductible))


def smooth_layers(seed, claims=(0.01, 6)):
    """Against Panjer's recursion on three grids that hold every kink, extrapolated to no step."""
    rng = np.random.default_rng(seed)
    size = [
        stats.pareto(rng.uniform(0.7, 4), scale=rng.integers(1, 12) / 8),
        stats.lognorm(rng.uniform(0.5, 2), scale=log_uniform(rng, 0.3, 5)),
        stats.expon(scale=log_uniform(rng, 0.15, 5)),
        stats.uniform(0, rng.integers(17, 40) / 8),
    ][seed % 4]
    retention, deductible = rng.integers(1, 16) / 8, rng.choice([0, 1, rng.integers(16) / 8])
    count, terms = any_count(rng, log_uniform(rng, *claims)), random_terms(rng, 1)
    found = []
    for cells in (64, 128, 256):
        nodes, weights = np.polynomial.legendre.leggauss(6)
        survival = size.sf(retention + (np.arange(cells)[:, None] + (nodes + 1) / 2) / cells)
        loss = -np.diff(survival @ weights / 2, prepend=1, append=0)
        whole = by_panjer(count, loss.clip(0), {**terms, "limit": cells}, int(deductible * cells))
        found.append(np.divide(whole, cells))
    treaty = rl.ExcessOfLoss(retention=retention, aggregate_deductible=deductible, **terms)
    yield priced(treaty, count, size, np.dot([1, -20, 64], found) / 45)
