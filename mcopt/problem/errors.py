"""The package's exceptions and its one warning class."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mcopt.problem.records.plan import Plan

MAX_PROBLEMS_SHOWN = 20


class McoptError(Exception):
    """Base of every error that mcopt raises."""


class InputError(McoptError):
    """Bad input. Each of `problems` names a place and a cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(problems)

    def __str__(self) -> str:
        lines = self.problems[:MAX_PROBLEMS_SHOWN]
        if hidden := len(self.problems) - len(lines):
            lines.append(f"... and {hidden} more")
        return "\n".join(lines)


class TooLargeError(InputError):
    """The input, or the model it calls for, is past one of the documented size limits."""


class SolverError(McoptError):
    """A fault in mcopt: a plan did not pass the checker, or lies below one of its own bounds."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `plan` is the best result so far.

    It is not an `McoptError`, so that `except Exception` in a script does not swallow Ctrl-C.
    """

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.plan = plan


class McoptWarning(UserWarning):
    """Input was accepted, but part of it was dropped, renamed or assumed."""


def warn(message: str) -> None:
    warnings.warn(message, McoptWarning, stacklevel=3)


def error_text(error: BaseException) -> str:
    kind = "" if isinstance(error, McoptError) else type(error).__name__
    return ": ".join(filter(None, (kind, "; ".join(str(error).splitlines()))))


def require_type(name: str, value: object, kind: type, source: str) -> None:
    if not isinstance(value, kind):
        raise InputError(
            f"{name} should be an mcopt.{kind.__name__}, as from {source}, but is of type "
            f"{type(value).__name__}"
        )


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return "; did you mean 'x'?" for the known name nearest to `name`, or an empty string."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    near = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    return f"; did you mean {by_folded[near[0]]!r}?" if near else ""
