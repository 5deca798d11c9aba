"""Warnings and the `mcopt` logger, on standard error."""

from __future__ import annotations

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mcopt.problem.errors import McoptWarning

_logger = logging.getLogger("mcopt")


class _Printer(logging.Handler):
    """Looks up `sys.stderr` each time, as the progress line stands in for it while it shows."""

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
