"""Drawing the exceedance curve of a total, or of a slice of it."""

import math
from typing import Any

import numpy as np

from reinslib.accuracy import report
from reinslib.engine.tolerance import Tolerance
from reinslib.engine.totals.quantiles import quantiles
from reinslib.engine.totals.tails import Tails
from reinslib.engine.totals.total import Total

_POINTS = 400  # so that a jump looks upright
_RTOL = 1e-2  # less than a pixel on a logarithmic scale
# The curve ends at the one-in-1000 year. If it starts low, it goes on to a 100th of its start.
_RAREST, _LEAST_FALL = 1e-3, 100
_RAREST_LEVEL = 1e-14  # 1 - q cannot be much smaller
_JUST_BELOW = 1 - 1e-9  # the top of a slice, where the curve drops to nothing


def plot_exceedance(
    total: Total,
    ax: Any,
    label: str,
    start: float = 0.0,
    width: float = math.inf,
    share: float = 1.0,
) -> Any:
    """Draw the chance that ``share * min((total - start)+, width)`` exceeds each amount."""
    ax, tails = as_axes(ax), Tails(total)
    at_start = float(tails.estimate(np.array([start]), 0, True, Tolerance(_RTOL)).value[0])
    rarest = max(min(_RAREST, at_start / _LEAST_FALL), _RAREST_LEVEL)
    end = float(quantiles(tails, np.array(1 - rarest), _RTOL, (start, start + width)).value)
    reach = min(end - start, width) if end > start else min(start or 1.0, width)

    x = np.linspace(0, reach * _JUST_BELOW, _POINTS)
    chances, errors = tails.estimate(start + x, 0, True, Tolerance(_RTOL))
    report("the exceedance curve", chances, errors, _RTOL)
    ax.plot(share * x, chances)
    ax.set(xlabel=ax.get_xlabel() or label, ylabel=ax.get_ylabel() or "chance of more in a year")
    if chances.any():
        ax.set_yscale("log")
    return ax


def as_axes(ax: Any) -> Any:
    """Return the axes that the user gave, or those of a new figure."""
    if ax is not None:
        if not hasattr(ax, "set_yscale"):
            raise TypeError(f"ax must be matplotlib axes, got a {type(ax).__name__}")
        return ax
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("plot needs matplotlib: pip install matplotlib") from None
    return pyplot.subplots()[1]
