"""Proven bounds on a stop-loss premium, from the lemmas of Gagliardi and Straub and of Dhaene."""

import math

import numpy as np

from reinslib.checks import Array
from reinslib.compound.goal import Goal
from reinslib.compound.tails import Tails
from reinslib.compound.total import Total
from reinslib.compound.window import MOST_POINTS
from reinslib.distributions.atoms import Atoms

WIDTH = 1e-4  # of the mean
_QUADRATURE = 1e-9  # allowed for the integrals of the size, relative to the mean


def bracket(total: Total, t: Array) -> tuple[Array, Array]:
    """Return lower and upper bounds on E (S - t)+, for a flat array of t >= 0 and a finite mean."""
    count, size, mean = total.count, total.size, total.mean
    # One claim at a time (Dhaene's Lemma 2), and Jensen's inequality.
    lower = np.maximum(count.mean * size.excess(t, 1), mean - t)
    upper = np.full(len(t), mean)
    # Claims are capped at the retention, which changes nothing, or where it costs next to nothing.
    rare = size.knots[np.argmax(size.excess(size.knots, 1) <= WIDTH / 100 * size.mean) or -1]
    target = 0.9 * WIDTH * mean
    todo = upper - lower > target
    while todo.any():
        group = todo & (t >= t[todo].max() / 8)
        cap, cells = min(t[group].max(), rare), 256
        while True:
            low, high, gap = _bounds(total, t[group], cap, cells)
            lower[group], upper[group] = np.fmax(lower[group], low), np.fmin(upper[group], high)
            if (upper - lower)[group].max() <= target or 4 * cells >= MOST_POINTS:
                break
            # The gap falls at best with the square of the step.
            doublings = math.ceil(math.log2(max(gap / target, 4)) / 2)
            cells = min(cells << min(doublings, 4), MOST_POINTS // 4)
        todo &= ~group
    slack = _QUADRATURE * mean + total.doubt(1)
    return np.maximum(lower - slack, 0.0), upper + slack


def _bounds(total: Total, t: Array, cap: float, cells: int) -> tuple[Array, Array, float]:
    """Move each claim to the two ends of its cell, keeping its mean, and price that exactly."""
    count, size, step = total.count, total.size, cap / cells
    if size.span and cap / size.span <= cells:  # a lattice size need not move at all
        step, cells = size.span, math.ceil(cap / size.span)
    edges = step * np.arange(cells + 1)
    parts = [edges[i : i + (1 << 16) + 1] for i in range(0, cells, 1 << 16)]
    survival = np.concatenate([size.integrals(part) / np.diff(part) for part in parts])
    masses = -np.diff(np.minimum.accumulate(np.concatenate([[1.0], survival, [0.0]])))
    moved = Tails(Total(count, Atoms(edges[masses > 0], masses[masses > 0])), only_exact=True)
    premium, error = moved.estimate(t, 1, True, Goal(1e-9, WIDTH / 1000 * total.mean))

    # The premium rose by at most E N times the largest gap of one claim (Dhaene's Lemma 1),
    # and by at most half the standard deviation of all the moves together.
    crowded = 0.0 if step == size.span else -np.diff(size.sf(edges)).min()
    gap = min(count.mean * crowded, math.sqrt(count.mean)) * step / 4
    above_cap = count.mean * size.excess(edges[-1:], 1)
    return premium - error - gap + above_cap * (t <= edges[-1]), premium + error + above_cap, gap
