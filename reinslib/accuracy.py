"""The accuracy promise: a result is within its tolerance, or a warning says what was reached."""

import inspect
import warnings
from pathlib import Path
from typing import Any

import numpy as np

RTOL = 1e-6
EPS = float(np.finfo(float).eps)
TINY = 1e-300  # anything smaller counts as zero

_PACKAGE = str(Path(__file__).parent / "_")[:-1]


class AccuracyWarning(UserWarning):
    """A result may be less accurate than promised. The message says what was reached.

    Examples
    --------
    To stop a program at such a result, make the warning an error:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", rl.AccuracyWarning)
    ...     print(round(rl.Aggregate(stats.poisson(2), stats.expon()).sf(3), 6))
    0.246989
    """


def warn(message: str, category: type[Warning] = AccuracyWarning) -> None:
    """Warn in the name of the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def report(what: str, value: Any, error: Any, rtol: float = RTOL) -> None:
    """Warn if any `error` exceeds `rtol` times its `value`. An infinite error always does."""
    value, error = (np.ravel(a) for a in np.broadcast_arrays(value, error))
    missed = ~(error <= rtol * np.abs(value) + TINY) | np.isinf(error)
    if not missed.any():
        return
    with np.errstate(all="ignore"):
        relative = np.nan_to_num(error / np.abs(value), nan=np.inf, posinf=np.inf)
    worst = int(np.argmax(np.where(missed, relative, -1)))
    which = f" ({missed.sum()} of {missed.size} values miss; this is the worst)"
    warn(
        f"{what} = {value[worst]:.9g} may be off by {error[worst]:.1e}: the relative accuracy "
        f"reached is {relative[worst]:.1e}, not {rtol:.1e}{which if missed.size > 1 else ''}"
    )
