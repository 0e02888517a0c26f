"""A value with its error, how large that error may be, and the loop that brings it down."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from reinslib.accuracy import TINY
from reinslib.checks import Array

# Limit: below this relative tolerance, rounding decides.
LEAST_RTOL = 1e-12
# Speed: a value that is lost in its own error is next sought at this share of the error.
UNSEEN_VALUE = 1e-3
# Speed: wrap-around and rounding get this share of the error allowed, since a longer period is
# cheap. The rest is left to the step of the grid, which is dear to halve.
_PLANNED_SHARE = 0.01


class Estimate(NamedTuple):
    """A value and its absolute error: two numbers, or two arrays of one shape."""

    value: Any
    error: Any


class Tolerance(NamedTuple):
    """The error allowed: `rtol` times the value, plus `atol`.

    With a `target`, it is enough to know on which side of it the value lies, unless the two are
    closer than `atol`. Both `atol` and `target` may be arrays, with an entry for each value.
    """

    rtol: float
    atol: Any = 0.0
    target: Any = None

    def select(self, index: Any) -> "Tolerance":
        """Return the tolerance for some of the values."""
        atol, target = (x[index] if isinstance(x, np.ndarray) else x for x in self[1:])
        return Tolerance(self.rtol, atol, target)

    def allowed(self, value: Array) -> Array:
        """Return the error allowed in these values."""
        if self.target is None:
            return self.rtol * np.abs(value) + (self.atol + TINY)
        return np.maximum(np.abs(value - self.target) / 2, self.atol + TINY)

    def to_plan_for(self, guess: Array) -> Array:
        """Return the wrap-around and rounding error to plan for, in values of about this size."""
        if self.target is None:
            return _PLANNED_SHARE * self.allowed(guess)
        # A search ends close to its target, so plan for that at once.
        return _PLANNED_SHARE * np.minimum(self.rtol * self.target, self.atol) + TINY


def tighten(compute: Callable[[Array, Array], Estimate], atol: Array, rtol: float) -> Estimate:
    """Get values to a relative accuracy, from a method that can only promise an absolute one.

    `compute(index, atol)` returns the values at `index`, which are not negative, to within `atol`
    if it can. The first `atol` is a guess, and later ones come from the values found.
    """
    best = Estimate(np.zeros(len(atol)), np.full(len(atol), np.inf))
    index = np.arange(len(atol))
    while len(index):
        value, error = compute(index, atol)
        better = ~(error > best.error[index])
        best.value[index[better]], best.error[index[better]] = value[better], error[better]

        accurate = error <= rtol * value + TINY
        out_of_reach = ~(error <= 2 * atol)
        at_least = np.maximum(value - error, UNSEEN_VALUE * error)
        again = ~accurate & ~out_of_reach
        index = index[again]
        # Half of what is needed: then even an error of twice the `atol` is small enough.
        atol = (rtol * at_least[again] + TINY) / 2
    return best
