"""The outputs of `compare` and `tradeoff`, which each run a series of solves."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mcopt.cli.delivery.outputs import EXIT_CODES, Output, deliver
from mcopt.formats.storage.files import same_file
from mcopt.problem.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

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


def exit_code(runs: pd.DataFrame) -> int:
    """0 if any run has a plan, or else the code of the last run, whose limits are the widest."""
    return 0 if runs["cost"].notna().any() else EXIT_CODES[runs["status"].iloc[-1]]


def deliver_runs(
    runs: pd.DataFrame,
    text: Callable[[pd.DataFrame], str],
    output: Path | None,
    plot: Path | None,
    draw: Callable[[], Any],
) -> None:
    from mcopt.report.tables.spreadsheets import write_csv

    def write_plot(path: Path) -> None:
        from mcopt.report.figures.plots import save_figure

        save_figure(draw(), path)

    if runs.empty:
        print(text(runs))
    else:
        rows = Output(output, lambda path: write_csv(runs, path))
        deliver(rows, lambda: text(runs), Output(plot, write_plot), spare_name="runs.csv")
