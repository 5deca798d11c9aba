"""Shows warnings, the log and a line of progress on standard error."""

from __future__ import annotations

import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any

import mcopt
from mcopt.cli.delivery.interruption import stop
from mcopt.problem.errors import McoptWarning
from mcopt.report.wording import number, percent

_logger = logging.getLogger("mcopt")


class _Printer(logging.Handler):
    """Prints log records to the current `sys.stderr`, which the progress line may have replaced."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


class _Forgiving:
    """A stream that discards its text once a write fails with `error`."""

    def __init__(self, stream: Any, error: type[OSError]) -> None:
        self._stream, self._error = stream, error

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except self._error:
            with open(os.devnull, "w") as nowhere:  # or the flush at exit would fail too
                os.dup2(nowhere.fileno(), self._stream.fileno())
        return len(text)


@contextmanager
def even_unread() -> Iterator[None]:
    """Let a command go on when its terminal is closed, or the reader of its pipe has left."""
    out, err = sys.stdout, sys.stderr  # None if the command was started without them
    with (
        redirect_stdout(out and _Forgiving(out, OSError if out.isatty() else BrokenPipeError)),
        redirect_stderr(err and _Forgiving(err, OSError)),
    ):
        yield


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
def live_line(quiet: bool, output: object) -> Iterator[Callable[[str], None]]:
    """Show a line of progress that each call replaces. A call is where a signal stops the work."""
    if quiet or not sys.stderr.isatty():
        yield lambda _: stop.if_asked(output)
        return
    from rich.console import Console
    from rich.text import Text

    def show(text: str) -> None:
        stop.if_asked(output)
        status.update(Text(text))

    with Console(stderr=True).status("Starting") as status:
        yield show


def describe(progress: mcopt.Progress) -> str:
    from mcopt.problem.records.plan import relative_gap

    seconds, cost, bound = progress
    parts = [f"{seconds:.1f} s", "no plan yet" if cost is None else f"cost {number(cost)}"]
    if bound is not None:
        parts.append(f"bound {number(bound)}")
        if cost is not None:
            parts.append(f"gap {percent(relative_gap(cost, bound))}")
    return ", ".join(parts)
