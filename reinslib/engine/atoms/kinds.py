"""Splitting a size into the three kinds of claim by which its years are enumerated.

- *Round* claims are atoms on a coarse lattice, such as whole thousands, or a layer's total losses.
  They add up on that lattice, so they have few distinct sums however many a year has.
- *Irregular* claims are all other atoms. Their sums multiply with every further claim.
- *Continuous* claims are the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from reinslib.accuracy import SAME_AMOUNT
from reinslib.checks import Array
from reinslib.engine.sizes.atoms import Atoms, constant
from reinslib.engine.sizes.mixture import atoms_and_continuous
from reinslib.engine.sizes.size import Part, Size

# Limit: a round number is one of these times a power of ten.
_ROUND = (1, 2, 2.5, 5)
# Speed: sums on a lattice stay few only if its span is at least this share of the median claim.
_FINEST_SPAN = 1 / 100
# Speed: a convolution works on the empty points too. So a round amount has at most so many spans
# for each amount on the lattice, and so many in all. Larger ones count as irregular.
_SPANS_PER_AMOUNT, _MOST_SPANS = 256, 1 << 13
# Speed: a finer lattice is worth its length if it takes in this share of the claims still off it.
_GAIN = 1 / 4
# Speed: the largest amount, such as a limit, counts as round by itself if it has so many times the
# average probability of an atom.
_HEAVY = 5

_ABSENT = Part(0.0, constant(0.0))


class Kinds(NamedTuple):
    """Each kind's share of the claims, and its size. A kind that is absent has the share 0."""

    round: Part
    irregular: Part
    continuous: Part


def split_claims(size: Size) -> Kinds | None:
    """Return None if the size has no atoms, or has a tail of further atoms that are not listed."""
    on_atoms, continuous = atoms_and_continuous(size)
    if not on_atoms or not isinstance(atoms := on_atoms.size, Atoms) or atoms.tail.mass:
        return None

    def part(chosen: Array) -> Part:
        if not chosen.any():
            return _ABSENT
        share = float(atoms.probabilities[chosen].sum())
        own = Atoms(atoms.values[chosen], atoms.probabilities[chosen] / share)
        return on_atoms if chosen.all() else Part(on_atoms.weight * share, own)

    is_round = _round_amounts(atoms)
    return Kinds(part(is_round), part(~is_round), continuous or _ABSENT)


def mgf_of_atoms(size: Size, tilt: float, cap: float) -> float:
    """Return the part of E exp(tilt * min(X, cap)) that comes from the atoms of the size X."""
    if not (len(size.atoms) and (on_atoms := atoms_and_continuous(size).atoms)):
        return 0.0
    share, atoms = on_atoms
    amounts, masses = np.append(atoms.knots, cap), np.append(atoms.knot_masses, atoms.knot_sf[-1])
    return share * float(masses @ np.exp(tilt * np.minimum(amounts, cap)))


def round_numbers(low: float, high: float) -> Array:
    """Return the round numbers from `low` to `high`, in rising order."""
    powers = 10.0 ** np.arange(math.floor(math.log10(low)), math.log10(high) + 1)
    numbers = np.outer(powers, _ROUND).ravel()
    return numbers[(numbers >= low) & (numbers <= high)]


def _round_amounts(atoms: Atoms) -> Array:
    """Tell which atoms lie on the best lattice. None do if no lattice is worth having."""
    values, chances = atoms.values, atoms.probabilities
    is_round = (values == atoms.high) & (chances[-1] * len(values) >= _HEAVY)
    finest = _FINEST_SPAN * float(atoms.isf(np.array(1 / 2)))
    own = [atoms.span] if atoms.span and atoms.span >= finest else []
    for span in [*round_numbers(finest, values[-1])[::-1], *own]:
        steps = values / span
        on_lattice = np.abs(steps - np.round(steps)) <= SAME_AMOUNT * steps
        on_lattice &= steps < min(_SPANS_PER_AMOUNT * int(on_lattice.sum()), _MOST_SPANS)
        if chances[~on_lattice].sum() < (1 - _GAIN) * chances[~is_round].sum():
            is_round = on_lattice
    return is_round
