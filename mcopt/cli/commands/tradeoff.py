"""`mcopt tradeoff`: cost against the depth of trees, or against the trees moved."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import mcopt
from mcopt.cli.arguments import inputs, options
from mcopt.cli.delivery import series
from mcopt.cli.delivery.messages import describe, set_verbose
from mcopt.problem.records.keywords import LimitOptions


def tradeoff(
    source: inputs.InstanceArgument,
    *,
    output: series.RowsOption = None,
    plot: series.PlotOption = None,
    up_to: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="The largest extra depth. [default: 3; with protection, 3 past the least]",
        ),
    ] = None,
    start: Annotated[
        Path | None,
        typer.Option(metavar="PLAN", help="Vary how many trees of this plan move, not the depth."),
    ] = None,
    method: options.Method = "auto",
    trees: options.Trees = "any",
    k: options.K = 4,
    limits: LimitOptions,
    extra_depth: Annotated[
        int | None, typer.Option(metavar="N", help="As --up-to. With both, the smaller holds.")
    ] = None,
    effort: options.EffortOptions,
    gap: options.Gap = None,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
    reading: inputs.ReadOptions,
) -> None:
    """Show what each further hop of depth saves or, with --start, what moving trees saves."""
    from mcopt.studies.results.texts import tradeoff_text

    set_verbose(verbose)
    instance = inputs.load_instance(source, reading)
    series.require_outputs(output, plot, source, start, *inputs.tables(reading))
    earlier = mcopt.read_plan(start, instance) if start else None
    if earlier:
        limits["extra_depth"], extra_depth = extra_depth, None
    depths = [depth for depth in (up_to, extra_depth) if depth is not None]

    def stage(done: int, total: int, state: mcopt.Progress | None) -> str:
        step = f"solve {done + 1}" if earlier else f"extra depth {done} of {total - 1}"
        return f"{step}: {describe(state)}" if state else "done"

    run = partial(
        mcopt.tradeoff,
        instance,
        up_to=min(depths, default=None),
        start=earlier,
        trees=trees,
        k=k,
        method=method,
        gap=gap,
        **limits,
        **effort,
    )
    series.run_and_deliver(
        run, stage, tradeoff_text, lambda runs: mcopt.plot_tradeoff(runs), output, plot, quiet
    )
