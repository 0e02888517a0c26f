"""The exact heights of peaks, and the probabilities that need them. A warning fails a test."""

import numpy as np
import pytest
from scipy import fft, stats

import reinslib as rl
from reinslib.engine.convert import as_size
from reinslib.engine.sizes.size import Part
from reinslib.engine.totals.heights import measure_heights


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
