"""How accurate a result has to be."""

import math
from dataclasses import dataclass

import numpy as np

from reinslib.accuracy import TINY
from reinslib.checks import Array


@dataclass(frozen=True)
class Goal:
    """The error allowed. With a `target`, it is enough to know on which side of it a value lies."""

    rtol: float
    atol: float = 0.0
    target: float | None = None

    def allowed(self, value: Array) -> Array:
        """Return the error allowed in these values."""
        if self.target is None:
            return self.rtol * np.abs(value) + (self.atol + TINY)
        return np.maximum(np.abs(value - self.target) / 2, self.atol + TINY)

    def floor(self, guess: Array) -> Array:
        """Return the error to plan for, in values of about this size."""
        if self.target is None:
            return self.allowed(guess) / 100
        return np.full(
            guess.shape, min(self.rtol * self.target, self.atol or math.inf) / 100 + TINY
        )
