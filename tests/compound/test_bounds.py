import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import reinslib as rl


@pytest.mark.parametrize("retention", [0, 3, 5, 27, 30, 200])
def test_benktander_is_the_premium_of_maximal_claims(retention):
    k = np.arange(200)
    exact = np.maximum(5 * k - retention, 0) @ stats.poisson(4).pmf(k)
    assert rl.benktander_bound(10, 2, 5, retention) == pytest.approx(exact, rel=1e-10, abs=0)


@pytest.mark.parametrize("p", [1e-9, 0.5, 0.89, 0.91, 1 - 1e-6, 1 - 1e-15, 1])
def test_dhaene_does_not_cancel(p):
    with mp.workdps(60):
        exact = float(6 * (mp.log(p) + (1 - mp.mpf(p)) / p))
    assert rl.dhaene_bound(3, p, 2) == pytest.approx(exact, rel=1e-13, abs=0)
    assert exact <= rl.gerber_bound(3, p, 2) <= 2 * exact


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="mean must not exceed maximum"):
        rl.benktander_bound(1, 6, 5, 0)
    with pytest.raises(ValueError, match="p must be positive"):
        rl.gerber_bound(1, 0, 1)
