"""Progress on standard error, for a terminal only."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mcopt.problem.plan import Progress


@contextmanager
def live_line(quiet: bool) -> Iterator[Callable[[str], None]]:
    """A line of text that each call replaces, and that is gone at the end."""
    if quiet or not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("Starting") as status:
        yield lambda text: status.update(Text(text))


def describe(progress: Progress) -> str:
    from mcopt.problem.plan import relative_gap
    from mcopt.report.wording import number, percent

    seconds, cost, bound = progress
    parts = [f"{seconds:.1f} s", "no plan yet" if cost is None else f"cost {number(cost)}"]
    if bound is not None:
        parts.append(f"bound {number(bound)}")
        if cost is not None:
            parts.append(f"gap {percent(relative_gap(cost, bound))}")
    return ", ".join(parts)
