"""The exact heights of peaks, and the probabilities that need them. A warning fails a test."""

import numpy as np
import pytest
from scipy import fft, stats

import reinslib as rl
from reinslib.engine.chernoff import Chernoff
from reinslib.engine.convert import as_count, as_size
from reinslib.engine.sizes.size import Part
from reinslib.engine.totals.heights import measure_heights
from reinslib.engine.totals.sight import ALL, Sight
from reinslib.engine.totals.total import Total


@pytest.mark.parametrize("seed", range(8))
def test_a_height_is_just_above_the_greatest_in_its_band(seed):
    rng = np.random.default_rng(seed)
    weights = [[1.0], [0.7, 0.3]][seed % 2]
    amounts = [rng.uniform(50, 1000, rng.integers(2, 12)) for _ in weights]
    kinds = [Part(w, as_size(rl.empirical(x))) for w, x in zip(weights, amounts, strict=True)]

    spacings, heights = measure_heights(kinds, finest=4, widest=32)
    assert spacings[-1] == 32
    for narrow, wide, height in zip([4, *spacings[:-1]], spacings, heights, strict=True):
        frequencies = 2 * np.pi * np.linspace(1 / wide, 1 / narrow, 5000)
        moduli = [np.abs(np.exp(1j * np.outer(frequencies, x)).mean(axis=1)) for x in amounts]
        assert 0 <= height - (np.array(weights) @ moduli).max() < 0.002


def test_one_amount_beside_any_other_has_the_height_1():
    odd, single, pair = (as_size(rl.empirical(x)) for x in ([np.pi], [1000], [1000, 1001]))
    assert measure_heights([Part(0.5, pair), Part(0.5, odd)], 2, 4)[1].max() < 0.9
    assert measure_heights([Part(0.5, single), Part(0.5, odd)], 2, 4)[1] == pytest.approx(1)


def test_a_peak_of_height_1_keeps_its_strength_far_down_the_lower_tail():
    total = Total(
        as_count(stats.poisson(1000)), as_size(rl.empirical([89, 90, 1000], [500, 499, 1]))
    )
    t = total.mean - np.sqrt(total.var) * np.array([12, 7, 3])
    with np.errstate(all="ignore"):
        sight = Sight(total, Chernoff(total.count, total.size, 1000, t[-1], 0), t)
    in_one_claim = sight.weight_at_height(total.size, ALL) / sight.weight
    assert sight.in_a_year(in_one_claim) == pytest.approx(1)


def test_the_search_goes_on_while_single_jumps_are_coming_into_view():
    """Coarse grids show a density at t, but it lies on the flat between two clusters of totals."""
    small, large, t = 66.72834603348, 219.69221708572, 77_936.46
    k, doubled = np.ogrid[:300, :300]
    others = (t - small * k) // large - 2 * doubled  # so many single ones fit below t
    each = stats.poisson(48)
    truth = np.sum(each.pmf(k) * stats.poisson(96).pmf(doubled) * each.sf(others))
    total = rl.Aggregate(stats.poisson(192), rl.empirical([small, large, 2 * large], [1, 1, 2]))
    assert total.sf(t) == pytest.approx(truth, rel=1e-6)


@pytest.mark.parametrize("seed", [0, 2, 4, 8])
def test_hundreds_of_claims_on_a_few_heaped_amounts(seed):
    rng = np.random.default_rng(seed)
    amounts, t, step, n = rng.lognormal(9.5, 1, 30), 4.4e6, 8, 1 << 22
    amounts[8:] = np.ceil(amounts[8:] / 1000) * 1000

    # Each amount is shared between two points of a lattice, which is far finer than the total.
    cell, rest = np.divmod(amounts / step, 1)
    pmf = np.bincount(np.append(cell, cell + 1).astype(int), np.append(1 - rest, rest) / 30)
    chances = fft.irfft(np.exp(200 * (fft.rfft(pmf, n) - 1)), n)
    truth = 1 - chances[: round(t / step)].sum() - chances[round(t / step)] / 2
    total = rl.Aggregate(stats.poisson(200), rl.empirical(amounts))
    assert total.sf(t) == pytest.approx(truth, rel=1e-6)
