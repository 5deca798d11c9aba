"""The outputs of `compare` and `tradeoff`, which each run a series of solves."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from mcopt.cli.delivery.messages import live_line
from mcopt.cli.delivery.outputs import EXIT_CODES, INTERRUPTED, Output, deliver
from mcopt.formats.storage.files import same_file
from mcopt.problem.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from mcopt.problem.records.plan import Progress

RowsOption = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="FILE", help="Write one row per solve as CSV."),
]
PlotOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the result, as .png, .svg or .pdf.")
]


def require_outputs(output: Path | None, plot: Path | None, *sources: str | Path | None) -> None:
    from mcopt.report.tables.spreadsheets import require_csv_path

    if plot:
        from mcopt.report.figures.plots import require_figure_path

        require_figure_path(plot)
        if same_file(plot, output):
            raise InputError(f"{plot}: is named for both the rows and the plot")
    if output:
        require_csv_path(output, *sources)


def run_and_deliver(
    run: Callable[..., pd.DataFrame],
    stage: Callable[[int, int, Progress | None], str],
    text: Callable[[pd.DataFrame], str],
    draw: Callable[[pd.DataFrame], Any],
    output: Path | None,
    plot: Path | None,
    quiet: bool,
) -> NoReturn:
    """Run the solves with a line of progress, deliver the rows so far, and exit."""
    from mcopt.report.tables.spreadsheets import write_csv
    from mcopt.studies.results.rows import RunsInterrupted

    def write_plot(path: Path) -> None:
        from mcopt.report.figures.plots import save_figure

        save_figure(draw(runs), path)

    try:
        with live_line(quiet, output) as show:
            runs = run(progress=lambda *now: show(stage(*now)))
        # Where no run has a plan, the last one speaks for all, as its limits are the widest.
        code = 0 if runs["cost"].notna().any() else EXIT_CODES[runs["status"].iloc[-1]]
    except RunsInterrupted as interruption:
        runs, code = interruption.runs, INTERRUPTED
    if runs.empty:
        print(text(runs))
    else:
        rows = Output(output, lambda path: write_csv(runs, path))
        deliver(rows, lambda: text(runs), Output(plot, write_plot), spare_name="runs.csv")
    raise typer.Exit(code)
