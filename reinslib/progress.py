"""The one progress bar of all long runs."""

from collections.abc import Iterable
from typing import Any

_SECONDS_WITHOUT_BAR = 2  # a shorter run is over before a bar could be read


def progress_bar(unit: str, items: Iterable[Any] | None = None, total: int | None = None) -> Any:
    """Return a tqdm bar that shows only if the run is long, and leaves no trace."""
    from tqdm import tqdm

    return tqdm(
        items,
        total=total,
        unit=f" {unit}",
        unit_scale=True,
        delay=_SECONDS_WITHOUT_BAR,
        leave=False,
    )
