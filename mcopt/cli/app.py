"""The command table, and the one place where errors become exit codes."""

from __future__ import annotations

import atexit
import gc
import io
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from mcopt import __version__
from mcopt.cli.arguments.groups import with_flags
from mcopt.cli.commands.check import check
from mcopt.cli.commands.compare import compare
from mcopt.cli.commands.convert import convert
from mcopt.cli.commands.export import export
from mcopt.cli.commands.failures import failures
from mcopt.cli.commands.generate import generate
from mcopt.cli.commands.report import report
from mcopt.cli.commands.solve import solve
from mcopt.cli.commands.study import study
from mcopt.cli.commands.tradeoff import tradeoff
from mcopt.cli.commands.trees import trees
from mcopt.cli.delivery import messages
from mcopt.cli.delivery.interruption import stop
from mcopt.problem.errors import InputError, McoptError


class _Command(TyperCommand):
    """A command that stops on signals, and hints at --requests when given a second table."""

    allow_extra_args = True

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        extra = super().parse_args(ctx, args)
        if extra and not ctx.resilient_parsing:
            takes_table = "source" in ctx.params and "requests" in ctx.params
            hint = "; a table of requests goes after --requests" if takes_table else ""
            ctx.fail(f"Got unexpected extra argument(s) ({' '.join(extra)}){hint}")
        return extra

    def invoke(self, ctx: Any) -> Any:
        with stop.on_signals():
            return super().invoke(ctx)


app = typer.Typer(
    help="Plan the cheapest links for multicast traffic, with a proof of how good the plan is.",
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    solve,
    compare,
    tradeoff,
    study,
    trees,
    export,
    check,
    report,
    failures,
    convert,
    generate,
):
    app.command(cls=_Command)(with_flags(command))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"mcopt {__version__}")
        raise typer.Exit


@app.callback()
def _own_options(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Declares the options that stand before a command."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe on Windows has a code page, which may lack the letters of a name.
        sys.stdout.reconfigure(errors="backslashreplace")
    atexit.register(gc.freeze)  # a last search for cycles takes a second after a large solve
    with messages.even_unread(), messages.on_stderr():
        try:
            app(prog_name="mcopt")
        except McoptError as error:
            for line in str(error).splitlines():
                print(f"error: {line}", file=sys.stderr)
            sys.exit(2 if isinstance(error, InputError) else 1)
