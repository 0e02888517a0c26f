"""The low frequencies of a long sample that is mostly zeros, several times faster than by one FFT.

One long FFT does not fit the processor's cache. But write a frequency as k = qR + r, for some
number R of rows. With w = exp(-2 pi i / n), the sum of x[j] w^(jk) is then that of
(x[j] w^(jr)) (w^R)^(jq). For each r this is an FFT in q of length n / R. Those run side by side.
"""

import numpy as np
from scipy import fft

from reinslib.checks import Array

# Speed: the number of rows, and the length from which on they are worth the trouble.
_ROWS, _LONG = 32, 1 << 15


def low_frequencies(sample: Array, n: int, divisor: int) -> Array:
    """Return `rfft(sample, n)[: n // divisor]`, where n and `divisor` are powers of 2.

    The divisor is at least 2, and the sample no longer than n. If the sample adds up to 1, the
    result is good to about 1e-6.
    """
    if n < _LONG:
        return fft.rfft(sample, n)[: n // divisor]
    j, length = np.flatnonzero(sample), n // _ROWS
    turn, terms = np.exp(-2j * np.pi / n * j).astype(np.complex64), sample[j].astype(np.complex64)
    rows, places = np.zeros((_ROWS // 2 + 1, length), dtype=np.complex64), j % length
    for row in rows:
        np.add.at(row, places, terms)
        terms *= turn
    rows, wanted = fft.fft(rows, overwrite_x=True), length // divisor
    # The sample is real, so row R - r is row r read backwards and conjugated.
    mirrored = rows[-2:0:-1, ::-1][:, :wanted].conj()
    return np.concatenate([rows[:, :wanted], mirrored]).T.ravel()
