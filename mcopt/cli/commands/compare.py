"""`mcopt compare`: the optimum beside simulated annealing and shortest-path trees."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from mcopt.cli.arguments import inputs, options
from mcopt.cli.delivery import series
from mcopt.cli.delivery.messages import describe, set_verbose
from mcopt.problem.records.keywords import LimitOptions

if TYPE_CHECKING:
    from mcopt.problem.records.plan import Progress


def compare(
    source: inputs.InstanceArgument,
    *,
    output: series.RowsOption = None,
    plot: series.PlotOption = None,
    seeds: Annotated[
        int, typer.Option(metavar="N", help="Annealing runs, with seeds from --seed up.")
    ] = 5,
    method: Annotated[
        str, typer.Option(metavar="M", help="What to hold annealing against: auto, milp or search.")
    ] = "auto",
    trees: Annotated[
        str | None,
        typer.Option(
            "--trees",
            metavar="FAMILY",
            help="original (the default) or relaxed; any with protection.",
        ),
    ] = None,
    k: options.K = 4,
    limits: LimitOptions,
    effort: options.EffortOptions,
    annealing: options.AnnealingOptions,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
    reading: inputs.ReadOptions,
) -> None:
    """Set the optimum beside simulated annealing and shortest-path trees.

    --iterations counts the moves of annealing alone. Annealing cannot protect a request, so with
    protection the method search takes its place.
    """
    import mcopt
    from mcopt.studies.results.texts import comparison_text

    set_verbose(verbose)
    instance = inputs.load_instance(source, reading)
    series.require_outputs(output, plot, source, *inputs.tables(reading))

    def stage(done: int, total: int, state: Progress | None) -> str:
        return describe(state) if state else f"{done - 1} of {total - 1} seeded runs done"

    run = partial(
        mcopt.compare,
        instance,
        trees=trees,
        k=k,
        seeds=seeds,
        method=method,
        annealing=options.annealing_of(annealing, several=True),
        **limits,
        **effort,
    )
    series.run_and_deliver(
        run, stage, comparison_text, lambda runs: mcopt.plot_comparison(runs), output, plot, quiet
    )
