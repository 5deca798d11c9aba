"""`mcopt solve`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from mcopt.cli import inputs, options
from mcopt.cli.progress import describe, live_line

EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4}
INTERRUPTED = 130


def solve(
    source: inputs.InstanceArgument,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Save the plan as JSON.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a report, such as plan.html.")
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="M", help="auto, search, milp or anneal.")
    ] = "auto",
    trees: options.Trees = "original",
    k: options.K = 4,
    extra_hops: options.ExtraHops = None,
    extra_depth: options.ExtraDepth = None,
    max_hops: options.MaxHops = None,
    max_delay_ms: options.MaxDelay = None,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    gap: options.Gap = None,
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Go on from the trees of this plan.")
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
    """Find the cheapest plan. Exits 3 if there is none, and 4 if none was found in time."""
    import mcopt
    from mcopt.formats.files import require_writable, same_file
    from mcopt.report.writer import require_report_path

    instance = inputs.load_instance(
        source, requests, capacity, directed, duplex, installed, encoding
    )
    if output:
        require_writable(output, source, requests)
    if report:
        require_report_path(report, source, requests, start)
        if same_file(report, output):
            raise mcopt.InputError(f"{report}: is named for both the plan and the report")
    try:
        with live_line(quiet) as show:
            plan = mcopt.solve(
                instance,
                trees=trees,
                k=k,
                method=method,
                time_limit=time_limit,
                iterations=iterations,
                seed=seed,
                threads=threads,
                gap=gap,
                start=mcopt.read_plan(start, instance) if start else None,
                extra_hops=extra_hops,
                extra_depth=extra_depth,
                max_hops=max_hops,
                max_delay_ms=max_delay_ms,
                progress=lambda progress: show(describe(progress)),
            )
        code = EXIT_CODES[plan.status]
    except mcopt.Interrupted as interruption:
        plan, code = interruption.plan, INTERRUPTED
    if output:
        plan.save(output)
    print(plan.summary())
    if report:
        mcopt.write_report(plan, report)
    raise typer.Exit(code)
