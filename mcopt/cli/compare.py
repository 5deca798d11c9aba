"""`mcopt compare`, and the ending that it shares with `mcopt tradeoff`."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mcopt.cli import inputs, options
from mcopt.cli.progress import describe, live_line
from mcopt.cli.solve import EXIT_CODES, INTERRUPTED

if TYPE_CHECKING:
    import pandas as pd

    from mcopt.problem.plan import Progress

RowsOption = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="FILE", help="Write one row per solve as CSV."),
]
PlotOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the result, as .png, .svg or .pdf.")
]


def compare(
    source: inputs.InstanceArgument,
    output: RowsOption = None,
    plot: PlotOption = None,
    seeds: Annotated[
        int, typer.Option(metavar="N", help="Annealing runs, with seeds from --seed up.")
    ] = 5,
    method: Annotated[
        str, typer.Option(metavar="M", help="What to hold annealing against: auto, milp or search.")
    ] = "auto",
    trees: Annotated[
        str, typer.Option("--trees", metavar="FAMILY", help="original or relaxed.")
    ] = "original",
    k: options.K = 4,
    extra_hops: options.ExtraHops = None,
    extra_depth: options.ExtraDepth = None,
    max_hops: options.MaxHops = None,
    max_delay_ms: options.MaxDelay = None,
    time_limit: options.TimeLimit = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Anneal for N moves, which makes it repeatable.")
    ] = None,
    seed: options.Seed = 1,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
    requests: inputs.RequestsOption = None,
    capacity: inputs.CapacityOption = None,
    directed: inputs.DirectedOption = False,
    duplex: inputs.DuplexOption = False,
    installed: inputs.InstalledOption = False,
    encoding: inputs.EncodingOption = None,
) -> None:
    """Set the optimum beside simulated annealing and shortest-path trees."""
    import mcopt
    from mcopt.studies.rows import RunsInterrupted
    from mcopt.studies.texts import comparison_text

    instance = inputs.load_instance(
        source, requests, capacity, directed, duplex, installed, encoding
    )
    require_outputs(output, plot, source, requests)

    def stage(done: int, total: int, state: Progress | None) -> str:
        return describe(state) if state else f"annealing, {done - 1} of {total - 1} runs done"

    try:
        with live_line(quiet) as show:
            runs = mcopt.compare(
                instance,
                trees=trees,
                k=k,
                seeds=seeds,
                method=method,
                time_limit=time_limit,
                iterations=iterations,
                seed=seed,
                threads=threads,
                extra_hops=extra_hops,
                extra_depth=extra_depth,
                max_hops=max_hops,
                max_delay_ms=max_delay_ms,
                progress=lambda *now: show(stage(*now)),
            )
        code = exit_code(runs)
    except RunsInterrupted as interruption:
        runs, code = interruption.runs, INTERRUPTED
    deliver(runs, comparison_text(runs), output, plot, lambda: mcopt.plot_comparison(runs))
    raise typer.Exit(code)


def require_outputs(output: Path | None, plot: Path | None, *sources: str | Path | None) -> None:
    from mcopt.formats.files import same_file
    from mcopt.problem.errors import InputError
    from mcopt.report.spreadsheets import require_csv_path

    if output:
        require_csv_path(output, *sources)
    if plot:
        from mcopt.report.plots import require_figure_path

        require_figure_path(plot)
        if same_file(plot, output):
            raise InputError(f"{plot}: is named for both the rows and the plot")


def exit_code(runs: pd.DataFrame) -> int:
    """Success with any plan. Without one, the last solve speaks: its limits are the widest."""
    return 0 if runs["cost"].notna().any() else EXIT_CODES[runs["status"].iloc[-1]]


def deliver(
    runs: pd.DataFrame, text: str, output: Path | None, plot: Path | None, draw: Callable[[], Any]
) -> None:
    from mcopt.report.spreadsheets import write_csv

    if output and not runs.empty:
        write_csv(runs, output)
    print(text)
    if plot and not runs.empty:
        from mcopt.report.plots import save_figure

        save_figure(draw(), plot)
