"""What the reader has to tell the user, gathered so that it can all be said at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from reinslib.checks import Array

_ROWS_NAMED = 30  # a message names so many rows, and counts the others


class Findings:
    """Doubts stop the reading in the end. Warnings are given only if there are none."""

    def __init__(self) -> None:
        self.doubts: list[str] = []
        self.answers: dict[str, Any] = {}
        self.warnings: list[str] = []

    def doubt(self, text: str, **guess: Any) -> None:
        """Note a doubt, and the argument with which the reading goes on."""
        self.doubts.append(text)
        self.answers |= guess

    def warn(self, text: str) -> None:
        """Note something that the user should know of a result."""
        self.warnings.append(text)

    def so_far(self) -> str:
        """Return the doubts for an error that ends the reading. A guess may have caused it."""
        guesses = ", ".join(f"{name}={literal(value)}" for name, value in self.answers.items())
        return f"Before that, {'; '.join(self.doubts)}. We guessed {guesses}.\n" if guesses else ""

    def message(self, path: str, given: dict[str, Any]) -> str:
        """Return the doubts, and a call that adds the guesses to the arguments `given`."""
        arguments = [f"{name}={literal(value)}" for name, value in (given | self.answers).items()]
        opening = "several things are open.\n- " if len(self.doubts) > 1 else ""
        listed = "\n- ".join(f"{doubt}." for doubt in self.doubts)
        return (
            f"{opening}{listed}\n"
            "This call goes on with our best guess. Check it before you paste it:\n"
            f"    rl.read_claims({', '.join([literal(path), *arguments])})"
        )


def literal(value: Any) -> str:
    """Return a value as Python code, with double quotes around plain text."""
    code = repr(value)
    return f'"{value}"' if code == f"'{value}'" and '"' not in code else code


def rows_named(numbers: Sequence[int] | Array) -> str:
    """Return "row 3", or "rows 3, 8 and 9", or the first of very many."""
    named = [str(number) for number in np.asarray(numbers[:_ROWS_NAMED]).tolist()]
    if len(numbers) > len(named):
        named.append(f"{len(numbers) - len(named):,} more")
    return f"rows {', '.join(named[:-1])} and {named[-1]}" if named[1:] else f"row {named[0]}"
