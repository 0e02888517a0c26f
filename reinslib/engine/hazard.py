"""Testing whether waits are NBUE, and whether their hazard rate stays within a range."""

import math

import numpy as np

from reinslib.accuracy import RTOL
from reinslib.checks import Array
from reinslib.engine.sizes.size import Size

# Limit: waits are tested until their survival function is this small, or until it has fewer than
# eight digits beside its own error and beside the mass that is only continued as a power law.
_RAREST, _DIGITS = 1e-100, 1e8
# Derived: the log of sf is good to about 1e-13 times its own size, and has sf's error at both ends
# of an interval. A rate that the user computed may be off by a little more.
_LOG_ROUNDING, _RATE_ROUNDING = 1e-13, 1e-9


def check_nbue(wait: Size) -> None:
    """Raise unless the expected rest of a wait is never longer than a whole wait."""
    x, sf = _probe(wait)
    rest = wait.upper_moment(x, 1) / sf
    if math.isinf(wait.mean) or not (rest <= wait.mean * (1 + RTOL)).all():
        i = np.argmax(rest)
        raise ValueError(
            f"waiting is not NBUE, as this bound needs: after {x[i]:.3g} the expected rest of "
            f"the wait is {rest[i]:.3g}, and a whole wait has the mean {wait.mean:.3g}"
        )


def check_hazard(wait: Size, lowest: float, highest: float) -> None:
    """Raise unless the waits have a density, and a hazard rate within the range."""
    if wait.is_discrete:
        raise ValueError("waiting must have a density for this bound")
    x, sf = _probe(wait)
    rates = -np.diff(np.log(sf)) / np.diff(x)  # the means between neighbouring times
    log_error = _LOG_ROUNDING * (1 - np.log(sf)) + 2 * (2 * wait.sf_error) / sf
    slack = _RATE_ROUNDING * lowest + log_error[1:] / np.diff(x)
    outside = (rates < lowest - slack) | (rates > highest + slack)
    if outside.any():
        i = np.argmax(outside)
        raise ValueError(
            f"the hazard rate of waiting is about {rates[i]:.3g} near {x[i + 1]:.3g}, and not "
            f"between lowest = {lowest:g} and highest = {highest:g}"
        )


def _probe(wait: Size) -> tuple[Array, Array]:
    """Return times at which to test, on and between the knots, and the survival function there."""
    x = np.union1d(wait.knots, wait.quadrature(wait.knots[:-1], wait.knots[1:])[0])
    sf = wait.sf(x)
    known = sf > max(_RAREST, _DIGITS * wait.sf_error, _DIGITS * wait.tail.mass)
    return x[known], sf[known]
