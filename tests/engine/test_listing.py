"""The years that are added exactly, against an enumeration of every year."""

import math
from itertools import product

import numpy as np
import pytest
from scipy import fft, stats
from sweeps.trials import Trial, near

import reinslib as rl
from reinslib.engine.convert import as_count
from reinslib.engine.sizes.atoms import Atoms
from reinslib.engine.totals.listing import listing_for
from reinslib.engine.totals.spectrum import low_frequencies

COUNT = stats.binom(5, 0.6)
ODD = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19])
# For each case: its round amounts, the budget, and the most odd claims that a listed year has.
CASES = {
    "a heavy top": ([5], 0, 1),
    "round amounts": ([1, 2, 5], 60, 1),
    "round amounts, and a short sum beside the long": ([1, 2, 5], 300, 3),
    "every year": ([1, 2, 5], 10_000, 5),
}


def listed_and_enumerated(case, reach):
    """Return the exact years. Then for each year: its total, chance, and claims of each kind."""
    on_round, budget, most_odd = CASES[case]
    amounts = np.append(on_round, ODD)
    chances = np.append(np.full(len(on_round), 0.6 / len(on_round)), np.full(len(ODD), 0.05))
    order = np.argsort(amounts)
    listing = listing_for(as_count(COUNT), Atoms(amounts[order], chances[order]))
    exact = listing.years(listing.kinds(budget and 1000, reach), budget, reach, budget, longer=True)
    years = []
    for n in range(1, 6):
        picks = np.array(list(product(range(len(amounts)), repeat=n)))
        odd = (picks >= len(on_round)).sum(axis=1)
        year = [
            amounts[picks].sum(axis=1),
            COUNT.pmf(n) * chances[picks].prod(axis=1),
            n - odd,
            odd,
        ]
        years.append(np.array(year)[:, odd <= most_odd])
    assert exact.all_atoms.fewest_unlisted == most_odd + 1
    return exact, *np.hstack(years)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("power", "reach"), [(0, 12), (0, math.inf), (1, math.inf), (2, math.inf)])
def test_partial_moments(case, power, reach):
    exact, totals, chances, *_ = listed_and_enumerated(case, reach)
    t = np.array([0.5, 5, 5 + ODD[0], 9.3, 12])
    above = totals > t[:, None] * (1 + 1e-14)
    distances = np.abs(totals - t[:, None]) ** power
    for upper, wanted in ((True, above), (False, ~above)):
        found = exact.partial_moment(t, power, upper).value
        np.testing.assert_allclose(found, (distances * wanted) @ chances, rtol=1e-11)


@pytest.mark.parametrize("case", CASES)
def test_the_transform_the_claims_and_the_unlisted_years(case):
    exact, totals, chances, *by_kind = listed_and_enumerated(case, math.inf)
    s = 0.1 + 1j * np.array([0, 0.3, 2, 2 * np.pi])
    phis = np.array(
        [np.exp(np.outer(s, k.values)) @ k.probabilities for _, k in exact.kinds.present]
    )
    with np.errstate(divide="ignore"):
        found = exact.transform(phis[:, 0].real, 0.0, 1.0).at(phis)
    np.testing.assert_allclose(found, np.exp(np.outer(s, totals)) @ chances, rtol=1e-11)

    claims, pairs = exact.claims_and_pairs()
    np.testing.assert_allclose(claims, by_kind @ chances)
    np.testing.assert_allclose(pairs + np.diag(claims), (by_kind * chances) @ np.transpose(by_kind))
    assert exact.all_atoms.unlisted == pytest.approx(COUNT.sf(0) - chances.sum(), abs=1e-13)


@pytest.mark.parametrize("n", [1 << 13, 1 << 15, 1 << 19])
def test_low_frequencies_are_those_of_one_long_fft(n):
    sample = np.bincount(np.random.default_rng(n).integers(0, n // 4, 300)) / 300
    np.testing.assert_allclose(
        low_frequencies(sample, n, 4), fft.rfft(sample, n)[: n // 4], atol=1e-6
    )


def sum_exceeds(claims, x):
    """Return the chance that so many claims of 1, sqrt(2) or pi add up to more than x."""
    of_pi = np.arange(claims + 1)
    most_of_root = np.floor((x - claims - of_pi * (np.pi - 1)) / (2**0.5 - 1))
    return stats.binom.pmf(of_pi, claims, 1 / 3) @ stats.binom.sf(
        most_of_root, claims - of_pi, 1 / 2
    )


@pytest.mark.parametrize("rare", [1, 1e-35])
@pytest.mark.parametrize("claims", [63, 64, 65, 255, 256, 257, 2047, 2048, 2049])
def test_years_at_the_end_of_the_table_or_very_rare_are_not_forgotten(claims, rare):
    count, size = rl.empirical([2, claims], [1, rare]), rl.empirical([1, 2**0.5, np.pi])
    x = claims * size.mean() + 1.3 * claims**0.5
    truth = count.pmf(claims) * sum_exceeds(claims, x)
    trial = Trial("", lambda: rl.Aggregate(count, size, rtol=1e-4).sf(x), near(truth, rtol=1e-4))
    assert trial.outcome() in ("right", "warned")
