"""Choosing the cap on claims, the tilt and the period of a transform, from Chernoff's bounds."""

import math
from typing import NamedTuple

import numpy as np

from reinslib.accuracy import TINY
from reinslib.checks import Array
from reinslib.compound.chernoff import Chernoff
from reinslib.compound.goal import Goal
from reinslib.compound.total import Total
from reinslib.distributions.atoms import FUZZ

_SHORT = 1 << 15
_LONGEST = 1e7  # period times tilt: no grid that fits in memory resolves more


class Plan(NamedTuple):
    """A transform that keeps wrap-around and rounding below `floor`, from `bottom` to `top`."""

    chernoff: Chernoff
    row: int  # of the tilt chosen
    period: float
    bottom: float
    top: float
    floor: float


def plan(total: Total, t: Array, guess: Array, power: int, upper: bool, goal: Goal) -> Plan | None:
    """Plan for the largest of the sorted t, and for as many of the others as one tilt can serve.

    `guess` holds the rough size of each value, or inf where nothing is known yet.
    """
    if len(t) > 6:
        sample = np.linspace(0, len(t) - 1, 6).astype(int)
        t, guess = t[sample], guess[sample]
    top = float(t[-1])
    least = total.some * total.size.excess(t, power) if upper else 0.0
    rarity = min(max(goal.rtol, 1e-9) * 1e-12 * total.some, goal.floor(guess)[-1] / top**power)
    for _ in range(2):
        cap, beyond = _cap(total, top, rarity)
        chernoff = Chernoff(total.count, total.size, cap, max(top, cap), power)
        own_side = (chernoff.tilts > 0) == upper
        bound = np.exp(chernoff.log_bound(t, own_side).min(axis=0))
        if not (upper and power):
            bound = np.fmin(bound, total.some * t**power)
        size = np.fmax(np.fmin(guess, bound / 1000), least)
        floor = goal.floor(np.where(size < math.inf, size, total.some * top**power))
        if total.size.span and top < _SHORT * total.size.span:  # exact results, at little cost
            floor = np.minimum(floor, 1e-13 * size + TINY)
        if cap > top or beyond * cap**power <= floor[-1]:
            break
        rarity = floor[-1] / top**power

    # The upper tail also follows from the lower one, at the price of a subtraction.
    rounding = chernoff.log_rounding(t)
    detour = np.log(total.moment(t, power)[1]) if upper else math.inf
    rounding[~own_side] = np.logaddexp(rounding[~own_side], detour)
    rounding[~chernoff.usable] = math.inf
    while True:
        served = rounding <= np.maximum(np.log(10 * floor), rounding.min(axis=0) + 1)
        rows = np.flatnonzero(served[:, -1] & (rounding[:, -1] < math.inf))
        if not len(rows):
            return None
        periods = np.where(served[rows], chernoff.periods(rows, t, np.log(floor)), 0).max(axis=1)
        endless = ~(periods * np.abs(chernoff.tilts[rows]) < _LONGEST)
        if not endless.any():
            break
        rounding[rows[endless]] = math.inf
    best = np.argmin(periods / served[rows].sum(axis=1) ** 2)
    row = int(rows[best])
    period = max(1.1 * periods[best], 16 / abs(chernoff.tilts[row]))
    return Plan(chernoff, row, period, t[served[row]][0], top, floor[-1])


def _cap(total: Total, top: float, rarity: float) -> tuple[float, float]:
    """Return where to cap claims: above the retention, or where they are too rare to matter.

    Also return about how many claims a year exceed it, in the second case.
    """
    size = total.size
    rare = np.searchsorted(-size.knot_sf[:-1], -rarity / total.count.mean)
    cap = min(1.25 * top, size.knots[rare])
    if size.span:
        cap = size.span * math.ceil(cap / size.span * (1 - FUZZ))
    cap = size.high if cap > size.high * (1 - 2 * FUZZ) else cap
    return cap, total.count.mean * size.knot_sf[rare]
