"""A tower: excess-of-loss layers that are bought together, each with terms of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from textwrap import indent
from typing import Any

import numpy as np

from reinslib.accuracy import SAME_AMOUNT
from reinslib.checks import Array
from reinslib.compound.aggregate import Aggregate
from reinslib.engine.layers.terms import Moments
from reinslib.engine.lines import Line
from reinslib.treaties.contract import Contract
from reinslib.treaties.excess_of_loss import ExcessOfLoss
from reinslib.treaties.lines import includes
from reinslib.treaties.payments import Payments, Years
from reinslib.treaties.treaty import Treaty

_SHARE_ROUNDING = 1e-9  # by which shares may exceed the whole, as three of 0.3333333334 do


class Several(Contract):
    """Treaties that are bought together. Results have the rows of one after those of another."""

    _layers_add_up = True

    _parts: tuple[Treaty, ...]

    def _check_parts(self, name: str, kind: type, wanted: str) -> None:
        """Keep the argument `name`, which is a list of one or more treaties of this kind."""
        if not np.iterable(given := getattr(self, name)):
            raise TypeError(f"{name} must be a list of treaties, got {given!r}")
        if not (parts := list(given)):
            raise ValueError(f"{name} is empty: at least one is needed")
        self._check_lines()
        for i, part in enumerate(parts):
            if not isinstance(part, kind):
                raise TypeError(f"{name}[{i}] must be {wanted}, got a {type(part).__name__}")
            one: Any = part
            if self.lines and one.lines is None:
                parts[i] = replace(one, lines=self.lines)
            elif not includes(self.lines, one.lines):
                raise ValueError(f"{name}[{i}] covers {one.lines}, but lines is {self.lines}")
        for attribute in (name, "_parts"):
            object.__setattr__(self, attribute, tuple(parts))

    def __repr__(self) -> str:
        """Write the call, with a line for each part."""
        rows = "".join(indent(f"{part!r},\n", "    ") for part in self._parts)
        return f"{type(self).__name__}([\n{rows}])"

    @property
    def _covers(self) -> tuple[Contract, ...]:
        return tuple(cover for part in self._parts for cover in part._covers)

    @property
    def _needs_times(self) -> bool:
        return any(part._needs_times for part in self._parts)

    @property
    def _needs_premium(self) -> bool:
        return any(part._needs_premium for part in self._parts)

    @property
    def _has_yearly_terms(self) -> bool:
        return any(part._has_yearly_terms for part in self._parts)

    @property
    def _lowest_covered(self) -> float:
        return min(part._lowest_covered for part in self._parts)

    @property
    def _on_line(self) -> Array:
        return np.concatenate([part._on_line for part in self._parts])


@dataclass(frozen=True, repr=False)
class Tower(Several, Treaty):
    """Several excess-of-loss layers on the same claims.

    Each layer sees the claims from the ground up, and is settled by its own terms. Results have a
    row for each layer, in the order given. Expected losses and premiums add up over the rows.
    Standard deviations do not, since the layers are hit together: for the tower as a whole, take
    ``simulate(..., keep=True).summary()``.

    Parameters
    ----------
    layers : sequence of ExcessOfLoss
        They may leave gaps. Where they overlap on one line, their shares must not add up to more
        than 1.
    lines : str or list of str, optional
        The lines of business that it covers, by default all. A layer may name some of them as its
        own.

    Examples
    --------
    >>> tower = rl.Tower([
    ...     rl.ExcessOfLoss(limit=10, retention=10, aggregate_deductible=5),
    ...     rl.ExcessOfLoss(limit=30, retention=20, reinstatements=0, share=0.8),
    ... ])
    >>> tower.settle([18, 45]).recovery
    array([13., 20.])
    """

    layers: Any
    lines: Any = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        self._check_parts("layers", ExcessOfLoss, "an rl.ExcessOfLoss")
        for line in [None, *sorted(self._named_lines)]:  # None stands for any other line
            self._check_overlap(np.array([line in (one.lines or [line]) for one in self.layers]))

    def _check_overlap(self, applies: Array) -> None:
        """The part of a claim that is covered most begins at one of the retentions."""
        (_, limits), (_, retentions), *_ = self._terms
        rows = [len(layer._layers[0]) for layer in self.layers]
        shares = np.repeat(applies * [layer.share for layer in self.layers], rows)
        owners = np.repeat(np.arange(len(rows)), rows)
        for amount in np.unique(retentions):
            just_above = amount * (1 + SAME_AMOUNT)
            covering = (
                (retentions <= just_above) & (just_above < retentions + limits) & (shares > 0)
            )
            if (share := shares[covering].sum()) > 1 + _SHARE_ROUNDING:
                names = " and ".join(f"layers[{i}]" for i in np.unique(owners[covering]))
                end = (retentions + limits)[covering].min()
                raise ValueError(
                    f"layers overlap: {names} cover {share:.10g} times the part of a claim from "
                    f"{amount:g} to {end:g}. Move a retention, or give them shares"
                )

    @property
    def _terms(self) -> tuple[tuple[str, Array], ...]:
        terms = [np.broadcast_arrays(layer.limit, layer.retention) for layer in self.layers]
        limits, retentions = (np.concatenate(part, axis=None) for part in zip(*terms, strict=True))
        found = ("limit", limits), ("retention", retentions)
        if len({layer.lines for layer in self.layers}) == 1:
            return found
        names = [", ".join(layer.lines or ["all"]) for layer in self.layers]
        return *found, ("lines", np.repeat(names, [limit.size for limit, _ in terms]))

    def _of_account(self, account: Aggregate) -> Moments:
        return Moments(*np.concatenate([one._of_account(account) for one in self.layers], axis=-1))

    def _moments(self, lines: Sequence[Line], rtol: float) -> Moments:
        each = [layer._moments(lines, rtol) for layer in self.layers]
        return Moments(*np.concatenate(each, axis=-1))

    def _pay(self, years: Years) -> Iterator[Payments]:
        for layer in self.layers:
            yield from layer._pay(years)
