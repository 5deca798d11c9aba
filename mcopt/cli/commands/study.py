"""`mcopt study`: every solve that a study file lists."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

import mcopt
from mcopt.cli.arguments import options
from mcopt.cli.delivery.interruption import stop
from mcopt.cli.delivery.messages import set_verbose
from mcopt.cli.delivery.outputs import INTERRUPTED


def study(
    definition: Annotated[
        Path, typer.Argument(metavar="STUDY.toml", help="The study file.", show_default=False)
    ],
    output: Annotated[
        str,
        typer.Option("-o", "--output", metavar="FOLDER", help="Where plans, tables and plots go."),
    ],
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes: one per core by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Solve every combination in a study file. Run it again to go on where it stopped."""
    from mcopt.studies.results.statistics import FAILED
    from mcopt.studies.results.texts import failure_texts, study_text

    set_verbose(verbose)
    try:
        with progress_bar(quiet, output) as show:
            runs = mcopt.study(
                definition, output, workers=workers, scheduler=scheduler, progress=show
            )
    except KeyboardInterrupt:
        print(f"Interrupted. Finished runs are saved in {output}, and the same command goes on.")
        raise typer.Exit(INTERRUPTED) from None
    print(study_text(runs, output))
    for line in failure_texts(runs):
        print(f"warning: {line}", file=sys.stderr)
    raise typer.Exit(1 if (runs["status"] == FAILED).all() else 0)


@contextmanager
def progress_bar(quiet: bool, output: str) -> Iterator[Callable[[int, int, object], None]]:
    """Show how many runs are done. A call is where a signal stops the study."""
    if quiet or not sys.stderr.isatty():
        yield lambda *_: stop.if_asked(output)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = BarColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=None)
        first: tuple[float, int] | None = None

        def show(done: int, total: int, _: object) -> None:
            nonlocal first
            stop.if_asked(output)
            started, reused = first = first or (time.monotonic(), done)
            left = time_left(time.monotonic() - started, done - reused, total - done)
            bar.update(task, completed=done, total=total, description=f"{done}/{total} runs{left}")

        yield show


def time_left(seconds: float, done: int, waiting: int) -> str:
    """The time left at the mean pace so far. rich looks back only 30 s, which a run can outlast."""
    return f", about {timedelta(seconds=round(seconds / done * waiting))} left" if done else ""
