"""The command table, and the one place where errors become exit codes."""

from __future__ import annotations

import io
import logging
import sys
import warnings
from typing import Any

import typer

from mcopt.cli.check import check
from mcopt.cli.compare import compare
from mcopt.cli.convert import convert
from mcopt.cli.export import export
from mcopt.cli.failures import failures
from mcopt.cli.generate import generate
from mcopt.cli.report import report
from mcopt.cli.solve import solve
from mcopt.cli.study import study
from mcopt.cli.tradeoff import tradeoff
from mcopt.cli.trees import trees
from mcopt.problem.errors import InputError, McoptError, McoptWarning

app = typer.Typer(
    help="Plan the cheapest links for multicast traffic, with a proof of how good the plan is.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(solve)
app.command()(compare)
app.command()(tradeoff)
app.command()(study)
app.command()(trees)
app.command()(export)
app.command()(check)
app.command()(report)
app.command()(failures)
app.command()(convert)
app.command()(generate)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe on Windows has a code page, which may lack the letters of a name.
        sys.stdout.reconfigure(errors="backslashreplace")
    logging.getLogger("mcopt").addHandler(_Notices())
    logging.getLogger("mcopt").setLevel(logging.INFO)
    warnings.simplefilter("always", McoptWarning)
    warnings.showwarning = _show_warning
    try:
        app(prog_name="mcopt")
    except McoptError as error:
        for line in str(error).splitlines():
            print(f"error: {line}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
