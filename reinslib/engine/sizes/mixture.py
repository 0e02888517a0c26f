"""A size that is one of several others, each with its probability. And taking any size apart."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from reinslib.checks import Array
from reinslib.engine.quadrature import doublings
from reinslib.engine.sizes.atoms import LONGEST_TABLE, Atoms, check_length, merged
from reinslib.engine.sizes.size import Part, Size
from reinslib.engine.sizes.tail import NO_TAIL, SETTLED_DRIFT, PowerTail


def mix(parts: Iterable[Part]) -> Size:
    """Return the mixture of these parts in its simplest form. Weights are scaled to add up to 1."""
    flat = [
        Part(weight * inner, part)
        for weight, size in parts
        for inner, part in (size.parts if isinstance(size, Mixture) else [(1.0, size)])
        if weight * inner > 0
    ]
    if sum(len(size.atoms) for _, size in flat) > LONGEST_TABLE:  # some may be the same
        for atoms in accumulate((size.atoms for _, size in flat), np.union1d):
            check_length("the mixture of these parts", len(atoms))
    whole = math.fsum(weight for weight, _ in flat)
    tables = [(weight / whole, size) for weight, size in flat if isinstance(size, Atoms)]
    tables = [(weight, table) for weight, table in tables if not _has_power_tail(table)]
    if len(tables) > 1:
        listed = {table for _, table in tables}
        flat = [Part(weight, size) for weight, size in flat if size not in listed]
        flat.append(Part(whole * math.fsum(weight for weight, _ in tables), _one_table(tables)))
    if len(flat) == 1:
        return flat[0].size
    return Mixture([Part(weight / whole, size) for weight, size in flat])


def _has_power_tail(table: Atoms) -> bool:
    return table.tail.mass > 0 and table.tail.drift < SETTLED_DRIFT


def _one_table(tables: list[tuple[float, Atoms]]) -> Atoms:
    """Merge tables. The little that each lacks at its end counts as an error."""
    values, weights = merged(
        np.concatenate([table.values for _, table in tables]),
        np.concatenate([weight * table.probabilities for weight, table in tables]),
    )
    ends = [table.high for _, table in tables if table.high > values[-1] and not table.top_atom]
    one = Atoms(values, weights / weights.sum(), max(ends, default=None))
    one.sf_error = (
        sum(w * (table.sf_error + table.tail.mass) for w, table in tables) / weights.sum()
    )
    return one


class Mixture(Size):
    """A size with several `parts`, none of them a mixture. Make it by `mix`.

    Whatever is an expectation is the weighted sum of the parts' own, so each keeps its own tail.
    """

    def __init__(self, parts: list[Part]) -> None:
        self.parts, sizes = parts, [size for _, size in parts]
        self.low, self.high = min(size.low for size in sizes), max(size.high for size in sizes)
        self.atoms = np.unique(np.concatenate([size.atoms for size in sizes]))
        self.gauss_order = max(size.gauss_order for size in sizes)
        self.sf_error = float(self._average(lambda size: size.sf_error))
        self.cdf_error = float(self._average(lambda size: size.cdf_error))

        end = max(size.knots[-1] for size in sizes)
        tails = [doublings(size.knots[-1], end) for size in sizes if size.tail.mass]
        self.knots = np.unique(np.concatenate([size.knots for size in sizes] + tails))
        self.tail = self._heaviest_tail(end)

    def _average(self, value_of: Callable[[Size], "float | Array"]) -> "float | Array":
        return sum(weight * value_of(size) for weight, size in self.parts)

    def _heaviest_tail(self, end: float) -> PowerTail:
        """Give all the mass beyond `end` the smallest index. The others' excess is its drift."""
        tails = [(w * size.sf_at(end), size.tail) for w, size in self.parts if size.tail.mass]
        mass = sum(mass for mass, _ in tails)
        if not mass:
            return NO_TAIL
        alpha = min(tail.alpha for _, tail in tails)
        drift = sum(part * (tail.alpha - alpha + tail.drift) for part, tail in tails) / mass
        return PowerTail(mass, alpha, drift)

    def sf(self, x: Array) -> Array:
        # The weights may miss their sum of 1 by a last bit, which must not pass for claims of zero.
        return np.where(x < self._first_atom_or_start, 1.0, self._sf(x))

    @cached_property
    def _first_atom_or_start(self) -> float:
        starts_with_atom = len(self.atoms) and self.atoms[0] == self.low
        return self.low if starts_with_atom else math.nextafter(self.low, math.inf)

    def _sf(self, x: Array) -> Array:
        return np.minimum(self._average(lambda size: size.sf(x)), 1.0)

    def cdf(self, x: Array) -> Array:
        below = np.minimum(self._average(lambda size: size.cdf(x)), 1.0)
        return np.where(x >= self.high, 1.0, below)

    def upper_moment(self, x: Array, power: int) -> Array:
        return np.asarray(self._average(lambda size: size.upper_moment(x, power)))

    def lower_moment(self, x: Array, power: int) -> Array:
        return np.asarray(self._average(lambda size: size.lower_moment(x, power)))

    def integrals_to_largest(self, x: Array) -> Array:
        return np.asarray(self._average(lambda size: size.integrals_to_largest(x)))

    def moment_error(self, power: int) -> float:
        for _, size in self.parts:
            if power and size.tail.lacks_moment(power) and size.moment_error(power) < math.inf:
                return 0.0  # it is infinite, whatever the other parts do
        return float(self._average(lambda size: size.moment_error(power)))

    @cached_property
    def has_pole(self) -> bool:
        return any(size.has_pole for _, size in self.parts)

    @cached_property
    def mean(self) -> float:
        return float(self._average(lambda size: size.mean))

    @cached_property
    def mean_square(self) -> float:
        return float(self._average(lambda size: size.mean_square))

    @cached_property
    def apart(self) -> "Apart":
        """Its atoms and its continuous part. They are kept, with all that is learnt about them."""
        return _take_apart(self)

    def layer(self, retention: float, limit: float) -> Size:
        reached = [(weight * size.sf_at(retention), size) for weight, size in self.parts]
        return mix(Part(weight, size.layer(retention, limit)) for weight, size in reached if weight)

    def pure_parts(self) -> list[Part]:
        return [
            Part(weight * inner, part)
            for weight, size in self.parts
            for inner, part in size.pure_parts()
        ]

    def between(self, low: float, high: float) -> Part | None:
        return mix_shares((weight, size.between(low, high)) for weight, size in self.parts)


def mix_shares(shares: Iterable[tuple[float, Part | None]]) -> Part | None:
    """Mix what is left of several sizes. Each comes with its weight, and the share that is left."""
    parts = [Part(weight * left.weight, left.size) for weight, left in shares if left]
    whole = math.fsum(weight for weight, _ in parts)
    return Part(whole, mix(parts)) if whole else None


class Apart(NamedTuple):
    """The claims on a size's atoms, and the rest. Either may be missing."""

    atoms: Part | None
    continuous: Part | None


def atoms_and_continuous(size: Size) -> Apart:
    """Take a size apart into its atoms and its continuous part."""
    if isinstance(size, Mixture):
        return size.apart
    if isinstance(size, Atoms):
        return Apart(Part(1.0, size), None)
    return _take_apart(size) if len(size.atoms) else Apart(None, Part(1.0, size))


def _take_apart(size: Size) -> Apart:
    parts = size.pure_parts()
    return Apart(
        mix_shares((1.0, part) for part in parts if part.size.is_discrete),
        mix_shares((1.0, part) for part in parts if not part.size.is_discrete),
    )
