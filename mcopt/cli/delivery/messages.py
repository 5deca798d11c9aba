"""Shows warnings, the log and a line of progress on standard error."""

from __future__ import annotations

import logging
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from mcopt.problem.errors import McoptWarning

if TYPE_CHECKING:
    from mcopt.problem.records.plan import Progress

_logger = logging.getLogger("mcopt")


class _Printer(logging.Handler):
    """Prints log records to the current `sys.stderr`, which the progress line may have replaced."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


@contextmanager
def on_stderr() -> Iterator[None]:
    """Show warnings, and the notice that explains a wait for the compiler."""
    warnings.simplefilter("always", McoptWarning)
    warnings.showwarning = _show_warning
    logging.getLogger("mcopt.compile").setLevel(logging.INFO)
    _logger.addHandler(printer := _Printer())
    try:
        yield
    finally:
        _logger.removeHandler(printer)
        _logger.setLevel(logging.NOTSET)


def set_verbose(verbose: bool) -> None:
    _logger.setLevel(logging.INFO if verbose else logging.WARNING)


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
    from mcopt.problem.records.plan import relative_gap
    from mcopt.report.wording import number, percent

    seconds, cost, bound = progress
    parts = [f"{seconds:.1f} s", "no plan yet" if cost is None else f"cost {number(cost)}"]
    if bound is not None:
        parts.append(f"bound {number(bound)}")
        if cost is not None:
            parts.append(f"gap {percent(relative_gap(cost, bound))}")
    return ", ".join(parts)
