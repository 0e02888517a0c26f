"""Taking a size apart into the kinds of claim by which its years are listed.

Claims on a coarse lattice add up on that lattice, however many there are. So they only shift the
sum of a year's other claims, and make a list of such sums little longer. They are called *round*
here. Amounts in whole thousands are round, and so are a layer's total losses, whose lattice is the
multiples of the limit.
"""

import math
from collections.abc import Callable, Iterable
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
# Speed: up to so many atoms have few enough sums, and none of them counts as round.
FEW_ATOMS = 8
# Speed: the top counts as round if it has so many times the mean chance of the other atoms.
_HEAVY = 5


class Kinds(NamedTuple):
    """A size as up to three kinds of claim, each with its share."""

    round: Part | None
    odd: Part | None  # on any atom that does not count as round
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


def heavy_top(atoms: Atoms, top: float | None) -> float | None:
    """Return the size's `top` atom if it is worth keeping apart from the other atoms."""
    others, own = atoms.probabilities[:-1], atoms.probabilities[-1]
    return top if len(atoms.values) > FEW_ATOMS and own >= _HEAVY * others.mean() else None


def best_span(
    atoms: Atoms, first: float | None, finest: float, affords: Callable[[float, int], bool]
) -> float | None:
    """Return the span of a lattice that leaves clearly fewer claims odd than the `first` does.

    The `first` is the heavy top, if there is one, which leaves all other atoms odd.
    `affords` tells whether a span may be taken, given how many of the amounts lie on it.
    """
    best, odd = first, atoms.probabilities[:-1].sum() if first else 1.0
    for span in round_spans(finest, atoms.high)[::-1] if len(atoms.values) > FEW_ATOMS else []:
        is_round = is_multiple(atoms.values, span)
        still_odd = atoms.probabilities[~is_round].sum()
        if 0 < still_odd <= _STILL_ODD * odd and affords(span, int(is_round.sum())):
            best, odd = span, still_odd
    return best


def take_apart(atoms: Part, other: Part | None, span: float | None) -> Kinds:
    """Return the kinds of claim, of which the round ones are the multiples of `span`."""
    if span is None:
        return Kinds(None, atoms, other)
    assert isinstance(atoms.size, Atoms)
    values, chances = atoms.size.values, atoms.size.probabilities

    def part(which: Array) -> Part:
        share = float(chances[which].sum())
        return Part(atoms.weight * share, Atoms(values[which], chances[which] / share))

    is_round = is_multiple(values, span)
    of_round = part(is_round)
    of_round.size.span = span  # the size's own search might miss it, by rounding or by its length
    return Kinds(of_round, part(~is_round), other)
