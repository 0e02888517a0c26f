"""The complex functions against mpmath. Short and long arrays take different routes."""

import mpmath
import numpy as np
import pytest

from reinslib.accuracy import EPS
from reinslib.engine import complex_math


@pytest.mark.parametrize("length", [complex_math._FEW - 1, complex_math._FEW])
@pytest.mark.parametrize("name", ["exp", "expm1"])
def test_exponentials_keep_their_digits_however_small_the_argument(name, length):
    rng = np.random.default_rng(length)
    z = 10 ** rng.uniform(-30, 2, length) * np.exp(2j * np.pi * rng.random(length))
    with mpmath.workdps(40):
        exact = np.array([complex(getattr(mpmath, name)(point)) for point in z])
    assert np.abs(getattr(complex_math, name)(z) / exact - 1).max() < 8 * EPS
