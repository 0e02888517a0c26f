"""Layers across which the size is not smooth, as with observed amounts.

Their error follows no series, but one grid bounds it. So each layer goes straight from a coarse
grid to the one that its bound asks for.
"""

import math

import numpy as np

from reinslib.checks import Array
from reinslib.engine.layers.grids import LONGEST, Job, price_on_grid
from reinslib.engine.layers.terms import Moments

# Speed: the cells in one limit. They have many divisors, so that round amounts lie on the grid.
_CELLS = 60 * np.array([1, 2, 4, 6, 10, 15, 20, 30, 40, 60, 100, 200, 400, 800])
# Speed: the error falls with the square of the step, but unevenly. So aim a little further.
_FURTHER = 1.1
# Speed: a size with a density is integrated across every cell. Unless it has listed amounts too, a
# layer that needs more cells than this is cheaper to price alone.
_MOST_FOR_DENSITY = 3600


def refine_grids(job: Job, layers: Array, rtol: float) -> tuple[Moments, Array]:
    """Return the moments of these layers, and which of them are lost in rounding errors."""
    n, lengths = len(layers), job.lengths[layers]
    found = Moments(np.zeros((3, n)), np.full((3, n), math.inf))
    lost_in_rounding, wanted = np.zeros(n, dtype=bool), np.zeros(n)  # the cells that each needs
    ladder = _CELLS if job.losses.has_listed_amounts else _CELLS[_CELLS <= _MOST_FOR_DENSITY]
    for cells in ladder.tolist():
        due = np.flatnonzero((wanted <= cells) & (lengths * cells <= LONGEST))
        if not len(due):
            continue
        values, rounding, of_step = price_on_grid(job, layers[due], cells)
        result = Moments(values, rounding + of_step)
        found.values[:, due], found.errors[:, due] = result

        # Finer grids can only help while rounding takes less than half of the error allowed.
        allowed = result.allowed(rtol)
        lost_in_rounding[due] = ~(2 * rounding <= allowed + rtol * of_step).all(axis=0)
        too_large = np.fmax.reduce(of_step / np.maximum(allowed - rounding, allowed / 2))
        needed = np.minimum(_FURTHER * cells * np.sqrt(too_large), max(ladder[-1], cells + 1))
        wanted[due] = np.where(lost_in_rounding[due] | result.accurate(rtol), math.inf, needed)
    return found, lost_in_rounding
