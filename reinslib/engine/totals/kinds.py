"""Taking a size apart into the kinds of claim by which its years are listed.

Claims on a coarse lattice add up on that lattice, however many there are. So they only shift the
sum of a year's other claims, and make a list of such sums little longer. They are called *round*
here. Amounts in whole thousands are round, and so are a layer's total losses, whose lattice is the
multiples of the limit.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from reinslib.accuracy import SAME_AMOUNT
from reinslib.checks import Array
from reinslib.engine.sizes.atoms import Atoms
from reinslib.engine.sizes.size import Part

# Limit: round amounts are multiples of one of these numbers, times a power of ten.
_ROUND = (1, 2, 2.5, 5)
# Speed: a finer lattice is taken only if it leaves at most this share of the odd claims odd.
_STILL_ODD = 3 / 4
# Speed: the top counts as round from so many other atoms on, if it has so many times their mean
# chance.
_MANY, _HEAVY = 8, 5


class Kinds(NamedTuple):
    """A size as up to three kinds of claim, each with its share."""

    round: Part | None
    atoms: Part | None  # on any atom that does not count as round
    other: Part | None  # on no atom

    @property
    def present(self) -> list[Part]:
        """The kinds that there are, in this order."""
        return [kind for kind in self if kind]

    def filled(self, values: Iterable[Any], missing: Any) -> list[Any]:
        """Take a value for each kind that is `present`, and return one for each of the three."""
        given = iter(values)
        return [next(given) if kind else missing for kind in self]


def round_spans(finest: float, largest: float) -> list[float]:
    """Return the round numbers from `finest` up to about `largest`."""
    powers = 10.0 ** np.arange(math.floor(math.log10(finest)), math.log10(largest) + 1)
    return [span for span in np.outer(powers, _ROUND).ravel().tolist() if span >= finest]


def is_multiple(amounts: Array, span: float) -> Array:
    """Tell which amounts are multiples of the span, but for rounding."""
    steps = amounts / span
    return np.abs(steps - np.round(steps)) <= SAME_AMOUNT * steps


def which_are_round(atoms: Atoms, top: float | None, finest: float) -> Array:
    """Choose a heavy `top`, or the multiples of a round number from `finest` on, or no atoms."""
    chances, chosen = atoms.probabilities, np.zeros(len(atoms.values), dtype=bool)
    if top and len(chances) > _MANY and chances[-1] >= _HEAVY * chances[:-1].mean():
        chosen[-1] = True
    for span in round_spans(finest, atoms.high)[::-1] if finest < atoms.high else []:
        is_round = is_multiple(atoms.values, span)
        if 0 < chances[~is_round].sum() <= _STILL_ODD * chances[~chosen].sum():
            chosen = is_round
    return chosen


def take_apart(atoms: Part, other: Part | None, is_round: Array) -> Kinds:
    """Return the kinds of claim, given which of the `atoms` are round."""
    if not is_round.any():
        return Kinds(None, atoms, other)
    assert isinstance(atoms.size, Atoms)
    values, chances = atoms.size.values, atoms.size.probabilities

    def part(which: Array) -> Part:
        share = float(chances[which].sum())
        return Part(atoms.weight * share, Atoms(values[which], chances[which] / share))

    return Kinds(part(is_round), part(~is_round), other)
