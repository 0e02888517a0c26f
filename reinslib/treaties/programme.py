"""A programme: treaties that apply one after another."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np

from reinslib.checks import Array
from reinslib.treaties.contract import Contract
from reinslib.treaties.lines import includes, overlap
from reinslib.treaties.ordered import OrderedClaims
from reinslib.treaties.payments import Payments, Years
from reinslib.treaties.stop_loss import QuotaShare, StopLoss
from reinslib.treaties.tower import Several
from reinslib.treaties.treaty import NO_PRICE, Layered, Treaty


@dataclass(frozen=True, repr=False)
class Programme(Several):
    """Treaties in their order of inuring: each sees what those before it leave of each claim.

    It has `settle` and `statement`, and `simulate` and the burning costs take it. Their results
    have a row for each layer of each treaty, in order. Reinstatement premiums are not claims, so no
    later treaty covers them.

    It has no ``price``, because the yearly terms of one treaty make the claims that the next one
    sees depend on each other. `simulate` prices it.

    Parameters
    ----------
    treaties : sequence of treaties
        A treaty on the ordered claims must be the last on its lines. Layers that apply side by side
        go into one `Tower`.
    lines : str or list of str, optional
        The lines of business that it covers, by default all. A treaty may name some of them as its
        own.

    Examples
    --------
    >>> layer = rl.ExcessOfLoss(limit=10, retention=10, reinstatements=0)
    >>> programme = rl.Programme([layer, rl.StopLoss(limit=15, retention=30)])
    >>> programme.settle([18, 25, 14]).recovery
    array([10., 15.])
    """

    treaties: Any
    lines: Any = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        self._check_parts("treaties", Treaty, "one such as rl.ExcessOfLoss(...)")
        for i, treaty in enumerate(self.treaties):
            if treaty._layer_count > 1 and not treaty._layers_add_up:
                raise ValueError(
                    f"treaties[{i}] has arrays of terms, which are alternatives. Choose one, or "
                    "put layers that are bought together into an rl.Tower"
                )
            later = [cover.lines for one in self.treaties[i + 1 :] for cover in one._covers]
            if isinstance(treaty, OrderedClaims) and any(overlap(treaty.lines, x) for x in later):
                raise ValueError(
                    f"treaties[{i}] is on the ordered claims, so it can only come last on its "
                    "lines: what it leaves of a claim is not known until the year is over"
                )

    def __getattr__(self, name: str) -> Any:
        why = f": {NO_PRICE}" if name in ("price", "distribution") else ""
        raise AttributeError(f"a Programme has no {name}{why}")

    @property
    def _terms(self) -> tuple[tuple[str, Array], ...]:
        covers = [name for cover in self._covers for name in names_of(cover)]
        return ("layer", np.arange(len(covers))), ("cover", np.array(covers))

    @property
    def _needs_order(self) -> bool:
        """Yearly terms decide which claims are left, and a later treaty may look at each."""
        return any(
            first._has_yearly_terms
            and overlap(first.lines, later.lines)
            and not (isinstance(later, StopLoss) and includes(later.lines, first.lines))
            for one, other in combinations(self.treaties, 2)
            for first in one._covers
            for later in other._covers
        )

    def _pay(self, years: Years) -> Iterator[Payments]:
        for treaty in self.treaties[:-1]:
            if isinstance(treaty, OrderedClaims):  # no later treaty sees its lines
                yield from treaty._pay(years)
                continue
            ceded = np.zeros(len(years.amounts))
            for payments in treaty._pay(years):
                yield payments
                ceded[payments.by_claim.claims] += payments.by_claim.recovery
            years = replace(years, amounts=np.maximum(years.amounts - ceded, 0))
        yield from self.treaties[-1]._pay(years)


def names_of(cover: Contract) -> list[str]:
    """Name each layer of a single treaty."""
    if isinstance(cover, QuotaShare):
        names = [f"quota share of {100 * cover.share:.6g}%"]
    elif isinstance(cover, Layered):
        kind = "stop loss " if isinstance(cover, StopLoss) else ""
        terms = np.broadcast(cover.limit, cover.retention)
        names = [f"{kind}{a:,.12g} xs {b:,.12g}".replace("inf", "unlimited") for a, b in terms]
    else:
        names = [f"{type(cover).__name__}({getattr(cover, 'p', '...')})"]
    return [f"{name} on {', '.join(cover.lines)}" if cover.lines else name for name in names]
