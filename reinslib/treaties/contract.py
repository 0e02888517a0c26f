"""What a treaty and a programme of treaties share: they settle claims."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from reinslib import checks
from reinslib.checks import Array
from reinslib.treaties.lines import as_names, read_lines
from reinslib.treaties.payments import Payments, Years
from reinslib.treaties.placing import NEW_YEAR, as_inception, column_called, place
from reinslib.treaties.premiums import as_premiums
from reinslib.treaties.quote import Settlement

if TYPE_CHECKING:
    import pandas as pd

_ADDED = ("layer", "recovery", "reinstatement_premium", "capacity_left")  # by a statement


class Contract(ABC):
    """One or more layers, each with a rule that gives its payment on each claim."""

    # Whether its layers are bought together. Otherwise they are alternatives.
    _layers_add_up = False
    lines: Any  # the names of those that it covers, or None for all

    @abstractmethod
    def _pay(self, years: Years) -> Iterator[Payments]:
        """Yield the payments of one layer after another."""

    @property
    def _terms(self) -> tuple[tuple[str, Array], ...]:
        """The terms that differ between layers, all of one shape. Empty for a single layer."""
        return ()

    @property
    def _covers(self) -> tuple["Contract", ...]:
        """The single treaties that it consists of."""
        return (self,)

    @property
    def _named_lines(self) -> set[str]:
        return {name for cover in self._covers for name in cover.lines or ()}

    def _check_lines(self) -> None:
        object.__setattr__(self, "lines", as_names(self.lines))

    @property
    def _layer_count(self) -> int:
        return self._terms[0][1].size if self._terms else 1

    @property
    def _on_line(self) -> Array:
        """Each layer's share of its limit, on which a rate on line is based. NaN if it has none."""
        return np.full(self._layer_count, np.nan)

    @property
    def _lowest_covered(self) -> float:
        """The amount up to which a claim is of no concern to the treaty."""
        return 0.0

    @property
    def _has_yearly_terms(self) -> bool:
        """Whether what it pays on a claim depends on the other claims of the year."""
        return True

    @property
    def _needs_premium(self) -> bool:
        """Whether a reinstatement is paid for."""
        return False

    @property
    def _needs_times(self) -> bool:
        return False

    @property
    def _needs_order(self) -> bool:
        """Whether a year's recovery depends on the order of its claims."""
        return False

    def _shaped(self, values: Array) -> Any:
        """Give one value for each layer the shape of the terms."""
        terms = self._terms
        return checks.plain(values.reshape(terms[0][1].shape if terms else ()))

    def settle(self, amounts: Any, times: Any = None, lines: Any = None) -> Settlement:
        """Apply the treaty to the actual claims of one year.

        Parameters
        ----------
        amounts : array_like
            The claims from the ground up. Their order matters only to a `Programme`, which takes
            them in the order of `times`, or else as given.
        times : array_like, optional
            When each occurred, as a share of the year from 0 to 1. Needed only for reinstatements
            paid pro rata temporis, which follow the order of the times.
        lines : sequence of str, optional
            The line of each claim. It is needed only if the layers cover different lines.

        Returns
        -------
        Settlement
        """
        checks.aligned(amounts=amounts, times=times, lines=lines)
        amounts = checks.one_or_more("amounts", amounts, 0)
        if times is not None:
            times = checks.one_or_more("times", times, 0, 1)
            checks.same_length(times=times, amounts=amounts)
        elif self._needs_times and len(amounts):
            raise ValueError("times is needed, because reinstatements are paid pro rata temporis")
        owners = None
        if lines is not None:
            checks.same_length(lines=lines, amounts=amounts)
            owners = read_lines(lines, self._named_lines, may_lack=True)
        elif len({cover.lines for cover in self._covers}) > 1:
            raise ValueError("lines is needed, because the layers cover different lines")
        year = Years(np.array([len(amounts)]), amounts, times, owners)
        paid = (one.by_year for one in self._pay(year))
        recovery, factor = np.array([(r[0], np.sum(f)) for r, f in paid]).T
        return Settlement(self._shaped(recovery), self._shaped(factor))

    def statement(
        self, claims: "pd.DataFrame", premium: Any = None, inception: tuple[int, int] = NEW_YEAR
    ) -> "pd.DataFrame":
        """Show what each layer pays on each claim of one treaty year.

        Parameters
        ----------
        claims : DataFrame
            With ``amount`` and ``date``, as from `read_claims`. They are settled in the order of
            their dates, and those of one date in the order given. If a treaty names ``lines``, they
            need a column ``line`` too.
        premium : float, array_like or Series
            The initial premium of each layer, for this treaty's share. It is needed if a
            reinstatement is paid for. One number stands for each layer. A Series is read by its
            labels: the layers' terms, as in `Quote.to_frame`, or their numbers from 0.
        inception : (int, int)
            The month and the day on which the treaty year begins.

        Returns
        -------
        DataFrame
            A row for each claim and each layer that it reaches, even if a deductible takes it or
            the layer is used up. A stop loss or a quota share is reached by every claim of its
            lines. The claims' own index and columns are followed by the ``layer``, numbered from 0,
            the ``recovery``, the ``reinstatement_premium``, and the ``capacity_left``: what this
            treaty's share of the layer can still pay that year.
            The rows add up to what `settle` gives.

        Examples
        --------
        >>> import pandas as pd
        >>> dates = pd.to_datetime(["2025-03-01", "2025-06-01", "2025-09-01"])
        >>> claims = pd.DataFrame({"date": dates, "amount": [18, 25, 14]})
        >>> layer = rl.ExcessOfLoss(limit=10, retention=10, reinstatements=1, reinstatement_rate=1)
        >>> layer.statement(claims, premium=3)
                date  amount  layer  recovery  reinstatement_premium  capacity_left
        0 2025-03-01      18      0       8.0                    2.4           12.0
        1 2025-06-01      25      0      10.0                    0.6            2.0
        2 2025-09-01      14      0       2.0                    0.0            0.0
        """
        amounts, years, times, _ = place(claims, as_inception(inception), dated=True)
        if len(np.unique(years)) > 1:
            raise ValueError(
                f"claims must be of one treaty year, but with inception={inception} they run from "
                f"that of {years.min()} to that of {years.max()}. Select one. To settle them all, "
                "use Experience(claims, inception=...).burning_cost"
            )
        if taken := [name for name in _ADDED if name in claims]:
            raise ValueError(f"claims has a column {taken[0]}, as the statement does: rename it")
        if premium is None and self._needs_premium:
            raise ValueError(
                "premium is needed, because reinstatements are paid for: give the initial premium "
                "of each layer"
            )
        premiums = as_premiums(0.0 if premium is None else premium, self._layer_count, self._terms)

        owners = read_lines(column_called(claims, "line"), self._named_lines, may_lack=True)
        year = Years(np.array([len(years)]), amounts, times, owners)
        layers = [one.by_claim for one in self._pay(year)]
        layer = np.repeat(np.arange(len(layers)), [len(one.claims) for one in layers])
        rows, recovery, factor, left = map(np.concatenate, zip(*layers, strict=True))
        order = np.lexsort((layer, rows, np.asarray(times)[rows]))
        columns = zip(_ADDED, (layer, recovery, premiums[layer] * factor, left), strict=True)
        return claims.iloc[rows[order]].assign(**{name: new[order] for name, new in columns})


def as_contract(treaty: Any) -> Contract:
    """Return `treaty`, or say that it is neither a treaty nor a programme."""
    if not isinstance(treaty, Contract):
        raise TypeError(
            f"treaty must be one such as rl.ExcessOfLoss(...), got a {type(treaty).__name__}"
        )
    return treaty
